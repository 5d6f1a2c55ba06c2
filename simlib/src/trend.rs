//! Continues a time beyond the most workers that it was measured with.

use forerun_base::stats::Line;

/// The trend is that of the counts from this share of the largest on, or else of the last two.
const RECENT: f64 = 0.25;

/// The power of the worker count that the times follow. `measured` has counts, ascending, with their times.
///
/// It lies from 0 to 1: more workers do not make each other faster, and at worst they take turns.
/// `None` with fewer than two times.
pub(crate) fn exponent(measured: &[(usize, f64)]) -> Option<f64> {
    let most = measured.last()?.0 as f64;
    let first = measured.partition_point(|&(workers, _)| (workers as f64) < RECENT * most);
    let recent =
        measured[first.min(measured.len().checked_sub(2)?)..].iter().filter(|&&(_, time)| time > 0.0);
    let line = Line::least_squares(recent.map(|&(workers, time)| ((workers as f64).ln(), time.ln(), 1.0)))?;
    Some(line.slope.clamp(0.0, 1.0))
}
