//! Reads a table row by row, finding columns by their names.

use super::decimal::{Mark, Unreadable};
use super::{header, text};
use crate::{FileError, Input, Nanos, TimeUnit, closest};
use std::borrow::Cow;
use std::io::{Read, Take};
use std::path::{Path, PathBuf};

const LONGEST_ROW: u64 = 256 << 20;
const MOST_METADATA_LINES: usize = 1 << 20;
const LINES_SAMPLED: usize = 200;

/// A column of a [`Table`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Column(usize);

/// A CSV file being read.
///
/// Commas, semicolons, tabs and bars all delimit. Titles, `#` lines, empty rows, stray spaces, the
/// letter case of the header and decimal commas make no difference.
pub struct Table {
    path: PathBuf,
    reader: csv::Reader<Take<Input>>,
    record: csv::StringRecord,
    metadata: Vec<(String, String)>,
    names: Vec<String>,
    header_line: u64,
    mark: Mark,
}

impl Table {
    /// The normalised column names of the header that [`Table::new`] would find, to recognise a format by.
    pub fn peek(input: &Input, expected: &[&str]) -> Option<Vec<String>> {
        let (index, delimiter) = header::locate(input.head(), expected)?;
        let cells = header::cells(input.head().lines().nth(index)?, delimiter);
        Some(cells.iter().map(|cell| header::normalise(cell)).collect())
    }

    /// Reads down to the header: the line that names most of the `expected` columns, which are given
    /// in lower case and without a unit.
    ///
    /// # Errors
    /// If no line near the top names any of them.
    pub fn new(mut input: Input, expected: &[&str]) -> Result<Self, FileError> {
        let (mut line, mut above) = (String::new(), Vec::new());
        // Metadata can be longer than the head, so it is read first.
        while header::is_comment(input.head_start()) && above.len() < MOST_METADATA_LINES {
            input.next_line(&mut line)?;
            above.push(line.clone());
            input.refill_head()?;
        }
        let Some((index, delimiter)) = header::locate(input.head(), expected) else {
            let remedy = format!("start with a line that names the columns, such as {}", expected.join(", "));
            return Err(input.error("no header line was found", remedy));
        };
        for _ in 0..index {
            input.next_line(&mut line)?;
            above.push(line.clone());
        }
        input.next_line(&mut line)?;
        let sample = input.head().lines().take(LINES_SAMPLED).filter(|line| !header::is_comment(line));
        let cells: Vec<String> = sample.flat_map(|line| header::cells(line, delimiter)).collect();
        Ok(Self {
            path: input.path().to_owned(),
            record: csv::StringRecord::new(),
            metadata: above.iter().filter_map(|line| header::metadata(line, delimiter)).collect(),
            names: header::cells(&line, delimiter).iter().map(|cell| header::normalise(cell)).collect(),
            header_line: input.line_number(),
            mark: Mark::of_file(cells.iter().map(String::as_str), delimiter),
            reader: csv::ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .buffer_capacity(1 << 16)
                .from_reader(input.take(LONGEST_ROW)),
        })
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The `# key: value` lines above the header, keys in lower case.
    pub fn metadata(&self) -> &[(String, String)] {
        &self.metadata
    }

    /// Every column with its name in lower case, words joined by `_`.
    pub fn columns(&self) -> impl Iterator<Item = (Column, &str)> {
        self.names.iter().enumerate().map(|(index, name)| (Column(index), name.as_str()))
    }

    /// The column `name`, if there is one.
    ///
    /// # Errors
    /// If there are two.
    pub fn column(&self, name: &str) -> Result<Option<Column>, FileError> {
        self.only(name, self.columns().filter(|&(_, found)| found == name).map(|(column, _)| column))
    }

    /// The column `name`.
    ///
    /// # Errors
    /// If there is not exactly one.
    pub fn require(&self, name: &str) -> Result<Column, FileError> {
        self.column(name)?.ok_or_else(|| self.missing(name))
    }

    /// The column `stem_ns`, `stem_us`, `stem_ms`, `stem_s` or plain `stem`, with the unit it names.
    ///
    /// # Errors
    /// If there are two.
    pub fn time_column(&self, stem: &str) -> Result<Option<(Column, Option<TimeUnit>)>, FileError> {
        let found = self.columns().filter_map(|(column, name)| match name.strip_prefix(stem)? {
            "" => Some((column, None)),
            suffix => Some((column, Some(suffix.strip_prefix('_')?.parse().ok()?))),
        });
        self.only(stem, found)
    }

    /// The error for a column that must be there and is not.
    pub fn missing(&self, name: &str) -> FileError {
        let remedy = match closest(name, self.names.iter().map(String::as_str)) {
            Some(likely) => format!("if `{likely}` is meant, rename it"),
            None => format!("add it (the header has {})", self.names.join(", ")),
        };
        self.header_error(format!("there is no `{name}` column"), remedy)
    }

    /// An error about the header line.
    pub fn header_error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> FileError {
        FileError::new(&self.path, cause, remedy).at_line(self.header_line)
    }

    /// The next row that is neither empty nor a comment.
    ///
    /// # Errors
    /// If reading fails, or the row has more cells than the header.
    pub fn next_row(&mut self) -> Result<Option<Row<'_>>, FileError> {
        loop {
            self.reader.get_mut().set_limit(LONGEST_ROW);
            let read = self
                .reader
                .read_record(&mut self.record)
                .map_err(|error| FileError::io(&self.path, &super::writer::into_io(error)))?;
            if self.reader.get_ref().limit() == 0 {
                return Err(Row(self)
                    .error("the row is longer than 256 MiB", "look for a quote that is never closed"));
            }
            if !read {
                return Ok(None);
            }
            if self.is_filler() {
                continue;
            }
            if self.record.len() > self.names.len()
                && self.record.iter().skip(self.names.len()).any(|cell| !cell.trim().is_empty())
            {
                let cause = format!(
                    "the row has {} cells but the header has {}",
                    self.record.len(),
                    self.names.len()
                );
                return Err(Row(self)
                    .error(cause, "quote cells that hold the delimiter, and write decimals with a point"));
            }
            return Ok(Some(Row(self)));
        }
    }

    /// After the last row: whether its line has no end, as in a file that was cut short.
    pub fn ends_mid_line(&self) -> bool {
        self.reader.get_ref().get_ref().ends_mid_line()
    }

    /// A row of data may itself begin with `#`, so a comment is one that does not fill the columns.
    fn is_filler(&self) -> bool {
        let mut filled = self.record.iter().map(str::trim).filter(|cell| !cell.is_empty());
        filled.next().is_none_or(|first| {
            first.starts_with('#') && (self.record.len() != self.names.len() || filled.next().is_none())
        })
    }

    fn only<T>(&self, name: &str, mut found: impl Iterator<Item = T>) -> Result<Option<T>, FileError> {
        match (found.next(), found.next()) {
            (_, Some(_)) => {
                Err(self.header_error(format!("two columns give `{name}`"), "remove or rename one"))
            }
            (first, None) => Ok(first),
        }
    }
}

/// One row of a [`Table`]. An empty or missing cell reads as `None`.
pub struct Row<'a>(&'a Table);

impl<'a> Row<'a> {
    /// The line on which the row starts.
    pub fn line(&self) -> u64 {
        // The parser's count is that of the row's end, and its start position lies before blank lines.
        let inside = self.0.record.as_slice().bytes().filter(|&byte| byte == b'\n').count() as u64;
        let start = self.0.record.position().map_or(1, csv::Position::line);
        self.0.header_line + start.max(self.0.reader.position().line().saturating_sub(inside + 1))
    }

    /// How many cells the row has; fewer than the header if it was cut short.
    pub fn width(&self) -> usize {
        self.0.record.len()
    }

    /// An error about this row.
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> FileError {
        FileError::new(&self.0.path, cause, remedy).at_line(self.line())
    }

    /// The cell's text, without surrounding spaces or the guard that [`super::TableWriter`] adds.
    #[inline]
    pub fn text(&self, column: Column) -> &'a str {
        let cell = self.0.record.get(column.0).unwrap_or_default();
        match cell.as_bytes() {
            [b'0'..=b'z', .., b'0'..=b'z'] | [b'0'..=b'z'] | [] => cell,
            _ => {
                let trimmed = cell.trim();
                // The parser sees no quotes in `a, "b"`, because of the space.
                let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
                text::unguard(quoted.filter(|_| cell.starts_with(' ')).unwrap_or(trimmed))
            }
        }
    }

    /// The cell as a finite number.
    ///
    /// # Errors
    /// If it is something else, or could be two different numbers.
    pub fn number(&self, column: Column) -> Result<Option<f64>, FileError> {
        let text = self.text(column);
        if text.is_empty() || text == "NA" {
            return Ok(None);
        }
        let direct = text.parse::<f64>().ok().filter(|_| self.0.mark != Mark::Comma);
        let parsed = direct
            .ok_or(Unreadable::NotANumber)
            .or_else(|_| self.0.mark.plain(text)?.parse().map_err(|_| Unreadable::NotANumber));
        match parsed {
            Ok(value) if value.is_finite() => Ok(Some(value)),
            Err(Unreadable::Ambiguous) => Err(self.bad_cell(
                column,
                "could be a decimal or a number with a thousands separator",
                "write numbers with a decimal point and no separators",
            )),
            _ => Err(self.bad_cell(column, "is not a finite number", "correct the cell")),
        }
    }

    /// The cell as the text of a finite number, with a decimal point and no separators.
    ///
    /// # Errors
    /// As [`Row::number`].
    pub fn decimal(&self, column: Column) -> Result<Option<Cow<'a, str>>, FileError> {
        let text = self.text(column);
        let is_plain = self.0.mark != Mark::Comma
            && text.bytes().all(|byte| byte.is_ascii_digit() || b".-+eE".contains(&byte));
        let plain =
            || if is_plain { text.into() } else { self.0.mark.plain(text).map_or(text.into(), Cow::Owned) };
        Ok(self.number(column)?.map(|_| plain()))
    }

    /// The cell as a whole number of type `T`; `3.0` counts as one.
    ///
    /// # Errors
    /// If it is something else, or does not fit.
    #[inline]
    pub fn integer<T: TryFrom<i128>>(&self, column: Column) -> Result<Option<T>, FileError> {
        let whole = match self.text(column).parse::<i64>() {
            Ok(whole) => i128::from(whole),
            Err(_) => match self.number(column)? {
                None => return Ok(None),
                Some(value) if value.fract() == 0.0 => self.text(column).parse().unwrap_or(value as i128),
                Some(_) => return Err(self.bad_cell(column, "is not a whole number", "correct the cell")),
            },
        };
        T::try_from(whole).map(Some).map_err(|_| self.bad_cell(column, "is out of range", "correct the cell"))
    }

    /// The cell as a time in `unit`. It is exact to the nanosecond.
    ///
    /// # Errors
    /// If it is not a number, is negative or exceeds 584 years.
    #[inline]
    pub fn time(&self, column: Column, unit: TimeUnit) -> Result<Option<Nanos>, FileError> {
        let time = match self.text(column).parse::<u64>() {
            Ok(whole) => whole.checked_mul(unit.nanos()).map(Nanos),
            Err(_) => match self.decimal(column)?.map(|text| unit.nanos_in(&text)) {
                None => return Ok(None),
                Some(Some(..0)) => {
                    return Err(self.bad_cell(column, "is negative", "times must be 0 or more"));
                }
                Some(nanos) => nanos.and_then(|nanos| nanos.try_into().ok()).map(Nanos),
            },
        };
        time.map(Some).ok_or_else(|| {
            self.bad_cell(column, "is more than 584 years", "check the unit in the column's name")
        })
    }

    /// An error that quotes a cell: "`x` in column `c`" followed by `problem`.
    pub fn bad_cell(&self, column: Column, problem: &str, remedy: &str) -> FileError {
        let shown = crate::words::excerpt(self.text(column));
        self.error(
            format!("`{}` in column `{}` {problem}", shown.escape_debug(), self.0.names[column.0]),
            remedy,
        )
    }
}
