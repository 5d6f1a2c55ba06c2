//! Splits lines into fields, and finds each field by the name that the header gave it.

use crate::formats::instant::Instant;
use foldhash::HashMap;
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input, TimeUnit};
use std::ops::Range;

const MOST_DEFINITIONS: usize = 10_000;
const MOST_FIELDS: usize = 1_000;
const MOST_COMMENT_BYTES: usize = 64 << 20;
/// What the first version of the format called some fields.
const OLD_NAMES: [(&str, &str); 4] = [
    ("ContainerType", "Type"),
    ("EntityType", "Type"),
    ("SourceContainer", "StartContainer"),
    ("DestContainer", "EndContainer"),
];

#[derive(Default)]
struct Definition {
    kind: String,
    fields: Vec<String>,
}

pub(super) struct Events {
    input: Input,
    line: String,
    words: Vec<Range<usize>>,
    definitions: HashMap<String, Definition>,
    /// The id of the definition that is being read.
    open: Option<String>,
    comments: String,
}

/// One line, with its definition.
pub(super) struct Event<'a> {
    events: &'a Events,
    definition: &'a Definition,
}

impl Events {
    pub(super) fn new(input: Input) -> Self {
        let (line, comments) = Default::default();
        Self { input, line, words: Vec::new(), definitions: HashMap::default(), open: None, comments }
    }

    pub(super) fn ends_mid_line(&self) -> bool {
        self.input.ends_mid_line()
    }

    pub(super) fn next(&mut self) -> Result<Option<Event<'_>>, FileError> {
        while self.input.next_line(&mut self.line)? {
            let start = self.line.len() - self.line.trim_ascii_start().len();
            match self.line.as_bytes().get(start) {
                None => {}
                Some(b'#') if self.comments.len() < MOST_COMMENT_BYTES => {
                    self.comments.extend([&self.line, "\n"])
                }
                Some(b'#') => {}
                Some(b'%') => self.split(start + 1).and_then(|()| self.define())?,
                Some(_) => {
                    self.split(start)?;
                    let definition =
                        self.definitions.get(self.word(0).unwrap_or_default()).ok_or_else(|| {
                            let cause = format!(
                                "no %EventDef defines the event `{}`",
                                excerpt(self.word(0).unwrap_or_default())
                            );
                            self.input.error_here(cause, "define it in the header, or remove the line")
                        })?;
                    return Ok(Some(Event { events: self, definition }));
                }
            }
        }
        Ok(None)
    }

    fn word(&self, index: usize) -> Option<&str> {
        self.words.get(index).map(|word| &self.line[word.clone()])
    }

    /// Spaces and tabs separate words, double quotes join them, and `#` begins a comment.
    fn split(&mut self, mut at: usize) -> Result<(), FileError> {
        let bytes = self.line.as_bytes();
        let until = |from: usize, stops: fn(&u8) -> bool| {
            bytes[from..].iter().position(stops).map(|length| from + length)
        };
        self.words.clear();
        while let Some(start) =
            until(at, |byte| !byte.is_ascii_whitespace()).filter(|_| self.words.len() <= MOST_FIELDS)
        {
            if bytes[start] == b'#' {
                break;
            } else if bytes[start] == b'"' {
                let end = until(start + 1, |&byte| byte == b'"');
                let end = end.ok_or_else(|| self.input.error_here("a quote is never closed", CUT_SHORT))?;
                self.words.push(start + 1..end);
                at = end + 1;
            } else {
                at = until(start, u8::is_ascii_whitespace).unwrap_or(bytes.len());
                self.words.push(start..at);
            }
        }
        Ok(())
    }

    fn define(&mut self) -> Result<(), FileError> {
        let [first, second, third] = [0, 1, 2].map(|index| self.word(index).map(str::to_owned));
        match (first.as_deref(), second, third) {
            (Some("EventDef"), Some(kind), Some(id)) if self.definitions.len() < MOST_DEFINITIONS => {
                self.definitions.insert(id.clone(), Definition { kind, fields: Vec::new() });
                self.open = Some(id);
            }
            (Some("EventDef"), ..) => {
                let remedy = "write `%EventDef KIND ID`, for at most 10,000 events";
                return Err(self.input.error_here("this event cannot be defined", remedy));
            }
            (Some("EndEventDef"), ..) => self.open = None,
            (Some(field), ..) => {
                let name = OLD_NAMES.iter().find(|(old, _)| *old == field).map_or(field, |(_, new)| new);
                let open = self.open.as_ref().and_then(|id| self.definitions.get_mut(id));
                if let Some(definition) = open.filter(|definition| definition.fields.len() < MOST_FIELDS) {
                    definition.fields.push(name.to_owned());
                }
            }
            (None, ..) => {}
        }
        Ok(())
    }
}

const CUT_SHORT: &str = "correct the line; if it is the last one, the file is cut short";

impl<'a> Event<'a> {
    /// Such as `PajeSetState`.
    pub(super) fn kind(&self) -> &'a str {
        &self.definition.kind
    }

    /// The `#` lines so far.
    pub(super) fn comments(&self) -> &'a str {
        &self.events.comments
    }

    pub(super) fn line(&self) -> u64 {
        self.events.input.line_number()
    }

    pub(super) fn error(&self, cause: impl Into<String>, remedy: &str) -> FileError {
        self.events.input.error_here(cause, remedy)
    }

    pub(super) fn get(&self, field: &str) -> Option<&'a str> {
        self.events.word(1 + self.definition.fields.iter().position(|name| name == field)?)
    }

    pub(super) fn require(&self, field: &str) -> Result<&'a str, FileError> {
        self.get(field)
            .ok_or_else(|| self.error(format!("the {} has no {field}", excerpt(self.kind())), CUT_SHORT))
    }

    pub(super) fn time(&self, unit: TimeUnit) -> Result<Instant, FileError> {
        let text = self.require("Time")?;
        Instant::parse(text, unit).ok_or_else(|| {
            self.error(
                format!("`{}` is not a time of less than 292 years in {unit}", excerpt(text)),
                "correct it, or give --time-unit",
            )
        })
    }
}
