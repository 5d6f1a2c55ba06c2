//! Holds ready tasks back from the policy while another task has one of their commuting data.
//!
//! One lock guards it all, and also orders each holder's writes before the next holder's. Other tasks never take it.

use crate::exclusion::Exclusion;
use crate::policy::Ready;
use crate::sync::{AtomicBool, Mutex, Ordering};
use std::collections::HashMap;

pub(super) struct Commuting {
    /// Whether any task has ever commuted. Until then, nobody looks at `by_slot`.
    is_used: AtomicBool,
    /// Set before a task is published and cleared before it is closed, so the table's own ordering covers these flags.
    by_slot: Box<[AtomicBool]>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    exclusion: Exclusion,
    /// By slot.
    tasks: HashMap<usize, Entry>,
}

struct Entry {
    data: Vec<usize>,
    holds_data: bool,
    /// The policy's token, while the task waits for its data.
    waiting: Option<Ready>,
}

impl Commuting {
    pub(super) fn new(slots: usize) -> Self {
        let by_slot = (0..slots).map(|_| AtomicBool::new(false)).collect();
        Self { is_used: AtomicBool::new(false), by_slot, state: Mutex::default() }
    }

    #[inline]
    pub(super) fn is_used(&self) -> bool {
        self.is_used.load(Ordering::Relaxed)
    }

    #[inline]
    fn concerns(&self, slot: usize) -> bool {
        self.is_used() && self.by_slot[slot].load(Ordering::Relaxed)
    }

    /// For a task that is about to be published.
    #[cold]
    pub(super) fn declare(&self, slot: usize, data: Vec<usize>) {
        if !self.is_used() {
            self.is_used.store(true, Ordering::Relaxed);
        }
        self.by_slot[slot].store(true, Ordering::Relaxed);
        self.state.lock().tasks.insert(slot, Entry { data, holds_data: false, waiting: None });
    }

    /// For a task whose predecessors have ended. Returns it unless it must wait.
    #[inline]
    pub(super) fn admit(&self, task: Ready) -> Option<Ready> {
        let slot = task.ticket().slot();
        if !self.concerns(slot) {
            return Some(task);
        }
        let State { exclusion, tasks } = &mut *self.state.lock();
        let entry = tasks.get_mut(&slot)?;
        entry.holds_data = exclusion.acquire(slot, task.priority(), entry.data.clone());
        if entry.holds_data {
            return Some(task);
        }
        entry.waiting = Some(task);
        None
    }

    /// Whether the task has all its commuting data, if it needs any.
    #[inline]
    pub(super) fn may_run(&self, slot: usize) -> bool {
        !self.concerns(slot) || self.state.lock().tasks.get(&slot).is_some_and(|entry| entry.holds_data)
    }

    /// For a task that has run and is not closed yet. Returns the tasks that got their data.
    pub(super) fn release(&self, slot: usize) -> Vec<Ready> {
        if !self.concerns(slot) {
            return Vec::new();
        }
        self.by_slot[slot].store(false, Ordering::Relaxed);
        let (State { exclusion, tasks }, mut slots) = (&mut *self.state.lock(), Vec::new());
        if let Some(entry) = tasks.remove(&slot) {
            exclusion.release(&entry.data, &mut slots);
        }
        let mut resumed = Vec::new();
        for slot in slots {
            if let Some(entry) = tasks.get_mut(&slot) {
                entry.holds_data = true;
                resumed.extend(entry.waiting.take());
            }
        }
        resumed
    }
}
