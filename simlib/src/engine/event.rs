//! The `event` engine: the runtime's hazards and policy, with virtual workers on one thread.
//!
//! The program drives it. Each task that the program declares is submitted at the submitter's virtual
//! time, and when the window is full the clock runs until there is room, as it does in a real pool.

use super::idle::Idle;
use super::pending::Pending;
use super::{Placement, Run};
use crate::SimError;
use crate::machine::Homes;
use crate::plan::{Plan, Submitter, Timed};
use forerun_base::Nanos;
use forerun_runtime::driver::{KernelTable, SPIN_TIME, keep_one};
use forerun_runtime::policy::{Queue, Ready, Setup, Wake};
use forerun_runtime::{Bands, Program, Sink, TaskSpec, Use};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

const WORKER_BITS: u32 = 20;
/// Looking for work comes after every task that ends at the same instant.
const LOOK: u64 = (1 << (64 - WORKER_BITS)) - 1;

/// A worker's next step, as one integer that sorts by time and then by the number of the task that ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Event(u128);

impl Event {
    #[inline]
    fn new(at: Nanos, task: u64, worker: usize) -> Reverse<Self> {
        Reverse(Self(u128::from(at.0) << 64 | u128::from(task << WORKER_BITS | worker as u64)))
    }

    fn at(self) -> Nanos {
        Nanos((self.0 >> 64) as u64)
    }

    fn worker(self) -> usize {
        self.0 as usize % (1 << WORKER_BITS)
    }
}

struct Worker {
    queue: Box<dyn Queue>,
    kind: usize,
    /// The slot of its task.
    running: Option<usize>,
}

struct Engine<'a> {
    plan: &'a Plan<'a>,
    seed: u64,
    now: Nanos,
    /// `now`, for the policy.
    clock: Arc<AtomicU64>,
    kernels: KernelTable,
    bands: Bands,
    submitted: u64,
    pending: Pending,
    events: BinaryHeap<Reverse<Event>>,
    workers: Vec<Worker>,
    idle: Idle,
    released: Vec<Ready>,
    owed: Owed,
    /// While worker 0 works for room in the window: the number of unfinished tasks it waits for.
    resume_at: Option<u64>,
    /// With the uses of the task in each slot.
    homes: Option<(Homes<'a>, Vec<Vec<Use>>)>,
    keep_placements: bool,
    is_stuck: bool,
    run: Run,
}

/// Wake-ups for tasks that were pushed at this instant.
#[derive(Default)]
struct Owed {
    any: usize,
    each_kind: usize,
    named: Vec<usize>,
}

pub(super) fn execute(
    plan: &Plan<'_>,
    program: &dyn Program,
    seed: u64,
    keep_placements: bool,
) -> Result<Run, SimError> {
    let mut engine = Engine::new(plan, seed, keep_placements)?;
    program.declare(&mut engine);
    engine.work_until(0);
    match engine.pending.len() {
        0 => Ok(engine.run),
        tasks => {
            let remedy = match plan.policy.name() {
                "recorded" => "the trace's order contradicts its dependencies, as `forerun report` shows",
                _ => "every task pushed must be popped by a worker that its push named",
            };
            Err(SimError::Stuck { policy: plan.policy.name().to_owned(), tasks, remedy })
        }
    }
}

impl Sink for Engine<'_> {
    fn task(&mut self, spec: &TaskSpec<'_>) {
        if self.pending.len() >= self.plan.window.size() {
            self.work_until(self.plan.window.resume_at());
        }
        if self.is_stuck {
            return;
        }
        let index = self.submitted;
        self.submitted += 1;
        let recorded = self.plan.given.filter(|_| self.plan.submitter == Submitter::Recorded);
        self.advance_to(
            recorded.map_or(self.now + self.plan.costs.submit, |given| given.tasks[index as usize].submit),
        );
        if self.keep_placements {
            self.run.placements.push(Placement::submitted(self.now));
        }
        let ticket = self.pending.next_ticket(index);
        if let Some((_, uses)) = &mut self.homes {
            uses.resize_with(uses.len().max(ticket.slot() + 1), Vec::new);
            spec.uses.clone_into(&mut uses[ticket.slot()]);
        }
        let task = Ready::new(ticket, self.kernels.intern(spec.kernel), spec, &self.bands);
        if let Some(ready) = self.pending.insert(task, spec.uses) {
            self.released.push(ready);
            self.pass_links();
            self.push_released(0);
        }
    }

    fn priority_bands(&mut self, bands: &Bands) {
        self.bands = bands.clone();
    }
}

impl<'a> Engine<'a> {
    fn new(plan: &'a Plan<'a>, seed: u64, keep_placements: bool) -> Result<Self, SimError> {
        let (kernels, clock, kinds) =
            (KernelTable::default(), Arc::new(AtomicU64::new(0)), &plan.kind_of_worker);
        let shown = clock.clone();
        let queues = plan
            .policy
            .queues(&Setup::new(kinds.len(), &kernels, move || Nanos(shown.load(Ordering::Relaxed))));
        if queues.len() != kinds.len() {
            return Err(forerun_runtime::BuildError::Queues(plan.policy.name().to_owned()).into());
        }
        let mut idle = Idle::new(kinds, plan.simulation.machine.kinds.len());
        if plan.submitter == Submitter::Worker {
            idle.remove(0);
        }
        Ok(Self {
            plan,
            seed,
            now: Nanos::ZERO,
            clock,
            kernels,
            bands: Bands::default(),
            submitted: 0,
            pending: Pending::default(),
            events: BinaryHeap::new(),
            workers: queues
                .into_iter()
                .zip(kinds)
                .map(|(queue, &kind)| Worker { queue, kind, running: None })
                .collect(),
            idle,
            released: Vec::new(),
            owed: Owed::default(),
            resume_at: None,
            homes: plan.numa.map(|(numa, factor)| (Homes::new(numa, factor), Vec::new())),
            keep_placements,
            is_stuck: false,
            run: Run::new(plan),
        })
    }

    /// Lets time pass while the submitter is busy. Tasks submitted at one instant are all seen together.
    #[inline]
    fn advance_to(&mut self, time: Nanos) {
        if time > self.now {
            self.wake_owed();
            while self.events.peek().is_some_and(|next| next.0.at() <= time) {
                self.step();
            }
            self.set_clock(time);
        }
    }

    /// Lets time pass until only so many tasks are unfinished, with the submitter at work if it is a worker.
    fn work_until(&mut self, unfinished: u64) {
        let works = self.plan.submitter == Submitter::Worker;
        if works && !self.is_stuck {
            self.resume_at = Some(unfinished);
            self.seek(0, self.plan.costs.gap).into_iter().for_each(|event| self.events.push(event));
        }
        self.wake_owed();
        while self.pending.len() > unfinished || (self.resume_at.is_some() && !self.idle.contains(0)) {
            if self.events.is_empty() {
                self.is_stuck = true;
                return;
            }
            self.step();
        }
        if works {
            self.resume_at = None;
            self.idle.remove(0);
        }
    }

    /// Handles the earliest event. It stays in the heap until the worker's next one replaces it.
    fn step(&mut self) {
        let Some(&Reverse(event)) = self.events.peek() else { return };
        let worker = event.worker();
        self.set_clock(event.at());
        let finished = self.workers[worker].running.take();
        match finished {
            Some(slot) => self.finish(slot),
            // It was woken for a task, and that wake-up is still owed until it looks.
            None => self.owed.any += 1,
        }
        let delay = if finished.is_some() { self.plan.costs.gap } else { Nanos::ZERO };
        let returns_to_submit =
            worker == 0 && self.resume_at.take_if(|&mut at| self.pending.len() <= at).is_some();
        let kept = if returns_to_submit {
            None
        } else {
            keep_one(&mut *self.workers[worker].queue, &mut self.released)
        };
        self.push_released(worker);
        let next = match kept {
            Some(task) => Some(self.start(worker, &task, delay)),
            None if returns_to_submit => None,
            None => self.seek(worker, delay),
        };
        match next {
            Some(next) => self.events.peek_mut().into_iter().for_each(|mut earliest| *earliest = next),
            None => _ = self.events.pop(),
        }
        self.prepare_next_steps();
        if !returns_to_submit {
            self.wake_owed();
        }
    }

    /// A large window does not fit in cache. The next task to end is on top of the heap, and the one after
    /// it is one of the two below.
    #[inline]
    fn prepare_next_steps(&self) {
        let mut slots =
            self.events.as_slice().iter().take(3).filter_map(|event| self.workers[event.0.worker()].running);
        slots.next().into_iter().for_each(|next| self.pending.prepare_release(next));
        slots.for_each(|later| self.pending.prepare_finish(later));
    }

    #[inline]
    fn set_clock(&mut self, time: Nanos) {
        self.now = time;
        self.clock.store(time.0, Ordering::Relaxed);
    }

    #[inline]
    fn finish(&mut self, slot: usize) {
        self.pending.finish(slot, &mut self.released);
        self.pass_links();
    }

    /// Finishes the released tasks that are links, and any that those release in turn.
    #[inline]
    fn pass_links(&mut self) {
        let Some(given) = self.plan.given else { return };
        let (mut position, mut any) = (0, false);
        while let Some(task) = self.released.get(position) {
            if given.is_link(task.index()) {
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

    /// Gives the released tasks to the policy in submission order.
    #[inline]
    fn push_released(&mut self, worker: usize) {
        while let Some(task) = self.released.pop() {
            match self.workers[worker].queue.push(task) {
                Wake::Any => self.owed.any += 1,
                Wake::Worker(named) => self.owed.named.push(named.index()),
                _ => self.owed.each_kind += 1,
            }
        }
    }

    /// A worker that is not idle looks for a task. It pays off one wake-up either way: it takes a task, or
    /// shows that there is none.
    #[inline]
    fn seek(&mut self, worker: usize, delay: Nanos) -> Option<Reverse<Event>> {
        self.owed.any = self.owed.any.saturating_sub(1);
        let event = self.pop_and_start(worker, delay);
        if event.is_none() {
            self.idle.add(worker, Some(self.now));
        }
        event
    }

    #[inline]
    fn pop_and_start(&mut self, worker: usize, delay: Nanos) -> Option<Reverse<Event>> {
        self.workers[worker].queue.pop().map(|task| self.start(worker, &task, delay))
    }

    #[inline]
    fn start(&mut self, worker: usize, task: &Ready, delay: Nanos) -> Reverse<Event> {
        let (state, slot, task) = (&mut self.workers[worker], task.ticket().slot(), Timed::from(task));
        state.running = Some(slot);
        let mut duration = self.plan.durations.draw(task, state.kind, self.seed);
        if let Some((homes, uses)) = &mut self.homes {
            duration = duration.scaled(homes.touch(worker, &uses[slot]));
        }
        let start = self.now + delay;
        self.run.note(task, worker, start, start + duration);
        Event::new(start + duration, task.index, worker)
    }

    #[inline]
    fn wake_owed(&mut self) {
        let (any, each_kind) = (std::mem::take(&mut self.owed.any), std::mem::take(&mut self.owed.each_kind));
        for _ in 0..any {
            if !self.idle.latest().is_some_and(|worker| self.wake(worker)) {
                break;
            }
        }
        for kind in (0..self.idle.kinds()).take_while(|_| each_kind > 0) {
            for _ in 0..each_kind {
                if !self.idle.latest_of(kind).is_some_and(|worker| self.wake(worker)) {
                    break;
                }
            }
        }
        while let Some(worker) = self.owed.named.pop() {
            if self.idle.contains(worker) {
                self.wake(worker);
            }
        }
    }

    /// Has an idle worker look for a task once it has noticed. `false` if it looked at once, in vain.
    fn wake(&mut self, worker: usize) -> bool {
        let costs = &self.plan.costs;
        let delay = match self.idle.since(worker) {
            None => costs.startup,
            Some(since) if self.now - since < SPIN_TIME.into() => costs.handoff,
            Some(_) => costs.wake,
        };
        let event = if delay > Nanos::ZERO {
            Some(Event::new(self.now + delay, LOOK, worker))
        } else {
            self.pop_and_start(worker, delay)
        };
        let Some(event) = event else { return false };
        self.idle.remove(worker);
        self.events.push(event);
        true
    }
}
