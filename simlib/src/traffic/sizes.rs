//! How large the data of a run are.

use forerun_runtime::{DataId, Program, Sink, TaskSpec};
use forerun_traces::{Access, AccessMode, Metadata, Trace};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct DataSizes {
    /// All data together; 0 if no size is known.
    pub(crate) total: u64,
    /// For a datum that states no size.
    pub(crate) assumed: u64,
}

impl DataSizes {
    /// In a tiled run, data with no size are taken to be tiles of doubles.
    pub(crate) fn of_trace(trace: &Trace, tile: Option<u64>) -> Self {
        let tile = trace.metadata().parse(Metadata::TILE).or(tile).unwrap_or(0u64);
        let mut sizes = Self { total: 0, assumed: tile.saturating_mul(tile).saturating_mul(8) };
        let mut by_datum = vec![0; trace.data().len()];
        for access in trace.graph().tasks().flat_map(|task| trace.accesses(task)) {
            by_datum[access.datum.index()] = sizes.of(&access).max(by_datum[access.datum.index()]);
        }
        sizes.total = by_datum.into_iter().fold(0, u64::saturating_add);
        sizes
    }

    pub(crate) fn of_program(program: &dyn Program) -> Self {
        struct Sizes(Vec<u64>);
        impl Sink for Sizes {
            fn task(&mut self, _: &TaskSpec<'_>) {}

            fn data_size(&mut self, data: DataId, bytes: u64) {
                self.0.resize(self.0.len().max(data.0 as usize + 1), 0);
                self.0[data.0 as usize] = bytes;
            }
        }
        let mut sizes = Sizes(Vec::new());
        program.declare(&mut sizes);
        Self { total: sizes.0.into_iter().fold(0, u64::saturating_add), assumed: 0 }
    }

    pub(super) fn of(&self, access: &Access) -> u64 {
        match access.mode {
            AccessMode::Lock | AccessMode::Scratch => 0,
            _ => access.bytes.unwrap_or(self.assumed),
        }
    }
}
