//! Ends a run early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Stops a runtime's current run, from one of its tasks or from any thread.
///
/// Running tasks finish, and no other starts. If any was left out, the run ends with [`crate::Cause::Stopped`].
/// Each run begins unstopped, so a stop between two runs does nothing.
#[derive(Debug, Clone)]
pub struct Stopper(Arc<AtomicBool>);

impl Stopper {
    pub(crate) fn new() -> Self {
        Self(Arc::default())
    }

    /// Stops the run.
    pub fn stop(&self) {
        self.set(true);
    }

    /// Whether the run has been stopped. A long task or a loop that submits can ask this, and give up.
    #[inline]
    pub fn is_stopped(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub(crate) fn set(&self, is_stopped: bool) {
        self.0.store(is_stopped, Ordering::Relaxed);
    }
}
