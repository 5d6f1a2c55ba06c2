//! The trace-event JSON of Chrome and Perfetto.

mod event;
mod flows;
mod ours;
mod rows;
mod spans;
mod write;

pub(super) use write::write;

use super::draft::Draft;
use super::facts::{self, Promise, VERSION_KEY};
use super::json;
use event::Event;
use forerun_base::{FileError, Input, TimeUnit};
use serde_json::{Map, Value};
use spans::Events;

const FACTS_KEY: &str = "otherData";

pub(super) fn recognises(head: &str) -> bool {
    ["\"traceEvents\"", "\"ph\"", "\"forerun trace\""].iter().any(|key| head.contains(key))
}

enum Reader {
    Ours(Promise),
    Theirs(Box<Events>),
}

impl Reader {
    fn new(kept: &Map<String, Value>, draft: &mut Draft) -> Result<Self, FileError> {
        let Some(ours) =
            kept.get(FACTS_KEY).and_then(Value::as_object).filter(|data| data.contains_key(VERSION_KEY))
        else {
            return Ok(Self::Theirs(Box::new(Events::new(draft))));
        };
        let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let facts: Vec<_> = ours.iter().map(|(key, value)| (key.clone(), text(value))).collect();
        draft.stated_unit(TimeUnit::Micros);
        facts::apply(&facts, draft).map(Self::Ours)
    }
}

pub(super) fn read(input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let mut reader = None;
    let rest = json::read_list(input, "traceEvents", &[FACTS_KEY], |event: Event, kept| {
        let reader = match &mut reader {
            Some(reader) => reader,
            none => none.insert(Reader::new(kept, draft)?),
        };
        match reader {
            Reader::Ours(_) => ours::add(&event, draft),
            Reader::Theirs(events) => events.add(&event, draft),
        }
    })?;
    if rest.unclosed {
        draft.warn(
            "the list of events is never closed; the format allows that, but the run may have been cut short",
        );
    }
    match reader {
        Some(Reader::Ours(promise)) => promise.check(draft).and_then(|()| draft.resolve_all()),
        Some(Reader::Theirs(events)) => events.finish(draft),
        None => Ok(()),
    }
}
