//! The options that size a workload, for every command that takes one.

use crate::cli::values;
use forerun_kernels::{Builder, Kind, Workload};

#[derive(Clone, Default, clap::Args)]
pub(crate) struct WorkloadArguments {
    /// The order of the matrix [default: 4096; for sparselu, 64 tiles]
    #[arg(short, value_name = "N", value_parser = values::size)]
    pub n: Option<usize>,
    /// The order of a tile [default: 256; for sparselu, N/64]
    #[arg(long, value_name = "B", value_parser = values::size)]
    pub tile: Option<usize>,
    /// The rows of a tall matrix of N columns, for qr [default: N]
    #[arg(long, value_name = "M", value_parser = values::size)]
    pub rows: Option<usize>,
    /// The reflections that qr applies at once: a multiple of 8 up to 128 [default: 32]
    #[arg(long, value_name = "IB", value_parser = values::size)]
    pub inner_block: Option<usize>,
    /// Give every task the same priority, rather than its distance from the end
    #[arg(long)]
    pub no_priorities: bool,
}

impl WorkloadArguments {
    /// An error of its `build` is wrong usage.
    pub(crate) fn builder(&self, kind: Kind) -> Builder {
        let sized = Workload::builder(kind).n(self.n).rows(self.rows).tile(self.tile);
        sized.inner_block(self.inner_block).priorities(!self.no_priorities)
    }
}
