//! The random factor, of mean 1, between a kernel's mean duration and one task's.

use super::{Distribution, Model};
use forerun_base::stats::{centre_and_spread, sorted};
use rand::Rng;
use rand::RngExt;
use rand_distr::StandardNormal;
use statrs::distribution::{Continuous, ContinuousCDF, Normal};
use std::sync::Arc;

/// An outlier takes at least this many times the typical duration,
const OUTLIER_RATIO: f64 = 3.0;
/// and lies this many robust deviations above it, on a logarithmic scale.
const OUTLIER_DEVIATIONS: f64 = 5.0;
/// If more than one task in this many is so slow, they are a second mode of the kernel and no outliers.
const OUTLIER_RARITY: usize = 20;
/// With fewer durations than this, nothing says what is typical.
const FEWEST_TO_JUDGE: usize = 5;

/// For durations relative to the typical one, the limit above which they are outliers. `None` if there are none.
pub(crate) fn outlier_limit(ratios: &[f64]) -> Option<f64> {
    if ratios.len() < FEWEST_TO_JUDGE {
        return None;
    }
    let (centre, spread) = centre_and_spread(&sorted(ratios.iter().map(|ratio| ratio.max(1e-9).ln())));
    let limit = (centre + OUTLIER_RATIO.ln().max(OUTLIER_DEVIATIONS * spread)).exp();
    let outliers = ratios.iter().filter(|&&ratio| ratio > limit).count();
    (1..=ratios.len().div_ceil(OUTLIER_RARITY)).contains(&outliers).then_some(limit)
}

#[derive(Debug, Clone)]
pub(super) enum Noise {
    None,
    Uniform { low: f64, width: f64 },
    Normal { centre: f64, spread: f64 },
    Lognormal { mu: f64, sigma: f64 },
    Empirical(Arc<[f64]>),
}

impl Noise {
    /// Cutting a wide distribution off at zero would raise its mean, so it is scaled back down.
    pub(super) fn of(model: &Model) -> Self {
        let spread = model.stddev.as_f64() / model.mean.as_f64();
        match model.distribution {
            Distribution::Empirical => {
                let mean = model.quantiles.iter().sum::<f64>() / model.quantiles.len() as f64;
                match mean > 0.0 {
                    true => Self::Empirical(model.quantiles.iter().map(|quantile| quantile / mean).collect()),
                    false => Self::None,
                }
            }
            Distribution::Constant => Self::None,
            _ if !spread.is_normal() => Self::None,
            Distribution::Uniform => {
                let half = spread * 3f64.sqrt();
                let mean = if half > 1.0 { (1.0 + half).powi(2) / (4.0 * half) } else { 1.0 };
                Self::Uniform { low: (1.0 - half) / mean, width: 2.0 * half / mean }
            }
            Distribution::Normal => {
                let standard = Normal::standard();
                let mean = standard.cdf(1.0 / spread) + spread * standard.pdf(1.0 / spread);
                Self::Normal { centre: 1.0 / mean, spread: spread / mean }
            }
            Distribution::Lognormal => {
                let variance = spread.powi(2).ln_1p();
                Self::Lognormal { mu: -variance / 2.0, sigma: variance.sqrt() }
            }
        }
    }

    /// Puts the median in place of outliers among measured quantiles, and says whether there were any.
    pub(super) fn drop_outliers(&mut self) -> bool {
        let Self::Empirical(factors) = self else { return false };
        let Some(limit) = outlier_limit(factors) else { return false };
        let median = factors[factors.len() / 2];
        *factors = factors.iter().map(|&factor| if factor > limit { median } else { factor }).collect();
        true
    }

    #[inline(always)]
    pub(super) fn draw(&self, rng: &mut impl Rng) -> f64 {
        match self {
            Self::None => 1.0,
            Self::Uniform { low, width } => (low + width * rng.random::<f64>()).max(0.0),
            Self::Normal { centre, spread } => {
                (centre + spread * rng.sample::<f64, _>(StandardNormal)).max(0.0)
            }
            Self::Lognormal { mu, sigma } => (mu + sigma * rng.sample::<f64, _>(StandardNormal)).exp(),
            Self::Empirical(factors) => {
                factors[((u64::from(rng.random::<u32>()) * factors.len() as u64) >> 32) as usize]
            }
        }
    }
}
