//! Reads some columns of a Parquet file as text, row by row.

use forerun_base::words::excerpt;
use forerun_base::{FileError, grouped};
use parquet::basic::Compression;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

const ROWS_AT_ONCE: usize = 4096;
const MOST_ROWS: u64 = 200_000_000;
/// As for gzipped text, a file may unpack to this much, and this many times its size.
const FREE_BYTES: u64 = 64 << 20;
const MOST_EXPANSION: u64 = 200;

pub(super) struct Table {
    path: PathBuf,
    reader: SerializedFileReader<File>,
}

impl Table {
    pub(super) fn open(path: &Path) -> Result<Self, FileError> {
        let file = File::open(path).map_err(|error| FileError::io(path, &error))?;
        let size = file.metadata().map_err(|error| FileError::io(path, &error))?.len();
        let table =
            Self { reader: guarded(path, || SerializedFileReader::new(file))?, path: path.to_owned() };
        let groups = table.reader.metadata().row_groups();
        let total = |counts: &mut dyn Iterator<Item = i64>| {
            counts.fold(0, |sum: u64, count| sum.saturating_add(count.unsigned_abs()))
        };
        let rows = total(&mut groups.iter().map(|group| group.num_rows()));
        let bytes = total(
            &mut groups.iter().flat_map(|group| group.columns()).map(|column| column.uncompressed_size()),
        );
        if rows > MOST_ROWS || bytes.max(rows) > FREE_BYTES + MOST_EXPANSION * size {
            let cause = format!(
                "the table claims {} rows in {} bytes, which passes the limits",
                grouped(rows),
                grouped(bytes)
            );
            return Err(FileError::new(
                path,
                cause,
                "cut it down to 200 million rows, or copy it again if it is damaged",
            ));
        }
        let is_readable =
            |codec| matches!(codec, Compression::UNCOMPRESSED | Compression::SNAPPY | Compression::GZIP(_));
        if !groups.iter().flat_map(|group| group.columns()).all(|column| is_readable(column.compression())) {
            let remedy =
                "save it again, as with pandas.read_parquet(FILE).to_parquet(FILE, compression=\"gzip\")";
            return Err(FileError::new(path, "the table is compressed by neither gzip nor Snappy", remedy));
        }
        Ok(table)
    }

    fn column(&self, name: &str) -> Option<usize> {
        let columns = self.reader.metadata().file_metadata().schema_descr().columns();
        columns
            .iter()
            .position(|column| column.name().eq_ignore_ascii_case(name) && column.max_rep_level() == 0)
    }

    pub(super) fn has(&self, names: &[&str]) -> bool {
        names.iter().all(|name| self.column(name).is_some())
    }

    /// Passes the cells of each row under `names` to `each`. A missing value or column gives an empty text.
    pub(super) fn for_each_row<const N: usize>(
        &self,
        names: [&str; N],
        mut each: impl FnMut([String; N]) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let (places, mut number) = (names.map(|name| self.column(name)), 0u64);
        for group in 0..self.reader.num_row_groups() {
            let group = guarded(&self.path, || self.reader.get_row_group(group))?;
            let open = |place: &Option<usize>| {
                let with_level = |place| {
                    Ok((
                        group.get_column_reader(place)?,
                        group.metadata().column(place).column_descr().max_def_level(),
                    ))
                };
                place.map(with_level).transpose()
            };
            let mut readers: Vec<_> = guarded(&self.path, || places.iter().map(open).collect())?;
            let mut left = group.metadata().num_rows().unsigned_abs() as usize;
            while left > 0 {
                let count = left.min(ROWS_AT_ONCE);
                let read = |reader: &mut Option<(ColumnReader, i16)>| match reader {
                    Some((reader, level)) => texts(reader, *level, count),
                    None => Ok(vec![String::new(); count]),
                };
                let columns: Vec<Vec<String>> =
                    guarded(&self.path, || readers.iter_mut().map(read).collect())?;
                let mut columns: Vec<_> = columns.into_iter().map(Vec::into_iter).collect();
                for _ in 0..count {
                    number += 1;
                    let in_row = |error: FileError| error.in_part(&self.path, format_args!("row {number}"));
                    each(std::array::from_fn(|column| columns[column].next().unwrap_or_default()))
                        .map_err(in_row)?;
                }
                left -= count;
            }
        }
        Ok(())
    }
}

/// The `parquet` crate panics on some damaged files, and that must be an error like any other.
fn guarded<T>(path: &Path, read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, FileError> {
    let detail = match catch_unwind(AssertUnwindSafe(read)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => format!(" ({})", excerpt(error.to_string().trim_start_matches("Parquet error: "))),
        Err(_) => String::new(),
    };
    Err(FileError::new(
        path,
        format!("the Parquet file is damaged{detail}"),
        "it may be cut short, so copy it again",
    ))
}

/// The next `count` cells. A cell has a value if its definition level is `present`.
fn texts(reader: &mut ColumnReader, present: i16, count: usize) -> Result<Vec<String>, ParquetError> {
    // R writes a missing number as NaN.
    let number = |value: f64| if value.is_nan() { String::new() } else { value.to_string() };
    match reader {
        ColumnReader::BoolColumnReader(reader) => cells(reader, present, count, bool::to_string),
        ColumnReader::Int32ColumnReader(reader) => cells(reader, present, count, i32::to_string),
        ColumnReader::Int64ColumnReader(reader) => cells(reader, present, count, i64::to_string),
        ColumnReader::FloatColumnReader(reader) => {
            cells(reader, present, count, |&value| number(value.into()))
        }
        ColumnReader::DoubleColumnReader(reader) => cells(reader, present, count, |&value| number(value)),
        ColumnReader::ByteArrayColumnReader(reader) => {
            cells(reader, present, count, |bytes| String::from_utf8_lossy(bytes.data()).into_owned())
        }
        _ => Err(ParquetError::General("a column is neither numbers nor text".to_owned())),
    }
}

fn cells<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    present: i16,
    count: usize,
    text: impl Fn(&T::T) -> String,
) -> Result<Vec<String>, ParquetError> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    if reader.read_records(count, Some(&mut levels), None, &mut values)?.0 != count {
        return Err(ParquetError::General("a column has too few rows".to_owned()));
    }
    // A column that cannot lack values has no levels.
    levels.resize(count, present);
    let mut values = values.iter().map(text);
    Ok(levels
        .into_iter()
        .map(|level| if level == present { values.next().unwrap_or_default() } else { String::new() })
        .collect())
}
