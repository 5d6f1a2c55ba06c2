//! Moments in which no worker ran anything.

use super::{Finding, Topic};
use crate::{Nanos, TaskId, Trace};
use forerun_base::words::counted;

/// A pause is a stall if it takes this share of the makespan and a millisecond, or the larger share alone.
const LEAST_SHARE: f64 = 0.001;
const LEAST_TIME: Nanos = Nanos::from_millis(1);
const LEAST_SHARE_IF_SHORT: f64 = 0.05;

pub(super) fn find(trace: &Trace) -> Option<Finding> {
    let makespan = trace.makespan();
    let least = makespan.scaled(LEAST_SHARE).max(LEAST_TIME).min(makespan.scaled(LEAST_SHARE_IF_SHORT));
    let mut by_start: Vec<(Nanos, Nanos, TaskId)> = trace
        .tasks()
        .iter()
        .zip(trace.graph().tasks())
        .map(|(task, id)| (task.start, task.end, id))
        .collect();
    by_start.sort_unstable();

    // Each stall with the task that ends it.
    let (mut stalls, mut busy_until) = (Vec::new(), trace.start());
    for (start, end, task) in by_start {
        if start - busy_until > least {
            stalls.push((busy_until, start, task));
        }
        busy_until = busy_until.max(end);
    }
    let &(from, to, next) = stalls.iter().max_by_key(|&&(from, to, _)| to - from)?;
    let total: Nanos = stalls.iter().map(|&(from, to, _)| to - from).sum();

    let who = match trace.workers().len() {
        1 => "the worker".to_owned(),
        count => format!("all {}", counted(count, "worker")),
    };
    let is_late = |submit: Nanos| submit > from + (to - from).scaled(0.5);
    let was_unsubmitted = trace.task(next).and_then(|task| task.submit).is_some_and(is_late);
    let why = if was_unsubmitted { ", waiting for the next task to be submitted" } else { "" };
    let others = match stalls.len() {
        1 => String::new(),
        count => format!(" It is the longest of {}.", counted(count, "such stall")),
    };
    let (from, to) = (from - trace.start(), to - trace.start());
    let text = format!("At {from}, {who} stalled for {}{why}.{others}", to - from);
    Some(Finding::new(Topic::Stall, text).during((from, to)).costing(total))
}
