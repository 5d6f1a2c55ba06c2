//! Counts finished tasks, so that the submitter can wait for a number of them and then see what they wrote.
//!
//! Each worker publishes its own count with `Release`, and the submitter reads them all with `Acquire`. That is what
//! makes results visible when a run returns.
//!
//! **The race** is the submitter going to sleep against the last task finishing. The submitter states the total that
//! it awaits, fences in [`Sleep::sleep_unless`], and counts once more. A worker adds to its count, fences, and reads
//! that total. One fence comes first, so either the submitter sees the count or the worker sees the total.

use super::sleep::Sleep;
use crate::sync::{AtomicU64, Ordering, fence};
use crossbeam_utils::CachePadded;

pub(crate) const NOTHING_AWAITED: u64 = u64::MAX;

pub(crate) struct Progress {
    /// By worker: the tasks that it has finished or cancelled since the pool started.
    counts: Box<[CachePadded<AtomicU64>]>,
    /// The total at which the sleeping submitter wants waking.
    awaited: AtomicU64,
}

impl Progress {
    pub(crate) fn new(workers: usize) -> Self {
        Self {
            counts: (0..workers).map(|_| CachePadded::default()).collect(),
            awaited: AtomicU64::new(NOTHING_AWAITED),
        }
    }

    pub(crate) fn total(&self) -> u64 {
        self.counts.iter().map(|count| count.load(Ordering::Acquire)).sum()
    }

    /// Counts one more task of `worker`, and wakes the submitter if it waits for that.
    #[inline]
    pub(crate) fn count(&self, worker: usize, sleep: &Sleep) {
        let own = &self.counts[worker];
        own.store(own.load(Ordering::Relaxed) + 1, Ordering::Release);
        fence(Ordering::SeqCst);
        let awaited = self.awaited.load(Ordering::Relaxed);
        if awaited != NOTHING_AWAITED && self.total() >= awaited {
            sleep.wake(0);
        }
    }

    /// Has the submitter sleep until it is woken, as it is when the total reaches `awaited`. `last_look` must compare
    /// the two.
    pub(crate) fn sleep_until<T>(
        &self,
        awaited: u64,
        sleep: &Sleep,
        last_look: impl FnOnce() -> Option<T>,
    ) -> Option<T> {
        self.awaited.store(awaited, Ordering::Relaxed);
        let found = sleep.sleep_unless(0, last_look);
        self.awaited.store(NOTHING_AWAITED, Ordering::Relaxed);
        found
    }
}
