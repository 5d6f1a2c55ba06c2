//! Separates each kernel's computation from its wait for operands.
//!
//! The machine says how long each measured task's operands took to arrive. A regression of the durations on those
//! times says how much of that a kernel's computation fails to hide.

mod regression;
mod runs;

use super::{FitError, Fitter, KernelFit};
use crate::machine::Machine;
use crate::models::{Exposure, MemoryFacts, Waiting};
use crate::traffic::{DataSizes, Demand};
use forerun_base::Nanos;
use forerun_base::words::listed;
use forerun_traces::Trace;
use regression::Exposures;
use runs::Run;

/// A run whose tasks took little longer than the nodes needed to deliver was bound by their bandwidth.
const SATURATED: f64 = 0.8;

/// Gives each fit its wait. Returns what holds for all of them, or `None` if no input says what data its tasks touch.
pub(super) fn add_waits(
    fitter: &Fitter<'_>,
    machine: &Machine,
    fits: &mut [KernelFit],
    warnings: &mut Vec<String>,
) -> Result<Option<MemoryFacts>, FitError> {
    if let Some(fault) = machine.fault() {
        return Err(FitError::Machine(fault));
    }
    let runs = runs::all(fitter, machine, warnings)?;
    if runs.is_empty() {
        return Ok(None);
    }
    let exposures = Exposures::fit(&runs);
    for fit in fits.iter_mut() {
        fit.model.waiting = waiting(fit, &runs, &exposures);
    }
    separate_saturation(fits, &runs, warnings);
    if !exposures.assumed.is_empty() && exposures.facts.is_assumed {
        warnings.push(format!(
            "the inputs do not show how long {} would wait for data out of cache, so that is assumed; add a larger \
             run, or timings from `forerun bench`",
            listed(exposures.assumed.iter().cloned())
        ));
    }
    Ok(Some(exposures.facts))
}

fn runs_behind<'r>(fit: &KernelFit, runs: &'r [Run]) -> impl Iterator<Item = &'r Run> + Clone {
    let setting = (fit.kernel.clone(), fit.model.tile, fit.model.workers);
    runs.iter().filter(move |run| {
        run.is_modelled && (&run.kernel, run.tile, Some(run.workers)) == (&setting.0, setting.1, setting.2)
    })
}

/// The share of the measured time that `part` makes up.
fn share<'r>(runs: impl Iterator<Item = &'r Run> + Clone, part: impl Fn(&Run, Demand) -> f64) -> f64 {
    let whole: f64 = runs.clone().map(|run| run.total.nanos).sum();
    runs.map(|run| part(run, run.total.demand)).sum::<f64>() / whole.max(1.0)
}

fn waiting(fit: &KernelFit, runs: &[Run], exposures: &Exposures) -> Option<Waiting> {
    let behind = runs_behind(fit, runs);
    behind.clone().next()?;
    let exposure = exposures.by_kernel[&fit.kernel];
    let share = share(behind, |run, demand| exposure.on(run.workers, exposures.facts).wait(demand));
    Some(Waiting { time: fit.model.mean.scaled(share), exposure })
}

/// In a run that was bound by bandwidth, a kernel computed for no longer than in its runs that were not.
fn separate_saturation(fits: &mut [KernelFit], runs: &[Run], warnings: &mut Vec<String>) {
    let is_saturated = |fit: &KernelFit| {
        fit.model.waiting.is_some_and(|waiting| {
            share(runs_behind(fit, runs), |_, demand| waiting.exposure.touched * demand.least) > SATURATED
        })
    };
    let computation = |fit: &KernelFit| Some(fit.model.mean - fit.model.waiting?.time);
    let saturated: Vec<bool> = fits.iter().map(is_saturated).collect();
    for place in (0..fits.len()).filter(|&place| saturated[place]) {
        let task =
            |fit: &KernelFit| (fit.kernel.clone(), fit.model.tile, fit.model.law().map(|law| law.reference));
        let unsaturated = fits
            .iter()
            .zip(&saturated)
            .filter(|&(other, &is_saturated)| !is_saturated && task(other) == task(&fits[place]));
        let least: Option<Nanos> = unsaturated.filter_map(|(other, _)| computation(other)).min();
        let KernelFit { kernel, model, .. } = &mut fits[place];
        match (least, &mut model.waiting) {
            (Some(least), Some(waiting)) => waiting.time = waiting.time.max(model.mean - least),
            _ if model.workers > Some(1) => {
                let warning = format!(
                    "`{kernel}` was bound by memory bandwidth in every input, so its computation may be shorter than \
                     fitted; add a run on one worker"
                );
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            _ => {}
        }
    }
}

/// The waits within one recorded run, for a simulation that keeps its own durations.
pub(crate) struct RecordedWaits {
    /// By the trace's kernel; `None` for one with no task.
    pub(crate) exposures: Vec<Option<Exposure>>,
    /// By task.
    pub(crate) demands: Vec<Demand>,
    pub(crate) facts: MemoryFacts,
}

impl RecordedWaits {
    /// For a run that was made on `machine`, which has the run's number of workers.
    pub(crate) fn of(trace: &Trace, machine: &Machine, sizes: DataSizes) -> Self {
        let (runs, demands) = runs::of_trace(trace, machine, sizes, None);
        let Exposures { by_kernel, facts, .. } = Exposures::fit(&runs);
        Self {
            exposures: trace.kernels().map(|kernel| by_kernel.get(kernel).copied()).collect(),
            demands,
            facts,
        }
    }
}
