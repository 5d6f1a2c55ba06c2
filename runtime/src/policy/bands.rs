//! Sorts priorities into the few bands that work stealing can tell apart.

use std::fmt;
use std::ops::RangeInclusive;

/// An order-keeping map from priorities to 64 bands.
///
/// By default each priority from -16 to 16 has a band of its own, and beyond them a band spans a factor
/// of four. A program that uses a wider range says so with [`crate::Flow::priority_bands`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Bands(Map);

#[derive(Debug, Clone, PartialEq, Eq)]
enum Map {
    /// Bands per priority, with `FRACTION_BITS` binary places.
    Linear { lowest: i32, highest: i32, slope: u64 },
    /// The highest priority of each band but the last, ascending. Most priorities are small, and their bands are kept
    /// from `-NEAR_ZERO` on, because a search would be a tenth of the cost of a task.
    Ceilings { ceilings: Box<[i32]>, near_zero: Box<[u8; 2 * NEAR_ZERO as usize]> },
}

const NEAR_ZERO: i32 = 64;
const FRACTION_BITS: u32 = 56;

impl Bands {
    /// How many bands there are.
    pub const COUNT: usize = 64;

    /// Equal bands over `range`; exact if it holds at most 64 priorities. Others join the end bands.
    pub fn over(range: RangeInclusive<i32>) -> Self {
        let (lowest, highest) = (*range.start(), *range.end().max(range.start()));
        let span = (u64::from(highest.abs_diff(lowest)) + 1).max(Self::COUNT as u64);
        Self(Map::Linear { lowest, highest, slope: ((Self::COUNT as u64) << FRACTION_BITS) / span })
    }

    /// Bands that each hold equally many of the distinct `priorities`; exact if there are at most 64.
    pub fn of(priorities: impl IntoIterator<Item = i32>) -> Self {
        let mut distinct: Vec<i32> = priorities.into_iter().collect();
        distinct.sort_unstable();
        distinct.dedup();
        let bands = distinct.len().min(Self::COUNT);
        Self::with_ceilings((1..bands).map(|band| distinct[band * distinct.len() / bands - 1]).collect())
    }

    fn with_ceilings(ceilings: Box<[i32]>) -> Self {
        let band =
            |offset: usize| ceilings.partition_point(|&ceiling| ceiling < offset as i32 - NEAR_ZERO) as u8;
        Self(Map::Ceilings { near_zero: Box::new(std::array::from_fn(band)), ceilings })
    }

    /// The band of `priority`; higher is more urgent.
    #[inline]
    pub fn band(&self, priority: i32) -> usize {
        match self.0 {
            Map::Linear { lowest, highest, slope } => {
                ((u64::from(priority.min(highest).max(lowest).abs_diff(lowest)) * slope) >> FRACTION_BITS)
                    as usize
            }
            Map::Ceilings { ref ceilings, ref near_zero } => {
                match near_zero.get(priority.wrapping_add(NEAR_ZERO) as usize) {
                    Some(&band) => band.into(),
                    None => ceilings.partition_point(|&ceiling| ceiling < priority),
                }
            }
        }
    }
}

impl Default for Bands {
    fn default() -> Self {
        let powers = || (3..=15).map(|exponent| 4i32.pow(exponent));
        Self::with_ceilings(powers().rev().map(|power| -power - 1).chain(-17..=16).chain(powers()).collect())
    }
}

/// The bands of a whole run, each with the number of the first task that they hold for.
///
/// As text, for a trace: `default`, or `range 1 46; from task 500 ceilings 0 10 20`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct BandChanges(Vec<(u64, Bands)>);

impl Default for BandChanges {
    fn default() -> Self {
        Bands::default().into()
    }
}

impl From<Bands> for BandChanges {
    fn from(bands: Bands) -> Self {
        Self(vec![(0, bands)])
    }
}

impl BandChanges {
    /// Notes that `bands` hold from `first_task` on, which must not precede that of the last change.
    pub fn note(&mut self, first_task: u64, bands: &Bands) {
        self.0.pop_if(|(earlier, _)| *earlier == first_task);
        if self.0.last().is_none_or(|(_, current)| current != bands) {
            self.0.push((first_task, bands.clone()));
        }
    }

    /// Each change, in order.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &Bands)> {
        self.0.iter().map(|(first_task, bands)| (*first_task, bands))
    }

    /// Reads what [`fmt::Display`] wrote.
    pub fn parse(text: &str) -> Option<Self> {
        let mut changes = Self::default();
        for change in text.split(';') {
            let words: Vec<&str> = change.split_whitespace().collect();
            let (first_task, words) = match words.as_slice() {
                ["from", "task", number, rest @ ..] => (number.parse().ok()?, rest),
                all => (0, all),
            };
            let (form, numbers) = words.split_first()?;
            let numbers: Vec<i32> =
                numbers.iter().map(|number| number.parse().ok()).collect::<Option<_>>()?;
            let bands = match (*form, numbers.as_slice()) {
                ("default", []) => Bands::default(),
                ("range", &[lowest, highest]) => Bands::over(lowest..=highest),
                ("ceilings", _) if numbers.len() < Bands::COUNT && numbers.is_sorted() => {
                    Bands::with_ceilings(numbers.into())
                }
                _ => return None,
            };
            if changes.0.last().is_some_and(|&(earlier, _)| earlier > first_task) {
                return None;
            }
            changes.note(first_task, &bands);
        }
        Some(changes)
    }
}

impl fmt::Display for BandChanges {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (first_task, bands) in self.iter() {
            if first_task > 0 {
                write!(f, "; from task {first_task} ")?;
            }
            match &bands.0 {
                _ if *bands == Bands::default() => f.write_str("default")?,
                Map::Linear { lowest, highest, .. } => write!(f, "range {lowest} {highest}")?,
                Map::Ceilings { ceilings, .. } => {
                    f.write_str("ceilings")?;
                    for ceiling in ceilings {
                        write!(f, " {ceiling}")?;
                    }
                }
            }
        }
        Ok(())
    }
}
