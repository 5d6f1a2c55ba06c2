//! The rows of a sweep, and their CSV file.

use super::fingerprint::Fingerprint;
use super::{Point, Shard, Sweep};
use crate::machine::Machine;
use crate::simulation::Outcome;
use crate::version;
use forerun_base::stats::Estimate;
use forerun_base::table::{Table, TableWriter};
use forerun_base::{FileError, Input, Nanos, write_atomically};
use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;

const VERSION_KEY: &str = "forerun-sweep";
/// Version 2 added `mix`.
pub(super) const VERSION: u32 = 2;
const MEASURES: [&str; 8] =
    ["replication", "tasks", "makespan_s", "work_s", "utilisation", "gflops", "warnings", "mix"];
const BETWEEN_WARNINGS: &str = " | ";
const NANOS_PER_SECOND: u64 = 1_000_000_000;

/// What one simulation gave. Its texts are one line each, and the policy is one word.
#[derive(Debug, Clone)]
pub(super) struct Measures {
    pub(super) tasks: u64,
    pub(super) workers: usize,
    pub(super) makespan: Nanos,
    pub(super) work: Nanos,
    pub(super) policy: Box<str>,
    pub(super) warnings: Box<str>,
    /// The workers by kind, as in `1 gpu + 5 cpu`.
    pub(super) mix: Box<str>,
}

impl Measures {
    pub(super) fn of(outcome: Outcome, machine: &Machine) -> Self {
        let Outcome { tasks, workers, makespan, work, policy, warnings, .. } = outcome;
        let warnings = warnings.join(BETWEEN_WARNINGS).replace(char::is_control, " ");
        let mix = machine.describe().replace(char::is_control, " ");
        Self {
            tasks,
            workers,
            makespan,
            work,
            policy: policy.into(),
            warnings: warnings.trim().into(),
            mix: mix.trim().into(),
        }
    }
}

#[derive(Debug)]
pub(super) struct Row {
    pub(super) number: u64,
    pub(super) measures: Measures,
}

/// The rows that a run or a merge wrote.
pub struct Results<'a> {
    pub(super) sweep: &'a Sweep<'a>,
    pub(super) shard: Shard,
    pub(super) rows: Vec<Row>,
    pub(super) resumed: u64,
    /// A warning, if the file that these replace was damaged.
    pub(super) damage: Option<String>,
}

/// The replications of one point.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PointSummary<'a> {
    /// Its settings.
    pub point: Point<'a>,
    /// Its workers by kind, as in `1 gpu + 5 cpu`.
    pub mix: &'a str,
    /// The makespan in nanoseconds.
    pub makespan: Estimate,
    /// The flops of a workload.
    pub flops: Option<f64>,
}

impl Results<'_> {
    /// The number of rows.
    pub fn rows(&self) -> u64 {
        self.rows.len() as u64
    }

    /// How many of them an earlier run had finished.
    pub fn resumed(&self) -> u64 {
        self.resumed
    }

    /// Each point that has rows, in the plan's order.
    pub fn points(&self) -> impl Iterator<Item = PointSummary<'_>> {
        let grid = &self.sweep.grid;
        let point_of = |row: &Row| grid.locate(row.number).0;
        self.rows.chunk_by(move |one, other| point_of(one) == point_of(other)).map(move |rows| PointSummary {
            point: grid.point(point_of(&rows[0])),
            mix: &rows[0].measures.mix,
            makespan: Estimate::of(
                &rows.iter().map(|row| row.measures.makespan.as_f64()).collect::<Vec<_>>(),
            ),
            flops: grid.flops(point_of(&rows[0])),
        })
    }

    /// Every different warning of any row.
    pub fn warnings(&self) -> Vec<&str> {
        let all = self.rows.iter().flat_map(|row| row.measures.warnings.split(BETWEEN_WARNINGS));
        let mut seen = HashSet::new();
        let all = self.damage.as_deref().into_iter().chain(all);
        all.filter(|warning| !warning.is_empty() && seen.insert(*warning)).collect()
    }

    pub(super) fn write(&self, path: &Path) -> Result<(), FileError> {
        let facts = [
            Some((VERSION_KEY, VERSION.to_string())),
            Some(("plan", self.sweep.grid.fingerprint().to_string())),
            (self.shard != Shard::WHOLE).then(|| ("shard", self.shard.to_string())),
            Some(("checksum", checksum(&self.rows))),
        ];
        let facts: Vec<_> = facts.into_iter().flatten().map(|(key, value)| (key.to_owned(), value)).collect();
        write_atomically(path, |out| {
            let mut table =
                TableWriter::new(out, &facts, &[&["point"][..], &Point::SETTINGS, &MEASURES].concat())?;
            for row in &self.rows {
                self.write_row(row, &mut table)?;
            }
            table.finish()
        })
    }

    fn write_row(&self, row: &Row, table: &mut TableWriter<&mut dyn Write>) -> io::Result<()> {
        let (grid, Measures { tasks, workers, makespan, work, policy, warnings, mix }) =
            (&self.sweep.grid, &row.measures);
        let (point, replication) = grid.locate(row.number);
        table.number(point + 1)?;
        let settings =
            Point { workers: Some(*workers), policy: Some(policy), ..grid.point(point) }.settings();
        for setting in &settings {
            table.text(setting.as_deref().unwrap_or_default())?;
        }
        table.number(replication + 1)?;
        table.number(tasks)?;
        for time in [makespan, work] {
            table.number(format_args!("{}.{:09}", time.0 / NANOS_PER_SECOND, time.0 % NANOS_PER_SECOND))?;
        }
        table
            .number(format_args!("{:.6}", work.as_f64() / (makespan.as_f64() * *workers as f64).max(1.0)))?;
        let flops = grid.flops(point).filter(|_| *makespan > Nanos::ZERO);
        table.optional(flops.map(|flops| format!("{:.6}", flops / makespan.as_f64())))?;
        table.text(warnings)?;
        table.text(mix)?;
        table.end_row()
    }
}

fn checksum(rows: &[Row]) -> String {
    let of_row = |Row {
                      number,
                      measures: Measures { tasks, workers, makespan, work, policy, warnings, mix },
                  }: &Row| {
        Fingerprint::of((number, tasks, workers, makespan.0, work.0, policy, warnings, mix))
    };
    rows.iter().map(of_row).fold(Fingerprint::default(), Fingerprint::and).to_string()
}

/// Exactly, which floating point is not beyond some weeks.
fn seconds(text: &str) -> Option<Nanos> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let fraction: u64 = format!("{fraction:0<9}").parse().ok()?;
    whole.parse::<u64>().ok()?.checked_mul(NANOS_PER_SECOND)?.checked_add(fraction).map(Nanos)
}

/// A warning for a file that [`read`] refused, if it began as the results of this very plan.
pub(super) fn damage(sweep: &Sweep<'_>, path: &Path) -> Option<String> {
    let start = format!("# {VERSION_KEY}: {VERSION}\n# plan: {}\n", sweep.grid.fingerprint());
    let input = Input::open(path).ok()?;
    (input.head().starts_with(&start) || start.starts_with(input.head()))
        .then(|| format!("{} was changed or cut short, so its rows were simulated again", path.display()))
}

/// The whole and unchanged rows of one shard of this sweep.
pub(super) fn read(sweep: &Sweep<'_>, path: &Path) -> Result<(Shard, Vec<Row>), FileError> {
    let mut table = Table::new(Input::open(path)?, &["point", "replication", "makespan"])?;
    version::check(&table, VERSION_KEY, VERSION)?;
    let fact =
        |key: &str| table.metadata().iter().find(|(found, _)| found == key).map(|(_, value)| value.clone());
    if fact("plan") != Some(sweep.grid.fingerprint().to_string()) {
        let cause =
            "these are not results of this plan: it, a file that it names or forerun's version has changed";
        return Err(FileError::new(path, cause, "run the shard again"));
    }
    let damaged = || FileError::new(path, "the results were changed or cut short", "run the shard again");
    let shard = fact("shard").map_or(Ok(Shard::WHOLE), |shard| shard.parse()).map_err(|_| damaged())?;
    let stated = fact("checksum");
    let [tasks, workers, makespan, work, policy, warnings] =
        ["tasks", "workers", "makespan_s", "work_s", "policy", "warnings"].map(|name| table.require(name));
    let (tasks, workers, makespan, work, policy, warnings) =
        (tasks?, workers?, makespan?, work?, policy?, warnings?);
    let (mix, mut rows) = (table.require("mix")?, Vec::new());
    for number in shard.rows(sweep.rows()) {
        let row = table.next_row()?.ok_or_else(damaged)?;
        let measures = Measures {
            tasks: row.integer(tasks)?.ok_or_else(damaged)?,
            workers: row.integer(workers)?.ok_or_else(damaged)?,
            makespan: seconds(row.text(makespan)).ok_or_else(damaged)?,
            work: seconds(row.text(work)).ok_or_else(damaged)?,
            policy: row.text(policy).into(),
            warnings: row.text(warnings).into(),
            mix: row.text(mix).into(),
        };
        rows.push(Row { number, measures });
    }
    let is_whole = table.next_row()?.is_none() && stated == Some(checksum(&rows));
    is_whole.then_some((shard, rows)).ok_or_else(damaged)
}
