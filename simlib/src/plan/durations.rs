//! How long each task takes on each kind of core.

use super::census::Census;
use super::usual::Usual;
use crate::source::Given;
use crate::{Conditions, CoreKind, Models, Sampler, SimError, Simulation};
use forerun_base::{Nanos, one_of};
use forerun_runtime::policy::Ready;
use forerun_traces::KernelId;

use std::sync::Arc;

/// What a duration depends on.
#[derive(Clone, Copy)]
pub(crate) struct Timed {
    pub(crate) index: u64,
    pub(crate) kernel: KernelId,
    pub(crate) size: Option<u64>,
}

impl From<&Ready> for Timed {
    #[inline]
    fn from(task: &Ready) -> Self {
        Self { index: task.index(), kernel: task.kernel(), size: task.size() }
    }
}

enum Rule {
    Model(Sampler),
    /// The source's own duration for a task that it ran on this kind, and else what that kind usually took.
    Given {
        kind: usize,
        usual: Option<Usual>,
    },
    Cannot,
}

pub(crate) struct Durations {
    kinds: usize,
    /// By kernel, then kind; with the factor on the duration.
    rules: Vec<(Rule, f64)>,
    given: Option<Arc<Given>>,
}

impl Durations {
    pub(super) fn new(
        simulation: &Simulation<'_>,
        census: &Census,
        notes: &mut super::Notes,
    ) -> Result<Self, SimError> {
        let kinds = &simulation.machine.kinds;
        let speedups = speedups(simulation, census)?;
        let given = simulation.source.given.clone();
        let cannot = std::iter::repeat_with(|| (Rule::Cannot, 0.0));
        let mut all = Self {
            kinds: kinds.len(),
            rules: cannot.take(census.kernels.len() * kinds.len()).collect(),
            given,
        };
        for (place, kind) in kinds.iter().enumerate().filter(|(_, kind)| kind.count > 0) {
            if !(kind.speed > 0.0 && kind.speed.is_finite()) {
                return Err(SimError::Setting(format!(
                    "the speed of `{}` cores must be a number above 0",
                    kind.name
                )));
            }
            let barred = barred(kind, census, notes);
            let mut rules = match kind.models.as_ref().or(simulation.models.as_ref()) {
                Some(models) => modelled(simulation, kind, models, census, &barred, notes)?,
                None => given_rules(simulation, kind, census, notes)?,
            };
            barred.iter().for_each(|&kernel| rules[kernel] = Rule::Cannot);
            for (kernel, rule) in rules.into_iter().enumerate() {
                all.rules[kernel * kinds.len() + place] = (rule, 1.0 / (kind.speed * speedups[kernel]));
            }
        }
        match census.used().find(|&(kernel, ..)| !(0..all.kinds).any(|kind| all.can_run(kernel, kind))) {
            Some((_, name, _)) => Err(SimError::Setting(format!(
                "no core of the machine can run `{name}`; add a kind that can"
            ))),
            None => Ok(all),
        }
    }

    pub(super) fn can_run(&self, kernel: usize, kind: usize) -> bool {
        !matches!(self.rules[kernel * self.kinds + kind].0, Rule::Cannot)
    }

    pub(super) fn is_constant(&self) -> bool {
        self.rules.iter().all(|(rule, _)| !matches!(rule, Rule::Model(sampler) if !sampler.is_constant()))
    }

    /// The duration of a task in the run with this seed.
    #[inline]
    pub(crate) fn draw(&self, task: Timed, kind: usize, seed: u64) -> Nanos {
        self.time(task, kind, |sampler| sampler.draw(task.size, seed, task.index)).unwrap_or_default()
    }

    /// The duration to expect; `None` if the kind cannot run the task.
    pub(super) fn mean(&self, task: Timed, kind: usize) -> Option<Nanos> {
        self.time(task, kind, |sampler| sampler.mean(task.size))
    }

    #[inline]
    fn time(&self, task: Timed, kind: usize, modelled: impl FnOnce(&Sampler) -> Nanos) -> Option<Nanos> {
        let (rule, factor) = &self.rules[task.kernel.index() * self.kinds + kind];
        let time = match rule {
            Rule::Model(sampler) => modelled(sampler),
            Rule::Given { kind, usual } => {
                let given = self.given.as_deref()?;
                let own = given.tasks[task.index as usize];
                let ran_elsewhere =
                    |_: &&Usual| own.worker.is_some_and(|worker| given.kinds[worker.index()] != *kind);
                usual.as_ref().filter(ran_elsewhere).map_or(own.duration, |usual| usual.at(task.size))
            }
            Rule::Cannot => return None,
        };
        Some(if *factor == 1.0 { time } else { time.scaled(*factor) })
    }
}

fn speedups(simulation: &Simulation<'_>, census: &Census) -> Result<Vec<f64>, SimError> {
    let mut speedups = vec![1.0; census.kernels.len()];
    for (name, factor) in &simulation.speedups {
        if factor.is_nan() || *factor <= 0.0 {
            return Err(SimError::Setting(format!("the speedup of `{name}` must be a number above 0")));
        }
        let unknown =
            |remedy| SimError::Setting(format!("there is no kernel `{name}` to speed up; {remedy}"));
        speedups[census.find(name).map_err(unknown)?] *= factor;
    }
    Ok(speedups)
}

/// A machine serves many programs, so it may bar kernels that this one lacks.
fn barred(kind: &CoreKind, census: &Census, notes: &mut super::Notes) -> Vec<usize> {
    let unknown = |name, remedy| {
        format!("`{}` cores cannot run `{name}`, but there is no such kernel here; {remedy}", kind.name)
    };
    kind.cannot_run
        .iter()
        .filter_map(|name| census.find(name).map_err(|remedy| notes.warn(unknown(name, remedy))).ok())
        .collect()
}

/// Links take the source's own duration, which is none.
const LINK: Rule = Rule::Given { kind: 0, usual: None };

fn modelled(
    simulation: &Simulation<'_>,
    kind: &CoreKind,
    models: &Models,
    census: &Census,
    barred: &[usize],
    notes: &mut super::Notes,
) -> Result<Vec<Rule>, SimError> {
    // Contention is among the cores that the models describe.
    let shares_models = |other: &&CoreKind| other.models == kind.models;
    let workers: usize = simulation.machine.kinds.iter().filter(shares_models).map(|kind| kind.count).sum();
    let conditions = kind.narrow(Conditions::of_run(&simulation.source.metadata()).workers(workers), models);
    models.caveats().for_each(|caveat| notes.warn(caveat));
    let kernels: Vec<&str> = census.used().map(|(_, name, _)| name).collect();
    models.misspellings(&kernels).iter().for_each(|slip| notes.warn(slip));
    let mut rules: Vec<Rule> = census.kernels.iter().map(|_| LINK).collect();
    for (kernel, name, count) in census.used().filter(|(kernel, ..)| !barred.contains(kernel)) {
        rules[kernel] = Rule::Model(kind.sampler(models, name, &conditions)?);
        models
            .extrapolations(name, &conditions, count.sizes)
            .into_iter()
            .for_each(|sentence| notes.extrapolate(sentence));
    }
    Ok(rules)
}

fn given_rules(
    simulation: &Simulation<'_>,
    kind: &CoreKind,
    census: &Census,
    notes: &mut super::Notes,
) -> Result<Vec<Rule>, SimError> {
    let Some(given) = &simulation.source.given else {
        return Err(SimError::Setting(format!(
            "there are no models for the `{}` cores; give `--models FILE`, which `forerun fit` makes from a trace",
            kind.name
        )));
    };
    given.assumption.iter().for_each(|assumption| notes.warn(assumption));
    let mut rules: Vec<Rule> = census.kernels.iter().map(|_| LINK).collect();
    let Some(recording) =
        simulation.source.recording.as_ref().filter(|recording| recording.kinds.names().len() > 1)
    else {
        return Ok(rules);
    };
    let Some(recorded) = recording.kinds.names().position(|name| name.eq_ignore_ascii_case(&kind.name))
    else {
        let remedy = one_of(&kind.name, recording.kinds.names());
        return Err(SimError::Setting(format!(
            "`{}` cores have no models, and the trace has no such workers; {remedy}",
            kind.name
        )));
    };
    let mut usual = Usual::by_kernel(recording, recorded);
    for (kernel, name, _) in census.used() {
        // A kind that never ran a kernel may have no code for it, and its time there is unknown.
        rules[kernel] = usual
            .remove(name)
            .map_or(Rule::Cannot, |usual| Rule::Given { kind: recorded, usual: Some(usual) });
    }
    Ok(rules)
}
