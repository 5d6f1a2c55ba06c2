//! TOML files that people type: every fault names its line, and no key is ever ignored.

use forerun_base::{FileError, Input, one_of};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

const MOST_MIB: u64 = 8;

/// A value, with its place in the file.
#[derive(Clone, Copy)]
pub(crate) struct Value<'a> {
    path: &'a Path,
    text: &'a str,
    key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

/// A table whose keys are all known.
pub(crate) struct Section<'a> {
    whole: Value<'a>,
    entries: Vec<(&'static str, Value<'a>)>,
}

/// Gives `read` the top table of a file whose `version`, if it has one, is at most `newest`.
pub(crate) fn read<T>(
    mut input: Input,
    newest: u64,
    keys: &[&'static str],
    read: impl FnOnce(Section<'_>) -> Result<T, FileError>,
) -> Result<T, FileError> {
    let mut text = input.read_all(MOST_MIB)?;
    // Text copied from a web page has no-break spaces, which TOML allows only in quotes and comments.
    if text.contains('\u{a0}') && DeTable::parse(&text).is_err() {
        text = text.replace('\u{a0}', " ");
    }
    let table = DeTable::parse(&text).map_err(|error| {
        let remedy = "write `key = value`, with text in straight quotes, a point in decimals and / in paths";
        let fault = input.error(format!("this is not valid TOML: {}", error.message()), remedy);
        error.span().into_iter().fold(fault, |fault, span| fault.at_line(line_at(&text, span.start)))
    })?;
    let table = Spanned::new(table.span(), DeValue::Table(table.into_inner()));
    let top = Value { path: input.path(), text: &text, key: "", value: &table };
    // The version comes first, because a newer file has keys that we would call misspelt.
    if let Some((_, version)) =
        top.entries()?.into_iter().find(|(key, _)| key.eq_ignore_ascii_case("version"))
    {
        let number = version.integer(1..=u64::MAX)?;
        if number > newest {
            let cause =
                format!("the file has format version {number}, and this forerun reads up to {newest}");
            return Err(version.error(cause, "update forerun"));
        }
    }
    read(top.section(&[&["version"], keys].concat())?)
}

fn line_at(text: &str, offset: usize) -> u64 {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64
}

impl<'a> Value<'a> {
    pub(crate) fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> FileError {
        FileError::new(self.path, cause, remedy).at_line(line_at(self.text, self.value.span().start))
    }

    /// The error for a value that is not `wanted`.
    pub(crate) fn wrong(&self, wanted: &str) -> FileError {
        let written =
            self.text.get(self.value.span()).filter(|text| text.len() <= 60 && !text.contains('\n'));
        let found = match self.value.get_ref() {
            DeValue::Table(_) => "a table",
            DeValue::Array(_) => "a list",
            _ => written.unwrap_or("this"),
        };
        self.error(format!("`{}` cannot be {found}", self.key), format!("write {wanted}"))
    }

    pub(crate) fn is_table(&self) -> bool {
        self.value.get_ref().is_table()
    }

    pub(crate) fn text(&self) -> Result<&'a str, FileError> {
        let text = self.value.get_ref().as_str().map(str::trim).filter(|text| !text.is_empty());
        text.ok_or_else(|| self.wrong("a name in quotes"))
    }

    pub(crate) fn boolean(&self) -> Result<bool, FileError> {
        self.value.get_ref().as_bool().ok_or_else(|| self.wrong("true or false, without quotes"))
    }

    /// A file that exists, named relative to the folder of this one.
    pub(crate) fn path(&self) -> Result<PathBuf, FileError> {
        let path = self.path.parent().unwrap_or(Path::new("")).join(self.text()?);
        if path.try_exists().is_ok_and(|exists| !exists) {
            let remedy = "check the path, which is relative to the folder of this file";
            return Err(self.error(format!("there is no file {}", path.display()), remedy));
        }
        Ok(path)
    }

    fn number(&self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Integer(whole) => {
                i64::from_str_radix(whole.as_str(), whole.radix()).ok().map(|whole| whole as f64)
            }
            DeValue::Float(real) => real.as_str().parse().ok(),
            _ => None,
        }
    }

    pub(crate) fn integer(&self, range: RangeInclusive<u64>) -> Result<u64, FileError> {
        // A real such as 1.000 may be a thousand.
        let whole = self.value.get_ref().as_integer();
        let whole = whole.and_then(|whole| u64::from_str_radix(whole.as_str(), whole.radix()).ok());
        whole.filter(|whole| range.contains(whole)).ok_or_else(|| match range.into_inner() {
            (least, u64::MAX) => self.wrong(&format!("a whole number from {least}, without quotes")),
            (least, most) => self.wrong(&format!("a whole number from {least} to {most}, without quotes")),
        })
    }

    /// A number above 0, which may be `inf`.
    pub(crate) fn factor(&self) -> Result<f64, FileError> {
        self.number()
            .filter(|&number| number > 0.0)
            .ok_or_else(|| self.wrong("a number above 0, without quotes"))
    }

    pub(crate) fn finite_factor(&self) -> Result<f64, FileError> {
        Some(self.factor()?).filter(|factor| factor.is_finite()).ok_or_else(|| self.wrong("a finite number"))
    }

    /// A number of `unit`. The range catches one that was written in another unit.
    pub(crate) fn within(&self, range: RangeInclusive<f64>, unit: &str) -> Result<f64, FileError> {
        let wanted =
            || format!("a number of {unit} from {} to {}, without quotes", range.start(), range.end());
        self.number().filter(|number| range.contains(number)).ok_or_else(|| self.wrong(&wanted()))
    }

    /// Reads each item of a list. A single value is a list of one.
    pub(crate) fn each<T>(
        &self,
        mut read: impl FnMut(Self) -> Result<T, FileError>,
    ) -> Result<Vec<T>, FileError> {
        match self.value.get_ref().as_array() {
            Some(items) => items.iter().map(|value| read(Self { value, ..*self })).collect(),
            None => Ok(vec![read(*self)?]),
        }
    }

    pub(crate) fn entries(&self) -> Result<Vec<(&'a str, Self)>, FileError> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.wrong("a table of `key = value`"))?;
        let entry = |(key, value): (&'a Spanned<std::borrow::Cow<'a, str>>, _)| {
            let key: &str = key.get_ref();
            (key, Self { key, value, ..*self })
        };
        Ok(table.iter().map(entry).collect())
    }

    /// A table with no other keys than these. Letter case does not matter, and `-` is `_`.
    pub(crate) fn section(&self, keys: &[&'static str]) -> Result<Section<'a>, FileError> {
        let mut section = Section { whole: *self, entries: Vec::new() };
        for (written, value) in self.entries()? {
            let plain = written.to_lowercase().replace('-', "_");
            let Some(&key) = keys.iter().find(|&&key| key == plain) else {
                let place = if self.key.is_empty() { String::new() } else { format!(" in `{}`", self.key) };
                let remedy = one_of(written, keys.iter().copied());
                return Err(value.error(format!("there is no key `{written}`{place}"), remedy));
            };
            if section.get(key).is_some() {
                return Err(value.error(format!("`{key}` is given twice"), "remove one"));
            }
            section.entries.push((key, value));
        }
        Ok(section)
    }
}

impl<'a> Section<'a> {
    pub(crate) fn get(&self, key: &str) -> Option<Value<'a>> {
        self.entries.iter().find(|(found, _)| *found == key).map(|&(_, value)| value)
    }

    pub(crate) fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(Value<'a>) -> Result<T, FileError>,
    ) -> Result<Option<T>, FileError> {
        self.get(key).map(read).transpose()
    }

    pub(crate) fn require(&self, key: &str, example: &str) -> Result<Value<'a>, FileError> {
        self.get(key).ok_or_else(|| {
            self.whole.error(format!("`{key}` is missing"), format!("add it, as in {example}"))
        })
    }
}
