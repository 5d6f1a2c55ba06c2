//! Makes a task of every span in another tool's file.

use super::event::Event;
use super::flows::{Flows, Span, Thread};
use super::rows::{self, Rows};
use crate::formats::draft::Draft;
use crate::formats::instant::{Instant, unsettled_task};
use crate::formats::json::text;
use crate::formats::lanes;
use foldhash::HashSet;
use forerun_base::words::{counted, excerpt, listed};
use forerun_base::{FileError, Names, TimeUnit};

/// The arguments that may hold a task's id.
const ID_KEYS: [&str; 5] = ["task_id", "task", "job_id", "JobId", "id"];

/// What an event says of its span beside the times. Texts are numbers in [`Events::words`].
#[derive(Clone, Copy)]
struct Details {
    name: u32,
    category: u32,
    id: Option<u32>,
    is_summary: bool,
}

/// The begin or the end of a span.
struct Boundary {
    /// The thread, or for an asynchronous span its id. An end closes the latest open span of its stack.
    stack: Thread,
    time: Instant,
    begins: bool,
    details: Details,
}

pub(super) struct Events {
    unit: TimeUnit,
    words: Names,
    rows: Rows,
    complete: Vec<(Span, Details)>,
    on_threads: Vec<Boundary>,
    asynchronous: Vec<Boundary>,
    flows: Flows,
    unfinished: usize,
    others: usize,
}

impl Events {
    pub(super) fn new(draft: &mut Draft) -> Self {
        Self {
            unit: draft.usual_unit(TimeUnit::Micros, "Chrome"),
            words: Names::default(),
            rows: Rows::default(),
            complete: Vec::new(),
            on_threads: Vec::new(),
            asynchronous: Vec::new(),
            flows: Flows::default(),
            unfinished: 0,
            others: 0,
        }
    }

    pub(super) fn add(&mut self, event: &Event, draft: &mut Draft) -> Result<(), FileError> {
        draft.room_for_one(&mut self.complete)?;
        draft.room_for_one(&mut self.on_threads)?;
        draft.room_for_one(&mut self.asynchronous)?;
        let thread = self.rows.of(event);
        match event.ph.as_str() {
            "X" if event.is_unfinished() => self.unfinished += 1,
            "X" => {
                let span =
                    Span { thread, start: event.start(self.unit, draft)?, end: event.end(self.unit, draft)? };
                if span.end < span.start {
                    return Err(draft.error("an event has a negative `dur`", "correct or remove it"));
                }
                let details = self.details(event);
                self.complete.push((span, details));
                self.flows.add(event, thread, span.start, draft)?;
            }
            "B" | "E" => {
                let (time, details) = (event.start(self.unit, draft)?, self.details(event));
                self.on_threads.push(Boundary { stack: thread, time, begins: event.ph == "B", details });
                self.flows.add(event, thread, time, draft)?;
            }
            phase @ ("b" | "e" | "S" | "F") => {
                let (time, details) = (event.start(self.unit, draft)?, self.details(event));
                let id = self.words.intern(&event.scoped_id(thread.0));
                self.asynchronous.push(Boundary {
                    stack: (details.category, id),
                    time,
                    begins: matches!(phase, "b" | "S"),
                    details,
                });
            }
            "s" | "t" | "f" => self.flows.add(event, thread, event.start(self.unit, draft)?, draft)?,
            "M" | "" => {}
            _ => self.others += 1,
        }
        Ok(())
    }

    fn details(&mut self, event: &Event) -> Details {
        let id = ID_KEYS.iter().map(|&key| text(&event.args[key])).find(|id| !id.is_empty());
        Details {
            name: self.words.intern(text(&event.name).trim()),
            category: self.words.intern(&text(&event.cat)),
            id: id.map(|id| self.words.intern(&id)),
            is_summary: rows::is_summary(event),
        }
    }

    /// Events may come in any order. Each list is an outermost span with those within it, and that span comes last.
    fn pair(&mut self, mut boundaries: Vec<Boundary>) -> Vec<Vec<(Span, Details)>> {
        boundaries.sort_by_key(|boundary| (boundary.stack, boundary.time));
        let mut families = Vec::new();
        for of_stack in boundaries.chunk_by(|one, other| one.stack == other.stack) {
            let (mut open, mut family) = (Vec::<&Boundary>::new(), Vec::new());
            for boundary in of_stack {
                if boundary.begins {
                    open.push(boundary);
                } else if let Some(begin) = open.pop() {
                    // The format merges the arguments of both events, and those of the end win.
                    let details = Details { id: boundary.details.id.or(begin.details.id), ..begin.details };
                    family.push((
                        Span { thread: boundary.stack, start: begin.time, end: boundary.time },
                        details,
                    ));
                    if open.is_empty() {
                        families.push(std::mem::take(&mut family));
                    }
                } else {
                    self.unfinished += 1;
                }
            }
            self.unfinished += open.len();
            families.extend((!family.is_empty()).then_some(family));
        }
        families
    }

    /// Beside threads, asynchronous spans would count the same work again.
    fn add_asynchronous(&mut self, draft: &mut Draft) {
        let boundaries = std::mem::take(&mut self.asynchronous);
        if boundaries.is_empty() || !(self.complete.is_empty() || draft.keeps_all_spans) {
            self.others += boundaries.len();
            return;
        }
        let families = self.pair(boundaries);
        let extent = |family: &Vec<(Span, Details)>| {
            let start = family.iter().map(|(span, _)| span.start).fold(Instant(i64::MAX), Instant::min);
            (start, family[family.len() - 1].0.end)
        };
        let lanes = lanes::assign(&families.iter().map(extent).collect::<Vec<_>>());
        for (family, lane) in families.into_iter().zip(lanes) {
            let thread = self.rows.asynchronous(lane);
            self.complete
                .extend(family.into_iter().map(|(span, details)| (Span { thread, ..span }, details)));
        }
        draft.builder.metadata().add_caveat(
            "asynchronous spans lie on no thread, so their workers are inferred: the fewest that hold them",
        );
    }

    fn drop_summaries(&mut self, draft: &mut Draft) {
        let is_summary =
            |(span, details): &(Span, Details)| details.is_summary || self.rows.is_summary(span.thread);
        let (summaries, tasks): (Vec<_>, Vec<_>) = self.complete.iter().copied().partition(is_summary);
        if summaries.is_empty() || tasks.is_empty() {
            return;
        }
        let mut names = Names::default();
        for (_, details) in &summaries {
            let category = self.words.name(details.category);
            names.intern(&excerpt(if category.is_empty() {
                self.words.name(details.name)
            } else {
                category
            }));
        }
        draft.note(format_args!(
            "skipped {} that summarise others ({}); --spans all keeps them",
            counted(summaries.len(), "span"),
            listed(names.iter().map(str::to_owned))
        ));
        self.complete = tasks;
    }

    pub(super) fn finish(mut self, draft: &mut Draft) -> Result<(), FileError> {
        let boundaries = std::mem::take(&mut self.on_threads);
        let paired = self.pair(boundaries);
        self.complete.extend(paired.into_iter().flatten());
        self.add_asynchronous(draft);
        if !draft.keeps_all_spans {
            self.drop_summaries(draft);
        }
        let workers = self.rows.workers(self.complete.iter().map(|(span, _)| span.thread), draft);
        let mut seen = HashSet::default();
        let ids_are_distinct =
            self.complete.iter().filter_map(|(_, details)| details.id).all(|id| seen.insert(id));
        let mut spans = Vec::with_capacity(self.complete.len());
        for (span, details) in self.complete {
            let id = details.id.filter(|_| ids_are_distinct).map(|id| self.words.name(id));
            let kernel = draft.builder.kernel(self.words.name(details.name));
            spans.push((
                span,
                draft.add(id, Some(unsettled_task(kernel, workers[&span.thread], span.start, span.end)))?,
            ));
            draft.categories.push(self.words.name(details.category));
        }
        draft.require_tasks(
            "only complete events (X) and pairs of begin and end events (B, E or b, e) are tasks",
        )?;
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
        draft.may_nest = true;
        draft.settle_times();
        Ok(())
    }
}
