//! Streams the one long list of a JSON file, which is the whole file or the value of one key.

use super::draft::Draft;
use super::instant::Instant;
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input, TimeUnit};
use serde::Deserializer;
use serde::de::{self, DeserializeOwned, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};
use std::borrow::Cow;
use std::cell::Cell;
use std::fmt;
use std::io::{self, BufReader, Read};
use std::marker::PhantomData;

const LONGEST_ITEM: usize = 256 << 20;

/// A name or an id, whether it is a string or a number; empty if it is missing.
pub(super) fn text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    }
}

/// The time under `key` of the event called `name`, as a number or as a string.
pub(super) fn time(
    value: Option<&RawValue>,
    key: &str,
    name: &str,
    unit: TimeUnit,
    draft: &Draft,
) -> Result<Instant, FileError> {
    let text = value.map_or("null", RawValue::get);
    Instant::parse(text.trim_matches('"').trim(), unit).ok_or_else(|| {
        let cause = format!("the event `{}` has `{}` as its `{key}`", excerpt(name), excerpt(text));
        draft.error(cause, format!("give a time in {unit} of less than 292 years, or use --time-unit"))
    })
}

/// What a file holds besides its list.
#[derive(Default)]
pub(super) struct Rest {
    /// The values of the keys that were asked for.
    pub(super) kept: Map<String, Value>,
    /// Whether the file is a bare list that stops after an item, with no closing bracket.
    pub(super) unclosed: bool,
}

/// Passes each item of the list to `each`, with the values of the keys in `keep` that come before it.
pub(super) fn read_list<T: DeserializeOwned>(
    input: Input,
    list_key: &str,
    keep: &[&str],
    mut each: impl FnMut(T, &Map<String, Value>) -> Result<(), FileError>,
) -> Result<Rest, FileError> {
    let path = input.path().to_owned();
    let bare = input.head().trim_start().starts_with('[');
    let allowance = Cell::new(LONGEST_ITEM);
    let mut list = List {
        key: list_key,
        keep,
        each: &mut each,
        allowance: &allowance,
        rest: Rest::default(),
        inside_item: false,
        failure: None,
    };
    let mut parser = serde_json::Deserializer::from_reader(BufReader::new(WithoutTrailingCommas::new(
        Metered(input, &allowance),
    )));
    let Err(error) = parser.deserialize_any(&mut list).and_then(|()| parser.end()) else {
        return Ok(list.rest);
    };
    let line = error.line() as u64;
    if let Some(failure) = list.failure {
        return Err(failure.at_line(line));
    }
    if error.is_io() {
        return Err(FileError::io(path, &error.into()));
    }
    if error.is_eof() && bare && !list.inside_item {
        return Ok(Rest { unclosed: true, ..list.rest });
    }
    let remedy = if error.is_eof() { "the file is cut short, so copy it again" } else { "correct the JSON" };
    let message = error.to_string();
    let cause: String =
        message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).chars().take(200).collect();
    Err(FileError::new(path, format!("{cause} at column {}", error.column()), remedy).at_line(line))
}

/// Refuses to read on once an allowance is spent, so that no single value can fill the memory.
struct Metered<'a>(Input, &'a Cell<usize>);

impl Read for Metered<'_> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(into)?;
        let too_long = || io::Error::new(io::ErrorKind::FileTooLarge, "a JSON value is longer than 256 MiB");
        self.1.set(self.1.get().checked_sub(count).ok_or_else(too_long)?);
        Ok(count)
    }
}

/// Removes a comma before a closing bracket. Programs that write one event at a time leave it, and Perfetto allows it.
struct WithoutTrailingCommas<R> {
    source: R,
    chunk: Vec<u8>,
    is_in_string: bool,
    is_escaped: bool,
    /// Whether a comma is held back until the next sign shows if it is needed.
    holds_comma: bool,
}

impl<R> WithoutTrailingCommas<R> {
    fn new(source: R) -> Self {
        Self { source, chunk: Vec::new(), is_in_string: false, is_escaped: false, holds_comma: false }
    }
}

impl<R: Read> Read for WithoutTrailingCommas<R> {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while written == 0 {
            // One byte stays free for a comma that the last chunk held back. The buffer above us is far larger than that.
            self.chunk.resize(into.len().saturating_sub(1), 0);
            let count = self.source.read(&mut self.chunk)?;
            if count == 0 {
                break;
            }
            for &byte in &self.chunk[..count] {
                if self.is_in_string {
                    self.is_in_string = self.is_escaped || byte != b'"';
                    self.is_escaped = !self.is_escaped && byte == b'\\';
                } else if !byte.is_ascii_whitespace() {
                    if self.holds_comma && !matches!(byte, b']' | b'}') {
                        into[written] = b',';
                        written += 1;
                    }
                    (self.holds_comma, self.is_in_string) = (byte == b',', byte == b'"');
                    if self.holds_comma {
                        continue;
                    }
                }
                into[written] = byte;
                written += 1;
            }
        }
        Ok(written)
    }
}

type Each<'a, T> = &'a mut dyn FnMut(T, &Map<String, Value>) -> Result<(), FileError>;

struct List<'a, T> {
    key: &'a str,
    keep: &'a [&'a str],
    each: Each<'a, T>,
    allowance: &'a Cell<usize>,
    rest: Rest,
    inside_item: bool,
    failure: Option<FileError>,
}

impl<'de, T: DeserializeOwned> Visitor<'de> for &mut List<'_, T> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a list, or an object with `{}`", self.key)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        while let Some(item) = items.next_element_seed(Item(&mut self.inside_item, PhantomData))? {
            self.allowance.set(LONGEST_ITEM);
            self.failure = (self.each)(item, &self.rest.kept).err();
            if self.failure.is_some() {
                return Err(de::Error::custom("stopped"));
            }
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        while let Some(key) = entries.next_key::<String>()? {
            self.allowance.set(LONGEST_ITEM);
            if key == self.key {
                entries.next_value_seed(&mut *self)?;
            } else if self.keep.contains(&key.as_str()) {
                self.rest.kept.insert(key, entries.next_value()?);
            } else {
                entries.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }
}

impl<'de, T: DeserializeOwned> DeserializeSeed<'de> for &mut List<'_, T> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_seq(self)
    }
}

/// Reads one item, with a flag raised meanwhile.
struct Item<'a, T>(&'a mut bool, PhantomData<T>);

impl<'de, T: DeserializeOwned> DeserializeSeed<'de> for Item<'_, T> {
    type Value = T;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<T, D::Error> {
        *self.0 = true;
        let value = T::deserialize(parser)?;
        *self.0 = false;
        Ok(value)
    }
}
