//! From values to positions, with round ticks.

use forerun_base::{grouped, significant};

/// Beyond this, differences and powers of ten overflow.
const LARGEST: f64 = 1e150;

/// Whether an axis has a place for `value`.
pub(crate) fn is_drawable(value: f64, log: bool) -> bool {
    value.abs() < LARGEST && (!log || value > 1.0 / LARGEST)
}

/// The least and the greatest of `values`.
pub(crate) fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    values.into_iter().map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// A value beside a mark: three digits, with no trailing zeros.
pub(crate) fn brief(value: f64) -> String {
    tidy(value, 3)
}

fn tidy(value: f64, digits: usize) -> String {
    let size = value.abs();
    let sign = if value < 0.0 { "−" } else { "" };
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    if (1e3..1e7).contains(&size) && (digits <= 3 || size.fract() == 0.0) {
        return format!("{sign}{}", grouped(size.round() as u64));
    }
    let text = if size >= 1e7 { format!("{size:.*e}", digits - 1) } else { significant(size, digits) };
    match text.split_once('e') {
        Some((mantissa, exponent)) => format!("{sign}{}e{exponent}", trimmed(mantissa)),
        None => format!("{sign}{}", trimmed(&text)),
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Scale {
    low: f64,
    high: f64,
    log: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// A linear scale from exactly `low` to `high`, with about `ticks` ticks.
    pub(crate) fn between(low: f64, high: f64, ticks: f64) -> Self {
        Self::ticked(low, high, false, multiples(low, high, round_step((high - low) / ticks)))
    }

    /// A scale with a little room around `values`. Bars and curves may start right at zero.
    pub(crate) fn around(values: impl IntoIterator<Item = f64>, log: bool, ticks: f64) -> Self {
        let mut values = forerun_base::stats::sorted(values.into_iter().filter(|&v| is_drawable(v, log)));
        values.dedup();
        let (least, most) = extent(values.iter().copied()).unwrap_or((1.0, 1.0));
        let whole = values.iter().all(|value| value.fract() == 0.0);
        let is_constant = most - least <= (1e-9 * most.abs()).max(1.0 / LARGEST);
        if log {
            let room = if is_constant { 2.0 } else { (most / least).powf(0.04) };
            let (low, high) = (least / room, most * room);
            let apart = |pair: &[f64]| (pair[1] / pair[0]).ln() > (high / low).ln() / (2.0 * ticks);
            // Counts of cores and tile sizes read best at their own values.
            let own = whole && values.len() > 2 && values.windows(2).all(apart);
            let powers_of_two: Vec<f64> =
                values.iter().copied().filter(|value| value.log2().fract() == 0.0).collect();
            let ticks = match own {
                true => values,
                // A few counts between doublings do not make the doublings any less the natural ticks.
                false if whole && 2 * powers_of_two.len() > values.len().max(4) => powers_of_two,
                false => powers(low, high, ticks),
            };
            return Self::ticked(low, high, true, ticks);
        }
        let room = match is_constant {
            true if most.abs() < 1e-100 => 1.0,
            true => 0.1 * most.abs(),
            false => 0.04 * (most - least),
        };
        let low = if least == 0.0 { 0.0 } else { least - room };
        let high = if most == 0.0 && least < 0.0 { 0.0 } else { most + room };
        let step = round_step((high - low) / ticks).max(if whole && most - least >= 2.0 { 1.0 } else { 0.0 });
        Self::ticked(low, high, false, multiples(low, high, step))
    }

    /// A scale on which these labels are placed at 0, 1, 2 and so on.
    pub(crate) fn of_labels(labels: &[String]) -> Self {
        let ticks = labels.iter().enumerate().map(|(place, label)| (place as f64, label.clone())).collect();
        Self { low: -0.6, high: labels.len() as f64 - 0.4, log: false, ticks }
    }

    fn ticked(low: f64, high: f64, log: bool, ticks: Vec<f64>) -> Self {
        Self { low, high, log, ticks: ticks.into_iter().map(|tick| (tick, tidy(tick, 12))).collect() }
    }

    /// How far along the scale `value` lies, from 0 to 1.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        let stretch = |value: f64| if self.log { value.ln() } else { value };
        let (low, high) = (stretch(self.low), stretch(self.high));
        let fraction = (stretch(value.clamp(self.low, self.high)) - low) / (high - low);
        if fraction.is_nan() { 0.0 } else { fraction }
    }
}

/// The nearest of 1, 2 and 5 times a power of ten.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    let factor = [(1.35, 1.0), (2.8, 2.0), (6.5, 5.0)].into_iter().find(|(limit, _)| rough < limit * power);
    power * factor.map_or(10.0, |(_, factor)| factor)
}

fn multiples(low: f64, high: f64, step: f64) -> Vec<f64> {
    let first = (low / step - 1e-9).ceil();
    let ticks = (0..100).map(|index| (first + f64::from(index)) * step);
    ticks.take_while(|&tick| tick <= high + 1e-9 * step).collect()
}

fn powers(low: f64, high: f64, ticks: f64) -> Vec<f64> {
    let decades = (high / low).log10();
    if decades < 0.9 {
        return multiples(low, high, round_step((high - low) / ticks));
    }
    let factors: &[f64] = if decades * 2.0 < ticks { &[1.0, 2.0, 5.0] } else { &[1.0] };
    (low.log10().floor() as i32..=high.log10().ceil() as i32)
        .step_by((decades / (1.4 * ticks)).ceil() as usize)
        .flat_map(|exponent| factors.iter().map(move |factor| factor * 10f64.powi(exponent)))
        .filter(|tick| (low..=high).contains(tick))
        .collect()
}
