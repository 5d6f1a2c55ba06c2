//! A program as its scheduler sees it: tasks in sequential order, without their bodies.

use crate::Bands;
use forerun_traces::hazards::DataUse;
use forerun_traces::{AccessMode, Metadata};

/// A datum's number within its program. Keep numbers dense: drivers index tables by them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DataId(pub u32);

/// One datum that a task touches, and how.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Use {
    data: DataId,
    mode: AccessMode,
}

impl Use {
    /// How many data a program can have.
    pub const MOST_DATA: u32 = 1 << 31;

    /// The task uses `data` in this way.
    #[inline]
    pub fn new(data: DataId, mode: AccessMode) -> Self {
        assert!(data.0 < Self::MOST_DATA, "a program has at most 2^31 data");
        Self { data, mode }
    }

    /// The task only reads `data`.
    #[inline]
    pub fn read(data: DataId) -> Self {
        Self::new(data, AccessMode::Read)
    }

    /// The task writes `data`, and may read it too. [`AccessMode::Write`] says that it does not.
    #[inline]
    pub fn write(data: DataId) -> Self {
        Self::new(data, AccessMode::ReadWrite)
    }

    /// The datum.
    #[inline]
    pub fn data(self) -> DataId {
        self.data
    }

    /// What the task does with it.
    #[inline]
    pub fn mode(self) -> AccessMode {
        self.mode
    }

    /// Whether the task writes it.
    #[inline]
    pub fn writes(self) -> bool {
        self.mode.writes()
    }
}

impl DataUse for Use {
    #[inline]
    fn datum(self) -> u32 {
        self.data.0
    }

    #[inline]
    fn mode(self) -> AccessMode {
        self.mode
    }
}

/// Everything about a task but its body.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskSpec<'a> {
    /// The name of its kernel.
    pub kernel: &'a str,
    /// The data it touches.
    pub uses: &'a [Use],
    /// Higher is more urgent.
    pub priority: i32,
    /// A measure of its work that its duration depends on, such as flops or rows.
    pub size: Option<u64>,
}

impl<'a> TaskSpec<'a> {
    /// A task of priority 0 with no size.
    #[inline]
    pub fn new(kernel: &'a str, uses: &'a [Use]) -> Self {
        Self { kernel, uses, priority: 0, size: None }
    }
}

/// Receives a program's tasks. Every driver is one, and so is any `FnMut(&TaskSpec)`.
pub trait Sink {
    /// Takes the next task.
    fn task(&mut self, task: &TaskSpec<'_>);

    /// Takes the bands into which the priorities of later tasks fall.
    fn priority_bands(&mut self, _bands: &Bands) {}

    /// Takes the size of a datum, which holds for later tasks.
    fn data_size(&mut self, _data: DataId, _bytes: u64) {}
}

impl<F: FnMut(&TaskSpec<'_>)> Sink for F {
    fn task(&mut self, task: &TaskSpec<'_>) {
        self(task);
    }
}

/// Tasks that can be declared any number of times, to be simulated or run with stand-in bodies.
///
/// [`crate::Flow::describe`] turns code written for a real run into [`Program::declare`].
pub trait Program: Sync {
    /// Gives `sink` every task, in the same sequential order each time.
    fn declare(&self, sink: &mut dyn Sink);

    /// What a trace should say about the program: workload, size, tile.
    fn metadata(&self) -> Metadata {
        Metadata::default()
    }

    /// Its kernels in the order they first appear, if it knows them without declaring its tasks and none of
    /// them uses a datum exclusively. This spares a simulation one pass over the tasks.
    #[doc(hidden)]
    fn known_kernels(&self) -> Option<Vec<&str>> {
        None
    }

    /// Whether its uses stand for the edges of a graph, and not for data that a trace should keep.
    #[doc(hidden)]
    fn uses_only_encode_edges(&self) -> bool {
        false
    }

    /// The program's tasks with every edge that hazard inference finds.
    ///
    /// # Errors
    /// If there are more tasks or edges than a graph holds.
    #[cfg(feature = "trace")]
    fn graph(&self) -> Result<crate::GraphProgram<'static>, forerun_graphs::GraphError> {
        crate::GraphProgram::infer(self)
    }
}
