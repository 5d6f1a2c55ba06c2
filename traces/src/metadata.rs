//! Facts about a run as a whole.

use std::str::FromStr;

const CAVEAT_PREFIX: &str = "caveat.";

/// Keys and values that describe a run, in the order they were set.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Metadata(Vec<(String, String)>);

impl Metadata {
    /// Where the times come from: `real`, `simulated`, or the name of an imported format.
    pub const ORIGIN: &str = "origin";
    /// The machine, in words.
    pub const MACHINE: &str = "machine";
    /// The scheduling policy.
    pub const POLICY: &str = "policy";
    /// The submission window in tasks. Only runs in which worker 0 submitted the tasks have it.
    pub const WINDOW: &str = "window";
    /// How the scheduler was told to sort priorities into bands. Only forerun's own scheduler has it.
    pub const PRIORITY_BANDS: &str = "priority_bands";
    /// The scheduler's time between two tasks when there are several workers, if a run on one hides it.
    pub const PARALLEL_GAP_NS: &str = "parallel_gap_ns";
    /// The workload's name, such as `cholesky`.
    pub const WORKLOAD: &str = "workload";
    /// The order of the matrix, or its number of columns.
    pub const N: &str = "n";
    /// The rows of a matrix that is not square.
    pub const ROWS: &str = "rows";
    /// How many reflections QR applies at once.
    pub const INNER_BLOCK: &str = "inner_block";
    /// The order of a tile.
    pub const TILE: &str = "tile";
    /// `single` for a workload whose tiles are not in double precision.
    pub const PRECISION: &str = "precision";
    /// Why the trace holds only the beginning of a run, if it does.
    pub const PARTIAL: &str = "partial";
    /// How many spans lay within others, in a profile of calls that was cut into tasks.
    pub const NESTED: &str = "nested_spans";
    /// What the tasks' sizes count, such as `flop`. `size_unit.KERNEL` overrides it for one kernel.
    pub const SIZE_UNIT: &str = "size_unit";

    /// The value of `key`.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.iter().find(|(found, _)| found.eq_ignore_ascii_case(key)).map(|(_, value)| value)
    }

    /// The value of `key`, if it is a `T`.
    pub fn parse<T: FromStr>(&self, key: &str) -> Option<T> {
        self.get(key)?.parse().ok()
    }

    /// Sets or replaces the value of `key`.
    pub fn set(&mut self, key: &str, value: impl ToString) {
        match self.0.iter_mut().find(|(found, _)| found.eq_ignore_ascii_case(key)) {
            Some((_, old)) => *old = value.to_string(),
            None => self.0.push((key.to_owned(), value.to_string())),
        }
    }

    /// Removes the keys that begin with `prefix`.
    #[doc(hidden)]
    pub fn remove_under(&mut self, prefix: &str) {
        self.0.retain(|(key, _)| !key.starts_with(prefix));
    }

    /// Sets every key of `other`.
    pub fn merge(&mut self, other: &Self) {
        for (key, value) in other.iter() {
            self.set(key, value);
        }
    }

    /// Every key with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// Notes something of the run that the trace cannot express, so that predictions from it warn of it.
    pub fn add_caveat(&mut self, caveat: &str) {
        self.set(&format!("{CAVEAT_PREFIX}{}", self.caveats().count() + 1), caveat);
    }

    /// What [`Metadata::add_caveat`] noted.
    pub fn caveats(&self) -> impl Iterator<Item = &str> {
        self.iter().filter(|(key, _)| key.starts_with(CAVEAT_PREFIX)).map(|(_, caveat)| caveat)
    }

    /// What the sizes of `kernel` count.
    pub fn size_unit(&self, kernel: &str) -> Option<&str> {
        self.get(&format!("{}.{kernel}", Self::SIZE_UNIT)).or_else(|| self.get(Self::SIZE_UNIT))
    }
}
