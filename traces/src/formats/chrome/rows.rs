//! What the rows of another tool's file are: threads, streams of a GPU, or summaries of other rows.

use super::event::Event;
use super::flows::Thread;
use crate::WorkerId;
use crate::formats::draft::Draft;
use crate::formats::json::text;
use foldhash::{HashMap, HashSet};
use forerun_base::Names;

/// Bazel's critical path, and PyTorch's whole run, its labels around kernels and its waits for a stream.
const SUMMARY_CATEGORIES: [&str; 4] =
    ["critical path component", "Trace", "gpu_user_annotation", "cuda_sync"];
/// The rows in which TensorFlow's and JAX's profiler groups the operations of other rows.
const SUMMARY_ROWS: [&str; 7] = [
    "Steps",
    "XLA Modules",
    "TensorFlow Name Scope",
    "Framework Name Scope",
    "TensorFlow Ops",
    "Framework Ops",
    "Source code",
];

/// Whether a span only repeats time that others hold.
pub(super) fn is_summary(event: &Event) -> bool {
    // clang's -ftime-trace ends with a row for each total.
    let is_total = text(&event.name).starts_with("Total ") && !event.args["avg ms"].is_null();
    is_total || SUMMARY_CATEGORIES.iter().any(|&category| event.cat == category)
}

#[derive(Default)]
pub(super) struct Rows {
    /// The ids of processes and threads.
    ids: Names,
    names: HashMap<Thread, String>,
    streams: HashSet<Thread>,
    gpu_processes: HashSet<u32>,
}

impl Rows {
    /// The row of an event, which may also say something about it.
    pub(super) fn of(&mut self, event: &Event) -> Thread {
        let thread = (self.ids.intern(&text(&event.pid)), self.ids.intern(&text(&event.tid)));
        let argument = |key: &str| text(&event.args[key]);
        if event.ph != "M" {
            // A call that launches a kernel may name its stream too, but has no grid or bandwidth of its own.
            let ran_on_device =
                ["grid", "memory bandwidth (GB/s)"].iter().any(|&key| !event.args[key].is_null());
            if ran_on_device && !event.args["stream"].is_null() && !event.args["device"].is_null() {
                self.streams.insert(thread);
            }
        } else if event.name == "thread_name" {
            self.names.insert(thread, argument("name").trim().to_owned());
        } else if argument("labels").starts_with("GPU") || argument("name").contains("/device:GPU") {
            self.gpu_processes.insert(thread.0);
        }
        thread
    }

    /// A row of its own for asynchronous spans, which lie on no thread.
    pub(super) fn asynchronous(&mut self, lane: u32) -> Thread {
        let thread = (self.ids.intern("async"), self.ids.intern(&lane.to_string()));
        self.names.insert(thread, format!("async {lane}"));
        thread
    }

    pub(super) fn is_summary(&self, thread: Thread) -> bool {
        self.names.get(&thread).is_some_and(|name| SUMMARY_ROWS.contains(&name.as_str()))
    }

    /// Makes a worker of each thread. One goes by its name if no other has the same, and else by its id.
    pub(super) fn workers(
        &self,
        threads: impl Iterator<Item = Thread>,
        draft: &mut Draft,
    ) -> HashMap<Thread, WorkerId> {
        let mut threads: Vec<Thread> = threads.collect::<HashSet<_>>().into_iter().collect();
        threads.sort_unstable();
        let one_process = threads.iter().all(|thread| thread.0 == threads[0].0);
        let given = |thread: &Thread| self.names.get(thread).filter(|name| !name.is_empty());
        let mut seen = HashSet::default();
        let all_named = threads.iter().all(|thread| given(thread).is_some_and(|name| seen.insert(name)));

        let mut workers = HashMap::default();
        for thread in &threads {
            let (process, id) = (self.ids.name(thread.0), self.ids.name(thread.1));
            let id = if one_process && !id.is_empty() { id.to_owned() } else { format!("{process}/{id}") };
            let worker = draft.builder.worker(&match given(thread) {
                Some(name) if all_named => name.clone(),
                Some(name) => format!("{name} ({id})"),
                None => id,
            });
            if self.streams.contains(thread) || self.gpu_processes.contains(&thread.0) {
                draft.builder.worker_mut(worker).kind = Some("gpu".to_owned());
            }
            workers.insert(*thread, worker);
        }
        workers
    }
}
