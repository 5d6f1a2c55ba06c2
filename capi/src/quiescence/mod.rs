//! Moves the virtual clock under a scheduler that does not say when it has nothing left to do.
//!
//! The next task may leave the [`ExecutionQueue`] only when the scheduler has started every task that it
//! would start at this instant (Haugen 3.2.6). A thread of ours holds the queue's one activation, which keeps
//! the clock still, and gives it up when a rule says that the scheduler is *quiescent*:
//!
//! - [`openmp`] knows it exactly from the OpenMP tools interface, where the runtime has one.
//! - [`threads`] infers it from the states and processor times of the threads, under any scheduler.
//!
//! The released task's thread becomes active in its turn. It cannot tell us when it has gone idle, so our
//! thread takes that activation over, and the cycle repeats.

mod ompt;
mod openmp;
mod threads;

use crate::Error;
use forerun_base::Nanos;
use forerun_runtime::Lockstep;
use forerun_simlib::ExecutionQueue;
use openmp::Verdict;
use parking_lot::{Condvar, Mutex, MutexGuard};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};
use threads::{Thread, Watch};

const POLL: Duration = Duration::from_micros(30);
/// How many times longer to wait where the runtime says that a thread is about to act.
const PATIENCE: u32 = 20;

pub(crate) struct VirtualClock {
    shared: Arc<Shared>,
    keeper: Option<JoinHandle<()>>,
}

/// How often the clock moved, by the rule that let it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Steps {
    pub(crate) exact: u64,
    pub(crate) settled: u64,
}

struct Shared {
    queue: ExecutionQueue,
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The threads whose tasks are in the queue.
    inside: BTreeSet<Thread>,
    /// The threads that have ever had one there.
    workers: BTreeSet<Thread>,
    arrivals: u64,
    departures: u64,
    steps: Steps,
    is_closed: bool,
}

impl VirtualClock {
    pub(crate) fn start(workers: usize, settle: Duration) -> Result<Self, Error> {
        let shared = Arc::new(Shared {
            queue: ExecutionQueue::new(1),
            state: Mutex::default(),
            changed: Condvar::new(),
        });
        ompt::follow();
        let kept = shared.clone();
        let keep = move || kept.keep_time(workers, settle);
        let keeper = std::thread::Builder::new().name("forerun-clock".to_owned()).spawn(keep);
        let keeper = keeper.map_err(|error| Error::Internal(format!("cannot start a thread: {error}")))?;
        Ok(Self { shared, keeper: Some(keeper) })
    }

    /// Takes `duration` of virtual time on the calling thread.
    pub(crate) fn execute(&self, duration: Nanos) -> Range<Nanos> {
        let (Shared { queue, state, changed }, thread) = (&*self.shared, Thread::current());
        {
            // Under the lock, so that a thread that counts as inside has already stopped the clock.
            let mut state = state.lock();
            queue.activate();
            state.inside.insert(thread);
            state.workers.insert(thread);
            state.arrivals += 1;
        }
        changed.notify_one();
        let time = queue.execute(0, duration);
        let mut state = state.lock();
        state.inside.remove(&thread);
        state.departures += 1;
        changed.notify_one();
        time
    }

    pub(crate) fn steps(&self) -> Steps {
        self.shared.state.lock().steps
    }
}

impl Drop for VirtualClock {
    fn drop(&mut self) {
        self.shared.state.lock().is_closed = true;
        self.shared.changed.notify_one();
        // A keeper that panicked has already said so.
        let _ = self.keeper.take().map(JoinHandle::join);
    }
}

impl Shared {
    fn keep_time(&self, workers: usize, settle: Duration) {
        let mut state = self.state.lock();
        let (mut watch, mut seen, mut since) = (Watch::new(), None, Instant::now());
        while !state.is_closed {
            if state.inside.is_empty() {
                self.changed.wait(&mut state);
                continue;
            }
            let (verdict, events) = ompt::verdict(&state.inside);
            let moment = (state.arrivals, state.departures, events);
            if seen.replace(moment) != Some(moment) {
                since = Instant::now();
                watch.restart();
            }
            let needed = if verdict == Verdict::Busy { settle * PATIENCE } else { settle };
            let is_full = state.inside.len() >= workers;
            // Reading the threads' states is slow, so a scheduler that is about to act gets time to do so.
            let is_due = is_full || since.elapsed() >= if watch.has_begun() { needed } else { needed / 4 };
            if verdict == Verdict::Quiescent {
                state.steps.exact += 1;
                self.release(&mut state);
            } else if is_due
                && Self::has_settled(&mut state, &mut watch, needed)
                && (is_full || since.elapsed() >= needed)
            {
                state.steps.settled += 1;
                self.release(&mut state);
            } else if state.arrivals == moment.0 {
                self.changed.wait_for(&mut state, POLL);
            }
        }
    }

    /// Looks without the lock, so that a thread on its way into the queue is not found asleep on it.
    fn has_settled(state: &mut MutexGuard<'_, State>, watch: &mut Watch, needed: Duration) -> bool {
        let (inside, workers, arrivals) = (state.inside.clone(), state.workers.clone(), state.arrivals);
        MutexGuard::unlocked(state, || watch.has_settled(&inside, &workers, needed))
            && state.arrivals == arrivals
    }

    fn release(&self, state: &mut MutexGuard<'_, State>) {
        let departures = state.departures;
        self.queue.deactivate();
        self.changed.wait_while(state, |state| state.departures == departures && !state.is_closed);
    }
}
