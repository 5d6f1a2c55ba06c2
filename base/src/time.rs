//! Time as integer nanoseconds, and the units that files state it in.

use crate::significant;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, AddAssign, Sub};
use std::str::FromStr;
use std::time::Duration;

/// A duration, or an instant counted from the start of a run.
///
/// Arithmetic saturates at zero and at [`Nanos::MAX`] (584 years).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Nanos(pub u64);

impl Nanos {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// The longest time there is. A sum that reaches it has overflowed.
    pub const MAX: Self = Self(u64::MAX);

    /// Rounds `value` units to whole nanoseconds; `None` if it is NaN, negative or too large.
    pub fn from_units(value: f64, unit: TimeUnit) -> Option<Self> {
        let nanos = value * unit.nanos() as f64;
        (0.0..u64::MAX as f64).contains(&nanos).then(|| Self::rounded(nanos))
    }

    /// Rounds a number of nanoseconds, clamping it to the range of the type.
    #[inline]
    pub fn rounded(nanos: f64) -> Self {
        // The processor converts to signed integers in one instruction.
        Self(if (0.0..(1u64 << 52) as f64).contains(&nanos) {
            (nanos + 0.5) as i64 as u64
        } else {
            nanos as u64
        })
    }

    /// A whole number of microseconds.
    pub const fn from_micros(micros: u64) -> Self {
        Self(micros.saturating_mul(1_000))
    }

    /// A whole number of milliseconds.
    pub const fn from_millis(millis: u64) -> Self {
        Self(millis.saturating_mul(1_000_000))
    }

    /// The time in `unit`.
    pub fn to_units(self, unit: TimeUnit) -> f64 {
        self.0 as f64 / unit.nanos() as f64
    }

    /// The time in seconds.
    pub fn as_secs(self) -> f64 {
        self.to_units(TimeUnit::Seconds)
    }

    /// The time in milliseconds.
    pub fn as_millis(self) -> f64 {
        self.to_units(TimeUnit::Millis)
    }

    /// The time in nanoseconds, for arithmetic in floating point.
    #[inline]
    pub fn as_f64(self) -> f64 {
        self.0 as f64
    }

    /// The time multiplied by `factor`.
    #[must_use]
    #[inline]
    pub fn scaled(self, factor: f64) -> Self {
        Self::rounded(self.as_f64() * factor)
    }
}

impl Add for Nanos {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Nanos {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Nanos {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Sum for Nanos {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::ZERO, Add::add)
    }
}

impl From<Duration> for Nanos {
    fn from(duration: Duration) -> Self {
        Self(u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX))
    }
}

impl From<Nanos> for Duration {
    fn from(time: Nanos) -> Self {
        Duration::from_nanos(time.0)
    }
}

/// Four significant digits in the unit that suits the value: `319.5 ms`.
/// ```
/// assert_eq!(forerun_base::Nanos(999_999).to_string(), "1.000 ms");
/// assert_eq!(forerun_base::Nanos(999_940).to_string(), "999.9 µs");
/// ```
impl fmt::Display for Nanos {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The unit is chosen after rounding to four digits, or 999.99 µs would print as 1000.0 µs.
        match TimeUnit::suiting(Self(self.0.saturating_add(self.0 / 19_999))) {
            TimeUnit::Nanos => f.pad(&format!("{} ns", self.0)),
            unit => f.pad(&format!("{} {unit}", significant(self.to_units(unit).max(1.0), 4))),
        }
    }
}

/// A unit of time.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TimeUnit {
    /// `ns`
    Nanos,
    /// `us`
    Micros,
    /// `ms`
    Millis,
    /// `s`
    Seconds,
}

impl TimeUnit {
    /// The nanoseconds in a decimal number of this unit, such as `-1.25` or `3e5`, rounded to the nearest. No digit
    /// passes through a float, which would round times that count from 1970. `None` for any other text, and beyond 10³⁰ ns.
    #[doc(hidden)]
    pub fn nanos_in(self, text: &str) -> Option<i128> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i16>().ok()?),
            None => (unsigned, 0),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        // This is the number of digits before the point once the number is in nanoseconds. The next one rounds.
        let kept = whole.len() as i64 + i64::from(exponent) + i64::from(self.nanos().ilog10());
        let (mut nanos, mut position) = (0i128, 0);
        for digit in whole.bytes().chain(fraction.bytes()) {
            if !digit.is_ascii_digit() || nanos > 10i128.pow(30) {
                return None;
            }
            if position < kept {
                nanos = 10 * nanos + i128::from(digit - b'0');
            } else if position == kept && digit >= b'5' {
                nanos += 1;
            }
            position += 1;
        }
        if nanos > 0 && kept > position {
            nanos = nanos.checked_mul(10i128.checked_pow((kept - position).try_into().ok()?)?)?;
        }
        (position > 0).then_some(if text.starts_with('-') { -nanos } else { nanos })
    }

    /// Nanoseconds in one of this unit.
    pub const fn nanos(self) -> u64 {
        match self {
            Self::Nanos => 1,
            Self::Micros => 1_000,
            Self::Millis => 1_000_000,
            Self::Seconds => 1_000_000_000,
        }
    }

    /// The largest unit in which `time` is at least 1.
    pub fn suiting(time: Nanos) -> Self {
        [Self::Seconds, Self::Millis, Self::Micros]
            .into_iter()
            .find(|unit| time.0 >= unit.nanos())
            .unwrap_or(Self::Nanos)
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Nanos => "ns",
            Self::Micros => "µs",
            Self::Millis => "ms",
            Self::Seconds => "s",
        })
    }
}

/// A text that names no [`TimeUnit`].
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct UnknownUnit(String);

impl fmt::Display for UnknownUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` is not a time unit; use ns, us, ms or s", self.0)
    }
}

impl std::error::Error for UnknownUnit {}

impl FromStr for TimeUnit {
    type Err = UnknownUnit;

    fn from_str(text: &str) -> Result<Self, UnknownUnit> {
        match text.trim().to_lowercase().as_str() {
            "ns" | "nsec" | "nanoseconds" => Ok(Self::Nanos),
            "us" | "µs" | "μs" | "usec" | "microseconds" => Ok(Self::Micros),
            "ms" | "msec" | "milliseconds" => Ok(Self::Millis),
            "s" | "sec" | "secs" | "seconds" => Ok(Self::Seconds),
            _ => Err(UnknownUnit(text.to_owned())),
        }
    }
}
