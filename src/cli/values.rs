//! The values of flags: counts, times, and lists or ranges of numbers. Every command reads them alike.

use forerun_base::{Nanos, TimeUnit, grouped};
use std::ops::RangeInclusive;
use std::str::FromStr;

const MOST_VALUES: usize = 10_000;

/// How to write them, for `--help`.
const SYNTAX: &str =
    "A LIST is numbers and ranges, with commas between: 2,262,482 or 10..50+10 or 1e5..1e8x10.";

/// The end of the `--help` of a command that takes lists.
pub(crate) fn help(examples: &str) -> String {
    format!("{SYNTAX}\n\nExamples:\n{examples}")
}

/// Numbers of 0 or more, in the order given.
#[derive(Debug, Clone)]
pub(crate) struct Numbers(pub Vec<f64>);

impl FromStr for Numbers {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut values = Vec::new();
        for item in text.split(',') {
            values.extend(expand(item)?.take(MOST_VALUES + 1));
            if values.len() > MOST_VALUES {
                return Err("a list holds at most 10,000 values".to_owned());
            }
        }
        Ok(Self(values))
    }
}

fn number(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|&value: &f64| value >= 0.0);
    value.ok_or_else(|| format!("`{text}` is not a number of 0 or more. {SYNTAX}"))
}

/// Fifteen digits hide the rounding of sums such as 0.1 + 0.2.
pub(crate) fn tidy(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

fn expand(item: &str) -> Result<impl Iterator<Item = f64>, String> {
    let (first, rest) = item.split_once("..").unwrap_or((item, item));
    let (last, step, factor) = match (rest.split_once(['x', '*']), rest.rsplit_once('+')) {
        (Some((last, factor)), _) if item != rest => (last, 0.0, number(factor)?),
        (_, Some((last, step))) if item != rest && !last.ends_with(['e', 'E']) => (last, number(step)?, 1.0),
        _ => (rest, 1.0, 1.0),
    };
    let (first, last) = (number(first)?, number(last)?);
    if first > last || (first < last && first * factor + step <= first) {
        return Err(format!("the range `{item}` does not rise to its end"));
    }
    let later = (1..).map(move |index| tidy(first * factor.powi(index) + step * f64::from(index)));
    Ok([first].into_iter().chain(later.take_while(move |&value| first < last && value <= last)))
}

/// Whole numbers, which may be written as `1e6`.
#[derive(Debug, Clone)]
pub(crate) struct Counts(pub Vec<u64>);

impl FromStr for Counts {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse::<Numbers>()?.0.into_iter().map(whole).collect::<Result<_, _>>().map(Self)
    }
}

impl Counts {
    pub(crate) fn sizes(&self) -> Vec<usize> {
        self.0.iter().map(|&count| count as usize).collect()
    }
}

fn whole(value: f64) -> Result<u64, String> {
    let is_whole = value.fract() == 0.0 && value <= 1e18;
    is_whole.then_some(value as u64).ok_or_else(|| format!("{value} is not a whole number up to 1e18"))
}

/// One whole number, which may be written as `1e6`.
pub(crate) fn count(text: &str) -> Result<u64, String> {
    whole(text.trim().parse().ok().filter(|&value: &f64| value >= 0.0).ok_or("write a whole number")?)
}

/// As [`count`], where the library that gets it knows the limits.
pub(crate) fn size(text: &str) -> Result<usize, String> {
    count(text).map(|count| count as usize)
}

/// As [`count`], with limits.
pub(crate) fn within(range: RangeInclusive<usize>) -> impl Fn(&str) -> Result<usize, String> + Clone {
    move |text| {
        size(text).ok().filter(|size| range.contains(size)).ok_or_else(|| {
            format!("write a whole number from {} to {}", range.start(), grouped(*range.end() as u64))
        })
    }
}

/// The replications of a model that is quick to simulate.
pub(crate) fn runs(text: &str) -> Result<usize, String> {
    within(1..=10_000_000)(text)
}

/// A number and a unit, as in `200ms`.
pub(crate) fn time(text: &str) -> Result<Nanos, String> {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let value = number.trim().parse().map_err(|_| "give a number and a unit, as in 1.5s or 200ms")?;
    let unit = match &text.trim()[number.len()..] {
        "" if value == 0.0 => TimeUnit::Nanos,
        "" => return Err(format!("add a unit, as in {number}s or {number}ms")),
        unit => unit.parse::<TimeUnit>().map_err(|error| error.to_string())?,
    };
    Nanos::from_units(value, unit).ok_or_else(|| "the time must lie between 0 and 584 years".to_owned())
}

/// Whole numbers with weights, which are 1 unless given: `2,20` or `1:5,8:2` or `0..6`.
#[derive(Debug, Clone)]
pub(crate) struct Weighted {
    pub parts: Vec<(u32, f64)>,
    pub text: String,
}

impl FromStr for Weighted {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = Vec::new();
        for item in text.split(',') {
            let (counts, weight) = item.split_once(':').unwrap_or((item, "1"));
            for count in counts.parse::<Counts>()?.0 {
                parts.push((
                    u32::try_from(count).map_err(|_| format!("{count} is too large"))?,
                    number(weight)?,
                ));
            }
        }
        Ok(Self { parts, text: text.to_owned() })
    }
}
