//! What a trace claims that no run can have done.

use crate::{Nanos, TaskId, Trace};
use forerun_base::words::counted;

/// The impossibilities of a trace, by kind.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Faults {
    /// Tasks that start while their worker still runs another.
    pub overlaps: Option<Fault>,
    /// Tasks that start before a predecessor has ended.
    pub early_starts: Option<Fault>,
    /// Tasks that start before they are submitted.
    pub before_submission: Option<Fault>,
}

/// How many tasks have one kind of fault, and the worst of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The number of tasks.
    pub count: usize,
    /// The task that starts most too early.
    pub task: TaskId,
    /// The task whose end it should have waited for, if there is one.
    pub other: Option<TaskId>,
    /// By how much it is too early.
    pub early: Nanos,
}

impl Faults {
    pub(super) fn of(trace: &Trace, timelines: &[Vec<TaskId>]) -> Self {
        let task = |id: TaskId| &trace.tasks()[id.index()];
        let mut faults = Self::default();
        for timeline in timelines {
            let mut last_to_end: Option<TaskId> = None;
            for &id in timeline {
                if let Some(other) = last_to_end {
                    note(&mut faults.overlaps, id, Some(other), task(other).end - task(id).start);
                }
                last_to_end = last_to_end.filter(|&other| task(other).end > task(id).end).or(Some(id));
            }
        }
        for (id, other) in trace.graph().tasks().zip(trace.last_predecessors()).take(trace.tasks().len()) {
            if let Some(other) = other {
                note(&mut faults.early_starts, id, Some(other), task(other).end - task(id).start);
            }
            note(
                &mut faults.before_submission,
                id,
                None,
                task(id).submit.unwrap_or_default() - task(id).start,
            );
        }
        faults
    }

    /// One sentence for each kind of fault that `trace` has.
    pub fn describe(&self, trace: &Trace) -> Vec<String> {
        let kinds = [
            (self.overlaps, "while their worker still ran another"),
            (self.early_starts, "before a predecessor had ended"),
            (self.before_submission, "before being submitted"),
        ];
        let sentence = |(fault, when): (Option<Fault>, &str)| {
            let Fault { count, task, other, early } = fault?;
            let event = other.map_or("its submission".to_owned(), |other| {
                format!("the end of task {}", trace.label(other))
            });
            let when = if count == 1 { when.replace("their", "its") } else { when.to_owned() };
            Some(format!(
                "the trace is impossible: {} started {when} (at worst task {}, {early} before {event})",
                counted(count, "task"),
                trace.label(task)
            ))
        };
        kinds.into_iter().filter_map(sentence).collect()
    }
}

fn note(fault: &mut Option<Fault>, task: TaskId, other: Option<TaskId>, early: Nanos) {
    if early > Nanos::ZERO {
        let count = fault.map_or(0, |fault| fault.count) + 1;
        let worst = fault.filter(|fault| fault.early >= early).unwrap_or(Fault { count, task, other, early });
        *fault = Some(Fault { count, ..worst });
    }
}
