//! Which change would shorten a run most.
//!
//! Every variant is simulated with the seeds of the unchanged runs, so a task draws the same random
//! number in all of them, and the differences are far steadier than the makespans.
//!
//! ```
//! use forerun_base::Nanos;
//! use forerun_runtime::{Flow, Program, Sink};
//! use forerun_simlib::studies::whatif::WhatIf;
//! use forerun_simlib::{Model, Models, Simulation, Source};
//!
//! struct FanOut;
//!
//! impl Program for FanOut {
//!     fn declare(&self, sink: &mut dyn Sink) {
//!         Flow::describe(sink, |flow| {
//!             let input = flow.placeholder::<f64>();
//!             flow.task("load").submit(input.write(), |_| {});
//!             for _ in 0..8 {
//!                 flow.task("use").submit(input.read(), |_| {});
//!             }
//!         });
//!     }
//! }
//!
//! let millis = |time| Model::constant(Nanos::from_millis(time));
//! let models = Models::new().with("load", millis(6)).with("use", millis(4));
//! let findings = WhatIf::new(Simulation::new(Source::program(&FanOut)).models(models).workers(8)).run()?;
//! assert_eq!(findings.kernels[0].kernel, "load");
//! assert_eq!(findings.kernels[0].gains[0].share, 0.3);
//! # Ok::<(), forerun_simlib::SimError>(())
//! ```

mod advice;
mod findings;
mod noise;
mod ranking;

pub use findings::{Findings, Gain, KernelGains, Needed, PairGain, RankingChange};

use crate::costs::SchedulerCosts;
use crate::engine::Engine;
use crate::error::SimError;
use crate::machine::Machine;
use crate::plan::Variation;
use crate::platform::NetworkChange;
use crate::simulation::{KernelWork, Outcome, Prepared, Range, Simulation};
use forerun_base::words::say_the_same;
use forerun_traces::Metadata;
use parking_lot::Mutex;
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// Pairs are made of so many of the best kernels.
const PAIRED: usize = 5;
/// The search for a speedup ends when it is known this closely, or is above a million.
const SPEEDUP_PRECISION: f64 = 0.005;
const MOST_HALVINGS: usize = 20;

/// A study of what faster kernels, more cores or a free scheduler would gain.
#[derive(Clone)]
#[must_use]
pub struct WhatIf<'a> {
    simulation: Simulation<'a>,
    factors: Vec<f64>,
    runs: usize,
    target: Option<f64>,
    top: usize,
}

impl<'a> WhatIf<'a> {
    /// A study of changes to `simulation`.
    pub fn new(simulation: Simulation<'a>) -> Self {
        Self { simulation, factors: vec![2.0, f64::INFINITY], runs: 10, target: None, top: 16 }
    }

    /// The speedups to try; the first decides the ranking. The default is 2 and infinity.
    pub fn factors(self, factors: impl IntoIterator<Item = f64>) -> Self {
        Self { factors: factors.into_iter().collect(), ..self }
    }

    /// The replications of each variant; the default is 10. With no random durations there is only one.
    pub fn runs(self, runs: usize) -> Self {
        Self { runs: runs.max(1), ..self }
    }

    /// Also finds the speedup with which each kernel alone would save this share of the makespan.
    pub fn target(self, share: impl Into<Option<f64>>) -> Self {
        Self { target: share.into(), ..self }
    }

    /// Tries only so many kernels, those with the largest share of the work or of the critical path.
    /// The default is 16.
    pub fn top(self, top: usize) -> Self {
        Self { top: top.max(1), ..self }
    }

    /// Runs the study.
    ///
    /// # Errors
    /// If the simulation fails, or the factors or the target are out of range.
    pub fn run(&self) -> Result<Findings, SimError> {
        self.run_with(|_, _| ())
    }

    /// As [`WhatIf::run`], telling `on_progress` how many of how many steps are done.
    pub fn run_with(&self, on_progress: impl Fn(u64, u64) + Sync) -> Result<Findings, SimError> {
        self.check()?;
        let mut unchanged = self.simulation.replicate(self.runs)?;
        if unchanged.iter().all(|outcome| *outcome == unchanged[0]) {
            unchanged.truncate(1);
        }
        let tried = self.candidates(&unchanged)?;
        let paired = tried.len().min(PAIRED);
        let steps = (tried.len() + paired * paired.saturating_sub(1) / 2 + 1) as u64;
        let done = AtomicU64::new(0);
        let step = || on_progress(done.fetch_add(1, Ordering::Relaxed) + 1, steps);
        let trials = Trials { study: self, unchanged: &unchanged, warnings: Mutex::default() };

        let mut kernels = self.each(&tried, |&kernel| {
            let trial = trials.kernel(kernel);
            step();
            trial
        })?;
        let rank = |kernel: &KernelGains| (!kernel.is_setup, kernel.gains[0].share, kernel.work_share);
        kernels
            .sort_by(|one, other| rank(other).partial_cmp(&rank(one)).unwrap_or(std::cmp::Ordering::Equal));
        let names = |(one, other): (usize, usize)| [one, other].map(|place| kernels[place].kernel.clone());
        let paired = paired.min(kernels.iter().filter(|kernel| !kernel.is_setup).count());
        let pairs: Vec<_> =
            (0..paired).flat_map(|other| (0..other).map(move |one| (one, other))).map(names).collect();
        let mut pairs = self.each(&pairs, |pair| {
            let trial = trials.pair(pair);
            step();
            trial
        })?;
        pairs.sort_by(|one, other| other.gain.share.total_cmp(&one.gain.share));

        let assessment = self.simulation.assess(&unchanged)?;
        let (more_cores, more_cores_range) = trials.more_cores()?.unzip();
        let mut findings = Findings {
            makespan: findings::makespan(&unchanged),
            factors: self.factors.clone(),
            target: self.target,
            untried: unchanged[0].kernels.len() - kernels.len(),
            kernels,
            pairs,
            more_cores,
            more_cores_range: more_cores_range.flatten(),
            more_accelerators: trials.more_accelerators()?,
            faster_links: trials.faster_links()?,
            more_memory: trials.more_memory()?,
            without_setup: trials.without_setup()?,
            free_scheduler: trials.free_scheduler()?,
            submitted_at_once: trials.submitted_at_once()?,
            noise: 0.0,
            unsupported: self.unsupported(),
            warnings: trials.warnings(&assessment.warnings),
            assessment,
            ranking_changes: Vec::new(),
            unchanged: unchanged[0].clone(),
        };
        findings.noise = noise::of(&self.simulation, &findings)?;
        if let Some(range) = &findings.assessment.range {
            findings.ranking_changes = ranking::changes(&self.simulation, &findings, range)?;
        }
        step();
        Ok(findings)
    }

    fn check(&self) -> Result<(), SimError> {
        if self.factors.is_empty() || !self.factors.iter().all(|&factor| factor > 0.0) {
            return Err(SimError::Setting("give speedups above 0 to try, such as 2".to_owned()));
        }
        match self.target {
            Some(share) if !(share > 0.0 && share < 1.0) => {
                Err(SimError::Setting("the target must lie between 0% and 100% of the makespan".to_owned()))
            }
            _ => Ok(()),
        }
    }

    fn unsupported(&self) -> Option<String> {
        let recording = self.simulation.source.recording.as_ref()?;
        if !recording.trace.records_dependencies() {
            let reason =
                "the trace has no dependencies, so nothing shows which tasks the run was waiting for";
            return Some(reason.to_owned());
        }
        if recording.trace.metadata().get(Metadata::NESTED).is_some() {
            let reason = "the trace is a profile of nested calls, which does not show when one thread waited for another";
            return Some(reason.to_owned());
        }
        recording.lacks_senders().then(|| {
            "the trace does not say which tasks sent its messages, so nothing shows how one rank delays another".to_owned()
        })
    }

    /// Places in [`Outcome::kernels`]. A kernel gains time only as part of the work or of a long path.
    fn candidates(&self, unchanged: &[Outcome]) -> Result<Vec<usize>, SimError> {
        let Outcome { kernels, makespan, workers, .. } = &unchanged[0];
        let mut places: Vec<usize> = (0..kernels.len()).collect();
        if places.len() <= self.top {
            return Ok(places);
        }
        let (_, trace) = self.simulation.trace()?;
        let mut on_path: HashMap<&str, f64> = HashMap::new();
        let (path, _) = trace.graph().critical_path(|node| trace.duration(node));
        for task in path.into_iter().filter_map(|node| trace.task(node)) {
            *on_path.entry(trace.kernel_name(task.kernel)).or_default() += task.duration().as_f64();
        }
        // A path much shorter than the run limits nothing, whichever kernels are on it.
        let tightness = on_path.values().sum::<f64>() / makespan.as_f64().max(1.0);
        let promise = |KernelWork { kernel, work, .. }: &KernelWork| {
            (work.as_f64() / *workers as f64).max(tightness * on_path.get(kernel.as_str()).unwrap_or(&0.0))
        };
        let promises: Vec<f64> = kernels.iter().map(promise).collect();
        places.sort_by(|&one, &other| promises[other].total_cmp(&promises[one]));
        places.truncate(self.top);
        Ok(places)
    }

    /// The other engines need the cores for themselves.
    fn each<T: Sync, R: Send>(
        &self,
        items: &[T],
        study: impl Fn(&T) -> Result<R, SimError> + Sync + Send,
    ) -> Result<Vec<R>, SimError> {
        match self.simulation.engine {
            Engine::Event => items.par_iter().map(study).collect(),
            _ => items.iter().map(study).collect(),
        }
    }
}

/// The number of workers, and their gain.
type MoreCores = (usize, Gain);

/// Compares variants with the unchanged runs.
struct Trials<'s, 'a> {
    study: &'s WhatIf<'a>,
    unchanged: &'s [Outcome],
    /// Those that only a variant gave.
    warnings: Mutex<Vec<String>>,
}

impl<'a> Trials<'_, 'a> {
    fn simulation(&self) -> Simulation<'a> {
        self.study.simulation.clone()
    }

    /// `about` goes before the variant's own warnings.
    fn gain(&self, variant: Simulation<'_>, about: &str) -> Result<Gain, SimError> {
        Ok(Gain::between(self.unchanged, &self.replicate(&variant, about)?))
    }

    fn replicate(&self, variant: &Simulation<'_>, about: &str) -> Result<Vec<Outcome>, SimError> {
        let changed = variant.replicate(self.unchanged.len())?;
        let is_known = |warning: &String| {
            self.unchanged[0].warnings.iter().any(|known| say_the_same(known, warning))
                || (variant.wants_range && changed[0].about_workers.contains(warning))
        };
        let new = changed[0].warnings.iter().filter(|warning| !is_known(warning));
        self.warnings.lock().extend(new.map(|warning| format!("{about}{warning}")));
        Ok(changed)
    }

    fn warnings(&self, of_unchanged: &[String]) -> Vec<String> {
        let mut own = self.warnings.lock().clone();
        own.sort();
        own.dedup();
        [of_unchanged, &own].concat()
    }

    fn kernel(&self, place: usize) -> Result<KernelGains, SimError> {
        let KernelWork { kernel, tasks, .. } = &self.unchanged[0].kernels[place];
        let faster = |factor| self.gain(self.simulation().speedup(kernel, factor), "");
        let total = |of: &dyn Fn(&Outcome) -> f64| self.unchanged.iter().map(of).sum::<f64>();
        let work = total(&|outcome| outcome.kernels[place].work.as_f64());
        Ok(KernelGains {
            kernel: kernel.clone(),
            tasks: *tasks,
            is_setup: self.setup().contains(kernel),
            work_share: work / total(&|outcome| outcome.work.as_f64()).max(1.0),
            gains: self.study.factors.iter().map(|&factor| faster(factor)).collect::<Result<_, _>>()?,
            needed: self
                .study
                .target
                .map(|target| needed(target, |factor| Ok(faster(factor)?.share)))
                .transpose()?,
        })
    }

    fn setup(&self) -> &[String] {
        let facts =
            self.study.simulation.source.recording.as_ref().and_then(|recording| recording.openmp.as_ref());
        facts.map_or(&[], |facts| &facts.setup)
    }

    fn without_setup(&self) -> Result<Option<Gain>, SimError> {
        let mut setup =
            self.unchanged[0].kernels.iter().filter(|work| self.setup().contains(&work.kernel)).peekable();
        if setup.peek().is_none() {
            return Ok(None);
        }
        let variant =
            setup.fold(self.simulation(), |variant, work| variant.speedup(&work.kernel, f64::INFINITY));
        self.gain(variant, "").map(Some)
    }

    fn pair(&self, kernels: &[String; 2]) -> Result<PairGain, SimError> {
        let factor = self.study.factors[0];
        let both = self.simulation().speedup(&kernels[0], factor).speedup(&kernels[1], factor);
        Ok(PairGain { kernels: kernels.clone(), gain: self.gain(both, "")? })
    }

    /// Whether the policy and the engine allow `more` workers.
    fn can_add_workers(&self, more: usize) -> Result<bool, SimError> {
        let simulation = &self.study.simulation;
        Ok(more > 0
            && self.unchanged[0].workers + more <= Machine::MOST_WORKERS
            && simulation.engine == Engine::Event
            && !Prepared::new(simulation)?.fixes_placement())
    }

    fn more_cores(&self) -> Result<Option<(MoreCores, Option<Range>)>, SimError> {
        let machine = self.study.simulation.simulated_machine();
        let cores = machine.workers() - machine.accelerators();
        if !self.can_add_workers(cores)? {
            return Ok(None);
        }
        let workers = machine.workers() + cores;
        let variant = self.simulation().workers(workers);
        let changed = self.replicate(&variant, "with twice the cores: ")?;
        let range = if variant.wants_range { variant.assess(&changed)?.range } else { None };
        Ok(Some(((workers, Gain::between(self.unchanged, &changed)), range)))
    }

    fn more_accelerators(&self) -> Result<Option<(String, Gain)>, SimError> {
        let machine = self.study.simulation.simulated_machine();
        let mut best: Option<(String, Gain)> = None;
        for (place, kind) in machine.kinds.iter().enumerate() {
            // Of numbered accelerators such as `cuda0` and `cuda1`, the first that is unused comes next, or else another
            // like the last.
            let family =
                machine.kinds_named(kind.name.trim_end_matches(|letter: char| letter.is_ascii_digit()));
            let next = family.iter().find(|&&other| machine.kinds[other].count == 0).or(family.last());
            let is_next = !family.contains(&place) || next == Some(&place);
            if !is_next || !machine.is_accelerator(place) || !self.can_add_workers(1)? {
                continue;
            }
            let mut counts: Vec<usize> = machine.kinds.iter().map(|kind| kind.count).collect();
            counts[place] += 1;
            let variant = self.simulation().machine(machine.clone().with_counts(&counts));
            let name = if family.len() > 1 { "gpu" } else { &kind.name };
            let gain = self.gain(variant, &format!("with one more {name}: "))?;
            if best.as_ref().is_none_or(|(_, best)| gain.share > best.share) {
                best = Some((name.to_owned(), gain));
            }
        }
        Ok(best)
    }

    fn with_network(&self, network: NetworkChange) -> Result<Gain, SimError> {
        self.gain(self.simulation().varied(Variation { network, ..Variation::default() }), "")
    }

    fn faster_links(&self) -> Result<Option<Gain>, SimError> {
        let faster = NetworkChange { speedup: 2.0, ..NetworkChange::default() };
        (self.unchanged[0].transferred_bytes > 0).then(|| self.with_network(faster)).transpose()
    }

    fn more_memory(&self) -> Result<Option<Gain>, SimError> {
        let kinds = &self.study.simulation.simulated_machine().kinds;
        let has_size = kinds
            .iter()
            .any(|kind| kind.count > 0 && kind.own_memory.as_ref().is_some_and(|own| own.bytes.is_some()));
        let larger = NetworkChange { growth: 2.0, ..NetworkChange::default() };
        (has_size && self.unchanged[0].transferred_bytes > 0).then(|| self.with_network(larger)).transpose()
    }

    fn free_scheduler(&self) -> Result<Option<Gain>, SimError> {
        let free = SchedulerCosts::default();
        (self.unchanged[0].costs != free || Prepared::new(&self.study.simulation)?.has_overheads())
            .then(|| self.gain(self.simulation().costs(free).serial_cost(free.serial), ""))
            .transpose()
    }

    fn submitted_at_once(&self) -> Result<Option<Gain>, SimError> {
        let simulation = &self.study.simulation;
        let trace = simulation.source.recorded().filter(|_| simulation.settings.submit_times);
        let applies = trace.is_some_and(|trace| trace.tasks().iter().any(|task| task.submit.is_some()));
        applies.then(|| self.gain(self.simulation().submit_times(false), "")).transpose()
    }
}

/// Bisects the share of the kernel's time that is left. A schedule need not improve steadily, so the
/// answer is always a speedup that was seen to reach the target.
fn needed(target: f64, gain_at: impl Fn(f64) -> Result<f64, SimError>) -> Result<Needed, SimError> {
    let most = gain_at(f64::INFINITY)?;
    if most < target {
        return Ok(Needed::OutOfReach { most });
    }
    let (mut reaches, mut misses) = (0.0, 1.0);
    for _ in 0..MOST_HALVINGS {
        if misses - reaches <= SPEEDUP_PRECISION * reaches {
            break;
        }
        let middle = f64::midpoint(reaches, misses);
        *(if gain_at(1.0 / middle)? >= target { &mut reaches } else { &mut misses }) = middle;
    }
    Ok(Needed::Speedup(1.0 / reaches))
}
