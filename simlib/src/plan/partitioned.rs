//! Keeps any policy from giving a worker a task that it may not run.

use forerun_runtime::policy::{Policy, Queue, Ready, Setup, Traits, Wake};
use forerun_traces::WorkerId;
use parking_lot::Mutex;
use std::sync::Arc;

/// Tasks that the same workers may run form a part, which has its own instance of the policy.
/// A worker serves its smallest part first, since fewest others can help there.
pub(super) struct Partitioned {
    pub(super) inner: Arc<dyn Policy>,
    /// The workers of each part, ascending. A part that gets tasks has some.
    pub(super) parts: Arc<[Vec<usize>]>,
    pub(super) part_of: Arc<dyn Fn(&Ready) -> usize + Send + Sync>,
}

struct PartitionedQueue {
    worker: usize,
    /// Each part that this worker belongs to, with its place there, in the order it serves them.
    memberships: Vec<(usize, usize)>,
    parts: Arc<[Vec<usize>]>,
    part_of: Arc<dyn Fn(&Ready) -> usize + Send + Sync>,
    /// By part, then place in it. A worker outside a part pushes through a member's queue.
    queues: Arc<[Vec<SharedQueue>]>,
}

type SharedQueue = Mutex<Box<dyn Queue>>;

impl Policy for Partitioned {
    fn name(&self) -> &str {
        self.inner.name()
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        let of_part = |members: &Vec<usize>| match members.is_empty() {
            true => Vec::new(),
            false => self
                .inner
                .queues(&setup.of_workers(members.iter().copied()))
                .into_iter()
                .map(Mutex::new)
                .collect(),
        };
        let queues: Arc<[Vec<_>]> = self.parts.iter().map(of_part).collect();
        let mut by_size: Vec<usize> = (0..self.parts.len()).collect();
        by_size.sort_by_key(|&part| self.parts[part].len());
        let mut memberships = vec![Vec::new(); setup.workers()];
        for part in by_size {
            for (place, &worker) in self.parts[part].iter().enumerate() {
                memberships[worker].push((part, place));
            }
        }
        let queue = |(worker, memberships)| {
            let (parts, part_of, queues) = (self.parts.clone(), self.part_of.clone(), queues.clone());
            Box::new(PartitionedQueue { worker, memberships, parts, part_of, queues }) as Box<dyn Queue>
        };
        memberships.into_iter().enumerate().map(queue).collect()
    }

    fn traits(&self) -> Traits {
        self.inner.traits()
    }
}

impl Queue for PartitionedQueue {
    fn push(&mut self, task: Ready) -> Wake {
        let part = (self.part_of)(&task);
        let members = &self.parts[part];
        let place = members.binary_search(&self.worker).unwrap_or(self.worker % members.len());
        match self.queues[part][place].lock().push(task) {
            Wake::Worker(place) => Wake::Worker(WorkerId(members[place.index()] as u32)),
            _ => Wake::EachKind,
        }
    }

    fn pop(&mut self) -> Option<Ready> {
        self.memberships.iter().find_map(|&(part, place)| self.queues[part][place].lock().pop())
    }

    fn pop_ahead(&mut self) -> Option<Ready> {
        self.memberships.iter().find_map(|&(part, place)| self.queues[part][place].lock().pop_ahead())
    }
}
