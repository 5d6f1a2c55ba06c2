//! Lets idle workers sleep without ever missing work.
//!
//! **The race** is a worker going to sleep against another making work. The sleeper announces itself,
//! fences, and looks for work once more. The waker makes the work visible, fences, and looks for
//! sleepers. One fence comes first, so either the sleeper sees the work or the waker sees the sleeper.
//!
//! A wake-up can reach a worker whose last look found other work. It passes that wake-up on.
//!
//! **If all workers are blocked,** the submitter among them, nobody is left to wake anybody. That happens only when the
//! policy has lost a task. The last to block notes it, and wakes the submitter.
//!
//! **In lockstep** with a virtual clock, woken workers take turns in the order they were woken. A worker passes
//! the turn on when it starts a task or sleeps, so no two look for work at once and a run is repeatable.

use crate::sync::{AtomicBool, AtomicUsize, Condvar, Mutex, Ordering, fence};
use crossbeam_utils::CachePadded;
use forerun_base::Nanos;
use std::collections::VecDeque;
use std::sync::Arc;

/// A virtual clock that must know when the scheduler has nothing left to do.
///
/// Every worker starts out active. A worker is counted active again by the thread that wakes it, before
/// that thread can go idle itself, so the count never passes through zero while work is on its way.
pub trait Lockstep: Send + Sync {
    /// An idle worker is about to look for work.
    fn activate(&self);
    /// An active worker found nothing, and sleeps.
    fn deactivate(&self);
    /// The virtual time.
    fn now(&self) -> Nanos;
}

pub(crate) struct Sleep {
    sleepers: CachePadded<AtomicUsize>,
    states: Box<[SleepState]>,
    /// How many workers have finished their last look and have not been woken since. It changes under their locks.
    blocked: AtomicUsize,
    is_stuck: AtomicBool,
    lockstep: Option<Arc<dyn Lockstep>>,
    /// In lockstep: the workers that were woken, and wait for their turn.
    turns: Mutex<VecDeque<usize>>,
}

#[derive(Default)]
struct SleepState {
    /// Set before the worker's last look for work, and cleared only under the lock.
    is_sleeping: AtomicBool,
    /// Whether the worker has finished its last look and really waits.
    blocked: Mutex<bool>,
    /// In lockstep: it has blocked, and has yet to pass the turn on. Set only under the lock.
    holds_turn: AtomicBool,
    wakeup: Condvar,
}

impl Sleep {
    pub(crate) fn new(workers: usize, lockstep: Option<Arc<dyn Lockstep>>) -> Self {
        Self {
            sleepers: CachePadded::default(),
            states: (0..workers).map(|_| SleepState::default()).collect(),
            blocked: AtomicUsize::new(0),
            is_stuck: AtomicBool::new(false),
            lockstep,
            turns: Mutex::default(),
        }
    }

    #[inline]
    pub(crate) fn in_lockstep(&self) -> bool {
        self.lockstep.is_some()
    }

    /// Whether all workers have ever been blocked at once.
    pub(crate) fn is_stuck(&self) -> bool {
        self.is_stuck.load(Ordering::Relaxed)
    }

    /// Whether `worker` does nothing more until it is woken. A run must not start before then, or the worker's late
    /// passing of the turn would let two others look for work at once.
    pub(crate) fn is_blocked(&self, worker: usize) -> bool {
        let state = &self.states[worker];
        // Acquire pairs with the store that follows the passing of the turn.
        *state.blocked.lock()
            && state.is_sleeping.load(Ordering::Relaxed)
            && !state.holds_turn.load(Ordering::Acquire)
    }

    /// Sleeps until woken, unless `last_look` finds something.
    pub(crate) fn sleep_unless<T>(&self, worker: usize, last_look: impl FnOnce() -> Option<T>) -> Option<T> {
        let state = &self.states[worker];
        self.sleepers.fetch_add(1, Ordering::Relaxed);
        // Release pairs with `clear_sleeping`, whose decrement must come after the increment above.
        state.is_sleeping.store(true, Ordering::Release);
        // This fence pairs with those in `wake_any`, `wake` and `Progress::count`.
        fence(Ordering::SeqCst);
        let found = last_look();
        let mut blocked = state.blocked.lock();
        if found.is_some() {
            // A waker that cleared the flag first meant its wake-up for other work, so it is passed on.
            let woken_meanwhile = !self.clear_sleeping(state);
            drop(blocked);
            self.wake_any(woken_meanwhile.into());
        } else if state.is_sleeping.load(Ordering::Relaxed) {
            *blocked = true;
            if self.in_lockstep() {
                state.holds_turn.store(true, Ordering::Relaxed);
            }
            // AcqRel chains the workers together, so the last to block sees all that the others did to the table.
            if self.blocked.fetch_add(1, Ordering::AcqRel) + 1 == self.states.len() {
                // Nobody is left to wake anybody, so the submitter is told.
                self.is_stuck.store(true, Ordering::Relaxed);
                drop(blocked);
                self.wake_if_sleeping(0);
                blocked = state.blocked.lock();
            }
            if let Some(clock) = &self.lockstep {
                // Passing the turn takes another worker's lock, which must not be done while holding this one.
                drop(blocked);
                self.pass_turn();
                clock.deactivate();
                state.holds_turn.store(false, Ordering::Release);
                blocked = state.blocked.lock();
            }
            while *blocked {
                state.wakeup.wait(&mut blocked);
            }
        }
        found
    }

    /// Wakes up to `count` sleepers, for work that is already visible.
    #[inline]
    pub(crate) fn wake_any(&self, count: usize) {
        if count > 0 {
            fence(Ordering::SeqCst);
            if self.sleepers.load(Ordering::Relaxed) > 0 {
                self.wake_first(count);
            }
        }
    }

    /// Wakes `worker` if it sleeps, for work that is already visible.
    pub(crate) fn wake(&self, worker: usize) {
        fence(Ordering::SeqCst);
        self.wake_if_sleeping(worker);
    }

    /// In lockstep, lets the next woken worker look for work, and says whether there was one.
    #[inline]
    pub(crate) fn pass_turn(&self) -> bool {
        if !self.in_lockstep() {
            return false;
        }
        let Some(next) = self.turns.lock().pop_front() else { return false };
        *self.states[next].blocked.lock() = false;
        self.states[next].wakeup.notify_one();
        true
    }

    #[cold]
    fn wake_first(&self, mut count: usize) {
        for worker in 0..self.states.len() {
            if self.wake_if_sleeping(worker) {
                count -= 1;
                if count == 0 {
                    return;
                }
            }
        }
    }

    /// Says whether the worker was asleep, or on its way there.
    fn wake_if_sleeping(&self, worker: usize) -> bool {
        let state = &self.states[worker];
        if !state.is_sleeping.load(Ordering::Relaxed) {
            return false;
        }
        let mut blocked = state.blocked.lock();
        let was_sleeping = self.clear_sleeping(state);
        // A worker that is still on its last look finds the flag cleared, and does not block.
        if was_sleeping && *blocked {
            self.blocked.fetch_sub(1, Ordering::AcqRel);
            match &self.lockstep {
                Some(clock) => {
                    clock.activate();
                    self.turns.lock().push_back(worker);
                }
                None => {
                    *blocked = false;
                    drop(blocked);
                    state.wakeup.notify_one();
                }
            }
        }
        was_sleeping
    }

    /// Says whether the flag was set. The caller holds the worker's lock.
    fn clear_sleeping(&self, state: &SleepState) -> bool {
        let was_sleeping = state.is_sleeping.swap(false, Ordering::Acquire);
        if was_sleeping {
            let sleepers = self.sleepers.fetch_sub(1, Ordering::Relaxed);
            debug_assert!(sleepers > 0, "a worker is counted before it sets its flag");
        }
        was_sleeping
    }
}
