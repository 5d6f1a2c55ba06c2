//! One worker's loop: find a task, run it, release its successors.
#![allow(unsafe_code)]

use super::progress::NOTHING_AWAITED;
use super::{Shared, abort_on_unwind};
use crate::Cause;
use crate::clock::{CLOCK, Clock};
use crate::driver::{Window, keep_one};
use crate::policy::{Queue, Ready, Wake};
use crate::recorder::Executed;
use crate::sync::{AtomicBool, Ordering};
use forerun_traces::{KernelId, WorkerId};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long a worker with nothing to do keeps looking before it sleeps: a few times the cost of waking.
pub const SPIN_TIME: Duration = Duration::from_micros(250);
/// After a long wait, in which spinning was wasted, it spins only this long. A short wait restores the full time.
const SHORT_SPIN_TIME: Duration = Duration::from_micros(20);
/// Each look takes cache lines from the workers that are making tasks, so looks are spaced out.
const LOOK_INTERVAL: Duration = Duration::from_nanos(500);

pub(crate) struct Worker {
    id: WorkerId,
    queue: Box<dyn Queue>,
    pub(super) shared: Arc<Shared>,
    pub(super) clock: Clock,
    released: Vec<Ready>,
    /// The task that the policy told it to run next.
    kept: Option<Ready>,
    /// How many sleeping workers, whichever they are, must still be woken for the tasks that it has pushed.
    pending_wakeups: usize,
    /// The workers that the policy named for such tasks.
    workers_to_wake: Vec<WorkerId>,
    /// Whether its last search ended in sleep rather than with a task.
    slept: bool,
    spin_time: Duration,
    /// The first task that the policy lost. From then on, only the submitter works, and it cancels every task.
    pub(super) lost: Option<(u64, KernelId)>,
}

/// What ends a worker's wait.
enum Found {
    Task(Ready),
    /// The condition that it was working towards holds.
    Done,
}

impl Found {
    fn task(self) -> Option<Ready> {
        match self {
            Self::Task(task) => Some(task),
            Self::Done => None,
        }
    }
}

/// Replaces a policy that has lost a task, and is never asked again.
struct OwnTasks(Vec<Ready>);

impl Queue for OwnTasks {
    fn push(&mut self, task: Ready) -> Wake {
        self.0.push(task);
        Wake::Worker(WorkerId(0))
    }

    fn pop(&mut self) -> Option<Ready> {
        self.0.pop()
    }
}

impl Worker {
    pub(crate) fn new(id: WorkerId, queue: Box<dyn Queue>, shared: Arc<Shared>) -> Self {
        Self {
            id,
            queue,
            shared,
            clock: *CLOCK,
            released: Vec::new(),
            kept: None,
            pending_wakeups: 0,
            workers_to_wake: Vec::new(),
            slept: false,
            spin_time: SPIN_TIME,
            lost: None,
        }
    }

    /// Runs tasks until the pool shuts down.
    pub(crate) fn serve(mut self) {
        abort_on_unwind(|| {
            while let Some(task) =
                self.find_task(|shared| shared.shutting_down.load(Ordering::Relaxed), NOTHING_AWAITED)
            {
                self.execute(task);
            }
        });
    }

    /// Works until `target` tasks have finished in all.
    pub(super) fn work_until(&mut self, target: u64) -> u64 {
        let workers = self.shared.workers.len();
        abort_on_unwind(|| {
            loop {
                let finished = self.shared.progress.total();
                if finished >= target {
                    self.leave_work();
                    return finished;
                }
                for _ in 0..Window::tasks_between_counts(target - finished, workers) {
                    let Some(task) = self.find_task(|shared| shared.progress.total() >= target, target)
                    else {
                        break;
                    };
                    self.execute(task);
                }
            }
        })
    }

    /// Works until a task sets `is_done`, and then wakes this worker.
    pub(super) fn work_until_set(&mut self, is_done: &AtomicBool) {
        abort_on_unwind(|| {
            while !is_done.load(Ordering::Acquire) {
                if let Some(task) = self.find_task(|_| is_done.load(Ordering::Acquire), NOTHING_AWAITED) {
                    self.execute(task);
                }
            }
            self.leave_work();
        });
    }

    /// For the submitter, when it goes back to its program.
    fn leave_work(&mut self) {
        if let Some(task) = self.kept.take() {
            self.push(task);
        }
        // A wake-up meant for a task may have gone to this worker, which will not take it.
        self.pending_wakeups =
            self.pending_wakeups.saturating_add(usize::from(std::mem::take(&mut self.slept)));
        self.wake_others_soon();
    }

    #[inline]
    pub(super) fn push(&mut self, task: Ready) {
        match self.queue.push(task) {
            Wake::Any => self.pending_wakeups = self.pending_wakeups.saturating_add(1),
            Wake::EachKind => self.pending_wakeups = usize::MAX,
            Wake::Worker(worker) => self.workers_to_wake.push(worker),
        }
    }

    /// In lockstep no time passes while the submitter works, so wake-ups wait until it looks for a task
    /// itself. The policy then chooses among all tasks of that instant.
    #[inline]
    pub(super) fn wake_others_soon(&mut self) {
        if !self.shared.sleep.in_lockstep() {
            self.wake_others();
        }
    }

    #[inline]
    fn wake_others(&mut self) {
        self.shared.sleep.wake_any(std::mem::take(&mut self.pending_wakeups));
        while let Some(worker) = self.workers_to_wake.pop() {
            self.shared.sleep.wake(worker.index());
        }
    }

    /// The next task, or `None` once `done`. `awaited` is the total of finished tasks that `done` waits for.
    #[inline]
    fn find_task(&mut self, done: impl Fn(&Shared) -> bool, awaited: u64) -> Option<Ready> {
        let mut task = self.kept.take();
        if task.is_none() {
            task = self.queue.pop();
            if task.is_some() {
                // This worker runs one of the tasks that it pushed, so one fewer needs waking.
                self.pending_wakeups = self.pending_wakeups.saturating_sub(1);
            }
        }
        self.wake_others();
        if task.is_some() { task } else { self.wait_for_task(done, awaited) }
    }

    /// Looks for a task, spins and sleeps in turn, until it has a task or is `done`.
    #[cold]
    fn wait_for_task(&mut self, done: impl Fn(&Shared) -> bool, awaited: u64) -> Option<Ready> {
        debug_assert!(
            self.pending_wakeups == 0 && self.workers_to_wake.is_empty(),
            "a wake-up would be lost"
        );
        let (shared, queue, id) = (&*self.shared, &mut self.queue, self.id.index());
        let is_submitter = id == 0;
        let mut look = || if done(shared) { Some(Found::Done) } else { queue.pop().map(Found::Task) };
        if let Some(found) = look() {
            return found.task();
        }
        let began = Instant::now();
        let found = loop {
            if shared.may_spin
                && let Some(found) = spin(self.spin_time, &mut look)
            {
                break found;
            }
            // A broadcast bypasses the policy, and its task is collected only here, on the way to sleep.
            let last_look = || {
                let broadcast_task = shared.workers[id].broadcast_task.lock().take();
                broadcast_task.map(Found::Task).or_else(&mut look)
            };
            let found = if is_submitter {
                shared.progress.sleep_until(awaited, &shared.sleep, last_look)
            } else {
                shared.sleep.sleep_unless(id, last_look)
            };
            self.slept = true;
            if is_submitter && shared.sleep.is_stuck() {
                return self.give_up_on_policy();
            }
            // If the last look found nothing, the worker has slept and been woken, so it looks again.
            if let Some(found) = found.or_else(&mut look) {
                break found;
            }
        };
        self.spin_time = if began.elapsed() > 2 * SPIN_TIME { SHORT_SPIN_TIME } else { SPIN_TIME };
        found.task()
    }

    /// Takes the ready tasks from the table, while all other workers sleep, and returns one of them to cancel.
    fn give_up_on_policy(&mut self) -> Option<Ready> {
        let unclaimed = self.shared.table.unclaimed().map(Ready::from_label);
        let tasks: Vec<Ready> =
            unclaimed.filter(|task| self.shared.commuting.may_run(task.ticket().slot())).collect();
        self.lost = self.lost.or(tasks.iter().map(|task| (task.index(), task.kernel())).min());
        self.shared.stopper.stop();
        (self.queue, self.slept) = (Box::new(OwnTasks(tasks)), false);
        self.queue.pop()
    }

    #[inline]
    fn execute(&mut self, task: Ready) {
        debug_assert!(self.kept.is_none() && self.released.is_empty());
        let slot = task.ticket().slot();
        self.slept = false;
        self.shared.sleep.pass_turn();
        let succeeded = self.run_body(&task);
        // A closed slot may be reused at once, so its commuting data are released first.
        let mut resumed = Vec::new();
        if self.shared.commuting.is_used() {
            resumed = self.shared.commuting.release(slot);
        }
        self.shared.table.finish(slot, succeeded, |label| self.released.push(Ready::from_label(label)));
        if self.shared.commuting.is_used() {
            self.admit_released(resumed);
        }
        self.kept = keep_one(&mut self.released, |released| self.queue.keep(released));
        while let Some(successor) = self.released.pop() {
            self.push(successor);
        }
        self.shared.progress.count(self.id.index(), &self.shared.sleep);
    }

    /// Keeps only the released tasks that get their commuting data, adds those already `admitted`, and sorts them
    /// latest first.
    #[inline(never)]
    fn admit_released(&mut self, mut admitted: Vec<Ready>) {
        while let Some(task) = self.released.pop() {
            admitted.extend(self.shared.commuting.admit(task));
        }
        self.released.append(&mut admitted);
        self.released.sort_unstable_by_key(|task| std::cmp::Reverse(task.index()));
    }

    /// Runs the body, or drops it if the task is cancelled. Says whether it succeeded.
    #[inline]
    fn run_body(&self, task: &Ready) -> bool {
        let (shared, slot) = (&*self.shared, task.ticket().slot());
        let cancelled = shared.table.claim(slot) | shared.stopper.is_stopped();
        assert!(shared.commuting.may_run(slot), "the policy gave out a task that it was not given");
        let start = (shared.recording.load(Ordering::Relaxed) && !cancelled).then(|| self.clock.ticks());
        // SAFETY: the claim succeeds once for each time the cell is filled, and makes it ours alone.
        let consume = || unsafe { shared.table.payload(slot).consume((!cancelled).then_some(self.id)) };
        let outcome =
            catch_unwind(AssertUnwindSafe(consume)).unwrap_or_else(|panic| Err(Cause::from_panic(&*panic)));
        if let Some(start) = start {
            let executed = Executed { index: task.index(), start, end: self.clock.ticks() };
            shared.workers[self.id.index()].executed.lock().push(executed);
        }
        let succeeded = outcome.is_ok() && !cancelled;
        if !succeeded {
            self.note_failure(task, outcome.err().filter(|_| !cancelled));
        }
        succeeded
    }

    #[cold]
    fn note_failure(&self, task: &Ready, cause: Option<Cause>) {
        let mut failures = self.shared.failures.lock();
        let Some(cause) = cause else {
            let own = (task.index(), task.kernel());
            failures.first_cancelled = Some(failures.first_cancelled.map_or(own, |first| first.min(own)));
            failures.cancelled += 1;
            return;
        };
        if self.shared.stops_at_failure {
            self.shared.stopper.stop();
        }
        failures.failed += 1;
        if failures.earliest.as_ref().is_none_or(|&(earliest, ..)| task.index() < earliest) {
            failures.earliest = Some((task.index(), task.kernel(), cause));
        }
    }
}

/// Repeats `look` until it finds something or `longest` has passed.
fn spin<T>(longest: Duration, mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let (start, mut next_look) = (Instant::now(), LOOK_INTERVAL);
    loop {
        std::hint::spin_loop();
        let waited = start.elapsed();
        if waited >= next_look {
            next_look = waited + LOOK_INTERVAL;
            let found = look();
            if found.is_some() || waited >= longest {
                return found;
            }
        }
    }
}
