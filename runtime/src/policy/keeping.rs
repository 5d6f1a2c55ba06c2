//! The short cut by which a worker runs a task that it has just released.

use super::{Queue, Ready};

/// Removes the task that [`Queue::keep`] chooses from `released`, which is latest first.
#[inline]
pub fn keep_one(queue: &mut dyn Queue, released: &mut Vec<Ready>) -> Option<Ready> {
    if released.is_empty() {
        return None;
    }
    released.reverse();
    let kept = queue.keep(released).map(|chosen| released.remove(chosen));
    released.reverse();
    kept
}
