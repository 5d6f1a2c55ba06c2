//! The times in a trace when a worker was free, its next task was ready, and that task had not started.

use forerun_base::Nanos;
use forerun_runtime::driver::{SPIN_TIME, Window};
use forerun_traces::{Metadata, TaskId, Trace, WorkerId};

/// A stall is at least this many times the median wait of its kind,
const STALL_RATIO: u64 = 20;
/// and longer than this, which covers the timer interrupts and page faults of any run.
const SHORTEST_STALL: Nanos = Nanos::from_micros(50);
/// Waking a thread takes less than this. A longer wait is the scheduler's own only if it keeps coming back,
pub(super) const LONGEST_WAKE: Nanos = Nanos::from_millis(1);
/// at so many separate moments of the run,
const FEWEST_RECURRENCES: usize = 3;
/// and is within this factor of the median.
const RECURRENCE_RATIO: u64 = 3;

/// Which of the scheduler's costs a wait shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum WaitKind {
    Submit,
    Gap,
    Handoff,
    Wake,
    Startup,
}

impl WaitKind {
    pub(super) const ALL: [Self; 5] = [Self::Submit, Self::Gap, Self::Handoff, Self::Wake, Self::Startup];
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Wait {
    pub(super) kind: WaitKind,
    pub(super) worker: WorkerId,
    /// The task that started when it ended; `None` for the time between two submissions.
    pub(super) task: Option<TaskId>,
    pub(super) from: Nanos,
    pub(super) until: Nanos,
}

impl Wait {
    pub(super) fn length(&self) -> Nanos {
        self.until - self.from
    }
}

/// The window of a run whose worker 0 submitted the tasks.
pub(crate) fn submission_window(trace: &Trace) -> Option<Window> {
    trace.metadata().parse(Metadata::WINDOW).map(Window::new)
}

/// One wait for each task, and those between submissions.
pub(super) fn of(trace: &Trace) -> Vec<Wait> {
    let (timelines, ready, window) = (trace.timelines(), ready_times(trace), submission_window(trace));
    let submits = match window {
        Some(_) => ascending(trace.tasks().iter().filter_map(|task| task.submit)),
        None => Vec::new(),
    };
    let mut waits = Vec::with_capacity(trace.tasks().len() + submits.len());
    for (timeline, worker) in timelines.iter().zip((0..).map(WorkerId)) {
        let own_submits = if worker == WorkerId(0) { submits.as_slice() } else { &[] };
        let mut last_end = None;
        for &id in timeline {
            let (task, ready) = (&trace.tasks()[id.index()], ready[id.index()]);
            let last_submit =
                own_submits[..own_submits.partition_point(|&at| at <= task.start)].last().copied();
            let (kind, from) = match last_end.max(last_submit) {
                None => (WaitKind::Startup, ready),
                Some(free) if ready <= free => (WaitKind::Gap, free),
                Some(free) if ready - free < SPIN_TIME.into() => (WaitKind::Handoff, ready),
                Some(_) => (WaitKind::Wake, ready),
            };
            waits.push(Wait { kind, worker, task: Some(id), from: from.min(task.start), until: task.start });
            last_end = last_end.max(Some(task.end));
        }
    }
    if let (Some(window), Some(timeline)) = (window, timelines.first()) {
        add_submissions(&mut waits, trace, timeline, &submits, window);
    }
    waits
}

/// For each task, when it was submitted, its predecessors had ended, and nobody else held its exclusive data.
pub(super) fn ready_times(trace: &Trace) -> Vec<Nanos> {
    let origin = trace.start();
    let tasks = trace.tasks().iter().zip(trace.release_times());
    let mut ready: Vec<Nanos> =
        tasks.map(|(task, released)| released.max(task.submit).unwrap_or(origin)).collect();
    if trace.has_exclusive_accesses() {
        let mut by_start: Vec<TaskId> = trace.graph().tasks().take(trace.tasks().len()).collect();
        by_start.sort_by_key(|id| trace.tasks()[id.index()].start);
        let mut free_at = vec![Nanos::ZERO; trace.data().len()];
        for id in by_start {
            let exclusive = trace.accesses(id).filter(|access| access.mode.is_exclusive());
            let free = exclusive.clone().map(|access| free_at[access.datum.index()]).max();
            ready[id.index()] = ready[id.index()].max(free.unwrap_or_default());
            for access in exclusive {
                free_at[access.datum.index()] = trace.tasks()[id.index()].end;
            }
        }
    }
    ready
}

/// The time between submissions, except where the submitter worked or waited for room.
fn add_submissions(
    waits: &mut Vec<Wait>,
    trace: &Trace,
    own_tasks: &[TaskId],
    submits: &[Nanos],
    window: Window,
) {
    let ends = ascending(trace.tasks().iter().map(|task| task.end));
    let ended = |at: Nanos| ends.partition_point(|&end| end <= at);
    let started_here = |at: Nanos| own_tasks.partition_point(|id| trace.tasks()[id.index()].start < at);
    for (earlier, pair) in submits.windows(2).enumerate() {
        let is_full = |at| (earlier + 1).saturating_sub(ended(at)) as u64 > window.resume_at();
        let waited = earlier as u64 + 1 >= window.size() && is_full(pair[0]) && !is_full(pair[1]);
        // Our runtime marks a task that the program waits for by having it write a datum of no size.
        let is_awaited = trace
            .accesses(TaskId(earlier as u32))
            .any(|access| access.bytes == Some(0) && access.mode.writes());
        if !waited && !is_awaited && started_here(pair[0]) == started_here(pair[1]) {
            waits.push(Wait {
                kind: WaitKind::Submit,
                worker: WorkerId(0),
                task: None,
                from: pair[0],
                until: pair[1],
            });
        }
    }
}

/// Of waits of one kind, the length above which one is a stall and no cost of the scheduler.
pub(super) fn longest_typical<'a>(waits: impl Iterator<Item = &'a Wait> + Clone) -> Nanos {
    let mut lengths: Vec<Nanos> = waits.clone().map(Wait::length).collect();
    let Some(last) = lengths.len().checked_sub(1) else { return Nanos::ZERO };
    let median = *lengths.select_nth_unstable(last / 2).1;
    let limit = Nanos(median.0.saturating_mul(RECURRENCE_RATIO));
    if limit <= LONGEST_WAKE {
        return Nanos(median.0 * STALL_RATIO).clamp(SHORTEST_STALL, LONGEST_WAKE);
    }
    // When all workers pause once, their waits may be the majority. They all overlap, though.
    let mut long: Vec<&Wait> = waits.filter(|wait| (median..=limit).contains(&wait.length())).collect();
    long.sort_unstable_by_key(|wait| wait.until);
    let (mut recurrences, mut last_end) = (0, Nanos::ZERO);
    for wait in long {
        if wait.from >= last_end {
            (recurrences, last_end) = (recurrences + 1, wait.until);
        }
    }
    if recurrences >= FEWEST_RECURRENCES { limit } else { LONGEST_WAKE }
}

fn ascending(times: impl Iterator<Item = Nanos>) -> Vec<Nanos> {
    let mut times: Vec<Nanos> = times.collect();
    times.sort_unstable();
    times
}
