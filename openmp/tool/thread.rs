//! What the tool keeps for each thread.
//!
//! A thread has one task in focus, and every change of focus is logged. So its time goes to one task at a time,
//! even where the runtime reports a switch late or from another thread.

use crate::clock::{self, Clock};
use crate::event::{Event, kind};
use crate::locks::Locks;
use crate::log::{self, Log};
use crate::loops::Progress;
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::sync::atomic::Ordering::Relaxed;

pub(crate) struct Thread {
    pub(crate) log: Log,
    pub(crate) clock: Clock,
    pub(crate) focus: u64,
    /// The implicit tasks that this thread is inside, innermost last.
    pub(crate) implicit: Vec<(u64, Outer)>,
    pub(crate) locks: Locks,
}

/// What an implicit task puts aside until it ends.
pub(crate) struct Outer {
    pub(crate) questions: u16,
    pub(crate) is_in_region: bool,
    pub(crate) progress: Progress,
}

thread_local! {
    // Never dropped: callbacks still come after the thread's destructors have run.
    static THREAD: RefCell<ManuallyDrop<Option<Thread>>> = const { RefCell::new(ManuallyDrop::new(None)) };
    pub(crate) static IS_IN_REGION: Cell<bool> = const { Cell::new(false) };
    /// The flags of [`crate::event::question`] that the innermost implicit task has asked.
    pub(crate) static QUESTIONS: Cell<u16> = const { Cell::new(0) };
}

/// Runs `act` off the program's clock. The time since the last call is not work either if the thread `has_waited`.
#[inline]
pub(crate) fn in_tool(has_waited: bool, act: impl FnOnce(&mut Thread)) {
    if !log::is_open() {
        return;
    }
    THREAD.with(|thread| {
        // The tool's own calls may come back here, as through a mutex of the allocator.
        let Ok(mut thread) = thread.try_borrow_mut() else { return };
        let thread = thread.get_or_insert_with(Thread::new);
        let work = thread.clock.enter(has_waited);
        thread.locks.count(work, thread.focus);
        act(thread);
        thread.clock.leave(IS_IN_REGION.get());
    });
}

/// As [`in_tool`], for a callback that logs events. The locks that were held until now come before those.
#[inline]
pub(crate) fn timed(act: impl FnOnce(&mut Thread)) {
    in_tool(false, |thread| {
        thread.log_locks();
        act(thread);
    });
}

impl Thread {
    #[cold]
    fn new() -> Self {
        let (before, log) = (clock::now(), Log::new());
        // The first thread has been at work since the process began.
        let mut clock = Clock::starting_at(clock::now());
        clock.worked =
            if log.is_first() { before.saturating_sub(clock::SETUP_TIME.load(Relaxed)) } else { 0 };
        Self { log, clock, focus: 0, implicit: Vec::new(), locks: Locks::default() }
    }

    #[inline]
    pub(crate) fn note_of(&mut self, subject: u64, kind: u16, value: u64, detail: u16) {
        if subject != 0 {
            let (time, excluded) = (self.clock.time, self.clock.time - self.clock.worked);
            self.log.push(Event { subject, time, excluded, value, thread: 0, detail, kind });
        }
    }

    #[inline]
    pub(crate) fn note(&mut self, kind: u16, value: u64, detail: u16) {
        self.note_of(self.focus, kind, value, detail);
    }

    /// Logs further arguments of the subject's next event.
    pub(crate) fn note_arguments(&mut self, subject: u64, arguments: &[u64]) {
        for (number, &argument) in (0..).zip(arguments) {
            self.note_of(subject, kind::ARGUMENT, argument, number);
        }
    }

    pub(crate) fn turn_to(&mut self, task: u64, body: u64) {
        if task != self.focus {
            self.note(kind::LEAVE, task, 0);
            self.focus = task;
            self.note(kind::ENTER, body, 0);
        }
    }

    pub(crate) fn end(&mut self, task: u64) {
        self.note_of(task, kind::END, 0, 0);
        if task == self.focus {
            self.focus = 0;
        }
    }
}
