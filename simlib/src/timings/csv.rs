//! The timings file: a trace with a few more columns.

use super::{OperandSize, Scenario, Series, Timing, Timings, UnknownScenario};
use crate::version;
use forerun_base::table::{Column, Row, Table, TableWriter};
use forerun_base::{FileError, Input, TimeUnit};
use forerun_traces::Metadata;
use std::collections::HashMap;
use std::io::{self, Write};
use std::str::FromStr;

const VERSION_KEY: &str = "forerun-timings";
const VERSION: u32 = 1;
const MOST_TIMINGS: usize = 50_000_000;
const MOST_SERIES: usize = 100_000;
/// The columns that tell timings from other tables.
const MARKS: [&str; 3] = ["placement", "cache", "memory_node"];
const COLUMNS: [&str; 14] = [
    "kernel",
    "worker",
    "start_ns",
    "end_ns",
    "size",
    "size_unit",
    "tile",
    "workers",
    "placement",
    "cache",
    "hit",
    "core_node",
    "memory_node",
    "distance",
];

/// An optional last column, as in `R800 W800`: the bytes of each operand, and whether it is written.
const OPERANDS: &str = "operands";

pub(super) fn recognises(input: &Input) -> bool {
    let names = Table::peek(input, &MARKS).unwrap_or_default();
    input.head().lines().next().is_some_and(|first| first.contains(VERSION_KEY))
        || MARKS.iter().all(|wanted| names.iter().any(|name| name == wanted))
}

pub(super) fn write(timings: &Timings, out: &mut dyn Write) -> io::Result<()> {
    let mut metadata = vec![(VERSION_KEY.to_owned(), VERSION.to_string())];
    metadata.extend(timings.machine.clone().map(|machine| (Metadata::MACHINE.to_owned(), machine)));
    let mut table = TableWriter::new(out, &metadata, &[&COLUMNS[..], &[OPERANDS]].concat())?;
    for series in &timings.series {
        let word = |operand: &OperandSize| {
            format!("{}{}", if operand.is_written { 'W' } else { 'R' }, operand.bytes)
        };
        let operands = series.operands.iter().map(word).collect::<Vec<_>>().join(" ");
        for timing in &series.timings {
            table.text(&series.kernel)?;
            table.number(timing.core)?;
            table.number(timing.start.0)?;
            table.number((timing.start + timing.duration).0)?;
            table.optional(series.size.as_ref().map(|(size, _)| size))?;
            table.text(series.size.as_ref().map_or("", |(_, unit)| unit))?;
            table.number(series.tile)?;
            table.number(series.workers)?;
            table.text(series.scenario.placement.name())?;
            table.text(&series.scenario.cache.to_string())?;
            table.number(series.scenario.hit)?;
            for cell in &[timing.core_node, timing.memory_node, timing.distance] {
                table.number(cell)?;
            }
            table.text(&operands)?;
            table.end_row()?;
        }
    }
    table.finish()
}

pub(super) fn read(input: Input) -> Result<Timings, FileError> {
    let mut table = Table::new(input, &MARKS)?;
    version::check(&table, VERSION_KEY, VERSION)?;
    let mut columns = [table.require(COLUMNS[0])?; COLUMNS.len()];
    for (column, name) in columns.iter_mut().zip(COLUMNS) {
        *column = table.require(name)?;
    }
    let [
        kernel,
        core,
        start,
        end,
        size,
        unit,
        tile,
        workers,
        placement,
        cache,
        hit,
        core_node,
        memory_node,
        distance,
    ] = columns;
    let operands = table.column(OPERANDS)?;
    let machine =
        table.metadata().iter().find(|(key, _)| key == Metadata::MACHINE).map(|(_, value)| value.clone());
    let mut timings = Timings { machine, series: Vec::new() };
    let (mut positions, mut count) = (HashMap::new(), 0);
    while let Some(row) = table.next_row()? {
        let key =
            [kernel, size, tile, workers, placement, cache, hit].map(|column| row.text(column)).join("\n");
        let position = *positions.entry(key).or_insert(timings.series.len());
        if position == timings.series.len() {
            let scenario = Scenario::new(
                word(&row, placement)?,
                word(&row, cache)?,
                filled(&row, hit, row.number(hit)?)?,
            );
            let name = filled(&row, kernel, Some(row.text(kernel)).filter(|name| !name.is_empty()))?;
            let mut series =
                Series::new(name, whole(&row, tile, 1)?.into(), scenario, whole(&row, workers, 1)? as usize);
            series.size = row.integer(size)?.map(|size| (size, row.text(unit).to_owned()));
            series.operands = operands.map_or(Ok(Vec::new()), |column| operand_sizes(&row, column))?;
            timings.series.push(series);
        }
        let time = |column| filled(&row, column, row.time(column, TimeUnit::Nanos)?);
        let (started, ended) = (time(start)?, time(end)?);
        if ended < started {
            return Err(row.error("the call ends before it starts", "correct the row"));
        }
        timings.series[position].timings.push(Timing {
            start: started,
            duration: ended - started,
            core: whole(&row, core, 0)?,
            core_node: whole(&row, core_node, 0)?,
            memory_node: whole(&row, memory_node, 0)?,
            distance: whole(&row, distance, 0)?,
        });
        count += 1;
        if count > MOST_TIMINGS || timings.series.len() > MOST_SERIES {
            return Err(
                row.error("there are more than 50 million timings or 100,000 series", "keep those you need")
            );
        }
    }
    match count {
        0 => Err(table.header_error("there are no timings", "run `forerun bench` again")),
        _ => Ok(timings),
    }
}

fn operand_sizes(row: &Row, column: Column) -> Result<Vec<OperandSize>, FileError> {
    let size = |word: &str| match word.split_at_checked(1)? {
        (mode @ ("R" | "W"), bytes) => Some(OperandSize::new(bytes.parse().ok()?, mode == "W")),
        _ => None,
    };
    let sizes =
        row.text(column).split_whitespace().filter(|&word| word != "NA").map(size).collect::<Option<_>>();
    sizes.ok_or_else(|| {
        row.bad_cell(
            column,
            "is not a list of operands",
            "write R or W and the bytes of each, as in R800 W800",
        )
    })
}

fn filled<T>(row: &Row, column: Column, cell: Option<T>) -> Result<T, FileError> {
    cell.ok_or_else(|| row.bad_cell(column, "is empty", "the row may be cut short, so copy the file again"))
}

fn whole(row: &Row, column: Column, least: u32) -> Result<u32, FileError> {
    let value = filled(row, column, row.integer(column)?)?;
    if value < least { Err(row.bad_cell(column, "is too small", "correct the cell")) } else { Ok(value) }
}

fn word<T: FromStr<Err = UnknownScenario>>(row: &Row, column: Column) -> Result<T, FileError> {
    row.text(column)
        .parse()
        .map_err(|error: UnknownScenario| row.bad_cell(column, "is unknown", &error.remedy))
}
