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
/// After a wait in which that was in vain, it looks only this long, until a wait is short again.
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
    /// Wake-ups owed for tasks pushed since the last were paid.
    owed: usize,
    owed_to: Vec<WorkerId>,
    /// Whether its last search ended in sleep rather than with a task.
    slept: bool,
    spin_time: Duration,
    /// The first task that the policy lost. From then on, only the submitter works, and it cancels every task.
    pub(super) lost: Option<(u64, KernelId)>,
}

/// Stands in for a policy that has lost a task, and is never asked again.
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
            owed: 0,
            owed_to: Vec::new(),
            slept: false,
            spin_time: SPIN_TIME,
            lost: None,
        }
    }

    /// The life of a worker's thread.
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
        let workers = self.shared.desks.len();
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
        self.owed = self.owed.saturating_add(usize::from(std::mem::take(&mut self.slept)));
        self.wake_others_soon();
    }

    #[inline]
    pub(super) fn push(&mut self, task: Ready) {
        match self.queue.push(task) {
            Wake::Any => self.owed = self.owed.saturating_add(1),
            Wake::EachKind => self.owed = usize::MAX,
            Wake::Worker(worker) => self.owed_to.push(worker),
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
        self.shared.sleep.wake_any(std::mem::take(&mut self.owed));
        while let Some(worker) = self.owed_to.pop() {
            self.shared.sleep.wake(worker.index());
        }
    }

    /// The next task, or `None` once `done`. `awaited` is the total of finished tasks that `done` waits for.
    #[inline]
    fn find_task(&mut self, done: impl Fn(&Shared) -> bool, awaited: u64) -> Option<Ready> {
        let task = self
            .kept
            .take()
            .or_else(|| self.queue.pop().inspect(|_| self.owed = self.owed.saturating_sub(1)));
        self.wake_others();
        task.or_else(|| self.wait_for_task(done, awaited))
    }

    #[cold]
    fn wait_for_task(&mut self, done: impl Fn(&Shared) -> bool, awaited: u64) -> Option<Ready> {
        let (shared, queue, id) = (&*self.shared, &mut self.queue, self.id.index());
        let mut look = || if done(shared) { Some(None) } else { queue.pop().map(Some) };
        if let Some(found) = look() {
            return found;
        }
        let began = Instant::now();
        loop {
            let mut found = shared.may_spin.then(|| spin(self.spin_time, &mut look)).flatten();
            if found.is_none() {
                let last_look = || shared.desks[id].mail.lock().take().map(Some).or_else(&mut look);
                found = match id {
                    0 => shared.progress.sleep_until(awaited, &shared.sleep, last_look),
                    _ => shared.sleep.sleep_unless(id, last_look),
                };
                self.slept = true;
                if id == 0 && shared.sleep.is_stuck() {
                    return self.give_up_on_policy();
                }
                found = found.or_else(&mut look);
            }
            if let Some(found) = found {
                self.spin_time = if began.elapsed() > 2 * SPIN_TIME { SHORT_SPIN_TIME } else { SPIN_TIME };
                return found;
            }
        }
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
        let slot = task.ticket().slot();
        self.slept = false;
        self.shared.sleep.pass_turn();
        let succeeded = self.run_body(&task);
        // A closed slot may be reused at once, so its commuting data are released first.
        let resumed = self.shared.commuting.is_used().then(|| self.shared.commuting.release(slot));
        self.shared.table.finish(slot, succeeded, |label| self.released.push(Ready::from_label(label)));
        if self.shared.commuting.is_used() {
            self.admit_released(resumed.unwrap_or_default());
        }
        self.kept = keep_one(&mut self.released, |released| self.queue.keep(released));
        while let Some(successor) = self.released.pop() {
            self.push(successor);
        }
        self.shared.progress.count(self.id.index(), &self.shared.sleep);
    }

    /// Leaves those of the released tasks that get their commuting data, together with the `admitted` ones, latest first.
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
            shared.desks[self.id.index()].executed.lock().push(executed);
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
