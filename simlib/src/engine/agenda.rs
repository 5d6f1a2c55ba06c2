//! The events that are still to come, earliest first.

use forerun_base::Nanos;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::select_unpredictable;

const WORKER_BITS: u32 = 20;
/// In place of a task's number, so that a look comes after every task that ends at the same instant.
const LOOK: u64 = (1 << (64 - WORKER_BITS)) - 2;
const NOTHING: Entry = Entry { at: Nanos::MAX, order: u64::MAX };

/// A worker's event.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Entry {
    at: Nanos,
    /// The task's number or [`LOOK`], and below it the worker.
    order: u64,
}

impl Entry {
    /// Written without `&&` and `||`, which would become branches.
    #[inline(always)]
    fn earlier(self, other: Self) -> Self {
        let is_first = (self.at < other.at) | ((self.at == other.at) & (self.order < other.order));
        Self {
            at: Nanos(select_unpredictable(is_first, self.at.0, other.at.0)),
            order: select_unpredictable(is_first, self.order, other.order),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Event {
    /// The task that this worker runs ends. Of tasks that end together, the one submitted first comes first.
    TaskEnds { worker: usize, task: u64 },
    /// A worker that was woken looks for a task.
    WorkerLooks { worker: usize },
    /// A resource no longer holds the task in this slot. This comes after the workers' events of its instant.
    HoldEnds { slot: usize },
}

/// A worker has at most one event at a time. So the workers' events are kept in a tournament tree, which replaces
/// one with no unpredictable branch, where a heap needs one for each level.
pub(super) struct Agenda {
    /// Pair `i` holds nodes `2i` and `2i + 1`, of which node `i` is the earlier. The workers' own nodes come last.
    pairs: Vec<[Entry; 2]>,
    /// Node 1.
    earliest: Entry,
    /// The worker whose event was taken last and is still in the tree, since most often a new one replaces it.
    taken: Option<usize>,
    /// The time, the order of insertion and the slot.
    holds: BinaryHeap<Reverse<(Nanos, u64, usize)>>,
    holds_inserted: u64,
}

impl Agenda {
    pub(super) fn new(workers: usize) -> Self {
        let pairs = vec![[NOTHING; 2]; workers.next_power_of_two()];
        Self { pairs, earliest: NOTHING, taken: None, holds: BinaryHeap::new(), holds_inserted: 0 }
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, at: Nanos, event: Event) {
        let (worker, order) = match event {
            Event::TaskEnds { worker, task } => (worker, task),
            Event::WorkerLooks { worker } => (worker, LOOK),
            Event::HoldEnds { slot } => {
                self.holds_inserted += 1;
                return self.holds.push(Reverse((at, self.holds_inserted, slot)));
            }
        };
        if self.taken == Some(worker) {
            self.taken = None;
        }
        self.set(worker, Entry { at, order: order << WORKER_BITS | worker as u64 });
    }

    /// Removes the earliest event, unless it is later than `limit`.
    #[inline(always)]
    pub(super) fn take_until(&mut self, limit: Nanos) -> Option<(Nanos, Event)> {
        if let Some(worker) = self.taken.take() {
            self.set(worker, NOTHING);
        }
        let (at, has_one) = (self.earliest.at, self.earliest.order != NOTHING.order);
        if let Some(&Reverse((hold_ends, _, slot))) = self.holds.peek()
            && (hold_ends < at || !has_one)
        {
            return (hold_ends <= limit).then(|| {
                self.holds.pop();
                (hold_ends, Event::HoldEnds { slot })
            });
        }
        if !has_one || at > limit {
            return None;
        }
        let worker = self.next_worker();
        self.taken = Some(worker);
        match self.earliest.order >> WORKER_BITS {
            LOOK => Some((at, Event::WorkerLooks { worker })),
            task => Some((at, Event::TaskEnds { worker, task })),
        }
    }

    /// The time of the earliest event, or the largest time if there is none.
    pub(super) fn next_time(&mut self) -> Nanos {
        if let Some(worker) = self.taken.take() {
            self.set(worker, NOTHING);
        }
        self.holds.peek().map_or(self.earliest.at, |&Reverse((at, ..))| at.min(self.earliest.at))
    }

    /// The worker whose event is likely to come next. It is no worker's number if there is none.
    #[inline(always)]
    pub(super) fn next_worker(&self) -> usize {
        self.earliest.order as usize % (1 << WORKER_BITS)
    }

    #[inline(always)]
    fn set(&mut self, worker: usize, entry: Entry) {
        let (mut node, mut least) = (self.pairs.len() + worker, entry);
        while node > 1 {
            let pair = &mut self.pairs[node / 2];
            let sibling = pair[(node % 2) ^ 1];
            pair[node % 2] = least;
            least = sibling.earlier(least);
            node /= 2;
        }
        self.earliest = least;
    }
}
