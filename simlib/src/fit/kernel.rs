//! Fits one model to one group of measurements.

use super::gather::{Group, Sample};
use super::law::{Formula, total};
use super::{Fitter, Outliers, outliers, shape};
use crate::models::{Distribution, Model};
use forerun_base::Nanos;
use forerun_base::stats::{Moments, Significance, normality, quantile, sorted};

/// Tasks shorter than this share of the model's mean say little about the noise of the others.
const MINOR: f64 = 0.25;

/// One model, and the measurements behind it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KernelFit {
    /// The kernel's name.
    pub kernel: String,
    /// The model.
    pub model: Model,
    /// Why it has its distribution.
    pub reason: String,
    /// All measured durations, outliers included, in seconds.
    pub seconds: Moments,
    /// D'Agostino and Pearson's test of them.
    pub normality: Option<Significance>,
    /// Their median.
    pub p50: Nanos,
    /// Their 90th percentile.
    pub p90: Nanos,
    /// Their 99th percentile.
    pub p99: Nanos,
    /// What the model leaves out.
    pub outliers: Outliers,
}

impl KernelFit {
    pub(super) fn of(group: &Group, fitter: &Fitter) -> Self {
        let mut kept = group.samples.clone();
        let unit = group.size_unit.as_deref().filter(|_| kept.iter().any(|sample| sample.size > 0));
        match unit {
            Some(_) => kept.sort_by_key(|sample| sample.size),
            None => {
                for sample in &mut kept {
                    sample.size = 0;
                }
            }
        }
        let outliers = if fitter.keep_outliers { Outliers::default() } else { outliers::remove(&mut kept) };
        let (model, reason) = model(&kept, unit, fitter.distribution);

        let ascending = sorted(group.samples.iter().map(|sample| sample.nanos / 1e9));
        let seconds = Moments::of(&ascending);
        let [p50, p90, p99] =
            [0.5, 0.9, 0.99].map(|fraction| Nanos::rounded(quantile(&ascending, fraction) * 1e9));
        let setting = group.setting.clone();
        let warm_up =
            group.warm_ups.iter().copied().sum::<Nanos>().scaled(1.0 / group.warm_ups.len().max(1) as f64);
        let model = Model {
            kind: setting.kind,
            tile: setting.tile,
            workers: Some(setting.workers),
            warm_up,
            ..model
        };
        Self {
            kernel: setting.kernel,
            model,
            reason,
            normality: normality(&seconds),
            seconds,
            p50,
            p90,
            p99,
            outliers,
        }
    }
}

/// `samples` are in order of size.
fn model(samples: &[Sample], unit: Option<&str>, wanted: Option<Distribution>) -> (Model, String) {
    let unit = unit.filter(|_| samples.last().is_some_and(|largest| largest.size > 0));
    let mut formula = if unit.is_some() { Formula::fit(samples) } else { Formula::flat(samples) };

    // Where one size takes most of the time, as full tiles do, the model is exact for that size.
    let dominant = samples.chunk_by(|a, b| a.size == b.size).find(|same| {
        same[0].size > 0 && total(same) > total(samples) / 2.0 && same.len() * 4 >= samples.len().min(12)
    });
    let reference = match dominant {
        Some(same) => {
            formula = formula.scaled(total(same) / same.len() as f64 / formula.at(same[0].size as f64));
            same[0].size
        }
        None => (samples.iter().map(|sample| sample.size as f64).sum::<f64>() / samples.len() as f64).ceil()
            as u64,
    };
    let mean = formula.at(reference as f64);

    let ratio = |sample: &Sample| {
        let expected = formula.at(sample.size as f64);
        (expected > mean * MINOR).then(|| sample.nanos / expected)
    };
    let mut ratios = sorted(dominant.unwrap_or(samples).iter().filter_map(ratio));
    let moments = Moments::of(&ratios);
    let spread = if moments.mean > 0.0 { moments.stddev() / moments.mean } else { 0.0 };
    for ratio in &mut ratios {
        *ratio = if moments.mean > 0.0 { *ratio / moments.mean } else { 1.0 };
    }
    if ratios.is_empty() {
        ratios = vec![1.0; samples.len()];
    }
    let (distribution, reason) =
        wanted.map_or_else(|| shape::choose(&ratios, spread), |wanted| (wanted, "as asked".to_owned()));
    let model = Model {
        quantiles: if distribution == Distribution::Empirical {
            shape::quantiles(&ratios)
        } else {
            Vec::new()
        },
        law: unit.map(|unit| formula.law(reference, samples, unit)),
        samples: Some(samples.len() as u64),
        ..Model::new(distribution, Nanos::rounded(mean), Nanos::rounded(mean * spread))
    };
    (model, reason)
}
