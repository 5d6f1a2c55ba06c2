//! The `ws` policy.
//!
//! Its decisions are made here and in [`Occupancy`]. The deques are [`concurrent`] ones for a pool of threads, and
//! [`sequential`] ones for a simulation on one thread, where a third of the time would go to synchronisation.

mod concurrent;
mod sequential;

pub(super) use concurrent::steal;

use super::occupancy::{LANES, Occupancy};
use super::{AllQueues, Policy, Queue, Ready, Setup};

/// Work stealing with priorities that hold across workers, and no global lock.
///
/// Each worker has a *lane*: a deque for each [band](super::Bands) of priority, where it pushes the tasks it releases.
/// Beyond 32 workers, neighbours share a lane, which keeps searches short and memory bounded.
///
/// **Guarantee.** A worker never takes a task while a task of a higher band waits, in any lane, from before its
/// search began until after it ended. Within one band it takes the first task that it has just released, or else
/// the newest of its lane, or else steals the oldest from the next lane that has one.
#[derive(Debug, Clone, Copy, Default)]
pub struct WorkStealing;

impl Policy for WorkStealing {
    fn name(&self) -> &str {
        "ws"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        concurrent::queues(setup.workers(), workers_per_lane(setup))
    }

    fn sequential_queues(&self, setup: &Setup) -> Box<dyn AllQueues> {
        Box::new(sequential::Lanes::new(setup.workers(), workers_per_lane(setup)))
    }
}

fn workers_per_lane(setup: &Setup) -> usize {
    setup.workers().div_ceil(LANES).max(1)
}

/// The first of the most urgent tasks that a worker has released, unless a more urgent one may be waiting.
#[inline]
fn keep(occupancy: &Occupancy, released: &[Ready]) -> Option<usize> {
    let (first, most_urgent) = released.iter().enumerate().rev().max_by_key(|(_, task)| task.band())?;
    (!occupancy.any_above(most_urgent.band())).then_some(first)
}
