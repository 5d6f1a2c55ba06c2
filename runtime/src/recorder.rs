//! Notes what happens during a run as cheaply as possible, and makes a trace of it afterwards.
//!
//! A run logs only declarations and clock ticks. Edges are inferred again from the declarations when the
//! trace is made, so they include predecessors that had finished and never depend on timing.

use crate::clock::CLOCK;
use crate::driver::{AccessRecorder, BandChanges};
use crate::graph_program::Edges;
use crate::kernel_table::SharedNames;
use crate::log::Log;
use crate::{DataId, TaskSpec, Use};
use forerun_base::Nanos;
use forerun_graphs::Graph;
use forerun_traces::{KernelId, Metadata, Task, Trace, WorkerId};

/// The processor may read its counter a little out of program order. An inversion up to this is that.
const REORDERING: Nanos = Nanos(1_000);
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
        assert!(self.tasks < Graph::MOST_TASKS, "a recorded run has at most 200 million tasks");
        let size = task.size.unwrap_or(NO_SIZE);
        self.submitted.push(Submitted {
            at,
            size,
            kernel,
            priority: task.priority,
            uses: task.uses.len() as u32,
        });
        task.uses.iter().for_each(|&access| self.uses.push(access));
        self.tasks += 1;
    }

    pub(crate) fn note_size(&mut self, data: DataId, bytes: u64) {
        self.sizes.push((self.tasks, data, bytes));
    }

    /// The trace of the run, with times counted from its start.
    ///
    /// # Panics
    /// If the run has more edges than a [`Graph`] holds.
    pub fn into_trace(self) -> Trace {
        let rate = CLOCK.nanos_per_tick();
        let time = |ticks: u64| Nanos::rounded(ticks.saturating_sub(self.origin) as f64 * rate);
        let mut builder = Trace::builder();
        builder.metadata().merge(&self.metadata);
        builder.metadata().set(Metadata::PRIORITY_BANDS, &self.bands);
        let mut tasks: Vec<Task> = Vec::with_capacity(self.tasks);
        for submitted in self.submitted.iter() {
            let kernel = builder.kernel(&self.kernels[submitted.kernel.index()]);
            let mut task = Task::new(kernel, WorkerId(0), Nanos::ZERO, Nanos::ZERO);
            task.submit = Some(time(submitted.at));
            task.priority = submitted.priority;
            task.size = (submitted.size != NO_SIZE).then_some(submitted.size);
            tasks.push(task);
        }
        for (worker, buffer) in self.executed.iter().enumerate() {
            let worker = builder.worker(&worker.to_string());
            for executed in buffer.iter() {
                let task = &mut tasks[executed.index as usize];
                (task.worker, task.start, task.end) = (worker, time(executed.start), time(executed.end));
            }
        }
        let (mut edges, mut uses, mut nodes) =
            (Edges::default(), self.uses.iter(), Vec::with_capacity(tasks.len()));
        let (mut own, mut sizes, mut accesses) =
            (Vec::new(), self.sizes.iter().peekable(), AccessRecorder::default());
        for (index, submitted) in self.submitted.iter().enumerate() {
            own.clear();
            own.extend(uses.by_ref().take(submitted.uses as usize));
            let incoming = edges.infer(&own);
            let earliest =
                incoming.iter().map(|(before, _)| tasks[before.index()].end).chain(tasks[index].submit).max();
            let task = &mut tasks[index];
            task.start = task
                .start
                .max(earliest.filter(|&earliest| earliest - task.start <= REORDERING).unwrap_or_default());
            task.end = task.end.max(task.start);
            nodes.push(builder.task(*task));
            incoming.iter().for_each(|(before, _)| builder.edge(nodes[before.index()], nodes[index]));
            edges.pairs.clear();
            while let Some((_, data, bytes)) = sizes.next_if(|&(first_task, ..)| first_task <= index) {
                accesses.data_size(data, bytes);
            }
            if !self.omits_accesses {
                accesses.add(&mut builder, nodes[index], &own);
            }
        }
        builder.build().expect("inferred edges point forwards, so only the graph's size can be at fault")
    }
}

/// The processor and its number of cores, in words.
pub fn describe_machine() -> String {
    let cpus = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let model = model.map_or(std::env::consts::ARCH, |(_, model)| model.trim());
    format!("{model} ({} cores)", crate::available_cores())
}
