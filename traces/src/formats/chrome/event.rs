//! One event, as loosely typed as the programs that write them.

use crate::formats::draft::Draft;
use crate::formats::instant::Instant;
use forerun_base::words::excerpt;
use forerun_base::{FileError, TimeUnit};
use serde::Deserialize;
use serde_json::Value;
use std::borrow::Cow;

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Event {
    pub(super) ph: String,
    pub(super) name: Value,
    pub(super) cat: Value,
    pub(super) pid: Value,
    pub(super) tid: Value,
    pub(super) ts: Value,
    pub(super) dur: Value,
    pub(super) args: Value,
    pub(super) id: Value,
    pub(super) id2: Value,
    pub(super) bp: Value,
    pub(super) bind_id: Value,
    pub(super) flow_in: Value,
    pub(super) flow_out: Value,
}

/// A name or an id, whether it is a string or a number; empty if it is missing.
pub(super) fn text(value: &Value) -> Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => text.into(),
        other => other.to_string().into(),
    }
}

impl Event {
    pub(super) fn start(&self, unit: TimeUnit, draft: &Draft) -> Result<Instant, FileError> {
        self.time("ts", &self.ts, unit, draft)
    }

    /// The end of a complete event.
    pub(super) fn end(&self, unit: TimeUnit, draft: &Draft) -> Result<Instant, FileError> {
        let end = self.start(unit, draft)?.0.checked_add(self.time("dur", &self.dur, unit, draft)?.0);
        end.map(Instant)
            .ok_or_else(|| draft.error("an event ends after more than 292 years", "check the time unit"))
    }

    fn time(&self, key: &str, value: &Value, unit: TimeUnit, draft: &Draft) -> Result<Instant, FileError> {
        let time = match value {
            Value::Number(number) if number.is_f64() => {
                number.as_f64().and_then(|number| Instant::of(number, unit))
            }
            other => Instant::parse(text(other).trim(), unit),
        };
        time.ok_or_else(|| {
            let cause = format!(
                "the event `{}` has `{}` as its `{key}`",
                excerpt(&text(&self.name)),
                excerpt(&value.to_string())
            );
            draft.error(cause, format!("give a time in {unit} of less than 292 years, or use --time-unit"))
        })
    }
}
