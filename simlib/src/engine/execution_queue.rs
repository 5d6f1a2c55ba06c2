//! The virtual clock and task execution queue of Haugen's simulation library, with an exact handshake.
//!
//! **The race** (Haugen 3.2.6): task B returns and its scheduler is about to start C, when A, next in the
//! queue, moves the clock. C then starts too late. Here a task leaves the queue only when no thread is
//! *active*. The thread that ran B stays active from B's return until it enters the queue with another task
//! or goes idle, and it activates any thread that it wakes before that. So the clock stands still for as long
//! as the scheduler has anything to do.

use forerun_base::Nanos;
use forerun_runtime::Lockstep;
use parking_lot::{Condvar, Mutex};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Lets tasks under a real scheduler take virtual time: a body calls [`ExecutionQueue::execute`] in place
/// of its kernel, and returns only when it is the earliest to finish.
///
/// The scheduler says when its threads go idle and wake through [`Lockstep`], as ours does:
///
/// ```
/// use forerun_base::Nanos;
/// use forerun_runtime::{Runtime, Lockstep};
/// use forerun_simlib::ExecutionQueue;
/// use std::sync::Arc;
///
/// let queue = Arc::new(ExecutionQueue::new(61));
/// let mut runtime = Runtime::builder().workers(61).lockstep(queue.clone()).build()?;
/// runtime.run(|flow| {
///     for task in 0..122 {
///         let queue = &queue;
///         flow.task("wait").submit((), move |()| _ = queue.execute(task, Nanos::from_millis(1000)));
///     }
/// })?;
/// assert_eq!(queue.now(), Nanos::from_millis(2000));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ExecutionQueue(Mutex<State>);

/// A task's end, its caller's rank among equal ends, and its number of arrival.
type Turn = (Nanos, u64, u64);

#[derive(Debug)]
struct State {
    now: Nanos,
    active: usize,
    arrivals: u64,
    /// Each task has its own condition variable, so that releasing one wakes one thread.
    executing: BTreeMap<Turn, Arc<Condvar>>,
}

impl ExecutionQueue {
    /// A clock at zero, for a scheduler that has `active` threads awake.
    pub fn new(active: usize) -> Self {
        Self(Mutex::new(State { now: Nanos::ZERO, active, arrivals: 0, executing: BTreeMap::new() }))
    }

    /// Takes `duration` of virtual time on the calling thread, which must be active, and returns the task's
    /// start and end. Of tasks that end together, the one with the lowest `rank` returns first.
    pub fn execute(&self, rank: u64, duration: Nanos) -> Range<Nanos> {
        let mut state = self.0.lock();
        let (start, called) = (state.now, Arc::new(Condvar::new()));
        let turn = (start + duration, rank, state.arrivals);
        state.arrivals += 1;
        state.executing.insert(turn, called.clone());
        state.deactivate();
        called.wait_while(&mut state, |state| state.executing.contains_key(&turn));
        start..turn.0
    }
}

impl State {
    fn deactivate(&mut self) {
        self.active = self.active.saturating_sub(1);
        if self.active == 0
            && let Some(((end, ..), called)) = self.executing.pop_first()
        {
            (self.now, self.active) = (end, 1);
            called.notify_one();
        }
    }
}

impl Lockstep for ExecutionQueue {
    fn activate(&self) {
        self.0.lock().active += 1;
    }

    fn deactivate(&self) {
        self.0.lock().deactivate();
    }

    fn now(&self) -> Nanos {
        self.0.lock().now
    }
}
