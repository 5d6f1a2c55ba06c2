//! Times that are written as dates, as pandas, R and databases write them.

use super::columns::TimeColumn;
use crate::Nanos;
use chrono::{DateTime, NaiveDateTime};
use forerun_base::FileError;
use forerun_base::table::{Column, Row};

/// Reads each column as numbers or as dates, whichever its first cell is.
#[derive(Default)]
pub(super) struct Times {
    dated: Vec<Column>,
    numeric: Vec<Column>,
}

impl Times {
    pub(super) fn has_dates(&self, column: Column) -> bool {
        self.dated.contains(&column)
    }

    #[inline]
    pub(super) fn read(&mut self, row: &Row, (column, unit): TimeColumn) -> Result<Option<Nanos>, FileError> {
        if self.numeric.contains(&column) {
            return row.time(column, unit);
        }
        let text = row.text(column);
        if matches!(text, "" | "NA" | "NaT") {
            return Ok(None);
        }
        if !self.has_dates(column) {
            if !text.contains(':') {
                self.numeric.push(column);
                return row.time(column, unit);
            }
            self.dated.push(column);
        }
        let remedy = "write numbers, or dates with the year first, as in 2026-01-05 10:00:02.500";
        since_1970(text)
            .map(Some)
            .ok_or_else(|| row.bad_cell(column, "is not a date after 1970 with its time", remedy))
    }
}

/// A date without a zone is taken as UTC. One with the day or the month first is refused, since nothing says which it is.
fn since_1970(text: &str) -> Option<Nanos> {
    let text = text.replace('/', "-").replace(',', ".").replacen('T', " ", 1);
    let text = text.trim_end_matches(" UTC");
    text.get(..4).filter(|year| year.bytes().all(|byte| byte.is_ascii_digit()))?;
    let with_zone = || DateTime::parse_from_str(text, "%Y-%m-%d %H:%M:%S%.f%#z").map(|date| date.to_utc());
    let date = NaiveDateTime::parse_from_str(text, "%Y-%m-%d %H:%M:%S%.f")
        .map(|date| date.and_utc())
        .or_else(|_| with_zone());
    date.ok()?.timestamp_nanos_opt()?.try_into().ok().map(Nanos)
}
