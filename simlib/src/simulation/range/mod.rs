//! The range of a prediction, and the assumptions behind it.

mod assumptions;
mod memory;
mod openmp;
mod published;
mod scheduler;
mod transfers;

pub(super) use assumptions::Evidence;
pub(super) use published::serial_cost as published_serial_cost;

use crate::plan::Variation;
use forerun_base::{Nanos, TimeUnit, significant};
use std::fmt;

/// An assumption that moves a prediction by less than this share is left out.
const NEGLIGIBLE: f64 = 0.002;

/// Where a real run is likely to lie. It prints as `160 to 290 ms`, with the digits that its width supports.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Range {
    /// The prediction itself.
    pub expected: Nanos,
    /// The shortest likely makespan.
    pub low: Nanos,
    /// The longest.
    pub high: Nanos,
    /// What was not measured, the widest first.
    pub assumptions: Vec<Assumption>,
}

/// One thing that was not measured, and what it may do to the makespan.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Assumption {
    /// What it is about.
    pub doubt: Doubt,
    /// The same in words, such as `memory on 18 nodes, where 1 was measured`.
    pub subject: String,
    /// The measurement that would remove or narrow it, such as `a trace on 16 cores would narrow it`.
    pub remedy: String,
    /// The makespan at its favourable end, with all other assumptions as in the prediction.
    pub low: Nanos,
    /// The same at its other end.
    pub high: Nanos,
    /// The simulations that gave those ends. There are none if it changes a run as a whole.
    pub(crate) variations: Vec<Variation>,
}

/// What an [`Assumption`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// Contention for memory with another number of workers or nodes.
    Memory,
    /// How much of a kernel's time is its wait for operands.
    Waits,
    /// Data that fit in cache in one of the calibration and the prediction, and not in the other.
    Cache,
    /// The scheduler with more workers, or more tasks a second.
    Scheduler,
    /// The order in which another runtime would run the tasks.
    Policy,
    /// Kernel times that were typed or benchmarked, and not traced in a run.
    Models,
    /// The kernels' speed at another tile size.
    Tile,
    /// Which of a machine's unequal cores the workers get, when they are fewer.
    Cores,
    /// The speed of an accelerator's link, which nobody gave.
    Link,
    /// The size of an accelerator's memory, which nobody gave.
    Capacity,
    /// The size of data that move to an accelerator, which the source does not give.
    DataSize,
    /// How the times of a loop's iterations differ.
    Iterations,
    /// Which code an OpenMP program that was recorded on one thread runs in parallel on more.
    Team,
    /// What OpenMP's tasks, forks and barriers cost with more threads.
    Runtime,
    /// The error that `record --check` found.
    Check,
    /// Whether outliers recur.
    Outliers,
    /// Recorded time that the model does not explain.
    Unexplained,
    /// The random draws of the durations.
    Draws,
    /// The difference between one real run and the next.
    Repeatability,
}

impl Doubt {
    /// A short name for scripts, such as `memory`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Memory => "memory",
            Self::Waits => "waits",
            Self::Cache => "cache",
            Self::Scheduler => "scheduler",
            Self::Policy => "policy",
            Self::Models => "models",
            Self::Tile => "tile",
            Self::Cores => "cores",
            Self::Link => "link",
            Self::Capacity => "capacity",
            Self::DataSize => "data-size",
            Self::Iterations => "iterations",
            Self::Team => "team",
            Self::Runtime => "runtime",
            Self::Check => "check",
            Self::Outliers => "outliers",
            Self::Unexplained => "unexplained",
            Self::Draws => "draws",
            Self::Repeatability => "repeatability",
        }
    }
}

impl Assumption {
    pub(crate) fn width(&self) -> f64 {
        (self.high.as_f64().max(1.0) / self.low.as_f64().max(1.0)).ln()
    }
}

impl Range {
    /// Assumptions are seldom all at their worst at once, so their factors add in quadrature, as independent errors do.
    fn of(expected: Nanos, mut assumptions: Vec<Assumption>) -> Self {
        assumptions.retain(|assumption| assumption.width() >= NEGLIGIBLE);
        assumptions.sort_by(|one, other| other.width().total_cmp(&one.width()));
        let combined = |end: fn(&Assumption) -> Nanos| {
            let logarithms = assumptions
                .iter()
                .map(|assumption| (end(assumption).as_f64().max(1.0) / expected.as_f64().max(1.0)).ln());
            logarithms.map(|logarithm| logarithm * logarithm).sum::<f64>().sqrt().exp()
        };
        let (low, high) = (
            expected.scaled(1.0 / combined(|assumption| assumption.low)),
            expected.scaled(combined(|assumption| assumption.high)),
        );
        Self { expected, low, high, assumptions }
    }

    /// The range around `expected` whose factors lie `share` of the way from this one's to those of `other`.
    pub(crate) fn towards(&self, other: &Self, share: f64, expected: Nanos) -> Self {
        let end = |of: fn(&Self) -> Nanos| {
            let factor = |range: &Self| of(range).as_f64().max(1.0) / range.expected.as_f64().max(1.0);
            expected.scaled(factor(self).powf(1.0 - share) * factor(other).powf(share))
        };
        Self { expected, low: end(|range| range.low), high: end(|range| range.high), assumptions: Vec::new() }
    }

    /// A time with no more digits than the range supports, and at least two.
    pub fn rounded(&self, time: Nanos) -> String {
        let unit = TimeUnit::suiting(time);
        format!("{} {unit}", self.in_unit(time, unit, f64::round))
    }

    fn in_unit(&self, time: Nanos, unit: TimeUnit, round: fn(f64) -> f64) -> String {
        let magnitude = |time: Nanos| time.as_f64().max(1.0).log10().floor() as i32;
        let digits = (1 + magnitude(time) - magnitude(self.high - self.low)).clamp(2, 4);
        let step = 10f64.powi((1 + magnitude(time) - digits).max(0));
        significant(round(time.as_f64() / step) * step / unit.nanos() as f64, digits as usize)
    }

    /// The range and its widest assumption, in two sentences.
    pub fn summary(&self) -> String {
        let Some(widest) = self.assumptions.first() else {
            return format!("Exactly {}, as nothing had to be assumed.", self.expected);
        };
        let whole: f64 = self.assumptions.iter().map(|assumption| assumption.width().powi(2)).sum();
        let part = if widest.width().powi(2) > whole / 2.0 { "Most" } else { "The largest part" };
        format!("Likely {self}. {part} of that is {}; {}.", widest.subject, widest.remedy)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The ends are rounded outwards, so that the printed range holds all that the exact one does.
        let (unit, of_low) = (TimeUnit::suiting(self.high), TimeUnit::suiting(self.low));
        if of_low != unit && self.high > self.low.scaled(10.0) {
            let (low, high) =
                (self.in_unit(self.low, of_low, f64::floor), self.in_unit(self.high, unit, f64::ceil));
            return write!(f, "{low} {of_low} to {high} {unit}");
        }
        write!(
            f,
            "{} to {} {unit}",
            self.in_unit(self.low, unit, f64::floor),
            self.in_unit(self.high, unit, f64::ceil)
        )
    }
}
