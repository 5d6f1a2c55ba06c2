//! Timings of single kernels, as `forerun bench` takes them and [`crate::fit`] reads them.

mod csv;
mod scenario;

pub use scenario::{Cache, Placement, Scenario, UnknownScenario};

use forerun_base::stats::median;
use forerun_base::{FileError, Input, Nanos, write_atomically};
use std::path::Path;

/// Identical calls that differ by this factor were interrupted.
const INTERRUPTED: f64 = 4.0;
const TOLERATED_LOSS: f64 = 0.05;

/// One call of a kernel.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// When it started, counted from the start of the benchmark.
    pub start: Nanos,
    /// How long it took.
    pub duration: Nanos,
    /// The operating system's number of the core that ran it.
    pub core: u32,
    /// That core's NUMA node.
    pub core_node: u32,
    /// The NUMA node of the core that first touched the operands.
    pub memory_node: u32,
    /// The firmware's distance between the two nodes.
    pub distance: u32,
}

impl Timing {
    /// Whether the operands lay on the core's own node.
    pub fn is_local(&self) -> bool {
        self.core_node == self.memory_node
    }
}

/// How large one operand of a kernel is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct OperandSize {
    /// Its bytes.
    pub bytes: u64,
    /// Whether the kernel writes it.
    pub is_written: bool,
}

impl OperandSize {
    /// An operand of so many bytes.
    pub fn new(bytes: u64, is_written: bool) -> Self {
        Self { bytes, is_written }
    }
}

/// The calls of one kernel in one scenario.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The kernel's name.
    pub kernel: String,
    /// The order of its tiles.
    pub tile: u64,
    /// The size that such a task has in a workload, and what it counts.
    pub size: Option<(u64, String)>,
    /// The operands, in the order of [`Scenario::cache`]; empty if their sizes are unknown.
    pub operands: Vec<OperandSize>,
    /// Where the operands were.
    pub scenario: Scenario,
    /// How many cores ran at once.
    pub workers: usize,
    /// The calls.
    pub timings: Vec<Timing>,
}

impl Series {
    /// A series with no size and no calls yet.
    pub fn new(kernel: &str, tile: u64, scenario: Scenario, workers: usize) -> Self {
        Self {
            kernel: kernel.to_owned(),
            tile,
            size: None,
            operands: Vec::new(),
            scenario,
            workers,
            timings: Vec::new(),
        }
    }

    /// Whether `other` times the same kernel at the same size, in whatever scenario.
    pub fn times_same_task(&self, other: &Self) -> bool {
        (&self.kernel, self.tile, &self.size) == (&other.kernel, other.tile, &other.size)
    }

    /// The duration of each call in seconds.
    pub fn seconds(&self) -> Vec<f64> {
        self.timings.iter().map(|timing| timing.duration.as_secs()).collect()
    }
}

/// The result of a benchmark. Its file is also a valid trace.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Timings {
    /// The machine, in words.
    pub machine: Option<String>,
    /// One for each kernel, tile size and scenario.
    pub series: Vec<Series>,
}

impl Timings {
    /// Reads what [`Timings::write`] wrote.
    ///
    /// # Errors
    /// If the file cannot be read, or holds no valid timings.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Self::from_input(Input::open(path)?)
    }

    /// Whether a file that was just opened holds timings.
    #[doc(hidden)]
    pub fn recognises(input: &Input) -> bool {
        csv::recognises(input)
    }

    /// Reads timings from a file that is already open.
    ///
    /// # Errors
    /// If it cannot be read, or holds no valid timings.
    #[doc(hidden)]
    pub fn from_input(input: Input) -> Result<Self, FileError> {
        csv::read(input)
    }

    /// A sentence for the user, if calls were interrupted for long enough to spoil the means.
    pub fn warning(&self) -> Option<String> {
        let (mut lost, mut total) = (0.0, 0.0);
        for seconds in self.series.iter().map(Series::seconds) {
            let usual = median(seconds.iter().copied());
            lost += seconds.iter().filter(|&&call| call > INTERRUPTED * usual).sum::<f64>();
            total += seconds.iter().sum::<f64>();
        }
        (lost > TOLERATED_LOSS * total).then(|| {
        format!(
            "{:.0}% of the benchmark's time went to calls that took over {INTERRUPTED} times their median, which \
             raises the means; benchmark on an idle machine",
            100.0 * lost / total
        )
    })
    }

    /// Writes the timings as CSV.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        write_atomically(path, |out| csv::write(self, out))
    }
}
