//! The tasks of a workload, as its algorithm defines them.

use crate::algorithms::{Handle, Handles, Tasks};
use crate::tile_kernel::size_unit;
use crate::{Builder, Error, Kind, Workload};
use forerun_base::{grouped, significant};
use forerun_runtime::{Bands, Flow, Program, Sink};
use forerun_traces::Metadata;

const MOST_TILES: f64 = 2e7;

impl Builder {
    /// Checks the settings.
    ///
    /// # Errors
    /// If a size is zero or past its limit, an option or the matrix does not suit the algorithm, or there are
    /// more than [`Workload::MOST_TASKS`] tasks.
    pub fn build(self) -> Result<Workload, Error> {
        let workload = self.into_workload()?;
        let tasks = workload.kind().algorithm().task_count(&workload);
        let tiles = workload.row_cut().count() as f64 * workload.cut().count() as f64;
        for (what, count, limit) in
            [("tasks", tasks, Workload::MOST_TASKS as f64), ("tiles", tiles, MOST_TILES)]
        {
            if count > limit {
                let count = if count < 1e15 { grouped(count as u64) } else { significant(count, 3) };
                return Err(Error::Invalid(format!(
                    "{workload} has {count} {what}, and the limit is {}; use a larger tile or a smaller matrix",
                    grouped(limit as u64)
                )));
            }
        }
        Ok(workload)
    }
}

impl Workload {
    /// The number of tasks.
    pub fn task_count(&self) -> u64 {
        self.kind().algorithm().task_count(self).round() as u64
    }

    /// The floating-point operations, by the usual count.
    pub fn flops(&self) -> f64 {
        self.kind().algorithm().flops(self)
    }

    /// The one definition of the tasks, for real and described flows alike.
    pub(crate) fn submit<'a>(&self, flow: &mut Flow<'a, '_>, data: &Handles<'a>) {
        let (algorithm, priorities) = (self.kind().algorithm(), self.has_priorities());
        if priorities {
            flow.priority_bands(&Bands::over(1..=algorithm.depth(self) as i32));
        }
        for (panel, &pivots) in data.pivots.iter().enumerate() {
            flow.data_size(pivots, (self.cut().size(panel) * size_of::<(usize, usize)>()) as u64);
        }
        algorithm.submit(self, &mut Tasks { flow, priorities }, data);
    }
}

impl Program for Workload {
    fn declare(&self, sink: &mut dyn Sink) {
        let algorithm = self.kind().algorithm();
        Flow::describe(sink, |flow| {
            let layout = algorithm.layout(self).into_iter();
            let grids = layout
                .map(|grid| grid.map(|blank| Some(Handle::new(flow, None, blank.shape, self.entry_bytes()))))
                .collect();
            let pivots = (0..algorithm.pivoted_panels(self)).map(|_| flow.placeholder()).collect();
            self.submit(flow, &Handles { grids, pivots });
        });
    }

    fn known_kernels(&self) -> Option<Vec<&str>> {
        // A dense algorithm uses all its kernels from three tiles a side on. A sparse pattern may lack some.
        (self.kind() != Kind::SparseLu && self.cut().count() >= 3).then(|| self.kind().kernels().to_vec())
    }

    fn metadata(&self) -> Metadata {
        let mut metadata = Metadata::default();
        metadata.set(Metadata::WORKLOAD, self.kind());
        metadata.set(Metadata::N, self.n());
        if self.rows() != self.n() {
            metadata.set(Metadata::ROWS, self.rows());
        }
        metadata.set(Metadata::TILE, self.tile());
        if self.kind() == Kind::Qr {
            metadata.set(Metadata::INNER_BLOCK, self.inner_block());
        }
        if self.is_single_precision() {
            metadata.set(Metadata::PRECISION, "single");
        }
        metadata.set(Metadata::SIZE_UNIT, "flop");
        for kernel in self.kind().kernels().iter().filter(|kernel| size_unit(kernel) != "flop") {
            metadata.set(&format!("{}.{kernel}", Metadata::SIZE_UNIT), size_unit(kernel));
        }
        metadata
    }
}
