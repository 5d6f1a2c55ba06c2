//! The two times that no schedule beats: the work shared out, and the critical path.

use crate::machine::Machine;
use crate::platform::TaskKey;
use crate::simulation::{Outcome, Prepared};
use crate::source::Source;
use forerun_base::Nanos;
use forerun_runtime::driver::KernelTable;
use forerun_runtime::{GraphProgram, TaskSpec};
use forerun_traces::report::area_bound;
use forerun_traces::{KernelId, TaskId};
use std::sync::{Arc, OnceLock};

/// A larger program's graph takes more memory than the bound is worth.
const MOST_TASKS_OF_GRAPH: u64 = 5_000_000;

/// The mean time of all tasks of each kernel, on each kind of worker that can run them.
pub(super) struct Work {
    /// Empty if there is only one kind.
    by_kernel: Vec<Vec<(usize, f64)>>,
}

impl Work {
    pub(super) fn of(prepared: &Prepared<'_>) -> Self {
        let (source, durations) = (&prepared.simulation.source, &prepared.plan.platform.durations);
        if durations.kinds == 1 {
            return Self { by_kernel: Vec::new() };
        }
        let able = |kernel| (0..durations.kinds).filter(move |&kind| durations.can_run(kernel, kind));
        let mut by_kernel: Vec<Vec<(usize, f64)>> =
            (0..source.census().len()).map(|kernel| able(kernel).map(|kind| (kind, 0.0)).collect()).collect();
        let (mut kernels, mut index) = (KernelTable::default(), 0);
        for name in source.census().index.names().iter() {
            kernels.intern(name);
        }
        source.as_program().declare(&mut |task: &TaskSpec<'_>| {
            let key = TaskKey { index, kernel: kernels.intern(task.kernel), size: task.size };
            for (kind, total) in &mut by_kernel[key.kernel.index()] {
                *total += durations.mean(key, *kind).unwrap_or_default().as_f64();
            }
            index += 1;
        });
        Self { by_kernel }
    }

    pub(super) fn has_several_kinds(&self) -> bool {
        !self.by_kernel.is_empty()
    }

    /// In nanoseconds for several kinds, and else as a share of the time on one worker.
    pub(super) fn shared_among(&self, machine: &Machine) -> f64 {
        if !self.has_several_kinds() {
            return 1.0 / machine.workers() as f64;
        }
        let counts: Vec<usize> = machine.kinds.iter().map(|kind| kind.count).collect();
        area_bound(&self.by_kernel, &counts).as_f64().max(1.0)
    }
}

/// A source's graph, with each node's key for its duration.
struct KeyedGraph<'a> {
    program: Arc<GraphProgram<'a>>,
    keys: Vec<TaskKey>,
}

impl<'a> KeyedGraph<'a> {
    fn of(source: &Source<'a>) -> Option<Self> {
        let (program, names) = (source.as_graph().ok()?, source.census().index.names());
        let mut keys = vec![TaskKey { index: 0, kernel: KernelId(0), size: None }; program.order().len()];
        for (index, &node) in (0..).zip(program.order()) {
            let task = program.task(node);
            keys[node.index()] =
                TaskKey { index, kernel: KernelId(names.find(task.kernel)?), size: task.size };
        }
        Some(Self { program, keys })
    }
}

/// Keeps the graph that all numbers of workers share, as they do unless loops are divided among them.
#[derive(Default)]
pub(super) struct SharedGraph<'a>(OnceLock<Option<KeyedGraph<'a>>>);

pub(super) struct CriticalPath {
    pub(super) length: Nanos,
    /// Each kernel's time on it, the longest first.
    pub(super) kernels: Vec<(String, Nanos)>,
}

pub(super) struct Bounds {
    pub(super) area: Nanos,
    /// With each task on the kind that is fastest for it.
    pub(super) path: Option<CriticalPath>,
    /// Where there are several kinds: with the tasks on the most numerous one, as most are among many workers.
    pub(super) usual_path: Option<CriticalPath>,
    pub(super) has_several_kinds: bool,
}

impl Bounds {
    /// `source` is that of `prepared`, and `outcome` one of its runs.
    pub(super) fn of<'a>(
        prepared: &Prepared<'_>,
        source: &Source<'a>,
        shared: &SharedGraph<'a>,
        outcome: &Outcome,
    ) -> Self {
        let divided = source.division().and_then(|_| KeyedGraph::of(source));
        let graph = match source.division() {
            Some(_) => divided.as_ref(),
            None if source.known().is_none() && outcome.tasks > MOST_TASKS_OF_GRAPH => None,
            None => shared.0.get_or_init(|| KeyedGraph::of(source)).as_ref(),
        };
        let (durations, kinds) =
            (&prepared.plan.platform.durations, &prepared.simulation.simulated_machine().kinds);
        let present: Vec<usize> = (0..kinds.len()).filter(|&kind| kinds[kind].count > 0).collect();
        let shortest = |key: TaskKey| present.iter().filter_map(|&kind| durations.mean(key, kind)).min();
        let path = graph.map(|graph| critical_path(source, graph, shortest));
        let most_numerous =
            present.iter().max_by_key(|&&kind| kinds[kind].count).filter(|_| present.len() > 1);
        let usual_path = graph.zip(most_numerous).map(|(graph, &kind)| {
            critical_path(source, graph, |key| durations.mean(key, kind).or_else(|| shortest(key)))
        });
        let has_several_kinds = durations.kinds > 1;
        let area = match has_several_kinds {
            true => Nanos::rounded(Work::of(prepared).shared_among(prepared.simulation.simulated_machine())),
            false => outcome.work.scaled(1.0 / outcome.workers as f64),
        };
        Self { area, path, usual_path, has_several_kinds }
    }
}

fn critical_path(
    source: &Source<'_>,
    graph: &KeyedGraph<'_>,
    time: impl Fn(TaskKey) -> Option<Nanos>,
) -> CriticalPath {
    let times: Vec<Nanos> = graph.keys.iter().map(|&key| time(key).unwrap_or_default()).collect();
    let (nodes, length) = graph.program.structure().critical_path(|node: TaskId| times[node.index()]);

    let names = source.census().index.names();
    let mut kernels: Vec<(String, Nanos)> = names.iter().map(|name| (name.to_owned(), Nanos::ZERO)).collect();
    for node in nodes {
        kernels[graph.keys[node.index()].kernel.index()].1 += times[node.index()];
    }
    kernels.retain(|&(_, time)| time > Nanos::ZERO);
    kernels.sort_by_key(|&(_, time)| std::cmp::Reverse(time));
    CriticalPath { length, kernels }
}
