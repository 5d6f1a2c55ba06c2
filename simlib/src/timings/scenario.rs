//! Where a benchmark puts a kernel's operands: in which memory, and whether in cache.

use forerun_base::one_of;
use std::fmt;
use std::str::FromStr;

/// Which cores allocate the operands and which run the kernel (Haugen, section 3.2.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Placement {
    /// One core does both.
    Serial,
    /// One core allocates, and each core in turn runs.
    Numa,
    /// All cores allocate, shuffle their operands, and run at once.
    Threaded,
}

impl Placement {
    /// Every placement.
    pub const ALL: &[Self] = &[Self::Serial, Self::Numa, Self::Threaded];

    /// Its name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Serial => "serial",
            Self::Numa => "numa",
            Self::Threaded => "threaded",
        }
    }
}

impl fmt::Display for Placement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A text that names no [`Placement`] or [`Cache`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{text}` is not a {what}; {remedy}")]
pub struct UnknownScenario {
    text: String,
    what: &'static str,
    pub(super) remedy: String,
}

impl FromStr for Placement {
    type Err = UnknownScenario;

    fn from_str(text: &str) -> Result<Self, UnknownScenario> {
        Self::ALL.iter().copied().find(|placement| placement.name().eq_ignore_ascii_case(text)).ok_or_else(
            || {
                let remedy = one_of(text, Self::ALL.iter().map(|placement| placement.name()));
                UnknownScenario { text: text.to_owned(), what: "placement", remedy }
            },
        )
    }
}

/// Which operands are in cache: `in`, `out`, or one word for each, as in `in-in-out`.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cache {
    /// For each operand, whether it is out of cache. A single entry applies to all.
    is_out: Vec<bool>,
}

impl Cache {
    /// Every operand in cache.
    pub fn warm() -> Self {
        Self { is_out: vec![false] }
    }

    /// Every operand out of cache.
    pub fn cold() -> Self {
        Self { is_out: vec![true] }
    }

    /// Every combination for a kernel with 1 to 8 operands, in the order of Haugen's Table 3.1.
    pub fn combinations(operands: usize) -> Vec<Self> {
        let operands = operands.clamp(1, 8);
        let combination =
            |bits: u32| Self::new((0..operands).rev().map(|bit| bits >> bit & 1 == 1).collect());
        (0..1 << operands).map(combination).collect()
    }

    fn new(mut is_out: Vec<bool>) -> Self {
        if is_out.iter().all(|&out| out == is_out[0]) {
            is_out.truncate(1);
        }
        Self { is_out }
    }

    /// Whether this says something for each of so many operands, and no more.
    pub fn suits(&self, operands: usize) -> bool {
        [1, operands].contains(&self.is_out.len())
    }

    /// Whether an operand, counted from 0, is out of cache.
    pub fn is_out(&self, operand: usize) -> bool {
        self.is_out.get(operand).copied().unwrap_or(self.is_out[0])
    }
}

impl fmt::Display for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.is_out.iter().map(|&out| if out { "out" } else { "in" }).collect::<Vec<_>>().join("-"))
    }
}

impl FromStr for Cache {
    type Err = UnknownScenario;

    fn from_str(text: &str) -> Result<Self, UnknownScenario> {
        let is_out = |word: &str| match word {
            "in" | "warm" => Some(false),
            "out" | "cold" => Some(true),
            _ => None,
        };
        text.to_lowercase().split('-').map(is_out).collect::<Option<_>>().map(Self::new).ok_or_else(|| {
            let remedy = "write in, out, or one of them for each operand, as in in-in-out".to_owned();
            UnknownScenario { text: text.to_owned(), what: "cache state", remedy }
        })
    }
}

/// One way to benchmark a kernel.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// Which cores allocate and run.
    pub placement: Placement,
    /// Which operands are in cache.
    pub cache: Cache,
    /// The share of calls, 0 to 1, in which an operand that is otherwise out of cache is in it.
    pub hit: f64,
}

impl Scenario {
    /// `hit` means nothing, and is dropped, where every operand is in cache.
    pub fn new(placement: Placement, cache: Cache, hit: f64) -> Self {
        Self { placement, hit: if cache == Cache::warm() { 0.0 } else { hit.clamp(0.0, 1.0) }, cache }
    }

    /// The share of operands that come from memory.
    pub fn miss_share(&self) -> f64 {
        let out = self.cache.is_out.iter().filter(|&&out| out).count();
        (1.0 - self.hit) * out as f64 / self.cache.is_out.len() as f64
    }
}

/// `threaded in-in-out`, or `serial out, hit 0.5`.
impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.placement, self.cache)?;
        if self.hit > 0.0 { write!(f, ", hit {}", self.hit) } else { Ok(()) }
    }
}
