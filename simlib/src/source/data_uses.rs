//! How often a source's tasks use each datum, and whether they say how large it is.

use forerun_runtime::{DataId, Program, Sink, TaskSpec};
use forerun_traces::{AccessMode, Trace};

#[derive(Default)]
pub(crate) struct DataUses {
    /// By datum. Only a program has them, since a trace does not show that its results are copied back.
    pub(crate) counts: Vec<u32>,
    /// Whether some task uses a datum of unknown size.
    pub(crate) lacks_sizes: bool,
}

/// Scratch space and the parts of a reduction are made where they are used.
pub(crate) fn is_moved(mode: AccessMode) -> bool {
    !matches!(mode, AccessMode::Lock | AccessMode::Scratch | AccessMode::Reduce)
}

impl DataUses {
    pub(super) fn of_trace(trace: &Trace) -> Self {
        let mut accesses = trace.graph().tasks().flat_map(|task| trace.accesses(task));
        let lacks_sizes = !trace.records_accesses()
            || accesses.any(|access| is_moved(access.mode) && access.bytes.is_none());
        Self { counts: Vec::new(), lacks_sizes }
    }

    pub(super) fn of_program(program: &dyn Program) -> Self {
        if program.uses_only_encode_edges() {
            return Self { counts: Vec::new(), lacks_sizes: true };
        }
        let mut counter = Counter::default();
        program.declare(&mut counter);
        counter.uses
    }
}

#[derive(Default)]
struct Counter {
    uses: DataUses,
    has_size: Vec<bool>,
}

impl Sink for Counter {
    fn task(&mut self, task: &TaskSpec<'_>) {
        for used in task.uses.iter().filter(|used| is_moved(used.mode())) {
            let (datum, counts) = (used.data().0 as usize, &mut self.uses.counts);
            counts.resize(counts.len().max(datum + 1), 0);
            counts[datum] += 1;
            self.uses.lacks_sizes |= self.has_size.get(datum) != Some(&true);
        }
    }

    fn data_size(&mut self, data: DataId, _: u64) {
        self.has_size.resize(self.has_size.len().max(data.0 as usize + 1), false);
        self.has_size[data.0 as usize] = true;
    }
}
