//! Writes a table that [`super::Table`], pandas, R and spreadsheets all read.

use super::{header, text};
use std::fmt::{Display, Write as _};
use std::io::{self, Write};

/// A CSV file being written, cell by cell.
pub struct TableWriter<W: Write> {
    writer: csv::Writer<W>,
    row: csv::ByteRecord,
    scratch: String,
}

impl<W: Write> TableWriter<W> {
    /// Writes the `# key: value` lines and the header.
    ///
    /// # Errors
    /// Here and in every other method: if writing fails.
    pub fn new(mut out: W, metadata: &[(String, String)], columns: &[&str]) -> io::Result<Self> {
        for (key, value) in metadata {
            writeln!(out, "# {}: {}", header::escape(key).replace(':', "%3A"), header::escape(value))?;
        }
        let mut table = Self {
            writer: csv::Writer::from_writer(out),
            row: csv::ByteRecord::new(),
            scratch: String::new(),
        };
        for column in columns {
            table.text(column)?;
        }
        table.end_row()?;
        Ok(table)
    }

    /// Writes text, with a leading `'` if a spreadsheet would otherwise run it as a formula.
    pub fn text(&mut self, cell: &str) -> io::Result<()> {
        if cell.contains('\0') {
            // It would make the whole file pass for binary.
            return self.text(&cell.replace('\0', "\u{fffd}"));
        }
        self.row.push_field(text::guard(cell).as_bytes());
        Ok(())
    }

    /// Writes a number.
    pub fn number(&mut self, cell: impl Display) -> io::Result<()> {
        self.scratch.clear();
        write!(self.scratch, "{cell}").map_err(io::Error::other)?;
        self.row.push_field(self.scratch.as_bytes());
        Ok(())
    }

    /// As [`TableWriter::optional`], and faster.
    pub fn integer(&mut self, cell: Option<impl itoa::Integer>) {
        let mut digits = itoa::Buffer::new();
        self.row.push_field(cell.map_or("", |cell| digits.format(cell)).as_bytes());
    }

    /// Writes a number, or leaves the cell empty.
    pub fn optional(&mut self, cell: Option<impl Display>) -> io::Result<()> {
        match cell {
            Some(cell) => self.number(cell),
            None => self.text(""),
        }
    }

    /// Ends the row.
    pub fn end_row(&mut self) -> io::Result<()> {
        let written = self.writer.write_byte_record(&self.row).map_err(into_io);
        self.row.clear();
        written
    }

    /// Writes what is still buffered.
    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Keeps the kind of the underlying error, which the crate's own conversion hides.
pub(super) fn into_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}
