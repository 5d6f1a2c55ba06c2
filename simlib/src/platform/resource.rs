//! The one interface between an engine and whatever a task may have to wait for.

use super::TaskKey;
use forerun_base::Nanos;
use forerun_traces::Access;

/// An unfinished task, as resources see it.
pub(super) struct Task {
    /// The number by which a resource names it. Another task gets it when this one has ended.
    pub(super) slot: usize,
    pub(super) key: TaskKey,
    pub(super) priority: i32,
    pub(super) accesses: Vec<Access>,
}

/// A resource's answer to a task that wants to go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Hold {
    No,
    /// It goes on at this time, if that is later than now.
    Until(Nanos),
    /// It goes on when the resource adds it to a list of resumed tasks.
    UntilResumed,
}

/// How sure it is which worker runs a task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    /// The policy has named the worker.
    Assigned,
    /// The worker has taken it, and may still be running another.
    Taken,
}

/// Something that delays or lengthens tasks. An engine calls the methods that take a task in this order.
pub(super) trait Resource {
    /// The task's predecessors have ended. While it is held here, the policy does not know of it.
    fn admit(&mut self, _task: &Task, _now: Nanos) -> Hold {
        Hold::No
    }

    /// It has become known, ahead of time, which worker runs the task. That happens to some tasks, up to twice.
    fn claim(&mut self, _task: &Task, _worker: usize, _claim: Claim, _now: Nanos, _resumed: &mut Vec<usize>) {
    }

    /// A worker has taken the task. While it is held here, that worker waits.
    fn prepare(&mut self, _task: &Task, _worker: usize, _now: Nanos) -> Hold {
        Hold::No
    }

    /// The task starts. Returns its duration, given what the kernel models and earlier resources made of it.
    fn duration(&mut self, _task: &Task, _worker: usize, so_far: Nanos) -> Nanos {
        so_far
    }

    /// The task has ended. Adds the slots of the tasks that may go on now to `resumed`.
    fn finish(&mut self, _task: &Task, _now: Nanos, _resumed: &mut Vec<usize>) {}

    /// When something next happens within the resource itself, such as the end of a transfer.
    fn next_event(&self) -> Option<Nanos> {
        None
    }

    /// The time of some resource's next event has come.
    fn advance(&mut self, _now: Nanos, _resumed: &mut Vec<usize>) {}
}
