//! One worker's loop: find a task, run it, release its successors.
#![allow(unsafe_code)]

use super::{NOTHING_AWAITED, Shared, abort_on_unwind};
use crate::Cause;
use crate::clock::{CLOCK, Clock};
use crate::driver::{Window, keep_one};
use crate::policy::{Queue, Ready, Wake};
use crate::recorder::Executed;
use crate::sync::{Ordering, fence};
use forerun_traces::WorkerId;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// How long a worker with nothing to do keeps looking before it sleeps: a few times the cost of waking.
pub const SPIN_TIME: Duration = Duration::from_micros(250);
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
                let finished = self.shared.finished();
                if finished >= target {
                    self.kept.take().into_iter().for_each(|task| self.push(task));
                    // A wake-up meant for a task may have gone to this worker, which will not take it.
                    self.owed = self.owed.saturating_add(usize::from(std::mem::take(&mut self.slept)));
                    self.wake_others_soon();
                    return finished;
                }
                for _ in 0..Window::tasks_between_counts(target - finished, workers) {
                    let Some(task) = self.find_task(|shared| shared.finished() >= target, target) else {
                        break;
                    };
                    self.execute(task);
                }
            }
        })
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
        loop {
            if let Some(found) = look().or_else(|| shared.may_spin.then(|| spin(&mut look))?) {
                return found;
            }
            let await_total = |total| (id == 0).then(|| shared.awaited.store(total, Ordering::Relaxed));
            await_total(awaited);
            let found = shared
                .sleep
                .sleep_unless(id, || shared.desks[id].mail.lock().take().map(Some).or_else(&mut look));
            await_total(NOTHING_AWAITED);
            self.slept = true;
            if let Some(found) = found {
                return found;
            }
        }
    }

    #[inline]
    fn execute(&mut self, task: Ready) {
        let slot = task.ticket().slot();
        self.slept = false;
        self.shared.sleep.pass_turn();
        let succeeded = self.run_body(&task);
        self.shared.table.finish(slot, succeeded, |label| self.released.push(Ready::from_label(label)));
        self.kept = keep_one(&mut self.released, |released| self.queue.keep(released));
        while let Some(successor) = self.released.pop() {
            self.push(successor);
        }
        let finished = &self.shared.desks[self.id.index()].finished;
        finished.store(finished.load(Ordering::Relaxed) + 1, Ordering::Release);
        // Pairs with the fence of a submitter that goes to sleep: it sees this count, or we see its wish.
        fence(Ordering::SeqCst);
        let awaited = self.shared.awaited.load(Ordering::Relaxed);
        if awaited != NOTHING_AWAITED && self.shared.finished() >= awaited {
            self.shared.sleep.wake(0);
        }
    }

    /// Runs the body, or drops it if the task is cancelled. Says whether it succeeded.
    #[inline]
    fn run_body(&self, task: &Ready) -> bool {
        let (shared, slot) = (&*self.shared, task.ticket().slot());
        let cancelled = shared.table.claim(slot);
        let start = shared.recording.load(Ordering::Relaxed).then(|| self.clock.ticks());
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
            failures.cancelled += 1;
            return;
        };
        failures.failed += 1;
        if failures.earliest.as_ref().is_none_or(|&(earliest, ..)| task.index() < earliest) {
            failures.earliest = Some((task.index(), task.kernel(), cause));
        }
    }
}

fn spin<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let (start, mut next_look) = (Instant::now(), LOOK_INTERVAL);
    loop {
        std::hint::spin_loop();
        let waited = start.elapsed();
        if waited >= next_look {
            next_look = waited + LOOK_INTERVAL;
            let found = look();
            if found.is_some() || waited >= SPIN_TIME {
                return found;
            }
        }
    }
}
