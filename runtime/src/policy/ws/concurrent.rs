//! The deques of `ws` for a pool of threads.

use crate::policy::occupancy::{Deques, Occupancy};
use crate::policy::{Bands, Queue, Ready, Wake};
use crossbeam_deque::{Steal, Stealer, Worker};
use parking_lot::Mutex;
use std::cell::OnceCell;
use std::sync::{Arc, OnceLock};

struct Shared {
    occupancy: Occupancy,
    /// By lane, then band. Deques are made on first use.
    stealers: Box<[[OnceLock<Stealer<Ready>>; Bands::COUNT]]>,
}

type Lane = [OnceCell<Worker<Ready>>; Bands::COUNT];

enum Hold {
    Alone(Box<Lane>),
    WithNeighbours(Arc<Mutex<Lane>>),
}

struct WorkerQueue {
    lane: usize,
    hold: Hold,
    shared: Arc<Shared>,
}

pub(super) fn queues(workers: usize, workers_per_lane: usize) -> Vec<Box<dyn Queue>> {
    let stealers = (0..workers.div_ceil(workers_per_lane)).map(|_| [const { OnceLock::new() }; _]).collect();
    let shared = Arc::new(Shared { occupancy: Occupancy::new(Bands::COUNT), stealers });
    let lanes: Vec<_> =
        shared.stealers.iter().map(|_| Arc::new(Mutex::new([const { OnceCell::new() }; _]))).collect();
    let queue = |lane: usize| {
        let hold = match workers_per_lane {
            1 => Hold::Alone(Box::new([const { OnceCell::new() }; _])),
            _ => Hold::WithNeighbours(lanes[lane].clone()),
        };
        Box::new(WorkerQueue { lane, hold, shared: shared.clone() }) as Box<dyn Queue>
    };
    (0..workers).map(|worker| queue(worker / workers_per_lane)).collect()
}

impl Hold {
    #[inline]
    fn with<R>(&self, action: impl FnOnce(&Lane) -> R) -> R {
        match self {
            Self::Alone(lane) => action(lane),
            Self::WithNeighbours(lane) => action(&lane.lock()),
        }
    }
}

impl Queue for WorkerQueue {
    fn push(&mut self, task: Ready) -> Wake {
        let band = task.band();
        let open = || {
            let deque = Worker::new_lifo();
            self.shared.stealers[self.lane][band].get_or_init(|| deque.stealer());
            deque
        };
        // Neighbours mark under their lane's lock, which makes them one owner.
        self.hold.with(|lane| {
            lane[band].get_or_init(open).push(task);
            self.shared.occupancy.mark(band, self.lane);
        });
        Wake::Any
    }

    fn pop(&mut self) -> Option<Ready> {
        self.shared.occupancy.search(self.lane, self)
    }

    fn keep(&mut self, released: &[Ready]) -> Option<usize> {
        super::keep(&self.shared.occupancy, released)
    }
}

impl Deques for WorkerQueue {
    type Task = Ready;

    #[inline]
    fn take(&self, band: usize, lane: usize) -> Option<Ready> {
        if lane == self.lane {
            return self.hold.with(|lane| lane[band].get()?.pop());
        }
        let stealer = self.shared.stealers[lane][band].get()?;
        steal(|| stealer.steal())
    }

    #[inline]
    fn is_empty(&self, band: usize, lane: usize) -> bool {
        self.shared.stealers[lane][band].get().is_none_or(Stealer::is_empty)
    }
}

/// `Retry` does not mean empty, and a worker must not sleep on it.
#[inline]
pub(in crate::policy) fn steal(attempt: impl FnMut() -> Steal<Ready>) -> Option<Ready> {
    std::iter::repeat_with(attempt).find(|stolen| !stolen.is_retry())?.success()
}
