//! Leads each task through all resources of a run, so that an engine deals with one thing.

use super::TaskKey;
use super::resource::{Claim, Hold, Resource, Task};
use forerun_base::Nanos;
use forerun_runtime::policy::Ready;
use forerun_runtime::{DataId, Use};
use forerun_traces::{Access, DatumId, TaskId, Trace};

/// What an engine must do next for a task.
pub(crate) enum Step {
    /// Give it to the policy.
    Push(Ready),
    /// Start it on this worker.
    Start(usize, Ready),
    /// Call [`Resources::resume`] with this slot at this time.
    ResumeAt(usize, Nanos),
    /// Nothing: it will be among the resumed tasks of a later call.
    Wait,
}

pub(crate) struct Resources<'a> {
    all: Vec<Box<dyn Resource + 'a>>,
    recorded_accesses: Option<(&'a Trace, &'a [TaskId])>,
    assumed_bytes: Option<u64>,
    /// The sizes that the program has declared, by datum.
    sizes: Vec<Option<u64>>,
    /// By slot.
    tasks: Vec<Progress>,
}

/// How far one task has come.
struct Progress {
    task: Task,
    /// The policy's token for the task, while a resource holds it.
    ready: Option<Ready>,
    /// The worker that has taken it. Until then it is being admitted.
    worker: Option<usize>,
    next_resource: usize,
}

impl<'a> Resources<'a> {
    pub(super) fn new(
        all: Vec<Box<dyn Resource + 'a>>,
        recorded_accesses: Option<(&'a Trace, &'a [TaskId])>,
        assumed_bytes: Option<u64>,
    ) -> Self {
        Self { all, recorded_accesses, assumed_bytes, sizes: Vec::new(), tasks: Vec::new() }
    }

    pub(crate) fn data_size(&mut self, data: DataId, bytes: u64) {
        self.sizes.resize(self.sizes.len().max(data.0 as usize + 1), None);
        self.sizes[data.0 as usize] = Some(bytes);
    }

    /// Notes a task that has been submitted. Slots must come into use in ascending order.
    pub(crate) fn submit(&mut self, ready: &Ready, uses: &[Use]) {
        let slot = ready.ticket().slot();
        let mut accesses =
            self.tasks.get_mut(slot).map(|old| std::mem::take(&mut old.task.accesses)).unwrap_or_default();
        accesses.clear();
        match self.recorded_accesses {
            Some((trace, order)) => accesses.extend(
                trace
                    .accesses(order[ready.index() as usize])
                    .map(|access| access.bytes(access.bytes.or(self.assumed_bytes))),
            ),
            None => accesses.extend(uses.iter().map(|used| {
                let bytes = self.sizes.get(used.data().0 as usize).copied().flatten();
                Access::new(DatumId(used.data().0), used.mode()).bytes(bytes)
            })),
        }
        let task = Task { slot, key: TaskKey::from(ready), priority: ready.priority(), accesses };
        let progress = Progress { task, ready: None, worker: None, next_resource: 0 };
        match self.tasks.get_mut(slot) {
            Some(old) => *old = progress,
            None => self.tasks.push(progress),
        }
    }

    /// For a task whose predecessors have ended.
    pub(crate) fn admit(&mut self, ready: Ready, now: Nanos) -> Step {
        let slot = ready.ticket().slot();
        self.tasks[slot].ready = Some(ready);
        self.resume(slot, now)
    }

    /// For a task whose worker is known ahead of its turn.
    pub(crate) fn claim(
        &mut self,
        slot: usize,
        worker: usize,
        claim: Claim,
        now: Nanos,
        resumed: &mut Vec<usize>,
    ) {
        for resource in &mut self.all {
            resource.claim(&self.tasks[slot].task, worker, claim, now, resumed);
        }
    }

    pub(crate) fn next_event(&self) -> Option<Nanos> {
        self.all.iter().filter_map(|resource| resource.next_event()).min()
    }

    /// Lets happen what [`Resources::next_event`] has announced.
    pub(crate) fn advance(&mut self, now: Nanos, resumed: &mut Vec<usize>) {
        for resource in &mut self.all {
            resource.advance(now, resumed);
        }
    }

    /// For a task that `worker` has taken, and could start at `at`.
    pub(crate) fn prepare(&mut self, ready: Ready, worker: usize, at: Nanos, now: Nanos) -> Step {
        let slot = ready.ticket().slot();
        let progress = &mut self.tasks[slot];
        (progress.ready, progress.worker, progress.next_resource) = (Some(ready), Some(worker), 0);
        if at > now { Step::ResumeAt(slot, at) } else { self.resume(slot, now) }
    }

    /// Takes a task on from the resource that held it.
    pub(crate) fn resume(&mut self, slot: usize, now: Nanos) -> Step {
        let progress = &mut self.tasks[slot];
        while let Some(resource) = self.all.get_mut(progress.next_resource) {
            progress.next_resource += 1;
            let hold = match progress.worker {
                None => resource.admit(&progress.task, now),
                Some(worker) => resource.prepare(&progress.task, worker, now),
            };
            match hold {
                Hold::Until(time) if time > now => return Step::ResumeAt(slot, time),
                Hold::UntilResumed => return Step::Wait,
                Hold::No | Hold::Until(_) => {}
            }
        }
        let ready = progress.ready.take().expect("a task is resumed once for each time it is held");
        match progress.worker {
            None => Step::Push(ready),
            Some(worker) => Step::Start(worker, ready),
        }
    }

    /// The duration of a task that starts now, given its kernel's `own`.
    pub(crate) fn duration(&mut self, slot: usize, worker: usize, own: Nanos) -> Nanos {
        let mut duration = own;
        for resource in &mut self.all {
            duration = resource.duration(&self.tasks[slot].task, worker, duration);
        }
        duration
    }

    /// Adds the slots of the tasks that must now be resumed to `resumed`.
    pub(crate) fn finish(&mut self, slot: usize, now: Nanos, resumed: &mut Vec<usize>) {
        for resource in &mut self.all {
            resource.finish(&self.tasks[slot].task, now, resumed);
        }
    }
}
