//! Makes a task of every span in another tool's file.

use super::event::{Event, text};
use super::flows::{Flows, Span, Thread};
use crate::formats::draft::Draft;
use crate::formats::instant::{Instant, unsettled_task};
use crate::{KernelId, WorkerId};
use foldhash::{HashMap, HashSet};
use forerun_base::words::counted;
use forerun_base::{FileError, Names, TimeUnit};

/// The arguments that may hold a task's id.
const ID_KEYS: [&str; 5] = ["task_id", "task", "job_id", "JobId", "id"];

/// The begin of a span with its kernel and id, or an end.
struct Edge {
    thread: Thread,
    time: Instant,
    begins: Option<(KernelId, Option<u32>)>,
}

pub(super) struct Spans {
    unit: TimeUnit,
    /// The ids of processes, threads and tasks.
    words: Names,
    thread_names: HashMap<Thread, String>,
    complete: Vec<(Span, KernelId, Option<u32>)>,
    edges: Vec<Edge>,
    flows: Flows,
    unfinished: usize,
    others: usize,
}

impl Spans {
    pub(super) fn new(draft: &mut Draft) -> Self {
        Self {
            unit: draft.usual_unit(TimeUnit::Micros, "Chrome"),
            words: Names::default(),
            thread_names: HashMap::default(),
            complete: Vec::new(),
            edges: Vec::new(),
            flows: Flows::default(),
            unfinished: 0,
            others: 0,
        }
    }

    pub(super) fn add(&mut self, event: Event, draft: &mut Draft) -> Result<(), FileError> {
        draft.room_for_one(&mut self.complete)?;
        draft.room_for_one(&mut self.edges)?;
        let thread = (self.words.intern(&text(&event.pid)), self.words.intern(&text(&event.tid)));
        match event.ph.as_str() {
            "X" if event.dur.is_null() => self.unfinished += 1,
            "X" => {
                let span =
                    Span { thread, start: event.start(self.unit, draft)?, end: event.end(self.unit, draft)? };
                if span.end < span.start {
                    return Err(draft.error("an event has a negative `dur`", "correct or remove it"));
                }
                let (kernel, id) = self.kernel_and_id(&event, draft);
                self.complete.push((span, kernel, id));
                self.flows.add(&event, thread, span.start, draft)?;
            }
            "B" | "E" => {
                let begins = (event.ph == "B").then(|| self.kernel_and_id(&event, draft));
                let time = event.start(self.unit, draft)?;
                self.edges.push(Edge { thread, time, begins });
                self.flows.add(&event, thread, time, draft)?;
            }
            "s" | "t" | "f" => self.flows.add(&event, thread, event.start(self.unit, draft)?, draft)?,
            "M" if event.name == "thread_name" => {
                self.thread_names.insert(thread, text(&event.args["name"]).trim().to_owned());
            }
            "M" | "" => {}
            _ => self.others += 1,
        }
        Ok(())
    }

    fn kernel_and_id(&mut self, event: &Event, draft: &mut Draft) -> (KernelId, Option<u32>) {
        let name = text(&event.name);
        let id = ID_KEYS.iter().map(|&key| text(&event.args[key])).find(|id| !id.is_empty());
        let kernel = draft.builder.kernel(name.trim());
        (kernel, id.map(|id| self.words.intern(&id)))
    }

    /// Events may come in any order, and an end closes the latest open span of its thread.
    fn pair_edges(&mut self) {
        self.edges.sort_by_key(|edge| (edge.thread, edge.time));
        for edges in std::mem::take(&mut self.edges).chunk_by(|a, b| a.thread == b.thread) {
            let mut open = Vec::new();
            for &Edge { thread, time, begins } in edges {
                if let Some(begins) = begins {
                    open.push((time, begins));
                } else if let Some((start, (kernel, id))) = open.pop() {
                    self.complete.push((Span { thread, start, end: time }, kernel, id));
                } else {
                    self.unfinished += 1;
                }
            }
            self.unfinished += open.len();
        }
    }

    /// A thread goes by its name if no other has the same, and else by its id.
    fn workers(&self, draft: &mut Draft) -> HashMap<Thread, WorkerId> {
        let mut threads: Vec<Thread> = self.complete.iter().map(|(span, ..)| span.thread).collect();
        threads.sort_unstable();
        threads.dedup();
        let one_process = threads.iter().all(|thread| thread.0 == threads[0].0);
        let given = |thread: &Thread| self.thread_names.get(thread).filter(|name| !name.is_empty());
        let mut seen = HashSet::default();
        let all_named = threads.iter().all(|thread| given(thread).is_some_and(|name| seen.insert(name)));
        let name = |thread: &Thread| {
            let (process, id) = (self.words.name(thread.0), self.words.name(thread.1));
            let id = if one_process && !id.is_empty() { id.to_owned() } else { format!("{process}/{id}") };
            match given(thread) {
                Some(name) if all_named => name.clone(),
                Some(name) => format!("{name} ({id})"),
                None => id,
            }
        };
        threads.iter().map(|thread| (*thread, draft.builder.worker(&name(thread)))).collect()
    }

    pub(super) fn finish(mut self, draft: &mut Draft) -> Result<(), FileError> {
        self.pair_edges();
        let workers = self.workers(draft);
        let mut seen = HashSet::default();
        let ids_are_distinct = self.complete.iter().filter_map(|&(_, _, id)| id).all(|id| seen.insert(id));
        let mut spans = Vec::with_capacity(self.complete.len());
        for (span, kernel, id) in self.complete {
            let id = id.filter(|_| ids_are_distinct).map(|id| self.words.name(id));
            spans.push((
                span,
                draft.add(id, Some(unsettled_task(kernel, workers[&span.thread], span.start, span.end)))?,
            ));
        }
        draft.require_tasks("only complete events (X) and pairs of begin and end events (B, E) are tasks")?;
        self.flows.connect(&mut spans, draft);
        if self.unfinished > 0 {
            draft.warn(format_args!("skipped {} with no begin or no end", counted(self.unfinished, "span")));
        }
        if self.others > 0 {
            draft.note(format_args!(
                "skipped {} (instant, counter, async or other)",
                counted(self.others, "event")
            ));
        }
        draft.settle_times();
        draft.warn_of_nesting();
        Ok(())
    }
}
