//! A trace that is being read: what every importer needs beyond [`TraceBuilder`].

use super::ids::{Ids, Key};
use super::{Note, facts, instant, loops, transfers};
use crate::selection::Categories;
use crate::{Access, Graph, Nanos, Node, Task, Trace, TraceBuilder, TraceError, WorkerId};
use forerun_base::memory::make_room;
use forerun_base::words::excerpt;
use forerun_base::{FileError, TimeUnit, grouped};
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::str::FromStr;

pub(super) const MOST_WORKERS: usize = 1 << 20;
const MOST_KERNELS: usize = 1 << 24;
const NO_ROOM: &str = "the trace does not fit in memory";
const CUT_DOWN: &str = "cut the trace down to the part you need";

/// A dependency on an id that has not been seen yet.
pub(super) struct Pending {
    pub(super) before: Key,
    after: Node,
    pub(super) line: u32,
}

pub(super) struct Draft {
    pub(super) builder: TraceBuilder,
    pub(super) ids: Ids,
    /// How many workers our own header listed; `None` for another tool's file.
    pub(super) listed_workers: Option<usize>,
    /// Whether to order the tasks by id. Many files list them as they ran, which a replay must not know.
    pub(super) sort_by_id: bool,
    /// How many edges our own header promised.
    pub(super) promised_edges: Option<usize>,
    /// Spares an allocation for each task with accesses.
    pub(super) access_buffer: Vec<Access>,
    pub(super) transfers: Vec<transfers::Named>,
    /// The facts that list loops. They name tasks, so they are read last.
    pub(super) loop_lines: Vec<(String, String)>,
    /// What was added to the file's times, so that none is negative.
    pub(super) shift: Nanos,
    /// Whether spans of this format may lie within others.
    pub(super) may_nest: bool,
    /// Whether the user wants even the spans that only summarise others.
    pub(super) keeps_all_spans: bool,
    /// Of each task, in formats that have them.
    pub(super) categories: Categories,
    pub(super) path: PathBuf,
    pub(super) chosen_unit: Option<TimeUnit>,
    pending: Vec<Pending>,
    notes: Vec<Note>,
}

impl Draft {
    pub(super) fn new(path: &Path, chosen_unit: Option<TimeUnit>, keeps_all_spans: bool) -> Self {
        Self {
            builder: Trace::builder(),
            ids: Ids::default(),
            listed_workers: None,
            sort_by_id: false,
            promised_edges: None,
            access_buffer: Vec::new(),
            transfers: Vec::new(),
            loop_lines: Vec::new(),
            shift: Nanos::ZERO,
            may_nest: false,
            keeps_all_spans,
            categories: Categories::default(),
            path: path.to_owned(),
            chosen_unit,
            pending: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// Whether forerun wrote the file.
    pub(super) fn is_ours(&self) -> bool {
        self.listed_workers.is_some()
    }

    pub(super) fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> FileError {
        FileError::new(&self.path, cause, remedy)
    }

    pub(super) fn note(&mut self, text: impl Display) {
        self.remark(text, false);
    }

    pub(super) fn warn(&mut self, text: impl Display) {
        self.remark(text, true);
    }

    fn remark(&mut self, text: impl Display, warning: bool) {
        let note = Note::about(&self.path, text, warning);
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    pub(super) fn warn_of_unended_line(&mut self) {
        self.warn("the last line has no line end, so the file may be cut short");
    }

    /// The unit of a file that does not state one: the user's, or else the one that `producer` always uses.
    pub(super) fn usual_unit(&mut self, usual: TimeUnit, producer: &str) -> TimeUnit {
        self.chosen_unit.unwrap_or_else(|| {
            self.note(format_args!(
                "assumed that times are in {usual}, as {producer} writes them; --time-unit changes that"
            ));
            usual
        })
    }

    /// The unit of a file that gives no hint of one: the user's, or else `guess`.
    pub(super) fn guessed_unit(&mut self, guess: TimeUnit) -> TimeUnit {
        self.chosen_unit.unwrap_or_else(|| {
            self.warn(format_args!(
                "the file states no time unit, so {guess} was assumed; give --time-unit ns, us, ms or s"
            ));
            guess
        })
    }

    /// The unit of a file that states it, which no option overrides.
    pub(super) fn stated_unit(&mut self, stated: TimeUnit) -> TimeUnit {
        if self.chosen_unit.is_some_and(|chosen| chosen != stated) {
            self.warn(format_args!("--time-unit is not used for times that the file states in {stated}"));
        }
        stated
    }

    /// The worker `name` of an MPI process. Each process numbers its workers from 0 again.
    #[inline]
    pub(super) fn worker_of_rank(&mut self, name: &str, rank: Option<u32>) -> WorkerId {
        let Some(rank) = rank else { return self.builder.worker(name) };
        let worker = self.builder.worker(&format!("{rank}_{name}"));
        self.builder.worker_mut(worker).rank = Some(rank);
        worker
    }

    /// Adds a task, or a link for `None`. The error lacks its line.
    #[inline]
    pub(super) fn add(&mut self, id: Option<&str>, task: Option<Task>) -> Result<Node, FileError> {
        self.check_limits()?;
        if task.is_some_and(|task| task.end < task.start) {
            let cause = format!("{} ends before it starts", id.map_or("a task".into(), task_named));
            return Err(self.error(cause, "check its times; an end is not a duration"));
        }
        let position = self.builder.task_count() as u64;
        let node = match task {
            Some(task) => self.builder.task(task),
            None => self.builder.link(),
        };
        if let Some(id) = id {
            let key = self.ids.key(id);
            if !self.ids.insert(key, node) {
                return Err(self.error(format!("{} appears twice", task_named(id)), "give each its own id"));
            }
            if task.is_none() || key.number() != Some(position) {
                self.builder.label(node, id);
            }
        }
        Ok(node)
    }

    /// Notes that `after` waits for the id `before`, which may come later in the file.
    pub(super) fn depend(
        &mut self,
        before: &str,
        after: Node,
        line: impl Fn() -> u64,
    ) -> Result<(), FileError> {
        let before = self.ids.key(before);
        self.depend_on_keys(&[before], after, line)
    }

    #[inline]
    pub(super) fn depend_on_keys(
        &mut self,
        keys: &[Key],
        after: Node,
        line: impl Fn() -> u64,
    ) -> Result<(), FileError> {
        if self.builder.edge_count() + self.pending.len() + keys.len() > Graph::MOST_EDGES {
            return Err(self.error("there are more than 2 billion dependencies", CUT_DOWN));
        }
        if !self.builder.has_room_for_edges(keys.len()) {
            return Err(self.error(NO_ROOM, CUT_DOWN));
        }
        // Finding the line takes a pass over the row, so it is done at most once.
        let mut found_line = None;
        for &before in keys {
            if let Some(before) = self.ids.get(before) {
                self.builder.edge(before, after);
                continue;
            }
            if !make_room(&mut self.pending, 1) {
                return Err(self.error(NO_ROOM, CUT_DOWN));
            }
            let line = *found_line.get_or_insert_with(|| line().try_into().unwrap_or(u32::MAX));
            self.pending.push(Pending { before, after, line });
        }
        Ok(())
    }

    /// Makes edges of the dependencies on later ids, and returns those on ids that never came.
    pub(super) fn resolve(&mut self) -> Vec<Pending> {
        let mut pending = std::mem::take(&mut self.pending);
        pending.retain(|waiting| {
            self.ids.get(waiting.before).map(|before| self.builder.edge(before, waiting.after)).is_none()
        });
        pending
    }

    /// As [`Draft::resolve`], for formats in which every predecessor must be present.
    pub(super) fn resolve_all(&mut self) -> Result<(), FileError> {
        let Some(unknown) = self.resolve().into_iter().next() else { return Ok(()) };
        let cause = format!(
            "a task depends on {}, which is not in the file",
            task_named(&self.ids.text(unknown.before))
        );
        let error = self.error(cause, "add that task or remove the dependency; a spreadsheet may have turned a list of ids into a number or a date");
        Err(if unknown.line > 0 { error.at_line(unknown.line.into()) } else { error })
    }

    /// For a file that says which data its tasks touch, but not what they waited for.
    pub(super) fn infer_dependencies(&mut self) -> Result<(), FileError> {
        if !self.builder.infer_edges() {
            return Err(self.error(NO_ROOM, CUT_DOWN));
        }
        if self.builder.edge_count() > 0 {
            self.note("inferred the dependencies from the handles and modes, taking tasks in the order they started");
        }
        Ok(())
    }

    /// Ends the reading of tasks that [`instant::unsettled_task`] made.
    pub(super) fn settle_times(&mut self) {
        let shift = instant::settle(self.builder.tasks_mut());
        self.shift = shift;
        if shift > Nanos::ZERO {
            self.note(format_args!("added {shift} to every time, so that none is negative"));
        }
    }

    #[inline]
    pub(super) fn check_limits(&mut self) -> Result<(), FileError> {
        let cause = if self.builder.node_count() >= Graph::MOST_TASKS {
            "there are more than 200 million tasks"
        } else if self.builder.worker_count() > MOST_WORKERS {
            "there are more than 1,048,576 workers"
        } else if self.builder.kernel_count() > MOST_KERNELS {
            "there are more than 16,777,216 kernels"
        } else if !self.builder.has_room_for_task() {
            NO_ROOM
        } else {
            return Ok(());
        };
        Err(self.error(cause, CUT_DOWN))
    }

    /// Makes sure that a reader's own list can take one more item.
    pub(super) fn room_for_one<T>(&self, list: &mut Vec<T>) -> Result<(), FileError> {
        match list.len() < Graph::MOST_EDGES && make_room(list, 1) {
            true => Ok(()),
            false => Err(self.error(NO_ROOM, CUT_DOWN)),
        }
    }

    /// The whole number in the field `key`; `None` if the field is empty.
    pub(super) fn optional_number<T: FromStr>(&self, key: &str, text: &str) -> Result<Option<T>, FileError> {
        let unreadable = |_| self.error(format!("`{}` is not a valid `{key}`", excerpt(text)), "correct it");
        (!text.is_empty()).then(|| text.parse().map_err(unreadable)).transpose()
    }

    fn warn_of_twin_kernels(&mut self, trace: &Trace) {
        let mut seen = foldhash::HashMap::default();
        let twins = trace.kernels().find_map(|name| Some((seen.insert(name.to_lowercase(), name)?, name)));
        if let Some((one, other)) = twins {
            self.warn(format_args!(
            "the kernels `{}` and `{}` differ only in letter case, and are kept apart; if they are one, spell them alike",
            excerpt(one),
            excerpt(other)
        ));
        }
    }

    pub(super) fn require_tasks(&self, remedy: &str) -> Result<(), FileError> {
        match self.builder.task_count() {
            0 => Err(self.error("the file holds no tasks", remedy)),
            _ => Ok(()),
        }
    }

    pub(super) fn finish(mut self) -> Result<(Trace, Vec<Note>, Categories), FileError> {
        self.require_tasks("check that tracing was on, and that the program ran to its end")?;
        for (key, line) in std::mem::take(&mut self.loop_lines) {
            loops::add(&line, &mut self).ok_or_else(|| facts::damaged(&self, &key, &line))?;
        }
        self.ids = Ids::default();
        for (mut transfer, name) in std::mem::take(&mut self.transfers) {
            transfer.datum = name.and_then(|name| self.builder.known_datum(&name));
            self.builder.transfer(transfer);
        }
        self.builder.sort_workers(self.listed_workers.unwrap_or(0));
        if self.sort_by_id {
            self.categories.reorder(&self.builder.sort_tasks());
        }
        let trace = std::mem::take(&mut self.builder).build().map_err(|error| {
            let remedy = match error {
                TraceError::Cycle(_) => "remove one of these dependencies",
                _ => "check the times and their unit",
            };
            self.error(error.to_string(), remedy)
        })?;
        self.warn_of_twin_kernels(&trace);
        let edges = trace.graph().edge_count();
        if let Some(promised) = self.promised_edges.filter(|&promised| promised != edges) {
            self.warn(format_args!(
                "the file was written with {} dependencies but now has {}; unless you edited them, it was cut \
                 short, or a spreadsheet turned lists of ids into numbers",
                grouped(promised as u64),
                grouped(edges as u64)
            ));
        }
        Ok((trace, self.notes, self.categories))
    }
}

fn task_named(id: &str) -> String {
    format!("task `{}`", excerpt(id))
}
