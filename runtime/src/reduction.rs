//! Lets many tasks contribute to one datum side by side.
#![allow(unsafe_code)]

use crate::data::sealed::Sealed;
use crate::{Access, AccessMode, Data, Lend, Use, Write};
use parking_lot::Mutex;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

type Identity<'a, T> = dyn Fn() -> T + Send + Sync + 'a;
type Combine<'a, T> = dyn Fn(&mut T, T) + Send + Sync + 'a;

/// A way to add to a datum, made by [`crate::Flow::reduction`].
///
/// Each task that declares [`Reduction::contribute`] gets a value of its own, which starts as the identity and is combined
/// into the datum when the task drops it. The next task that reads or writes the datum waits for them all.
pub struct Reduction<'scope, T> {
    data: Data<'scope, T>,
    is_ordered: bool,
    rule: Arc<Rule<'scope, T>>,
}

struct Rule<'a, T> {
    identity: Box<Identity<'a, T>>,
    combine: Box<Combine<'a, T>>,
    /// All reductions into one datum share it.
    lock: Arc<Mutex<()>>,
    /// How many ordered contributions have been submitted.
    submitted: AtomicU64,
    /// The number of the next one to combine, and the later ones that have ended.
    waiting: Mutex<(u64, BTreeMap<u64, T>)>,
}

impl<'scope, T> Reduction<'scope, T> {
    pub(crate) fn new(
        data: Data<'scope, T>,
        identity: Box<Identity<'scope, T>>,
        combine: Box<Combine<'scope, T>>,
        lock: Arc<Mutex<()>>,
    ) -> Self {
        let rule = Rule { identity, combine, lock, submitted: AtomicU64::new(0), waiting: Mutex::default() };
        Self { data, is_ordered: false, rule: Arc::new(rule) }
    }

    /// Combines the contributions in the order of submission, so that floating-point sums are the same in every run.
    /// Those that end early are kept until their turn.
    #[must_use]
    pub fn ordered(self) -> Self {
        Self { is_ordered: true, ..self }
    }

    /// The task contributes, and receives a [`Contribution`].
    pub fn contribute(&self) -> Reduce<'scope, T> {
        let (target, place) = (self.data.with_mode(AccessMode::Reduce), Cell::new(None));
        Reduce { target, is_ordered: self.is_ordered, place, rule: self.rule.clone() }
    }
}

/// Declares that a task contributes to a [`Reduction`].
pub struct Reduce<'scope, T> {
    target: Write<'scope, T>,
    is_ordered: bool,
    /// Its place in the order, from the time that its task is submitted.
    place: Cell<Option<u64>>,
    rule: Arc<Rule<'scope, T>>,
}

/// A task's own value in a [`Reduction`]. It is combined when it is dropped, unless the task panics.
pub struct Contribution<'task, T> {
    /// `None` only while it is dropped.
    value: Option<T>,
    target: NonNull<T>,
    place: Option<u64>,
    rule: Arc<Rule<'task, T>>,
}

impl<T> Sealed for Reduce<'_, T> {}

impl<'task, T> Lend<'task> for Reduce<'_, T> {
    type View = Contribution<'task, T>;

    unsafe fn lend(self) -> Self::View {
        // SAFETY: the caller vouches for storage.
        let target = unsafe { self.target.pointer().unwrap_unchecked() };
        Contribution { value: Some((self.rule.identity)()), target, place: self.place.get(), rule: self.rule }
    }
}

impl<'scope, T: Send + 'scope> Access<'scope> for Reduce<'scope, T> {
    fn declare(&self, uses: &mut Vec<Use>) -> bool {
        self.place.set(self.is_ordered.then(|| self.rule.submitted.fetch_add(1, Ordering::Relaxed)));
        self.target.declare(uses)
    }
}

impl<T> Deref for Contribution<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.value.as_ref().expect("the value stays until it is combined")
    }
}

impl<T> DerefMut for Contribution<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        self.value.as_mut().expect("the value stays until it is combined")
    }
}

impl<T> Drop for Contribution<'_, T> {
    fn drop(&mut self) {
        let Some(value) = self.value.take().filter(|_| !std::thread::panicking()) else { return };
        let _alone = self.rule.lock.lock();
        // SAFETY: a contribution cannot outlive its task. While that runs, the only other tasks that touch the datum
        // are contributors, and they do so here, under the datum's one lock.
        let target = unsafe { self.target.as_mut() };
        let Some(place) = self.place else { return (self.rule.combine)(target, value) };
        let (next, waiting) = &mut *self.rule.waiting.lock();
        waiting.insert(place, value);
        while let Some(value) = waiting.remove(next) {
            *next += 1;
            (self.rule.combine)(target, value);
        }
    }
}
