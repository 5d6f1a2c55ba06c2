//! What a scaling study finds.

use crate::simulation::{Baseline, Range};
use forerun_base::Nanos;

/// The predictions for several numbers of workers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scaling {
    /// From the fewest workers to the most.
    pub points: Vec<Point>,
    /// The fewest workers that come within 5% of the best time; `None` if the last of them still gained.
    pub enough_workers: Option<usize>,
    /// What costs most with the most workers; `None` if under 5% of their time is lost.
    pub limit: Option<Cause>,
    /// Both in a few sentences.
    pub conclusion: String,
    /// How well a recorded run replays unchanged.
    pub baseline: Option<Baseline>,
    /// Reasons for doubt, one sentence each.
    pub warnings: Vec<String>,
}

/// The prediction for one number of workers.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The number of workers, accelerators included.
    pub workers: usize,
    /// The predicted time.
    pub makespan: Nanos,
    /// Where a real run is likely to lie.
    pub range: Option<Range>,
    /// Whether the range was interpolated between its neighbours', as most are beyond 200,000 tasks. It then lists no assumptions.
    pub is_range_interpolated: bool,
    /// The time of the first point over this one.
    pub speedup: f64,
    /// The ideal time over the predicted one. With equal workers, that is the speedup over their number.
    pub efficiency: f64,
    /// With equal workers, the time on one over their number. With several kinds, the area bound.
    pub ideal: Nanos,
    /// The work, shared out as well as it can be.
    pub area_bound: Nanos,
    /// The longest chain of dependencies, by mean durations; `None` for a program of over 5 million tasks.
    pub critical_path: Option<Nanos>,
    /// Each cause's share of the makespan, the largest first. With the efficiency, they add up to 1. Losses of under 0.5% in
    /// all are not split, and leave this empty.
    pub losses: Vec<(Cause, f64)>,
}

impl Point {
    /// The share of the makespan that one cause takes.
    pub fn loss(&self, cause: Cause) -> f64 {
        self.losses.iter().find(|&&(own, _)| own == cause).map_or(0.0, |&(_, share)| share)
    }
}

/// Why a run takes longer than the ideal time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// Workers wait because tasks depend on each other.
    CriticalPath,
    /// An OpenMP program's code outside its parallel regions.
    SerialCode,
    /// Submitting and starting tasks, forks and barriers, and a full submission window.
    Scheduler,
    /// Tasks arrive no sooner than they did in the recording.
    Submission,
    /// Kernels take longer, as more workers share the caches and the memory.
    Memory,
    /// Tasks wait for a lock, or for a datum that they update in turn.
    Lock,
    /// Data move to and from accelerators.
    Transfers,
}

impl Cause {
    /// Every cause.
    pub const ALL: &[Self] = &[
        Self::CriticalPath,
        Self::Scheduler,
        Self::Memory,
        Self::SerialCode,
        Self::Lock,
        Self::Transfers,
        Self::Submission,
    ];

    /// A short name for scripts, such as `critical_path`.
    pub fn name(self) -> &'static str {
        match self {
            Self::CriticalPath => "critical_path",
            Self::SerialCode => "serial_code",
            Self::Scheduler => "scheduler",
            Self::Submission => "submission",
            Self::Memory => "memory",
            Self::Lock => "lock",
            Self::Transfers => "transfers",
        }
    }
}

impl std::fmt::Display for Cause {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&self.name().replace('_', " "))
    }
}
