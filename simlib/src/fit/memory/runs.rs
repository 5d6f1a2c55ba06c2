//! Measured tasks, each with what it asked of the memory system.

use crate::fit::{FitError, Fitter};
use crate::machine::{Machine, Numa};
use crate::timings::{Placement, Series, Timing};
use crate::traffic::{DataSizes, Demand, Layout, moved_bytes, recorded_demands};
use forerun_traces::{Metadata, Trace};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Default)]
pub(super) struct Observation {
    /// 0 if the task has none.
    pub(super) size: u64,
    pub(super) nanos: f64,
    pub(super) demand: Demand,
}

/// The tasks of one kernel in one trace, or in one scenario of a benchmark.
pub(super) struct Run {
    pub(super) kernel: String,
    pub(super) tile: Option<u64>,
    pub(super) workers: usize,
    /// The NUMA nodes that it used.
    pub(super) nodes: usize,
    /// Whether a model was fitted to it. The other scenarios of a benchmark serve only for comparison.
    pub(super) is_modelled: bool,
    pub(super) observations: Vec<Observation>,
    /// Their sum.
    pub(super) total: Observation,
}

impl Run {
    fn new(
        kernel: &str,
        tile: Option<u64>,
        workers: usize,
        nodes: usize,
        observations: Vec<Observation>,
    ) -> Self {
        let mut total = Observation::default();
        for Observation { nanos, demand, .. } in &observations {
            total.nanos += nanos;
            total.demand.fetch += demand.fetch;
            total.demand.missed += demand.missed;
            total.demand.cold += demand.cold;
            total.demand.detour += demand.detour;
            total.demand.least += demand.least;
        }
        Self { kernel: kernel.to_owned(), tile, workers, nodes, is_modelled: true, observations, total }
    }
}

pub(super) fn all(
    fitter: &Fitter<'_>,
    machine: &Machine,
    warnings: &mut Vec<String>,
) -> Result<Vec<Run>, FitError> {
    let mut runs = Vec::new();
    for (number, trace) in (1..).zip(&fitter.traces) {
        let (workers, sizes) = (trace.workers().len(), DataSizes::of_trace(trace, fitter.tile));
        if workers > machine.workers() {
            return Err(FitError::Machine(format!(
                "trace {number} has {workers} workers and the machine only {} cores; give the machine that it ran on",
                machine.workers()
            )));
        }
        let obstacle = match sizes.total {
            _ if trace.worker_kinds().names().len() > 1
                && trace.metadata().get(Metadata::ORIGIN) != Some("real") =>
            {
                "has workers of several kinds"
            }
            0 if trace.records_accesses() => "gives neither the sizes of its data nor a tile size",
            0 => "does not say what data its tasks touch",
            _ => {
                runs.extend(of_trace(trace, &machine.clone().resized(workers), sizes, fitter.tile).0);
                continue;
            }
        };
        warnings.push(format!(
            "trace {number} {obstacle}, so its waits for memory stay part of the kernels' times"
        ));
    }
    let all_series = || {
        fitter.timings.iter().flat_map(|timings| &timings.series).filter(|series| !series.timings.is_empty())
    };
    if all_series().any(|series| series.operands.is_empty()) {
        warnings.push("some timings do not give the sizes of their operands, so their waits for memory stay part of the kernels' times; run `forerun bench` again".to_owned());
    }
    let (layout, modelled) = (Layout::of(machine), crate::fit::gather::modelled_series(fitter)?);
    for series in all_series().filter(|series| !series.operands.is_empty()) {
        let run = |timings: Vec<&Timing>, is_modelled| {
            let observations = timings.iter().map(|timing| of_timing(series, timing, &layout)).collect();
            let nodes = if timings.iter().all(|timing| timing.is_local()) { 1 } else { machine.numa_nodes() };
            Run {
                is_modelled,
                ..Run::new(&series.kernel, Some(series.tile), series.workers, nodes, observations)
            }
        };
        let (local, remote) = series
            .timings
            .iter()
            .partition(|timing| timing.is_local() || series.scenario.placement != Placement::Numa);
        runs.push(run(local, modelled.iter().any(|&other| std::ptr::eq(other, series))));
        runs.push(run(remote, false));
    }
    runs.retain(|run| !run.observations.is_empty());
    Ok(runs)
}

/// A run for each kernel, and each task's demand. `machine` has the trace's number of workers.
pub(super) fn of_trace(
    trace: &Trace,
    machine: &Machine,
    sizes: DataSizes,
    tile: Option<u64>,
) -> (Vec<Run>, Vec<Demand>) {
    let demands = recorded_demands(trace, &Layout::of(machine), sizes);
    let mut by_kernel: BTreeMap<_, Vec<Observation>> = BTreeMap::new();
    for (task, &demand) in trace.tasks().iter().zip(&demands) {
        let observation =
            Observation { size: task.size.unwrap_or(0), nanos: task.duration().as_f64(), demand };
        by_kernel.entry(task.kernel).or_default().push(observation);
    }
    let tile = trace.metadata().parse(Metadata::TILE).filter(|&tile| tile > 0).or(tile);
    let (workers, nodes) = (trace.workers().len(), machine.nodes_in_use().len());
    let run =
        |(kernel, observations)| Run::new(trace.kernel_name(kernel), tile, workers, nodes, observations);
    (by_kernel.into_iter().map(run).collect(), demands)
}

fn of_timing(series: &Series, timing: &Timing, layout: &Layout) -> Observation {
    let working_set = series.operands.iter().fold(0, |sum: u64, operand| sum.saturating_add(operand.bytes));
    let distance = if timing.is_local() {
        1.0
    } else {
        (f64::from(timing.distance) / f64::from(Numa::usual_distance(true))).max(1.0)
    };
    let (warm, cold) = (layout.warm_nanos_per_byte(working_set), layout.cold_nanos_per_byte());
    let mut demand = Demand { detour: working_set as f64 * cold * (distance - 1.0), ..Demand::default() };
    for (place, operand) in series.operands.iter().enumerate() {
        let missed = if series.scenario.cache.is_out(place) { 1.0 - series.scenario.hit } else { 0.0 };
        let moved = moved_bytes(operand.bytes, operand.is_written);
        demand.cold += moved * cold;
        demand.missed += moved * missed * cold * distance;
        demand.fetch += moved * (missed * cold * distance + (1.0 - missed) * warm);
    }
    Observation {
        size: series.size.as_ref().map_or(0, |&(size, _)| size),
        nanos: timing.duration.as_f64(),
        demand,
    }
}
