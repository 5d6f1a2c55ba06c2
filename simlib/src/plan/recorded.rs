//! The `recorded` policy: every task on the worker, and in the order, of a recorded run.

use forerun_runtime::policy::{Policy, Queue, Ready, Setup, Traits, Wake};
use forerun_traces::{TaskId, Trace, WorkerId};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::sync::Arc;

pub(super) const NAME: &str = "recorded";

/// By submission index: the task's worker, and its turn there.
pub(super) struct Recorded(Arc<[(WorkerId, usize)]>);

struct RecordedQueue {
    worker: WorkerId,
    turn: usize,
    places: Arc<[(WorkerId, usize)]>,
    ready: Arc<Mutex<HashMap<(WorkerId, usize), Ready>>>,
}

impl Recorded {
    /// `order` gives the nodes as they are submitted, and `workers` the trace's worker that each simulated one
    /// stands for.
    pub(super) fn new(trace: &Trace, order: &[TaskId], workers: &[WorkerId]) -> Self {
        let (timelines, mut places) = (trace.timelines(), vec![(WorkerId(0), 0); trace.graph().len()]);
        for (recorded, worker) in workers.iter().zip(0..) {
            for (turn, task) in timelines[recorded.index()].iter().enumerate() {
                places[task.index()] = (WorkerId(worker), turn);
            }
        }
        Self(order.iter().map(|node| places[node.index()]).collect())
    }
}

impl Policy for Recorded {
    fn name(&self) -> &str {
        NAME
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        let ready = Arc::new(Mutex::default());
        let queue = |worker| RecordedQueue {
            worker: WorkerId(worker),
            turn: 0,
            places: self.0.clone(),
            ready: ready.clone(),
        };
        (0..setup.workers() as u32).map(|worker| Box::new(queue(worker)) as Box<dyn Queue>).collect()
    }

    fn traits(&self) -> Traits {
        Traits::default().respects_kinds().fixes_placement()
    }
}

impl Queue for RecordedQueue {
    fn push(&mut self, task: Ready) -> Wake {
        let place = self.places[task.index() as usize];
        self.ready.lock().insert(place, task);
        Wake::Worker(place.0)
    }

    fn pop(&mut self) -> Option<Ready> {
        let task = self.ready.lock().remove(&(self.worker, self.turn))?;
        self.turn += 1;
        Some(task)
    }
}
