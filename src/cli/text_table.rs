//! Aligned columns for the terminal.

use std::fmt;

/// A table in which columns of numbers align right, and the others left.
#[derive(Default)]
pub(crate) struct TextTable {
    has_header: bool,
    rows: Vec<Vec<String>>,
}

impl TextTable {
    pub(crate) fn new(header: &[&str]) -> Self {
        Self { has_header: true, rows: vec![header.iter().map(|&name| name.to_owned()).collect()] }
    }

    pub(crate) fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) -> &mut Self {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string().replace(['\n', '\t'], " ")).collect());
        self
    }

    /// A `name  value` line of a table with no header.
    pub(crate) fn fact(&mut self, name: &str, value: impl ToString) -> &mut Self {
        self.row([name.to_owned(), value.to_string()])
    }

    fn column(&self, index: usize) -> impl Iterator<Item = &String> {
        self.rows.iter().filter_map(move |row| row.get(index))
    }

    fn aligns_right(&self, index: usize) -> bool {
        let is_number = |cell: &String| {
            cell.chars().next().is_none_or(|first| first.is_ascii_digit() || "+-±<∞".contains(first))
        };
        self.has_header && self.column(index).skip(1).all(is_number)
    }
}

impl fmt::Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let width = |index| self.column(index).map(|cell| cell.chars().count()).max().unwrap_or(0).min(100);
        let layout: Vec<(usize, bool)> =
            (0..columns).map(|index| (width(index), self.aligns_right(index))).collect();
        for row in &self.rows {
            let pad = |(cell, &(width, right)): (&String, &(usize, bool))| match right {
                true => format!("{cell:>width$}"),
                false => format!("{cell:<width$}"),
            };
            writeln!(f, "{}", row.iter().zip(&layout).map(pad).collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
