//! The `lws` policy, after StarPU's locality work stealing.

use super::{Policy, Queue, Ready, Setup, Wake};
use parking_lot::Mutex;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

/// StarPU's default scheduler. A task waits with the worker that released it, which takes its own tasks by
/// priority and then the oldest first. A worker with none steals the newest of the most urgent tasks from the
/// next worker that has any. It knows nothing of speeds or of where data lie.
#[derive(Debug, Clone, Copy, Default)]
pub struct Lws;

struct Queues {
    /// By worker and priority, the oldest first. No priority is left with an empty queue.
    tasks: Vec<BTreeMap<i32, VecDeque<Ready>>>,
    with_tasks: BTreeSet<usize>,
}

struct LwsQueue {
    worker: usize,
    all: Arc<Mutex<Queues>>,
}

impl Policy for Lws {
    fn name(&self) -> &str {
        "lws"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        let tasks = (0..setup.workers()).map(|_| BTreeMap::new()).collect();
        let all = Arc::new(Mutex::new(Queues { tasks, with_tasks: BTreeSet::new() }));
        (0..setup.workers()).map(|worker| Box::new(LwsQueue { worker, all: all.clone() }) as _).collect()
    }
}

impl Queue for LwsQueue {
    fn push(&mut self, task: Ready) -> Wake {
        let mut all = self.all.lock();
        all.tasks[self.worker].entry(task.priority()).or_default().push_back(task);
        all.with_tasks.insert(self.worker);
        Wake::Any
    }

    fn pop(&mut self) -> Option<Ready> {
        let all = &mut *self.all.lock();
        let owner = *all.with_tasks.range(self.worker..).next().or(all.with_tasks.first())?;
        let mut most_urgent = all.tasks[owner].last_entry()?;
        let queue = most_urgent.get_mut();
        let task = if owner == self.worker { queue.pop_front() } else { queue.pop_back() };
        if queue.is_empty() {
            most_urgent.remove();
        }
        if all.tasks[owner].is_empty() {
            all.with_tasks.remove(&owner);
        }
        task
    }
}
