//! The calling thread's part: infer edges, enter tasks in the table, and work when the window is full.
#![allow(unsafe_code)]

use super::table::{Label, SlotOwners};
use super::{Shared, Worker, abort_on_unwind};
use crate::body::Body;
use crate::driver::{Hazards, KernelTable, Ticket, Window};
use crate::kernel_table::SharedNames;
use crate::policy::Ready;
use crate::sync::{AtomicBool, Ordering};
use crate::{Bands, Cause, DataId, Recording, RunError, Stopper, TaskSpec, Use};
use forerun_traces::{KernelId, Metadata, WorkerId};
use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) struct Submitter {
    worker: Worker,
    slot_owners: SlotOwners,
    hazards: Hazards,
    kernels: KernelTable,
    bands: Bands,
    window: Window,
    /// Tasks of earlier runs, since the workers' counters never go back.
    earlier: u64,
    submitted: u64,
    /// A lower bound on the tasks finished in this run.
    known_finished: u64,
    recording: Option<Recording>,
    /// The tasks that found the window full, oldest first. `None` if the submitter works for room instead.
    deferred: Option<VecDeque<Deferred>>,
}

struct Deferred {
    kernel: KernelId,
    uses: Vec<Use>,
    priority: i32,
    size: Option<u64>,
    /// It borrows for the run, which the type does not show.
    body: Box<dyn Body>,
}

/// Ends a [`Submitter::wait_for`] when it is dropped, as it is with the body of a task that has run or was cancelled.
pub(crate) struct Signal {
    is_done: Arc<AtomicBool>,
    shared: Arc<Shared>,
}

impl Drop for Signal {
    fn drop(&mut self) {
        // Release pairs with the load in `Worker::work_until_set`.
        self.is_done.store(true, Ordering::Release);
        self.shared.sleep.wake(0);
    }
}

impl Submitter {
    pub(crate) fn new(worker: Worker, kernels: KernelTable, window: Window, defers: bool) -> Self {
        Self {
            slot_owners: SlotOwners::new(&worker.shared.table),
            worker,
            hazards: Hazards::default(),
            kernels,
            bands: Bands::default(),
            window,
            earlier: 0,
            submitted: 0,
            known_finished: 0,
            recording: None,
            deferred: defers.then(VecDeque::new),
        }
    }

    /// Starts a run, which is recorded if there is `metadata` for it. The last run must have drained.
    pub(crate) fn begin(&mut self, metadata: Option<Metadata>) {
        let shared = &self.worker.shared;
        debug_assert_eq!(shared.progress.total(), self.earlier + self.submitted, "the last run has drained");
        self.slot_owners.restart(self.submitted);
        self.earlier += std::mem::take(&mut self.submitted);
        self.known_finished = 0;
        self.hazards.clear();
        self.bands = Bands::default();
        shared.stopper.set(self.worker.lost.is_some());
        // A run whose program panicked has left these behind.
        *shared.failures.lock() = Default::default();
        if self.recording.is_some() {
            for worker in &shared.workers {
                *worker.executed.lock() = Default::default();
            }
        }
        // A worker still on its way to sleep would take the first task before the others are there.
        while shared.sleep.in_lockstep()
            && !(1..shared.workers.len()).all(|worker| shared.sleep.is_blocked(worker))
        {
            // One that was woken at the end of the last run still waits for its turn.
            shared.sleep.pass_turn();
            std::thread::yield_now();
        }
        shared.recording.store(metadata.is_some(), Ordering::Relaxed);
        self.recording = metadata.map(|metadata| Recording::start(self.kernels.shared(), metadata));
    }

    /// The window that a simulation of this submitter needs.
    pub(crate) fn window(&self) -> Window {
        if self.deferred.is_some() { Window::new(Ticket::MOST_SLOTS) } else { self.window }
    }

    pub(crate) fn stopper(&self) -> Stopper {
        self.worker.shared.stopper.clone()
    }

    /// A signal for a task's body to hold, and the flag that it sets.
    pub(crate) fn signal(&self) -> (Signal, Arc<AtomicBool>) {
        let flag = Arc::new(AtomicBool::new(false));
        (Signal { is_done: flag.clone(), shared: self.worker.shared.clone() }, flag)
    }

    /// Works until the [`Signal`] of this flag is dropped.
    pub(crate) fn wait_for(&mut self, flag: &AtomicBool) {
        self.enter_deferred(true);
        self.worker.work_until_set(flag);
    }

    #[inline]
    pub(crate) fn kernel(&mut self, name: &str) -> KernelId {
        self.kernels.intern(name)
    }

    pub(crate) fn kernel_names(&self) -> SharedNames {
        self.kernels.shared()
    }

    pub(crate) fn set_bands(&mut self, bands: &Bands) {
        self.bands = bands.clone();
        if let Some(recording) = &mut self.recording {
            recording.bands.note(self.submitted, bands);
        }
    }

    pub(crate) fn note_size(&mut self, data: DataId, bytes: u64) {
        if let Some(recording) = &mut self.recording {
            recording.note_size(data, bytes);
        }
    }

    /// Keeps the tasks' uses out of the trace, except as edges.
    pub(crate) fn omit_accesses(&mut self, omit: bool) {
        if let Some(recording) = &mut self.recording {
            recording.omits_accesses |= omit;
        }
    }

    pub(crate) fn annotate(&mut self, metadata: &Metadata) {
        if let Some(recording) = &mut self.recording {
            recording.metadata.merge(metadata);
        }
    }

    /// Runs `body` after every earlier task whose uses conflict with those of `task`.
    ///
    /// # Safety
    /// [`Submitter::drain`] must be called while all that `body` borrows is still alive.
    #[inline]
    pub(crate) unsafe fn submit(&mut self, kernel: KernelId, task: &TaskSpec<'_>, body: impl Body) {
        if self.deferred.is_some() && !self.enter_deferred(false) {
            let body: Box<dyn Body + '_> = Box::new(body);
            // SAFETY: only the lifetime changes, and `drain` runs or drops the body in time.
            let body = unsafe { std::mem::transmute::<Box<dyn Body + '_>, Box<dyn Body>>(body) };
            let task =
                Deferred { kernel, uses: task.uses.to_vec(), priority: task.priority, size: task.size, body };
            return self.deferred.get_or_insert_default().push_back(task);
        }
        // SAFETY: the caller drains in time.
        unsafe { self.enter(kernel, task, body) };
    }

    /// Puts a task in the table, and first works for room if the window is full.
    ///
    /// # Safety
    /// As [`Submitter::submit`].
    #[inline]
    unsafe fn enter(&mut self, kernel: KernelId, task: &TaskSpec<'_>, body: impl Body) {
        if self.submitted - self.known_finished >= self.window.size() {
            self.work_until_unfinished(self.window.resume_at());
        }
        let ticket = self.reserve(kernel, task);
        // SAFETY: nobody uses a reserved slot, and the caller drains in time.
        unsafe { self.worker.shared.table.payload(ticket.slot()).fill(body) };
        self.publish_to_policy(ticket, kernel, task);
    }

    /// Enters the deferred tasks: all if it `may_work`, and otherwise those that fit. Says whether none is left and
    /// a further task may be entered.
    #[inline(never)]
    fn enter_deferred(&mut self, may_work: bool) -> bool {
        loop {
            if self.submitted - self.known_finished >= self.window.size() && !may_work {
                self.known_finished = self.worker.shared.progress.total() - self.earlier;
                if self.submitted - self.known_finished >= self.window.size() {
                    return false;
                }
            }
            let Some(task) = self.deferred.as_mut().and_then(VecDeque::pop_front) else { return true };
            let spec = TaskSpec { kernel: "", uses: &task.uses, priority: task.priority, size: task.size };
            // SAFETY: whoever submitted the task drains in time.
            unsafe { self.enter(task.kernel, &spec, task.body) };
        }
    }

    /// Runs `body` on every worker, and drains.
    pub(crate) fn broadcast(&mut self, body: &(impl Fn(WorkerId) + Sync)) {
        let (kernel, task) = (self.kernel("broadcast"), TaskSpec::new("broadcast", &[]));
        abort_on_unwind(|| {
            // After a loss, the other workers must not be woken, or they would ask the policy again.
            let workers = if self.worker.lost.is_some() { 0 } else { self.worker.shared.workers.len() };
            for worker in (0..workers).rev() {
                let ticket = self.reserve(kernel, &task);
                let body = |worker| {
                    body(worker);
                    Ok(())
                };
                // SAFETY: nobody uses a reserved slot, and we drain below, with no unwinding before.
                unsafe { self.worker.shared.table.payload(ticket.slot()).fill(body) };
                let ready = Ready::new(ticket, kernel, &task, &self.bands);
                self.publish(ticket, &[], ready.to_label());
                *self.worker.shared.workers[worker].broadcast_task.lock() = Some(ready);
                self.worker.shared.sleep.wake(worker);
            }
        });
        self.drain();
    }

    /// Works until every submitted task has finished.
    pub(crate) fn drain(&mut self) {
        self.enter_deferred(true);
        self.work_until_unfinished(0);
    }

    /// How a drained run went.
    pub(crate) fn outcome(&mut self) -> Result<Option<Recording>, RunError> {
        let shared = &self.worker.shared;
        let mut recording = self.recording.take();
        if let Some(recording) = &mut recording {
            recording.executed =
                shared.workers.iter().map(|worker| std::mem::take(&mut *worker.executed.lock())).collect();
        }
        let failures = std::mem::take(&mut *shared.failures.lock());
        let lost = self.worker.lost.map(|(task, kernel)| (task, kernel, Cause::Lost));
        let stopped = failures.first_cancelled.map(|(task, kernel)| (task, kernel, Cause::Stopped));
        let Some((task, kernel, cause)) = lost.or(failures.earliest).or(stopped) else {
            return Ok(recording);
        };
        let (kernel, failed, cancelled) =
            (self.kernels.name(kernel).to_owned(), failures.failed, failures.cancelled);
        let mut error = RunError { task, kernel, cause, failed, cancelled, recording: None };
        if let Some(mut recording) = recording {
            recording.metadata.set(Metadata::PARTIAL, &error);
            recording.metadata.add_caveat(&format!("the trace is partial: {error}"));
            error.recording = Some(Box::new(recording));
        }
        Err(error)
    }

    fn work_until_unfinished(&mut self, unfinished: u64) {
        self.known_finished =
            self.worker.work_until(self.earlier + self.submitted - unfinished) - self.earlier;
        debug_assert!(self.known_finished <= self.submitted);
    }

    #[inline]
    fn reserve(&mut self, kernel: KernelId, task: &TaskSpec<'_>) -> Ticket {
        assert!(self.submitted < Ticket::MOST_TASKS, "a run has at most 2^38 tasks");
        if let Some(recording) = &mut self.recording {
            recording.note(kernel, task, self.worker.clock.ticks());
        }
        self.slot_owners.reserve(&self.worker.shared.table, self.submitted)
    }

    #[inline]
    fn publish_to_policy(&mut self, ticket: Ticket, kernel: KernelId, task: &TaskSpec<'_>) {
        abort_on_unwind(|| {
            let label = Ready::new(ticket, kernel, task, &self.bands).to_label();
            if !self.publish(ticket, task.uses, label) {
                return;
            }
            if !self.worker.shared.commuting.is_used() {
                self.worker.push(Ready::from_label(label));
            } else if let Some(admitted) = self.worker.shared.commuting.admit(Ready::from_label(label)) {
                self.worker.push(admitted);
            }
            self.worker.wake_others_soon();
        });
    }

    /// Adds a task's edges from its predecessors, and says whether they have all finished.
    #[inline(always)]
    fn publish(&mut self, ticket: Ticket, uses: &[Use], label: Label) -> bool {
        self.submitted += 1;
        self.hazards.submit_with(ticket.0, uses, |before| self.slot_owners.depend_on(Ticket(before)));
        self.hazards.forget(|reader| self.slot_owners.has_succeeded(Ticket(reader)));
        let Shared { table, commuting, .. } = &*self.worker.shared;
        let exclusive = || uses.iter().filter(|used| used.mode().is_exclusive());
        if exclusive().next().is_some() {
            commuting.declare(ticket.slot(), exclusive().map(|used| used.data().0 as usize).collect());
        }
        self.slot_owners.publish(table, ticket, label)
    }
}
