//! Finds the header below any title lines, and reads the `#` lines on the way.

use crate::{closest, escape};

const DELIMITERS: [u8; 4] = *b",;\t|";
const MOST_TITLE_LINES: usize = 20;

pub(super) fn is_comment(line: &str) -> bool {
    line.trim_start().trim_start_matches('"').starts_with('#')
}

/// The cells of one line.
pub(super) fn cells(line: &str, delimiter: u8) -> Vec<String> {
    // Building a parser costs far more than a line, and formats are recognised by trying many.
    if !line.is_empty() && !line.contains('"') {
        return line.split(delimiter as char).map(str::to_owned).collect();
    }
    let mut reader =
        csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).from_reader(line.as_bytes());
    let first = reader.records().next().and_then(Result::ok);
    first.map_or_else(Vec::new, |record| record.iter().map(str::to_owned).collect())
}

/// `Start (µs)` and `start_us` are the same column.
pub(super) fn normalise(name: &str) -> String {
    let name = name.to_lowercase().replace(['µ', 'μ'], "u");
    name.split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

/// The line among the first of `head` that names most of the `expected` columns: its index and delimiter.
pub(super) fn locate(head: &str, expected: &[&str]) -> Option<(usize, u8)> {
    let names = |cell: &str, column: &str| {
        let stem = cell.rsplit_once('_').map_or(cell, |(stem, _)| stem);
        cell == column || stem == column || closest(cell, [column]).is_some()
    };
    let is_content = |line: &str| !is_comment(line) && line.contains(char::is_alphanumeric);
    let mut best = (0, None);
    for (index, line) in head.lines().enumerate().filter(|(_, line)| is_content(line)).take(MOST_TITLE_LINES)
    {
        for delimiter in DELIMITERS {
            let cells: Vec<String> = cells(line, delimiter).iter().map(|cell| normalise(cell)).collect();
            let score = expected.iter().filter(|column| cells.iter().any(|cell| names(cell, column))).count();
            if score > best.0 {
                best = (score, Some((index, delimiter)));
            }
        }
    }
    best.1
}

/// The key and value of `# key: value`, also after a spreadsheet has quoted and padded it.
pub(super) fn metadata(line: &str, delimiter: u8) -> Option<(String, String)> {
    let line = line.trim();
    let text = match line.starts_with('"') {
        true => cells(line, delimiter).join(&(delimiter as char).to_string()),
        false => line.to_owned(),
    };
    let text = text.trim_end_matches([delimiter as char, ' ', '\u{a0}']).strip_prefix('#')?;
    let (key, value) = text.split_once(':')?;
    Some((escape::decode(key.trim()).to_lowercase(), escape::decode(value.trim()).into_owned()))
}

/// Escapes what would end the line, or start a new cell in a spreadsheet.
pub(super) fn escape(value: &str) -> String {
    escape::encode(value, ",;|\"").into_owned()
}
