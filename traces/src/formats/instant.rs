//! Times in other tools' files, which may be negative.

use crate::{KernelId, Task, WorkerId};
use forerun_base::{Nanos, TimeUnit};
use std::fmt;

/// Where time 0 lies in the tasks of a draft, until [`settle`] knows the earliest time.
const ZERO: u64 = 1 << 63;

/// A signed time in nanoseconds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Instant(pub(super) i64);

impl Instant {
    /// `None` if the text is no decimal number, or further than 292 years from 0.
    pub(super) fn parse(text: &str, unit: TimeUnit) -> Option<Self> {
        unit.nanos_in(text)?.try_into().ok().map(Self)
    }

    pub(super) fn unsettled(self) -> Nanos {
        Nanos(ZERO.wrapping_add_signed(self.0))
    }
}

/// A task whose times are right only after [`settle`].
pub(super) fn unsettled_task(kernel: KernelId, worker: WorkerId, start: Instant, end: Instant) -> Task {
    Task::new(kernel, worker, start.unsettled(), end.unsettled())
}

/// Gives the tasks their times, all made later by what is returned so that none is negative.
pub(super) fn settle(tasks: &mut [Task]) -> Nanos {
    let earliest = |task: &Task| task.start.min(task.submit.unwrap_or(Nanos::MAX));
    let origin = tasks.iter().map(earliest).fold(Nanos(ZERO), Nanos::min);
    for task in tasks {
        (task.start, task.end) = (task.start - origin, task.end - origin);
        task.submit = task.submit.map(|submit| submit - origin);
    }
    Nanos(ZERO) - origin
}

/// A time in `unit`, to the nanosecond and with no trailing zeros.
pub(super) struct Exact(pub(super) Nanos, pub(super) TimeUnit);

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (whole, mut fraction) = (self.0.0 / self.1.nanos(), self.0.0 % self.1.nanos());
        if fraction == 0 {
            return write!(f, "{whole}");
        }
        let mut digits = self.1.nanos().ilog10() as usize;
        while fraction % 10 == 0 {
            (fraction, digits) = (fraction / 10, digits - 1);
        }
        write!(f, "{whole}.{fraction:0digits$}")
    }
}
