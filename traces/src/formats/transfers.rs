//! Transfers between memories: as lines above the tasks of our own files, and as a table beside another tool's.

use super::draft::Draft;
use super::escape::{decode, encode};
use super::instant::Instant;
use crate::{Nanos, Trace, Transfer};
use forerun_base::table::{Column, Table};
use forerun_base::{FileError, Input, TimeUnit};
use std::fmt::Write;
use std::path::Path;

pub(super) const STEM: &str = "transfers";
/// So many share a line, which keeps the lines few.
const PER_LINE: usize = 100;
const MOST: usize = 100_000_000;

/// Each line has transfers with `/` between them: their two memories, start, end, bytes, and perhaps their datum.
pub(super) fn facts(trace: &Trace) -> impl Iterator<Item = (String, String)> {
    trace.transfers().chunks(PER_LINE).enumerate().map(|(number, transfers)| {
        let mut line = String::new();
        for Transfer { from, to, start, end, bytes, datum } in transfers {
            let separator = if line.is_empty() { "" } else { " / " };
            let datum = datum.map(|datum| format!(" {}", word(trace.datum_name(datum)))).unwrap_or_default();
            _ = write!(line, "{separator}{from} {to} {} {} {bytes}{datum}", start.0, end.0);
        }
        (format!("{STEM}.{number}"), line)
    })
}

fn word(name: &str) -> String {
    encode(name).replace(' ', "%20").replace('/', "%2F")
}

/// A transfer whose datum is only a name so far, since the tasks number the data.
pub(super) type Named = (Transfer, Option<String>);

/// The transfers of one line; `None` if it is damaged.
pub(super) fn parse(line: &str) -> Option<Vec<Named>> {
    let one = |text: &str| {
        let mut words = text.split(' ').filter(|word| !word.is_empty());
        let mut number = || words.next()?.parse::<u64>().ok();
        let (from, to) = (number()?.try_into().ok()?, number()?.try_into().ok()?);
        let transfer = Transfer::new(from, to, Nanos(number()?), Nanos(number()?), number()?);
        let datum = words.next().map(|name| decode(name).into_owned());
        words.next().is_none().then_some((transfer, datum))
    };
    line.split('/').map(one).collect()
}

/// Replaces the trace's transfers by those of a table, whose times are on the clock of the trace's file.
pub(super) fn read_table(path: &Path, draft: &mut Draft) -> Result<(), FileError> {
    let mut table = Table::new(Input::open(path)?, &["start", "end", "bytes"])?;
    let either = |names: [&str; 3]| -> Result<Option<Column>, FileError> {
        names.into_iter().find_map(|name| table.column(name).transpose()).transpose()
    };
    let required = |names: [&str; 3]| either(names)?.ok_or_else(|| table.missing(names[0]));
    let (from, to) = (required(["from", "origin", "source"])?, required(["to", "dest", "destination"])?);
    let (bytes, handle) = (required(["bytes", "size", "sizes"])?, either(["handle", "datum", "handles"])?);
    let time = |stem: &str| match table.time_column(stem)? {
        Some((column, Some(unit))) => Ok((column, unit)),
        _ => Err(table.missing(&format!("{stem}_ms"))),
    };
    let (start, end): ((Column, TimeUnit), _) = (time("start")?, time("end")?);
    draft.transfers.clear();
    while let Some(row) = table.next_row()? {
        let empty =
            || row.error("the transfer lacks a memory, a time or its bytes", "fill it in, or remove the row");
        let time = |(column, unit)| -> Result<Nanos, FileError> {
            let instant = Instant::parse(&row.decimal(column)?.ok_or_else(empty)?, unit).ok_or_else(empty)?;
            Ok(Nanos(draft.shift.0.saturating_add_signed(instant.0)))
        };
        let memory = |column| row.integer::<u32>(column)?.ok_or_else(empty);
        let size = row.integer(bytes)?.ok_or_else(empty)?;
        let transfer = Transfer::new(memory(from)?, memory(to)?, time(start)?, time(end)?, size);
        if transfer.end < transfer.start {
            return Err(
                row.error("the transfer ends before it starts", "check its times; an end is not a duration")
            );
        }
        if draft.transfers.len() == MOST {
            return Err(row.error("there are more than 100 million transfers", "keep those that you need"));
        }
        draft.transfers.push((transfer, handle.map(|column| row.text(column).to_owned())));
    }
    Ok(())
}
