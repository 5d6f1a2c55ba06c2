//! Priorities in place of those that a program declares, for real and simulated runs alike.

use crate::{Bands, DataId, GraphProgram, Program, Sink, TaskSpec};
use forerun_base::Nanos;
use forerun_graphs::TaskId;
use forerun_traces::Metadata;

const HIGHEST_PRIORITY: i32 = 1_000_000_000;

/// By submission index, a priority in proportion to the task's longest path to the end.
pub fn bottom_levels(program: &GraphProgram<'_>, duration: impl Fn(TaskId) -> Nanos) -> Vec<i32> {
    let levels = program.structure().bottom_levels(duration);
    let longest = levels.iter().max().map_or(1.0, |longest| longest.as_f64().max(1.0));
    let scale = f64::from(HIGHEST_PRIORITY) / longest;
    program.order().iter().map(|node| (levels[node.index()].as_f64() * scale) as i32).collect()
}

/// A program with other priorities.
pub struct Reprioritised<'a> {
    /// The program.
    pub program: &'a dyn Program,
    /// By submission index, as [`bottom_levels`] gives them. Tasks past their end get 0.
    pub priorities: &'a [i32],
}

impl Program for Reprioritised<'_> {
    fn declare(&self, sink: &mut dyn Sink) {
        sink.priority_bands(&Bands::over(0..=HIGHEST_PRIORITY));
        self.program.declare(&mut Replacing { sink, priorities: self.priorities.iter() });
    }

    fn metadata(&self) -> Metadata {
        self.program.metadata()
    }

    fn uses_only_encode_edges(&self) -> bool {
        self.program.uses_only_encode_edges()
    }
}

/// Passes on everything but the program's own priorities and their bands.
struct Replacing<'a> {
    sink: &'a mut dyn Sink,
    priorities: std::slice::Iter<'a, i32>,
}

impl Sink for Replacing<'_> {
    fn task(&mut self, task: &TaskSpec<'_>) {
        self.sink.task(&TaskSpec { priority: self.priorities.next().copied().unwrap_or(0), ..*task });
    }

    fn data_size(&mut self, data: DataId, bytes: u64) {
        self.sink.data_size(data, bytes);
    }
}
