//! What the `event` engine does only for workers with their own memory: it lets transfers progress, and has such a
//! worker take its next task while it runs one, as StarPU's drivers do, so that the operands arrive meanwhile.

use super::EventEngine;
use crate::platform::{Claim, Network, Submitter, Transfers};
use forerun_base::Nanos;
use forerun_runtime::policy::{Ready, Wake};

pub(super) struct Accelerators {
    pub(super) transfers: Transfers,
    /// By worker: whether it takes tasks ahead, and the one that it has taken.
    ahead: Vec<(bool, Option<Ready>)>,
    /// The workers that have their own memory.
    pub(super) workers: Vec<usize>,
    /// Those that run a task and have none ahead.
    with_room: Vec<usize>,
    /// Whether a task was pushed or started since they last looked.
    should_look: bool,
}

impl Accelerators {
    pub(super) fn new(network: &Network, transfers: Transfers, submitter: Submitter) -> Self {
        let mut ahead: Vec<_> = network.memory_of_worker.iter().map(|&memory| (memory > 0, None)).collect();
        // A submitter must be free to go back to submitting after each task.
        ahead[0].0 &= submitter != Submitter::Worker;
        let workers = (0..ahead.len()).filter(|&worker| network.memory_of_worker[worker] > 0).collect();
        Self { transfers, workers, ahead, with_room: Vec::new(), should_look: false }
    }

    pub(super) fn note_start(&mut self, worker: usize) {
        if self.ahead[worker].0 {
            self.with_room.push(worker);
            self.should_look = true;
        }
    }

    /// Returns the task that the worker has taken ahead.
    pub(super) fn note_end(&mut self, worker: usize) -> Option<Ready> {
        self.with_room.retain(|&other| other != worker);
        self.ahead[worker].1.take()
    }
}

impl EventEngine<'_> {
    /// Prefetches the operands of a task that the policy has just assigned.
    #[inline(never)]
    pub(super) fn note_push(&mut self, slot: usize, wake: Wake) {
        let (Some(accelerators), Some(resources)) = (&mut self.accelerators, &mut self.resources) else {
            return;
        };
        accelerators.should_look = true;
        if let Wake::Worker(worker) = wake
            && worker.index() < self.workers.len()
        {
            resources.claim(slot, worker.index(), Claim::Assigned, self.now, &mut self.resumed);
        }
    }

    /// Does what comes before the agenda's next event and until `limit`, and says whether there was anything.
    #[inline(never)]
    pub(super) fn step_accelerators(&mut self, limit: Nanos) -> bool {
        let (Some(accelerators), Some(resources)) = (&mut self.accelerators, &mut self.resources) else {
            return false;
        };
        if std::mem::take(&mut accelerators.should_look) {
            for worker in std::mem::take(&mut accelerators.with_room) {
                let Some(task) = self.queues.pop_ahead(worker) else {
                    accelerators.with_room.push(worker);
                    continue;
                };
                resources.claim(task.ticket().slot(), worker, Claim::Taken, self.now, &mut self.resumed);
                accelerators.ahead[worker].1 = Some(task);
            }
        }
        if self.resumed.is_empty() {
            let is_next = |&time: &Nanos| self.woken.is_empty() && time <= limit.min(self.agenda.next_time());
            let Some(time) = resources.next_event().filter(is_next) else {
                return false;
            };
            resources.advance(time, &mut self.resumed);
            self.set_clock(time);
        }
        self.go_on_with_resumed();
        true
    }
}
