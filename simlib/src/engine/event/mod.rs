//! The `event` engine: the runtime's hazards and policy, with virtual workers on one thread.
//!
//! It takes the steps of the real pool in the same order, so with a free scheduler it gives the very schedule
//! of the `queue` engine. Its three parts mirror the pool's: the [`submitter`], the workers' loop here, and
//! [`waking`].

mod accelerators;
mod submitter;
mod waking;

use super::agenda::{Agenda, Event};
use super::idle::Idle;
use super::pending::Pending;
use super::{Inputs, Run};
use crate::error::SimError;
use crate::platform::{Draws, Resources, Step, Submitter, TaskKey};
use accelerators::Accelerators;
use forerun_base::Nanos;
use forerun_runtime::driver::{AllQueues, KernelTable, keep_one};
use forerun_runtime::policy::{Policy, Ready, Setup};
use forerun_runtime::{Bands, BuildError};
use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use submitter::Submission;
use waking::{PendingWakeups, Woken};

struct Worker {
    kind: usize,
    /// The slot of the task that it runs, or ran last.
    slot: usize,
}

struct EventEngine<'a> {
    inputs: &'a Inputs<'a>,
    now: Nanos,
    /// `now`, for the policy.
    clock: Arc<AtomicU64>,
    agenda: Agenda,
    kernels: KernelTable,
    bands: Bands,
    submission: Submission,
    pending: Pending,
    queues: Box<dyn AllQueues>,
    workers: Vec<Worker>,
    idle: Idle,
    /// Tasks that have just become ready, latest first.
    released: Vec<Ready>,
    wakeups: PendingWakeups,
    /// Workers that look for a task at this instant, in this order, before any further event.
    woken: VecDeque<Woken>,
    draws: Draws<'a>,
    resources: Option<Resources<'a>>,
    accelerators: Option<Accelerators>,
    /// The slots of tasks that a resource has just let go.
    resumed: Vec<usize>,
    run: Run,
}

pub(super) fn execute(inputs: &Inputs<'_>) -> Result<Run, SimError> {
    let mut engine = EventEngine::new(inputs)?;
    inputs.program.declare(&mut engine);
    engine.wait_until_unfinished(0);
    if engine.pending.len() == 0 {
        let moved = engine.accelerators.map(|accelerators| accelerators.transfers.conclude());
        return Ok(Run { moved: moved.unwrap_or_default(), ..engine.run });
    }
    let remedy = match inputs.policy.traits().fixes_placement {
        true => "the trace's order contradicts its dependencies, as `forerun report` shows",
        false => "every task pushed must be popped by a worker that its push named",
    };
    Err(SimError::Stuck { policy: inputs.policy.name().to_owned(), tasks: engine.pending.len(), remedy })
}

impl<'a> EventEngine<'a> {
    fn new(inputs: &'a Inputs<'a>) -> Result<Self, SimError> {
        let (platform, mut kernels, clock) =
            (inputs.platform, KernelTable::default(), Arc::new(AtomicU64::new(0)));
        for name in inputs.kernels.iter() {
            kernels.intern(name);
        }
        let (kinds, shown) = (&platform.kind_of_worker, clock.clone());
        let mut setup = Setup::new(kinds.len(), &kernels, move || Nanos(shown.load(Ordering::Relaxed)));
        let (transfers, mut accelerators) = (platform.transfers(inputs.keep_placements), None);
        if let (Some(movement), Some(transfers)) = (&platform.movement, &transfers) {
            setup = setup.with_data(movement.network.memory_of_worker.clone(), Arc::new(transfers.clone()));
            accelerators = Some(Accelerators::new(&movement.network, transfers.clone(), inputs.submitter));
        }
        let queues = inputs.informed_policy().sequential_queues(&setup);
        if queues.workers() != kinds.len() {
            return Err(BuildError::Queues(inputs.policy.name().to_owned()).into());
        }
        let mut idle = Idle::new(&kinds.iter().zip(&platform.rank_of_worker).collect::<Vec<_>>());
        if inputs.submitter == Submitter::Worker {
            idle.remove(0);
        }
        Ok(Self {
            inputs,
            now: Nanos::ZERO,
            clock,
            agenda: Agenda::new(kinds.len()),
            kernels,
            bands: Bands::default(),
            submission: Submission::default(),
            pending: Pending::default(),
            queues,
            workers: kinds.iter().map(|&kind| Worker { kind, slot: 0 }).collect(),
            idle,
            released: Vec::new(),
            wakeups: PendingWakeups::default(),
            woken: VecDeque::new(),
            draws: Draws::new(&platform.durations, inputs.seed),
            resources: platform.resources(transfers),
            accelerators,
            resumed: Vec::new(),
            run: Run::new(inputs),
        })
    }

    /// Lets things happen until `is_done`, or until none is left up to the time `limit`. Says whether it is done.
    fn run_until(&mut self, limit: Nanos, is_done: impl Fn(&Self) -> bool) -> bool {
        while !is_done(self) {
            if !self.step(limit) {
                return false;
            }
        }
        true
    }

    /// Does the next thing that happens until `limit`, and says whether there was one.
    #[inline(always)]
    fn step(&mut self, limit: Nanos) -> bool {
        if self.accelerators.is_some() && self.step_accelerators(limit) {
            return true;
        }
        if !self.woken.is_empty() {
            self.let_next_woken_look();
            return true;
        }
        let Some((at, event)) = self.agenda.take_until(limit) else { return false };
        self.set_clock(at);
        match event {
            Event::TaskEnds { worker, .. } => self.end_task(worker),
            Event::WorkerLooks { worker } => _ = self.look_after_waking(worker),
            Event::HoldEnds { slot } => self.end_hold(slot),
        }
        true
    }

    #[inline]
    fn set_clock(&mut self, time: Nanos) {
        self.now = time;
        self.clock.store(time.0, Ordering::Relaxed);
    }

    #[inline(always)]
    fn end_task(&mut self, worker: usize) {
        let slot = self.workers[worker].slot;
        if let Some(resources) = &mut self.resources {
            resources.finish(slot, self.now, &mut self.resumed);
        }
        self.pending.finish(slot, &mut self.released);
        self.sift_released();
        let kept = match self.accelerators.as_mut().and_then(|accelerators| accelerators.note_end(worker)) {
            None => keep_one(&mut self.released, |released| self.queues.keep(worker, released)),
            ahead => ahead,
        };
        self.push_released(worker);
        self.wake_submitter_if_due();
        self.find_task(worker, kept);
        // A large window does not fit in cache, so the task that ends next is fetched ahead.
        if let Some(next) = self.workers.get(self.agenda.next_worker()) {
            self.pending.prepare_finish(next.slot);
        }
    }

    #[inline(never)]
    fn end_hold(&mut self, slot: usize) {
        self.resumed.push(slot);
        self.go_on_with_resumed();
    }

    fn go_on_with_resumed(&mut self) {
        self.sift_released();
        self.push_released(0);
        self.wake_pending();
    }

    /// Leaves those of the released tasks that the policy should get: no links, and none that a resource holds.
    #[inline(always)]
    fn sift_released(&mut self) {
        if self.inputs.known.is_some() {
            self.pass_links();
        }
        if self.resources.is_some() {
            self.pass_resources();
        }
    }

    /// Finishes the released tasks that are links, and any that those release in turn.
    #[inline(never)]
    fn pass_links(&mut self) {
        let (mut position, mut any) = (0, false);
        while let Some(task) = self.released.get(position) {
            if self.inputs.is_link(task.index()) {
                let link = self.released.swap_remove(position);
                self.pending.finish(link.ticket().slot(), &mut self.released);
                any = true;
            } else {
                position += 1;
            }
        }
        if any {
            self.released.sort_unstable_by_key(|task| Reverse(task.index()));
        }
    }

    /// Takes the resumed tasks on, and then has the resources admit the released ones.
    #[inline(never)]
    fn pass_resources(&mut self) {
        let Some(resources) = &mut self.resources else { return };
        let mut steps = Vec::with_capacity(self.resumed.len() + self.released.len());
        for slot in self.resumed.drain(..) {
            steps.push(resources.resume(slot, self.now));
        }
        while let Some(task) = self.released.pop() {
            steps.push(resources.admit(task, self.now));
        }
        for step in steps {
            self.follow(step);
        }
        self.released.sort_unstable_by_key(|task| Reverse(task.index()));
    }

    fn follow(&mut self, step: Step) {
        match step {
            Step::Push(task) => self.released.push(task),
            Step::Start(worker, task) => self.start(worker, &task, self.now),
            Step::ResumeAt(slot, time) => self.agenda.insert(time, Event::HoldEnds { slot }),
            Step::Wait => {}
        }
    }

    /// Gives the released tasks to the policy in submission order.
    #[inline(always)]
    fn push_released(&mut self, worker: usize) {
        while let Some(task) = self.released.pop() {
            let slot = task.ticket().slot();
            let wake = self.queues.push(worker, task);
            self.wakeups.add(wake);
            if self.accelerators.is_some() {
                self.note_push(slot, wake);
            }
        }
    }

    /// A worker that has just become free runs the task that it `kept`, or looks for another.
    #[inline(always)]
    fn find_task(&mut self, worker: usize, mut kept: Option<Ready>) {
        if worker == 0 && self.returns_to_submitting_before_task() {
            self.released.extend(kept);
            return self.push_released(0);
        }
        if kept.is_none() {
            kept = self.queues.pop(worker);
            // The task that it takes needs nobody else woken.
            self.wakeups.any = self.wakeups.any.saturating_sub(usize::from(kept.is_some()));
        }
        self.wake_pending();
        match kept {
            Some(task) => self.take(worker, task, self.now + self.inputs.platform.costs.gap),
            None if worker == 0 && self.returns_to_submitting() => {}
            None => self.fall_idle(worker),
        }
    }

    /// Says whether the worker found something to do.
    fn look_after_waking(&mut self, worker: usize) -> bool {
        if worker == 0 && self.returns_to_submitting() {
            return true;
        }
        let Some(task) = self.queues.pop(worker) else {
            self.fall_idle(worker);
            return false;
        };
        self.take(worker, task, self.now);
        true
    }

    fn fall_idle(&mut self, worker: usize) {
        self.idle.add(worker, Some(self.now));
        self.submission.has_slept |= worker == 0;
    }

    /// The worker has the task, and starts it at `at` unless a resource holds it.
    #[inline(always)]
    fn take(&mut self, worker: usize, task: Ready, at: Nanos) {
        self.submission.has_slept &= worker != 0;
        match &mut self.resources {
            None => self.start(worker, &task, at),
            Some(resources) => {
                let step = resources.prepare(task, worker, at, self.now);
                self.follow(step);
            }
        }
    }

    #[inline(always)]
    fn start(&mut self, worker: usize, task: &Ready, at: Nanos) {
        let (state, key) = (&mut self.workers[worker], TaskKey::from(task));
        state.slot = task.ticket().slot();
        self.pending.prepare_release(state.slot);
        let mut duration = self.draws.draw(key, state.kind);
        if let Some(resources) = &mut self.resources {
            duration = resources.duration(state.slot, worker, duration);
            if let Some(accelerators) = &mut self.accelerators {
                accelerators.note_start(worker);
            }
        }
        self.run.note(key, worker, at, at + duration);
        self.agenda.insert(at + duration, Event::TaskEnds { worker, task: key.index });
    }
}
