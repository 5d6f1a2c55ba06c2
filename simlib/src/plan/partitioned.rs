//! Keeps any policy from giving a worker a kernel that it cannot run.

use forerun_runtime::policy::{Policy, Queue, Ready, Setup, Wake};
use forerun_traces::WorkerId;
use parking_lot::Mutex;
use std::sync::Arc;

/// Kernels that the same workers can run form a class, which has its own instance of the policy.
/// A worker serves its most exclusive class first, since fewest others can help there.
pub(super) struct Restricted {
    pub(super) inner: Arc<dyn Policy>,
    /// The workers of each class, fewest first.
    pub(super) classes: Arc<[Vec<usize>]>,
    pub(super) class_of_kernel: Arc<[usize]>,
}

type SharedQueue = Mutex<Box<dyn Queue>>;

struct Seat {
    worker: usize,
    classes: Arc<[Vec<usize>]>,
    class_of_kernel: Arc<[usize]>,
    /// By class, then place in it. A worker outside a class pushes through a member's queue.
    queues: Arc<[Vec<SharedQueue>]>,
}

impl Policy for Restricted {
    fn name(&self) -> &str {
        self.inner.name()
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        let of_class = |members: &Vec<usize>| {
            self.inner.queues(&setup.with_workers(members.len())).into_iter().map(Mutex::new).collect()
        };
        let queues: Arc<[Vec<_>]> = self.classes.iter().map(of_class).collect();
        let seat = |worker| Seat {
            worker,
            classes: self.classes.clone(),
            class_of_kernel: self.class_of_kernel.clone(),
            queues: queues.clone(),
        };
        (0..setup.workers()).map(|worker| Box::new(seat(worker)) as Box<dyn Queue>).collect()
    }
}

impl Queue for Seat {
    fn push(&mut self, task: Ready) -> Wake {
        let class = self.class_of_kernel[task.kernel().index()];
        let members = &self.classes[class];
        let place = members.binary_search(&self.worker).unwrap_or(self.worker % members.len());
        match self.queues[class][place].lock().push(task) {
            Wake::Worker(place) => Wake::Worker(WorkerId(members[place.index()] as u32)),
            _ => Wake::EachKind,
        }
    }

    fn pop(&mut self) -> Option<Ready> {
        let mut classes = self.classes.iter().zip(self.queues.iter());
        classes.find_map(|(members, queues)| queues[members.binary_search(&self.worker).ok()?].lock().pop())
    }
}
