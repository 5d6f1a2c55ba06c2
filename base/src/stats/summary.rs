//! Quantiles, and means with their confidence interval.

use super::Moments;
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A normal distribution's standard deviation, in median distances from its centre.
const MAD_TO_DEVIATION: f64 = 1.4826;

/// The values in ascending order.
pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_unstable_by(f64::total_cmp);
    values
}

/// The quantile `fraction` (0 to 1) of ascending values, interpolated linearly as R and NumPy do by
/// default. NaN for no values.
pub fn quantile(ascending: &[f64], fraction: f64) -> f64 {
    let Some(last) = ascending.len().checked_sub(1) else { return f64::NAN };
    let position = fraction.clamp(0.0, 1.0) * last as f64;
    let below = position as usize;
    let above = (below + 1).min(last);
    ascending[below] + (ascending[above] - ascending[below]) * (position - below as f64)
}

/// The median; NaN for no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(&sorted(values), 0.5)
}

/// The median of ascending values, and their standard deviation as the median distance from it tells it.
pub fn centre_and_spread(ascending: &[f64]) -> (f64, f64) {
    let centre = quantile(ascending, 0.5);
    (centre, MAD_TO_DEVIATION * median(ascending.iter().map(|value| (value - centre).abs())))
}

/// The mean of independent replications, with its 95% confidence interval by Student's t.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number of replications.
    pub count: usize,
    /// Their mean; NaN if there are none.
    pub mean: f64,
    /// Their sample standard deviation; 0 for a single one.
    pub stddev: f64,
    /// Half the width of the interval; `None` with fewer than two replications.
    pub margin: Option<f64>,
}

impl Estimate {
    /// Summarises the replications.
    pub fn of(values: &[f64]) -> Self {
        let moments = Moments::of(values);
        let (count, mean, stddev) = (moments.count, moments.mean, moments.stddev());
        let freedom = count.saturating_sub(1) as f64;
        let margin = StudentsT::new(0.0, 1.0, freedom)
            .ok()
            .map(|t| t.inverse_cdf(0.975) * stddev / (count as f64).sqrt());
        Self { count, mean, stddev, margin }
    }

    /// The ends of the interval, where there is one.
    pub fn interval(&self) -> Option<(f64, f64)> {
        self.margin.map(|margin| (self.mean - margin, self.mean + margin))
    }
}
