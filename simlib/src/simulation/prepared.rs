//! Hands a plan to an engine, and turns what that measured into an outcome.

use super::{KernelWork, Outcome, Simulation};
use crate::costs::SchedulerCosts;
use crate::engine::{Engine, Inputs, Run};
use crate::error::SimError;
use crate::plan::{Notes, Plan, PolicyChoice};
use crate::platform::Submitter;
use forerun_base::Nanos;
use forerun_base::random::derive;
use forerun_base::words::bytes;
use forerun_runtime::Program;
use forerun_runtime::driver::Reprioritised;
use std::sync::OnceLock;

/// Submission that goes on for this share of a run is what limits it.
const SUBMISSION_BOUND: f64 = 0.5;

/// A simulation whose settings have been checked, ready for any number of runs.
pub(crate) struct Prepared<'a> {
    pub(crate) simulation: &'a Simulation<'a>,
    pub(crate) plan: Plan<'a>,
    /// The plan's notes, with those that need the tasks' sizes. They are the same for every run.
    notes: OnceLock<Notes>,
}

impl<'a> Prepared<'a> {
    pub(crate) fn new(simulation: &'a Simulation<'a>) -> Result<Self, SimError> {
        let Simulation { source, settings, .. } = simulation;
        let may_pool = source.recording.as_ref().is_some_and(|recording| !recording.lookalikes.is_empty());
        if matches!(settings.policy, PolicyChoice::Default)
            || (may_pool && settings.variation.pools_estimates.is_none())
        {
            // The plan reads the answer from the source, where this leaves it.
            simulation.closest_policy();
        }
        let mut plan =
            Plan::new(&simulation.source, &simulation.settings, simulation.engine == Engine::Event)?;
        if simulation.engine != Engine::Event {
            adapt_to_real_pool(&mut plan, simulation)?;
        }
        Ok(Self { simulation, plan, notes: OnceLock::new() })
    }

    /// Whether every replication gives the same run.
    pub(super) fn is_repeatable(&self) -> bool {
        self.simulation.engine == Engine::Event && self.plan.platform.durations.is_constant()
    }

    pub(crate) fn fixes_placement(&self) -> bool {
        self.plan.policy.traits().fixes_placement
    }

    pub(crate) fn has_overheads(&self) -> bool {
        self.plan.platform.overheads.is_some()
    }

    pub(crate) fn run(&self, replication: u64) -> Result<Outcome, SimError> {
        self.outcome(&self.execute(replication, false)?)
    }

    /// Calls `then` with the program as the scheduler gets it.
    pub(super) fn with_program<T>(&self, then: impl FnOnce(&dyn Program) -> T) -> T {
        let program = self.simulation.source.as_program();
        match &self.plan.priorities {
            None => then(program),
            Some(priorities) => then(&Reprioritised { program, priorities }),
        }
    }

    pub(super) fn execute(&self, replication: u64, keep_placements: bool) -> Result<Run, SimError> {
        let (source, plan) = (&self.simulation.source, &self.plan);
        self.with_program(|program| {
            self.simulation.engine.execute(&Inputs {
                program,
                kernels: source.census().index.names(),
                known: source.known().map(|known| &**known),
                platform: &plan.platform,
                policy: &plan.policy,
                submitter: plan.submitter,
                window: plan.window,
                seed: derive(self.simulation.seed, replication),
                keep_placements,
            })
        })
    }

    pub(super) fn outcome(&self, run: &Run) -> Result<Outcome, SimError> {
        let source = &self.simulation.source;
        let unsimulated = self.unsimulated_work();
        let work: Nanos =
            run.kernels.iter().map(|totals| totals.work).chain(unsimulated.iter().copied()).sum();
        if run.last_end == Nanos::MAX || work == Nanos::MAX {
            return Err(SimError::Overflow);
        }
        if let Some((needed, capacity)) = run.moved.overflow {
            return Err(SimError::Setting(format!(
                "a task's operands take {}, and an accelerator's memory holds {}; give it more, use smaller tiles, or \
                 list the kernel under its `cannot_run`",
                bytes(needed),
                bytes(capacity)
            )));
        }
        // A recording's makespan counts from its first task. Accelerators that it lacked must also get their first operands.
        let had_accelerators = source.recording.as_ref().is_some_and(|run| run.machine.accelerators() > 0);
        let first_transfer = run.moved.first_start.filter(|_| !had_accelerators).unwrap_or(Nanos::MAX);
        let origin = if source.known().is_some() { run.first_start.min(first_transfer) } else { Nanos::ZERO };
        let kernel = |(kernel, name): (usize, &str)| KernelWork {
            kernel: name.to_owned(),
            tasks: run.kernels[kernel].tasks,
            work: run.kernels[kernel].work + unsimulated[kernel],
        };
        let mut notes = self.notes.get_or_init(|| self.notes_with_extrapolations(run)).clone();
        self.warn_of_late_submission(run, &mut notes);
        Ok(Outcome {
            tasks: run.kernels.iter().map(|totals| totals.tasks).sum(),
            workers: self.plan.platform.kind_of_worker.len(),
            makespan: run.last_end - origin,
            work,
            transferred_bytes: run.moved.bytes,
            kernels: source.census().used().map(kernel).collect(),
            policy: self.plan.policy.name().to_owned(),
            costs: self.plan.costs,
            warnings: notes.warnings,
            extrapolations: notes.extrapolations,
            about_workers: notes.about_workers,
            largest_operands: run.moved.largest_operands,
        })
    }

    /// By kernel: the work of those shares of loops that the busiest one stands for.
    fn unsimulated_work(&self) -> Vec<Nanos> {
        let (source, platform) = (&self.simulation.source, &self.plan.platform);
        let mut work = vec![Nanos::ZERO; source.census().len()];
        let Some((trace, division)) = source.recorded().zip(source.division()) else { return work };
        for (name, time) in trace.kernels().zip(&division.unsimulated_work) {
            if let Some(kernel) = source.census().index.names().find(name).map(|kernel| kernel as usize) {
                let rule =
                    &platform.durations.rules[kernel * platform.durations.kinds + platform.kind_of_worker[0]];
                work[kernel] = time.scaled(rule.1);
            }
        }
        work
    }

    fn notes_with_extrapolations(&self, run: &Run) -> Notes {
        let (mut notes, names) = (self.plan.notes.clone(), self.simulation.source.census().index.names());
        for used in &self.plan.models {
            // Simulated caches make the warning about them needless.
            let covered = self
                .plan
                .memory
                .and_then(|_| used.models.provenance.leaves_cache(&self.simulation.source.metadata()));
            for &kernel in &used.kernels {
                let (name, sizes) = (names.name(kernel as u32), run.kernels[kernel].sizes());
                for sentence in used.models.extrapolations(name, &used.conditions, sizes) {
                    if Some(&sentence) != covered.as_ref() {
                        notes.extrapolate(sentence);
                    }
                }
                notes.about_workers.extend(used.models.reach(name, &used.conditions).about_workers());
            }
        }
        notes
    }

    fn warn_of_late_submission(&self, run: &Run, notes: &mut Notes) {
        let Simulation { source, settings, .. } = self.simulation;
        if self.plan.submitter != Submitter::Recorded
            || (settings.speedups.is_empty() && settings.machine == source.machine())
        {
            return;
        }
        let last_submit = last_submit(self.simulation);
        if last_submit > run.last_end.scaled(SUBMISSION_BOUND) {
            notes.warn(format!(
                "tasks arrive at their recorded times until {last_submit}, which limits any gain; \
                 if the program was waiting for tasks to finish, use `--no-submit-times`"
            ));
        }
    }
}

fn last_submit(simulation: &Simulation<'_>) -> Nanos {
    simulation
        .source
        .known()
        .iter()
        .flat_map(|known| known.iter())
        .map(|task| task.submit)
        .max()
        .unwrap_or_default()
}

/// The `queue` and `spin` engines run the real pool, which knows nothing of modelled costs and resources.
fn adapt_to_real_pool(plan: &mut Plan<'_>, simulation: &Simulation<'_>) -> Result<(), SimError> {
    let Plan { platform, notes, policy, costs, .. } = plan;
    if policy.traits().fixes_placement {
        return Err(SimError::Setting(format!(
            "the policy `{}` needs the `event` engine; choose another",
            policy.name()
        )));
    }
    let has_costs = std::mem::take(costs) != SchedulerCosts::default();
    let has_submit_times = plan.submitter == Submitter::Recorded && last_submit(simulation) > Nanos::ZERO;
    let limits = [
        (
            has_costs && simulation.engine == Engine::Queue,
            "the `queue` engine charges no scheduler costs; `event` does",
        ),
        (has_submit_times, "only the `event` engine honours submit times"),
        (
            platform.remote_factor.is_some(),
            "memory on other NUMA nodes costs nothing extra, because only the `event` engine places memory",
        ),
        (
            simulation.settings.machine.hierarchy.is_known(),
            "only the `event` engine models caches and bandwidths",
        ),
        (
            platform.movement.is_some(),
            "data reach accelerators for free, because only the `event` engine moves them",
        ),
        (
            platform.overheads.is_some(),
            "only the `event` engine charges what OpenMP's tasks, forks and barriers cost",
        ),
        (
            platform.has_exclusion && simulation.source.known().is_some(),
            "only the `event` engine keeps a trace's commuting accesses and locks apart",
        ),
        (platform.messages.is_some(), "only the `event` engine models messages between ranks"),
    ];
    for (_, limit) in limits.into_iter().filter(|&(applies, _)| applies) {
        notes.warn(limit);
    }
    Ok(())
}
