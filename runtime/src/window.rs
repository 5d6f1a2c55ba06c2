//! The bound on unfinished tasks.

/// How many tasks may be submitted and unfinished at once.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window(u64);

impl Window {
    /// A window of `tasks` tasks, at least one.
    pub fn new(tasks: usize) -> Self {
        Self(tasks.max(1) as u64)
    }

    /// The default: 256 tasks for each worker, and at least 2,048.
    pub fn for_workers(workers: usize) -> Self {
        Self::new(workers.saturating_mul(256).max(2048))
    }

    /// With this many unfinished tasks, the submitter stops and works.
    #[inline]
    pub fn size(self) -> u64 {
        self.0
    }

    /// With this many, it submits again. The distance spares it a switch after every task.
    #[inline]
    pub fn resume_at(self) -> u64 {
        self.0 - self.0.div_ceil(8)
    }

    /// How many tasks the submitter runs before it counts the finished ones again, when `missing` more must finish.
    /// Counting takes cache lines from the workers, so it first does half of its fair share.
    #[inline]
    pub fn tasks_between_counts(missing: u64, workers: usize) -> u64 {
        missing.div_ceil(2 * workers as u64)
    }
}
