//! A grid of simulations, from a TOML plan to one tidy CSV file.
//!
//! A row is one replication of one point. It depends on the plan alone, so the file is the same on any
//! number of threads, after any number of interruptions, and when merged from shards.

mod fingerprint;
mod grid;
mod journal;
mod plan;
mod results;
mod shard;
mod slurm;

pub use grid::Point;
pub use results::{PointSummary, Results};
pub use shard::{BadShard, Shard};

use crate::error::SimError;
use forerun_base::FileError;
use forerun_runtime::Program;
use grid::Grid;
use journal::Journal;
use rayon::prelude::*;
use results::Row;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// The programs that a plan can name among its sources.
pub trait Workloads: Sync {
    /// Their names.
    fn names(&self) -> Vec<&str>;

    /// The program `name` at a size and tile size of the plan, with its flops if they are known.
    ///
    /// # Errors
    /// The cause and the remedy, if it cannot have these sizes.
    fn build(
        &self,
        name: &str,
        n: Option<usize>,
        tile: Option<usize>,
    ) -> Result<(Box<dyn Program>, Option<f64>), String>;
}

/// Why a sweep gave no results.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SweepError {
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// One point cannot be simulated.
    #[error("{point}: {error}")]
    #[non_exhaustive]
    Point {
        /// The plan, and the point's settings in words.
        point: String,
        /// Why.
        error: SimError,
    },
    /// A merge lacks these shards.
    #[error("{}", shard::describe_missing(.0))]
    MissingShards(Vec<Shard>),
}

/// A plan with every file that it names read.
pub struct Sweep<'w> {
    path: PathBuf,
    grid: Grid<'w>,
    warnings: Vec<String>,
}

impl<'w> Sweep<'w> {
    /// The most rows in a sweep.
    pub const MOST_ROWS: u64 = 5_000_000;

    /// Reads a plan.
    ///
    /// # Errors
    /// If it or a file that it names is faulty, or it has more than [`Sweep::MOST_ROWS`] rows.
    pub fn read(path: impl AsRef<Path>, workloads: &'w dyn Workloads) -> Result<Self, FileError> {
        let (path, mut warnings) = (path.as_ref().to_owned(), Vec::new());
        Ok(Self { grid: plan::read(&path, workloads, &mut warnings)?, path, warnings })
    }

    /// What was assumed in reading the plan's files, one sentence each.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of rows of the whole sweep.
    pub fn rows(&self) -> u64 {
        self.grid.points() * self.grid.replications
    }

    /// Simulates the rows of `shard` on rayon's threads, and writes them to `out`.
    ///
    /// Each finished row goes at once to a journal, `out` with `.partial` appended. Rows found there or in a
    /// finished `out` are not simulated again. `on_progress` is told how many of how many rows are done.
    ///
    /// # Errors
    /// If a point cannot be simulated, or a file cannot be written.
    pub fn run(
        &self,
        out: impl AsRef<Path>,
        shard: Shard,
        on_progress: impl Fn(u64, u64) + Sync,
    ) -> Result<Results<'_>, SweepError> {
        let out = out.as_ref();
        self.check_output(out)?;
        let earlier = out.is_file().then(|| results::read(self, out));
        let damage = matches!(earlier, Some(Err(_))).then(|| results::damage(self, out)).flatten();
        let earlier = earlier.and_then(Result::ok);
        if let Some((_, rows)) = earlier.filter(|(found, _)| *found == shard) {
            Journal::open(out)?.0.remove();
            return Ok(Results { sweep: self, shard, resumed: rows.len() as u64, rows, damage });
        }
        self.check()?;
        let (journal, known) = Journal::open(out)?;
        let numbers: Vec<u64> = shard.rows(self.rows()).collect();
        let resumed =
            numbers.iter().filter(|&&number| known.contains_key(&self.grid.key(number))).count() as u64;
        let (sources, done) = (self.grid.sources(), AtomicU64::new(resumed));
        on_progress(resumed, numbers.len() as u64);
        let row = |&number: &u64| {
            let key = self.grid.key(number);
            if let Some(measures) = known.get(&key) {
                return Ok(Row { number, measures: measures.clone() });
            }
            let (point, replication) = self.grid.locate(number);
            let measures =
                self.grid.simulate(&sources, point, replication).map_err(|error| self.fault(point, error))?;
            journal.append(key, &measures)?;
            on_progress(done.fetch_add(1, Ordering::Relaxed) + 1, numbers.len() as u64);
            Ok(Row { number, measures })
        };
        // Rows differ in cost by orders of magnitude, so each can be stolen alone.
        let rows = numbers.par_iter().with_max_len(1).map(row).collect::<Result<_, SweepError>>()?;
        let results = Results { sweep: self, shard, rows, resumed, damage };
        results.write(out)?;
        journal.remove();
        Ok(results)
    }

    /// Joins the files of all shards into `out`. A folder stands for the CSV files in it.
    ///
    /// # Errors
    /// If shards are missing, or a file is damaged or comes from another plan.
    pub fn merge(&self, shards: &[PathBuf], out: impl AsRef<Path>) -> Result<Results<'_>, SweepError> {
        self.check_output(out.as_ref())?;
        let rows = shard::gather(self, shards)?;
        let results = Results { sweep: self, shard: Shard::WHOLE, rows, resumed: 0, damage: None };
        results.write(out.as_ref())?;
        Ok(results)
    }

    /// Finds most faults of a plan in moments rather than hours: each source is tried with each value of
    /// each setting, but not with every combination.
    fn check(&self) -> Result<(), SweepError> {
        let sources = self.grid.sources();
        let check = |point| self.grid.check(&sources, point).map_err(|error| self.fault(point, error));
        for probe in self.grid.probes() {
            check(probe)?;
        }
        Ok(())
    }

    fn check_output(&self, out: &Path) -> Result<(), FileError> {
        let Ok(target) = out.canonicalize() else { return Ok(()) };
        match self
            .grid
            .files
            .iter()
            .chain([&self.path])
            .any(|file| file.canonicalize().is_ok_and(|file| file == target))
        {
            true => Err(FileError::new(out, "the sweep reads this file", "write the results to another")),
            false => Ok(()),
        }
    }

    fn fault(&self, point: u64, error: SimError) -> SweepError {
        SweepError::Point { point: format!("{}, at {}", self.path.display(), self.grid.point(point)), error }
    }
}
