//! What a trace knows of one task and of one worker.

use forerun_base::Nanos;
use std::fmt;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            /// The position as an index.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

id! {
    /// A worker's position in its pool or trace, counted from 0.
    WorkerId
}
id! {
    /// A kernel's position among the kernels of its program or trace, counted from 0.
    KernelId
}
id! {
    /// A datum's position among the data of its trace, counted from 0.
    DatumId
}

/// One executed task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Task {
    /// What it ran.
    pub kernel: KernelId,
    /// Where it ran.
    pub worker: WorkerId,
    /// When it started.
    pub start: Nanos,
    /// When it ended.
    pub end: Nanos,
    /// When it was submitted, if that is known.
    pub submit: Option<Nanos>,
    /// Its priority; higher is more urgent.
    pub priority: i32,
    /// A measure of its work that its duration depends on, such as flops or rows.
    pub size: Option<u64>,
}

impl Task {
    /// A task of priority 0, with no submit time or size.
    pub fn new(kernel: KernelId, worker: WorkerId, start: Nanos, end: Nanos) -> Self {
        Self { kernel, worker, start, end, submit: None, priority: 0, size: None }
    }

    /// How long it ran.
    #[inline]
    pub fn duration(&self) -> Nanos {
        self.end - self.start
    }
}

/// One worker of a trace.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Worker {
    /// What the trace calls it.
    pub name: String,
    /// Its kind, such as `cpu`, `gpu` or `haswell`, if that is known.
    pub kind: Option<String>,
    /// Its NUMA node, if that is known.
    pub numa_node: Option<u32>,
    /// The memory that it works in, if the trace says. As in StarPU, 0 is main memory.
    pub memory_node: Option<u32>,
    /// The rank of its MPI process, if it has one.
    pub rank: Option<u32>,
}

impl Worker {
    pub(crate) fn named(name: String) -> Self {
        Self { name, kind: None, numa_node: None, memory_node: None, rank: None }
    }
}
