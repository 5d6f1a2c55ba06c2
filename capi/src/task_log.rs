//! The tasks of a session so far, and the trace that they make.

use crate::{Access, Error, Task};
use foldhash::HashMap;
use forerun_base::{Names, Nanos};
use forerun_runtime::driver::Hazards;
use forerun_traces::{AccessMode, DatumId, KernelId, Trace, TraceBuilder, WorkerId};
use std::ops::Range;
use std::thread::ThreadId;

#[derive(Default)]
pub(crate) struct TaskLog {
    kernels: Names,
    workers: HashMap<ThreadId, WorkerId>,
    /// For each worker, the entries of the tasks that it has begun and not ended, innermost last.
    open: Vec<Vec<usize>>,
    /// In the order they began, which the scheduler keeps consistent with their dependencies.
    entries: Vec<Entry>,
    /// The data of all entries.
    accesses: Vec<Access>,
}

/// A task, or what is left of it after another has interrupted it.
#[derive(Clone)]
struct Entry {
    kernel: KernelId,
    worker: WorkerId,
    size: Option<u64>,
    accesses: Range<usize>,
    start: Nanos,
    end: Option<Nanos>,
}

impl TaskLog {
    pub(crate) fn kernel(&mut self, name: &str) -> KernelId {
        KernelId(self.kernels.intern(name))
    }

    /// Adds a task of the calling thread. One that the thread was running pauses at `now`.
    pub(crate) fn begin(&mut self, kernel: KernelId, task: &Task<'_>, now: Nanos) {
        let next = WorkerId(self.workers.len() as u32);
        let worker = *self.workers.entry(std::thread::current().id()).or_insert(next);
        self.open.resize_with(self.workers.len(), Vec::new);
        let open = &mut self.open[worker.index()];
        if let Some(&outer) = open.last() {
            self.entries[outer].end = Some(now);
        }
        open.push(self.entries.len());
        let first = self.accesses.len();
        self.accesses.extend(task.reads.iter().map(|&datum| Access::new(datum, AccessMode::Read)));
        self.accesses.extend(task.writes.iter().map(|&datum| Access::new(datum, AccessMode::ReadWrite)));
        self.accesses.extend(task.accesses);
        let accesses = first..self.accesses.len();
        self.entries.push(Entry { kernel, worker, size: task.size, accesses, start: now, end: None });
    }

    /// Ends the calling thread's innermost task, and corrects its start if that is known only now.
    pub(crate) fn end(&mut self, start: Option<Nanos>, end: Nanos) -> Result<(), Error> {
        let open =
            self.workers.get(&std::thread::current().id()).map(|worker| &mut self.open[worker.index()]);
        let Some((ended, open)) = open.and_then(|open| Some((open.pop()?, open))) else {
            return Err(Error::Argument(
                "this thread has no task to end; call forerun_end only after forerun_begin returned FORERUN_RUN"
                    .to_owned(),
            ));
        };
        let entry = &mut self.entries[ended];
        (entry.start, entry.end) = (start.unwrap_or(entry.start), Some(end));
        if let Some(outer) = open.last_mut() {
            let rest = Entry { start: end, end: None, ..self.entries[*outer].clone() };
            *outer = self.entries.len();
            self.entries.push(rest);
        }
        Ok(())
    }

    pub(crate) fn threads(&self) -> usize {
        self.workers.len()
    }

    pub(crate) fn unfinished(&self) -> usize {
        self.open.iter().map(Vec::len).sum()
    }

    pub(crate) fn declares_data(&self) -> bool {
        !self.accesses.is_empty()
    }

    pub(crate) fn makespan(&self) -> Nanos {
        let finished = || self.entries.iter().filter_map(|entry| Some(entry.start..entry.end?));
        let (first, last) = (finished().map(|time| time.start).min(), finished().map(|time| time.end).max());
        last.unwrap_or_default() - first.unwrap_or_default()
    }

    /// The finished tasks. Any order that a correct scheduler ran them in has the hazards of the program.
    pub(crate) fn trace(&self, workers: usize) -> TraceBuilder {
        let mut trace = Trace::builder();
        for name in self.kernels.iter() {
            trace.kernel(name);
        }
        for worker in 0..workers.max(self.threads()) {
            trace.worker(&worker.to_string());
        }
        let (mut hazards, mut data) = (Hazards::default(), HashMap::<usize, DatumId>::default());
        let (mut nodes, mut uses, mut predecessors) = (Vec::new(), Vec::new(), Vec::new());
        for (entry, end) in self.entries.iter().filter_map(|entry| Some((entry, entry.end?))) {
            uses.clear();
            for &Access { address, mode, bytes } in &self.accesses[entry.accesses.clone()] {
                let datum = *data.entry(address).or_insert_with(|| trace.datum(&format!("{address:x}")));
                uses.push(forerun_traces::Access::new(datum, mode).bytes(bytes));
            }
            hazards.submit(nodes.len() as u64, &uses, &mut predecessors);
            let mut task = forerun_traces::Task::new(entry.kernel, entry.worker, entry.start, end);
            task.size = entry.size;
            let node = trace.task(task);
            trace.accesses(node, uses.iter().copied());
            for &before in &predecessors {
                trace.edge(nodes[before as usize], node);
            }
            nodes.push(node);
        }
        trace
    }
}
