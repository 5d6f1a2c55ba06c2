//! The deques of `ws` where one thread drives every worker.

use crate::policy::occupancy::{Deques, LANES, Occupancy};
use crate::policy::{AllQueues, Bands, Ready, Wake};
use std::cell::RefCell;
use std::collections::VecDeque;

pub(super) struct Lanes {
    occupancy: Occupancy,
    /// By band, then lane.
    deques: RefCell<Vec<VecDeque<Ready>>>,
    lane_of_worker: Vec<u8>,
}

/// The deques as one lane sees them.
struct View<'a> {
    own_lane: usize,
    deques: &'a RefCell<Vec<VecDeque<Ready>>>,
}

impl Lanes {
    pub(super) fn new(workers: usize, workers_per_lane: usize) -> Self {
        Self {
            occupancy: Occupancy::new(Bands::COUNT),
            deques: RefCell::new((0..Bands::COUNT * LANES).map(|_| VecDeque::new()).collect()),
            lane_of_worker: (0..workers).map(|worker| (worker / workers_per_lane) as u8).collect(),
        }
    }
}

impl AllQueues for Lanes {
    fn workers(&self) -> usize {
        self.lane_of_worker.len()
    }

    fn push(&mut self, worker: usize, task: Ready) -> Wake {
        let (band, lane) = (task.band(), usize::from(self.lane_of_worker[worker]));
        self.deques.get_mut()[band * LANES + lane].push_back(task);
        self.occupancy.mark_unfenced(band, lane);
        Wake::Any
    }

    fn pop(&mut self, worker: usize) -> Option<Ready> {
        let own_lane = self.lane_of_worker[worker].into();
        self.occupancy.search(own_lane, &View { own_lane, deques: &self.deques })
    }

    fn keep(&mut self, _: usize, released: &[Ready]) -> Option<usize> {
        super::keep(&self.occupancy, released)
    }
}

impl Deques for View<'_> {
    type Task = Ready;
    const ARE_SHARED: bool = false;

    #[inline]
    fn take(&self, band: usize, lane: usize) -> Option<Ready> {
        let deque = &mut self.deques.borrow_mut()[band * LANES + lane];
        if lane == self.own_lane { deque.pop_back() } else { deque.pop_front() }
    }

    #[inline]
    fn is_empty(&self, band: usize, lane: usize) -> bool {
        self.deques.borrow()[band * LANES + lane].is_empty()
    }
}
