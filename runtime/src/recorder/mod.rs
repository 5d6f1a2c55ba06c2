//! Notes what happens during a run as cheaply as possible, and makes a trace of it afterwards.
//!
//! A run logs only declarations and clock ticks. Edges are inferred again from the declarations when the
//! trace is made, so they include predecessors that had finished and never depend on timing.

#[cfg(feature = "trace")]
mod into_trace;

use crate::clock::CLOCK;
use crate::driver::BandChanges;
use crate::kernel_table::SharedNames;
use crate::log::Log;
use crate::{DataId, TaskSpec, Use};
use forerun_traces::{KernelId, Metadata};

const NO_SIZE: u64 = u64::MAX;

#[derive(Clone, Copy)]
struct Submitted {
    at: u64,
    size: u64,
    kernel: KernelId,
    priority: i32,
    uses: u32,
}

/// One entry of a worker's own buffer.
#[derive(Clone, Copy)]
pub(crate) struct Executed {
    pub(crate) index: u64,
    pub(crate) start: u64,
    pub(crate) end: u64,
}

/// The raw record of a run.
pub struct Recording {
    origin: u64,
    tasks: usize,
    submitted: Log<Submitted>,
    uses: Log<Use>,
    /// Each size that the program gave, with the number of the first task for which it holds.
    sizes: Log<(usize, DataId, u64)>,
    kernels: SharedNames,
    pub(crate) bands: BandChanges,
    pub(crate) omits_accesses: bool,
    pub(crate) executed: Vec<Log<Executed>>,
    pub(crate) metadata: Metadata,
}

impl std::fmt::Debug for Recording {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Recording").field("tasks", &self.tasks).finish_non_exhaustive()
    }
}

impl Recording {
    pub(crate) fn start(kernels: SharedNames, metadata: Metadata) -> Self {
        Self {
            tasks: 0,
            submitted: Log::default(),
            uses: Log::default(),
            sizes: Log::default(),
            kernels,
            bands: BandChanges::default(),
            omits_accesses: false,
            executed: Vec::new(),
            metadata,
            origin: CLOCK.ticks(),
        }
    }

    #[inline]
    pub(crate) fn note(&mut self, kernel: KernelId, task: &TaskSpec<'_>, at: u64) {
        #[cfg(feature = "trace")]
        assert!(
            self.tasks < forerun_graphs::Graph::MOST_TASKS,
            "a recorded run has at most 200 million tasks"
        );
        let size = task.size.unwrap_or(NO_SIZE);
        self.submitted.push(Submitted {
            at,
            size,
            kernel,
            priority: task.priority,
            uses: task.uses.len() as u32,
        });
        for &access in task.uses {
            self.uses.push(access);
        }
        self.tasks += 1;
    }

    pub(crate) fn note_size(&mut self, data: DataId, bytes: u64) {
        self.sizes.push((self.tasks, data, bytes));
    }
}

/// The processor and its number of cores, in words.
pub fn describe_machine() -> String {
    let cpus = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model.trim());
    format!("{model} ({} cores)", crate::available_cores())
}
