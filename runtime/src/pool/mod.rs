//! The driver that runs tasks on threads.
//!
//! The [`Submitter`] puts each task in the [`table`], with an edge from each unfinished predecessor. Whoever
//! counts off a task's last edge pushes it to the policy. Each [`Worker`] pops, runs and releases, and
//! goes to [`sleep`] when it finds nothing. To shut down, the runtime sets a flag and wakes everybody;
//! no task is left by then, because every run drains before it returns.

mod commuting;
mod progress;
mod sleep;
mod submitter;
mod table;
mod worker;

pub use sleep::Lockstep;
pub(crate) use submitter::Submitter;
pub use worker::SPIN_TIME;
pub(crate) use worker::Worker;

use crate::body::BodyCell;
use crate::driver::Window;
use crate::log::Log;
use crate::policy::Ready;
use crate::recorder::Executed;
use crate::sync::{AtomicBool, Mutex, Ordering};
use crate::{Cause, Stopper, available_cores};
use crossbeam_utils::CachePadded;
use forerun_traces::KernelId;
use std::sync::Arc;

/// What all workers of a pool see.
pub(crate) struct Shared {
    table: table::Table<BodyCell>,
    sleep: sleep::Sleep,
    workers: Box<[CachePadded<WorkerState>]>,
    progress: progress::Progress,
    commuting: commuting::Commuting,
    pub(crate) stopper: Stopper,
    stops_at_failure: bool,
    recording: AtomicBool,
    shutting_down: AtomicBool,
    /// Whether each worker can have a core, so that spinning takes time from nobody.
    may_spin: bool,
    failures: CachePadded<Mutex<Failures>>,
}

/// The part of a worker that the submitter can reach.
#[derive(Default)]
struct WorkerState {
    executed: Mutex<Log<Executed>>,
    /// A task for this worker alone, which bypasses the policy.
    broadcast_task: Mutex<Option<Ready>>,
}

#[derive(Default)]
struct Failures {
    earliest: Option<(u64, KernelId, Cause)>,
    failed: u64,
    cancelled: u64,
    /// The first task in submission order that was cancelled.
    first_cancelled: Option<(u64, KernelId)>,
}

impl Shared {
    pub(crate) fn new(
        workers: usize,
        window: Window,
        lockstep: Option<Arc<dyn Lockstep>>,
        stops_at_failure: bool,
    ) -> Self {
        // With half of the slots always free, the search for one takes constant time on average. A broadcast needs one
        // for each worker.
        let slots = workers.max(2 * window.size() as usize);
        Self {
            table: table::Table::new(slots),
            commuting: commuting::Commuting::new(slots),
            stopper: Stopper::new(),
            stops_at_failure,
            may_spin: lockstep.is_none() && workers <= available_cores(),
            sleep: sleep::Sleep::new(workers, lockstep),
            workers: (0..workers).map(|_| CachePadded::default()).collect(),
            progress: progress::Progress::new(workers),
            recording: AtomicBool::new(false),
            shutting_down: AtomicBool::new(false),
            failures: CachePadded::default(),
        }
    }

    pub(crate) fn shut_down(&self) {
        // The fence in `wake_any` makes the flag visible to a worker that is on its way to sleep.
        self.shutting_down.store(true, Ordering::Relaxed);
        self.sleep.wake_any(usize::MAX);
        while self.sleep.pass_turn() {}
    }
}

/// Tasks borrow from the submitter's stack, so the scheduler must never unwind with tasks outstanding.
/// Bodies' panics are caught; this is for a plugged-in policy that panics.
#[inline(always)]
fn abort_on_unwind<R>(scheduling: impl FnOnce() -> R) -> R {
    struct Abort;
    impl Drop for Abort {
        fn drop(&mut self) {
            eprintln!("forerun: the scheduling policy panicked or broke its contract; aborting");
            std::process::abort();
        }
    }
    let guard = Abort;
    let result = scheduling();
    std::mem::forget(guard);
    result
}
