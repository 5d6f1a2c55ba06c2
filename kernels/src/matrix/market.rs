//! The Matrix Market exchange format (Boisvert, Pozo and Remington, 1996), in both layouts.

use super::{Matrix, check_size, in_file, reserve};
use crate::tile::zeros;
use forerun_base::{FileError, Input, grouped, one_of};

/// How far down the banner may be, below a title or empty lines.
const LAST_BANNER_LINE: u64 = 20;

#[derive(Clone, Copy)]
struct Banner {
    /// Entries come with their row and column.
    coordinate: bool,
    /// Entries come without a value, and are ones.
    pattern: bool,
    /// The factor from an entry to its mirror image, where only one triangle is stored.
    mirror: Option<f64>,
}

pub(super) fn read(input: Input) -> Result<Matrix, FileError> {
    let mut reader = Reader { input, line: String::new() };
    let banner = reader.banner()?;
    let (rows, columns, count) = reader.sizes(banner)?;
    let (mut positions, mut entries) = (Vec::new(), Vec::new());
    while reader.next_line()? {
        if entries.len() == count {
            let cause = format!("there are more entries than the {} announced", grouped(count as u64));
            return Err(reader.input.error_here(cause, "correct the size line, or the banner's symmetry"));
        }
        reserve(reader.input.path(), &mut entries, 1)?;
        if banner.coordinate {
            let (row, column, value) = reader.entry(banner, rows, columns)?;
            reserve(reader.input.path(), &mut positions, 1)?;
            positions.push((row, column));
            entries.push(value);
        } else {
            let [value] = reader.fields("one value")?;
            entries.push(reader.value(value)?);
        }
    }
    let input = reader.input;
    if entries.len() < count {
        let (found, count) = (grouped(entries.len() as u64), grouped(count as u64));
        let cause = format!("the file ends after {found} of its {count} entries");
        return Err(input.error_here(cause, "copy it again, or correct the size line"));
    }

    let mut values = zeros(rows, columns).map_err(|error| in_file(input.path(), &error))?;
    let listed = (0..columns).flat_map(|j| (first_row(banner, j)..rows).map(move |i| (i, j)));
    let positions: &mut dyn Iterator<Item = _> =
        if banner.coordinate { &mut positions.into_iter() } else { &mut { listed } };
    // Repeated entries add up, as in the assembly of a finite-element matrix.
    for ((i, j), value) in positions.zip(entries) {
        values[i * columns + j] += value;
    }
    if let Some(factor) = banner.mirror {
        mirror(&input, &mut values, rows, factor)?;
    }
    Matrix::new(rows, columns, values).map_err(|error| in_file(input.path(), &error))
}

/// Where an `array` file starts a column.
fn first_row(banner: Banner, column: usize) -> usize {
    banner.mirror.map_or(0, |factor| column + usize::from(factor < 0.0))
}

/// Completes a matrix of which each pair of entries is given once, in either triangle.
fn mirror(input: &Input, values: &mut [f64], order: usize, factor: f64) -> Result<(), FileError> {
    for (i, j) in (0..order).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let (lower, upper) = (i * order + j, j * order + i);
        match (values[lower] != 0.0, values[upper] != 0.0) {
            (true, true) => {
                let cause = format!("entry ({}, {}) is given in both triangles", i + 1, j + 1);
                return Err(input.error(cause, "give one triangle only, or write `general` in the banner"));
            }
            (true, false) => values[upper] = factor * values[lower],
            (false, true) => values[lower] = factor * values[upper],
            (false, false) => {}
        }
    }
    Ok(())
}

/// Besides blanks, what a spreadsheet puts between and around cells.
fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, ';' | '"')
}

fn is_padding(letter: char) -> bool {
    is_separator(letter) || letter == ','
}

struct Reader {
    input: Input,
    line: String,
}

impl Reader {
    fn banner(&mut self) -> Result<Banner, FileError> {
        while self.input.line_number() < LAST_BANNER_LINE && self.input.next_line(&mut self.line)? {
            let line = self.line.to_lowercase();
            let line = line.trim_start_matches(is_padding);
            let mut words = line.trim_start_matches('%').split(is_padding).filter(|word| !word.is_empty());
            if !line.starts_with('%') || words.next() != Some("matrixmarket") {
                continue;
            }
            let mut choose = |what: &str, choices: &[&'static str]| {
                let word = words.next().unwrap_or("");
                choices.iter().copied().find(|&choice| choice == word).ok_or_else(|| {
                    let cause = match word {
                        "" => format!("the banner does not give the {what}"),
                        _ => format!("the {what} `{word:.40}` is not read"),
                    };
                    self.input.error_here(cause, one_of(word, choices.iter().copied()))
                })
            };
            choose("object", &["matrix"])?;
            let coordinate = choose("format", &["coordinate", "array"])? == "coordinate";
            let fields = ["real", "double", "integer", "unsigned-integer", "pattern"];
            let pattern = choose("field", &fields[..fields.len() - usize::from(!coordinate)])? == "pattern";
            let mirror = match choose("symmetry", &["general", "symmetric", "skew-symmetric", "hermitian"])? {
                "general" => None,
                "skew-symmetric" => Some(-1.0),
                _ => Some(1.0),
            };
            return Ok(Banner { coordinate, pattern, mirror });
        }
        Err(self.input.error(
            "this is neither a Matrix Market file nor a .npy file",
            "the first line should read like `%%MatrixMarket matrix coordinate real general`",
        ))
    }

    /// The rows, the columns and the number of entries to come.
    fn sizes(&mut self, banner: Banner) -> Result<(usize, usize, usize), FileError> {
        if !self.next_line()? {
            return Err(self.input.error_here("the file ends before its size line", "copy it again"));
        }
        let (rows, columns, count) = if banner.coordinate {
            let [rows, columns, count] = self.fields("the numbers of rows, columns and entries")?;
            (self.count(rows)?, self.count(columns)?, Some(self.count(count)?))
        } else {
            let [rows, columns] = self.fields("the numbers of rows and columns")?;
            (self.count(rows)?, self.count(columns)?, None)
        };
        check_size(self.input.path(), rows, columns)
            .map_err(|error| error.at_line(self.input.line_number()))?;
        if banner.mirror.is_some() && rows != columns {
            let cause = format!("a matrix of {rows} × {columns} cannot be symmetric");
            return Err(self.input.error_here(cause, "write `general` in the banner"));
        }
        let stored = match banner.mirror {
            None => rows * columns,
            Some(_) => (rows - first_row(banner, 0)) * (rows - first_row(banner, 0) + 1) / 2,
        };
        Ok((rows, columns, count.unwrap_or(stored)))
    }

    fn entry(&self, banner: Banner, rows: usize, columns: usize) -> Result<(usize, usize, f64), FileError> {
        let (row, column, value) = if banner.pattern {
            let [row, column] = self.fields("a row and a column")?;
            (self.count(row)?, self.count(column)?, 1.0)
        } else {
            let [row, column, value] = self.fields("a row, a column and a value")?;
            (self.count(row)?, self.count(column)?, self.value(value)?)
        };
        if !(1..=rows).contains(&row) || !(1..=columns).contains(&column) {
            let cause = format!("entry ({row}, {column}) lies outside the matrix of {rows} × {columns}");
            return Err(self.input.error_here(cause, "rows and columns count from 1"));
        }
        if row == column && value != 0.0 && banner.mirror == Some(-1.0) {
            let cause = "a skew-symmetric matrix has zeros on its diagonal";
            return Err(self.input.error_here(cause, "write `general` in the banner"));
        }
        Ok((row - 1, column - 1, value))
    }

    /// Moves to the next line that is neither empty nor a comment.
    fn next_line(&mut self) -> Result<bool, FileError> {
        while self.input.next_line(&mut self.line)? {
            if self.line.trim_start_matches(is_padding).chars().next().is_some_and(|first| first != '%') {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The line's `N` fields. Commas separate them only on a line that nothing else separates.
    fn fields<const N: usize>(&self, expected: &str) -> Result<[&str; N], FileError> {
        let line = self.line.trim_end_matches(is_padding).trim_start_matches(is_separator);
        let by_commas = N > 1 && line.contains(',') && !line.replace(", ", ",").contains(is_separator);
        let separates = if by_commas { is_padding } else { is_separator };
        let mut found = line.split(separates).filter(|field| !field.is_empty());
        let fields = std::array::from_fn(|_| found.next().unwrap_or(""));
        if fields.contains(&"") || found.next().is_some() {
            let cause = format!("expected {expected}, found `{line:.60}`");
            return Err(self.input.error_here(cause, "correct the line, or the banner"));
        }
        Ok(fields)
    }

    fn count(&self, text: &str) -> Result<usize, FileError> {
        text.parse().map_err(|_| {
            self.input.error_here(format!("`{text:.40}` is not a size or an index"), "write a whole number")
        })
    }

    fn value(&self, text: &str) -> Result<f64, FileError> {
        let fail = |cause: &str, remedy: &str| self.input.error_here(format!("`{text:.40}` {cause}"), remedy);
        if may_group_thousands(text) {
            return Err(fail("may hold a decimal comma or a thousands separator", "write a decimal point"));
        }
        // Fortran writes `1.5D+03`.
        let respelt = || text.replace(['d', 'D'], "e").replace(',', ".").replace('−', "-").parse();
        match text.parse::<f64>().or_else(|_| respelt()) {
            Ok(value) if value.is_finite() => Ok(value),
            Ok(_) => Err(fail("is NaN or infinite", "replace it by a finite number")),
            Err(_) => Err(fail("is not a number", "write it like -1.5e3")),
        }
    }
}

/// Whether `text` reads like `1,234`.
fn may_group_thousands(text: &str) -> bool {
    text.trim_start_matches(['-', '+', '−']).split_once(',').is_some_and(|(whole, fraction)| {
        let digits = fraction.bytes().all(|byte| byte.is_ascii_digit());
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && fraction.len() == 3 && digits
    })
}
