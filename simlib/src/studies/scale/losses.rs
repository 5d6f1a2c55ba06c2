//! Splits the time beyond the ideal by its causes.
//!
//! The causes are taken away one after another, and each is charged what the run then gains. What is left beyond
//! the ideal comes from slower kernels, serial code and the dependencies.

use super::{Cause, Sample};
use crate::costs::SchedulerCosts;
use crate::error::SimError;
use crate::plan::Variation;
use crate::platform::{NetworkChange, Submitter};
use crate::simulation::{Outcome, Prepared, Simulation};
use crate::source::KnownTask;
use forerun_base::Nanos;
use forerun_runtime::Runtime;
use forerun_traces::openmp::is_serial_kernel;

/// Links this many times faster cost next to nothing.
const FREE_LINKS: f64 = 1e6;
/// A smaller share of the makespan is left out.
const NEGLIGIBLE: f64 = 1e-4;

/// Smaller losses are not worth the simulations that would split them.
const NOTABLE: f64 = 0.005;

pub(super) fn are_notable(makespan: Nanos, ideal: Nanos) -> bool {
    ideal < makespan.scaled(1.0 - NOTABLE)
}

/// What one run gains as each cause is taken away.
pub(super) struct Costs {
    /// In nanoseconds. A change that only reorders tasks can cost a little.
    gains: Vec<(Cause, f64)>,
    /// The makespan and the work without all of those causes.
    makespan: f64,
    work: f64,
    /// The part of that work outside an OpenMP program's parallel regions.
    pub(super) serial: Nanos,
}

impl Costs {
    /// Unless `is_wanted`, nothing is simulated and no cause gains anything.
    pub(super) fn of(prepared: &Prepared<'_>, outcome: &Outcome, is_wanted: bool) -> Result<Self, SimError> {
        let (mut gains, mut last) = (Vec::new(), outcome.clone());
        for (cause, without) in without_each_cause(prepared, outcome).into_iter().filter(|_| is_wanted) {
            let run = without.run()?;
            gains.push((cause, last.makespan.as_f64() - run.makespan.as_f64()));
            last = run;
        }
        let is_openmp = prepared.simulation.source.recording.as_ref().is_some_and(|run| run.openmp.is_some());
        let serial = last.kernels.iter().filter(|work| is_openmp && is_serial_kernel(&work.kernel));
        let serial = serial.map(|work| work.work).sum();
        Ok(Self { gains, makespan: last.makespan.as_f64(), work: last.work.as_f64(), serial })
    }

    fn gain(&self, cause: Cause) -> f64 {
        self.gains.iter().find(|&&(own, _)| own == cause).map_or(0.0, |&(_, gain)| gain)
    }
}

/// Each simulation lacks its cause and all those before it. Causes that do not apply are left out.
fn without_each_cause<'a>(prepared: &Prepared<'a>, outcome: &Outcome) -> Vec<(Cause, Simulation<'a>)> {
    let (plan, free) = (&prepared.plan, SchedulerCosts::default());
    let (mut simulation, mut variation, mut steps) =
        (prepared.simulation.clone(), Variation::default(), Vec::new());
    let has_window =
        plan.submitter == Submitter::Worker && plan.window.size() < outcome.tasks && outcome.workers > 1;
    if outcome.costs != free || prepared.has_overheads() || has_window {
        simulation = simulation.costs(free).serial_cost(free.serial);
        // A window without limit would take as much memory as the whole program.
        if has_window {
            simulation = simulation.window((4 * plan.window.size() as usize).min(Runtime::LARGEST_WINDOW));
        }
        steps.push((Cause::Scheduler, simulation.clone()));
    }
    let has_submit_times = |known: &[KnownTask]| known.iter().any(|task| task.submit > Nanos::ZERO);
    if plan.submitter == Submitter::Recorded
        && simulation.source.known().is_some_and(|known| has_submit_times(known))
    {
        simulation = simulation.submit_times(false);
        steps.push((Cause::Submission, simulation.clone()));
    }
    if outcome.transferred_bytes > 0 {
        variation.network = NetworkChange { speedup: FREE_LINKS, ..variation.network };
        steps.push((Cause::Transfers, simulation.varied(variation)));
    }
    if plan.platform.has_exclusion {
        variation.ignores_exclusion = true;
        steps.push((Cause::Lock, simulation.varied(variation)));
    }
    steps
}

/// Each cause's share of the makespan, the largest first.
pub(super) fn split(sample: &Sample, first: &Sample) -> Vec<(Cause, f64)> {
    let (own, base, ideal) = (&sample.costs, &first.costs, sample.ideal);
    if !are_notable(sample.makespan, ideal) {
        return Vec::new();
    }
    // With equal workers, the ideal time holds this share of every cost of the first run, so that much is no loss.
    let share = if sample.bounds.has_several_kinds { 0.0 } else { 1.0 / sample.outcome.workers as f64 };
    let mut times: Vec<(Cause, f64)> =
        own.gains.iter().map(|&(cause, gain)| (cause, gain - share * base.gain(cause))).collect();

    // Among unequal workers, the work also changes with where tasks run, so the bounds show how kernels slow down.
    let slowdown = match sample.bounds.has_several_kinds {
        true => sample.bounds.area.as_f64() / ideal.as_f64().max(1.0),
        false => own.work / base.work.max(1.0),
    };
    let at_first_speed = own.makespan / slowdown.max(1.0);
    let ideal_without_costs = ideal.as_f64() - share * (first.makespan.as_f64() - base.makespan);
    let waiting = (at_first_speed - ideal_without_costs).max(0.0);
    let serial = (own.serial.as_f64() * (1.0 - 1.0 / sample.outcome.workers as f64)).min(waiting);
    times.extend([
        (Cause::Memory, own.makespan - at_first_speed),
        (Cause::SerialCode, serial),
        (Cause::CriticalPath, waiting - serial),
    ]);

    // Dropping the negative parts leaves the rest a little too large, so they are scaled to what was really lost.
    times.retain(|&(_, time)| time > 0.0);
    let lost = (sample.makespan - ideal).as_f64() / sample.makespan.as_f64().max(1.0);
    let total: f64 = times.iter().map(|&(_, time)| time).sum();
    let mut shares: Vec<(Cause, f64)> =
        times.into_iter().map(|(cause, time)| (cause, lost * time / total)).collect();
    shares.retain(|&(_, share)| share >= NEGLIGIBLE);
    shares.sort_by(|one, other| other.1.total_cmp(&one.1));
    shares
}
