//! Smooth density curves of samples.

use super::{Moments, quantile};

const POINTS: usize = 256;

/// The range that shows a sample's shape: all of it, but for the few far outliers that would flatten the rest.
pub fn bulk(ascending: &[f64]) -> (f64, f64) {
    let at = |fraction| quantile(ascending, fraction);
    let reach = at(0.95) - at(0.05);
    let (low, high) = (at(0.0).max(at(0.02) - reach), at(1.0).min(at(0.98) + reach));
    let room = (2.5 * bandwidth(ascending)).max(0.02 * (high - low));
    let room = if room > 1e-9 * high.abs() { room } else { (0.05 * high.abs()).max(1e-9) };
    (if low >= 0.0 { (low - room).max(0.0) } else { low - room }, high + room)
}

/// Silverman's rule of thumb.
fn bandwidth(ascending: &[f64]) -> f64 {
    let stddev = Moments::of(ascending).stddev();
    let quartiles = (quantile(ascending, 0.75) - quantile(ascending, 0.25)) / 1.34;
    0.9 * if quartiles > 0.0 { stddev.min(quartiles) } else { stddev } * (ascending.len() as f64).powf(-0.2)
}

/// A Gaussian kernel density estimate, as `(value, density)` at even steps from `low` to `high`.
///
/// Samples are binned first, so the cost is linear in their number.
pub fn curve(ascending: &[f64], (low, high): (f64, f64)) -> Vec<(f64, f64)> {
    let step = (high - low) / (POINTS - 1) as f64;
    let mut bins = [0.0; POINTS + 1];
    for value in ascending.iter().filter(|value| (low..=high).contains(value)) {
        let position = (value - low) / step;
        let below = (position as usize).min(POINTS - 1);
        bins[below] += 1.0 - (position - below as f64);
        bins[below + 1] += position - below as f64;
    }
    let width = (bandwidth(ascending) / step).max(1.0);
    let area = ascending.len() as f64 * width * step * std::f64::consts::TAU.sqrt();
    let bell: Vec<f64> =
        (0..=POINTS).map(|away| (-0.5 * (away as f64 / width).powi(2)).exp() / area).collect();
    let density =
        |point: usize| bins.iter().enumerate().map(|(bin, count)| count * bell[bin.abs_diff(point)]).sum();
    (0..POINTS).map(|point| (low + point as f64 * step, density(point))).collect()
}
