//! The short cut by which a worker runs a task that it has just released.

use super::Ready;

/// Removes the task that `keep` chooses as [`super::Queue::keep`] does from `released`, which is latest first.
#[inline]
pub fn keep_one(released: &mut Vec<Ready>, keep: impl FnOnce(&[Ready]) -> Option<usize>) -> Option<Ready> {
    if released.len() < 2 {
        return if released.is_empty() { None } else { keep(released).and_then(|_| released.pop()) };
    }
    released.reverse();
    let kept = keep(released).map(|chosen| released.remove(chosen));
    released.reverse();
    kept
}
