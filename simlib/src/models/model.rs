//! One kernel's duration in one setting: a row of a models file.

use super::Waiting;
use forerun_base::{Nanos, one_of};
use std::fmt;
use std::str::FromStr;

/// The shape of a kernel's durations around their mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Distribution {
    /// Always the mean.
    Constant,
    /// Even between two bounds.
    Uniform,
    /// Gaussian.
    Normal,
    /// Skewed to the right, with a Gaussian logarithm.
    Lognormal,
    /// The measured quantiles, with whatever modes and tail they have.
    Empirical,
}

impl Distribution {
    const ALL: [Self; 5] = [Self::Constant, Self::Uniform, Self::Normal, Self::Lognormal, Self::Empirical];

    /// Its name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Uniform => "uniform",
            Self::Normal => "normal",
            Self::Lognormal => "lognormal",
            Self::Empirical => "empirical",
        }
    }
}

impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A text that names no [`Distribution`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a distribution; {remedy}", remedy = self.remedy())]
pub struct UnknownDistribution(String);

impl UnknownDistribution {
    pub(super) fn remedy(&self) -> String {
        one_of(&self.0, Distribution::ALL.map(Distribution::name))
    }
}

impl FromStr for Distribution {
    type Err = UnknownDistribution;

    fn from_str(text: &str) -> Result<Self, UnknownDistribution> {
        let name = text.to_lowercase().replace([' ', '-', '_'], "").replace("gaussian", "normal");
        let found = Self::ALL.into_iter().find(|distribution| distribution.name() == name);
        found.ok_or_else(|| UnknownDistribution(text.to_owned()))
    }
}

/// How the mean duration follows a task's size:
/// `intercept + (mean - intercept) × (size / reference)^exponent`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SizeLaw {
    /// The size at which the model's mean holds; at least 1.
    pub reference: u64,
    /// 1 for a straight line.
    pub exponent: f64,
    /// The duration at size 0, in nanoseconds. A fitted line may put it below zero.
    pub intercept_ns: f64,
    /// What sizes count, such as `flop`. With `None` the law takes any size as it comes.
    pub unit: Option<String>,
    /// The smallest and largest size that were measured. With `None` the law is trusted everywhere.
    pub range: Option<(u64, u64)>,
}

impl SizeLaw {
    /// The unit of a trace's sizes where it names none.
    pub(crate) const UNNAMED_UNIT: &str = "unnamed";
    pub(crate) const LARGEST_EXPONENT: f64 = 10.0;

    /// A duration in proportion to the size, known at the one size `reference`.
    pub fn proportional(reference: u64) -> Self {
        Self { range: Some((reference, reference)), ..Self::power(reference, 1.0) }
    }

    /// A duration that grows as a power of the size.
    pub fn power(reference: u64, exponent: f64) -> Self {
        Self { reference: reference.max(1), exponent, intercept_ns: 0.0, unit: None, range: None }
    }

    /// A straight line from `intercept_ns` at size 0.
    pub fn linear(reference: u64, intercept_ns: f64) -> Self {
        Self { intercept_ns, ..Self::power(reference, 1.0) }
    }

    /// Says what the sizes count.
    #[must_use]
    pub fn counting(self, unit: &str) -> Self {
        Self { unit: Some(unit.to_lowercase()), ..self }
    }
}

/// The duration of a kernel, and the setting in which it was measured.
#[derive(Debug, Clone, PartialEq)]
pub struct Model {
    pub(crate) distribution: Distribution,
    pub(crate) mean: Nanos,
    pub(crate) stddev: Nanos,
    /// Equally likely durations, ascending, in any unit. Only empirical models have them.
    pub(crate) quantiles: Vec<f64>,
    pub(crate) law: Option<SizeLaw>,
    pub(crate) kind: Option<String>,
    pub(crate) tile: Option<u64>,
    pub(crate) workers: Option<usize>,
    pub(crate) samples: Option<u64>,
    pub(crate) waiting: Option<Waiting>,
    pub(crate) warm_up: Nanos,
}

impl Model {
    pub(crate) fn new(distribution: Distribution, mean: Nanos, stddev: Nanos) -> Self {
        Self {
            distribution,
            mean,
            stddev: if distribution == Distribution::Constant { Nanos::ZERO } else { stddev },
            quantiles: Vec::new(),
            law: None,
            kind: None,
            tile: None,
            workers: None,
            samples: None,
            waiting: None,
            warm_up: Nanos::ZERO,
        }
    }

    /// Always `duration`.
    pub fn constant(duration: Nanos) -> Self {
        Self::new(Distribution::Constant, duration, Nanos::ZERO)
    }

    /// Even within `√3 × stddev` of the mean.
    pub fn uniform(mean: Nanos, stddev: Nanos) -> Self {
        Self::new(Distribution::Uniform, mean, stddev)
    }

    /// Gaussian.
    pub fn normal(mean: Nanos, stddev: Nanos) -> Self {
        Self::new(Distribution::Normal, mean, stddev)
    }

    /// Lognormal; `mean` and `stddev` are those of the duration, not of its logarithm.
    pub fn lognormal(mean: Nanos, stddev: Nanos) -> Self {
        Self::new(Distribution::Lognormal, mean, stddev)
    }

    /// How much longer an accelerator's first task of this kernel takes.
    pub fn warm_up(&self) -> Nanos {
        self.warm_up
    }

    /// Makes the duration follow the task's size. The deviation stays in proportion to the mean.
    #[must_use]
    pub fn with_law(self, law: SizeLaw) -> Self {
        Self { law: Some(SizeLaw { reference: law.reference.max(1), ..law }), ..self }
    }

    /// Says at which tile size the model holds, so that it is scaled for others.
    #[must_use]
    pub fn at_tile(self, tile: u64) -> Self {
        Self { tile: Some(tile.max(1)), ..self }
    }

    /// Says with how many workers the model holds.
    #[must_use]
    pub fn at_workers(self, workers: usize) -> Self {
        Self { workers: Some(workers), ..self }
    }

    /// Says on which kind of worker the model holds.
    #[must_use]
    pub fn on_kind(self, kind: &str) -> Self {
        Self { kind: Some(kind.to_owned()), ..self }
    }

    /// The shape of the durations.
    pub fn distribution(&self) -> Distribution {
        self.distribution
    }

    /// The mean duration, at the reference size if there is a law.
    pub fn mean(&self) -> Nanos {
        self.mean
    }

    /// The standard deviation that goes with [`Model::mean`].
    pub fn stddev(&self) -> Nanos {
        self.stddev
    }

    /// How the duration follows the size; `None` if it ignores sizes.
    pub fn law(&self) -> Option<&SizeLaw> {
        self.law.as_ref()
    }

    /// The kind of worker it was measured on.
    pub fn kind(&self) -> Option<&str> {
        self.kind.as_deref()
    }

    /// The tile size it was measured at.
    pub fn tile(&self) -> Option<u64> {
        self.tile
    }

    /// The number of workers it was measured with.
    pub fn workers(&self) -> Option<usize> {
        self.workers
    }

    /// The number of measurements behind it; `None` for a typed model.
    pub fn samples(&self) -> Option<u64> {
        self.samples
    }

    /// What tells the models of one kernel apart, and orders them.
    pub(super) fn setting(&self) -> (Option<&str>, Option<u64>, Option<usize>, Option<u64>) {
        (self.kind(), self.tile, self.workers, self.law().map(|law| law.reference))
    }
}
