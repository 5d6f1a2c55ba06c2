//! One event, as loosely typed as the programs that write them.

use crate::formats::draft::Draft;
use crate::formats::instant::Instant;
use crate::formats::json::{self, text};
use forerun_base::{FileError, TimeUnit};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

#[derive(Deserialize, Default)]
#[serde(default)]
pub(super) struct Event {
    pub(super) ph: String,
    pub(super) name: Value,
    pub(super) cat: Value,
    pub(super) pid: Value,
    pub(super) tid: Value,
    /// Times stay text, since a float would round those that count from 1970.
    ts: Option<Box<RawValue>>,
    dur: Option<Box<RawValue>>,
    pub(super) args: Value,
    id: Value,
    id2: Value,
    pub(super) bp: Value,
    pub(super) bind_id: Value,
    pub(super) flow_in: Value,
    pub(super) flow_out: Value,
}

impl Event {
    pub(super) fn start(&self, unit: TimeUnit, draft: &Draft) -> Result<Instant, FileError> {
        json::time(self.ts.as_deref(), "ts", &text(&self.name), unit, draft)
    }

    /// The end of a complete event.
    pub(super) fn end(&self, unit: TimeUnit, draft: &Draft) -> Result<Instant, FileError> {
        let duration = json::time(self.dur.as_deref(), "dur", &text(&self.name), unit, draft)?;
        let end = self.start(unit, draft)?.0.checked_add(duration.0);
        end.map(Instant)
            .ok_or_else(|| draft.error("an event ends after more than 292 years", "check the time unit"))
    }

    /// Whether a complete event had not ended when the file was written. Perfetto gives those a duration of −1.
    pub(super) fn is_unfinished(&self) -> bool {
        self.dur.as_ref().is_none_or(|duration| duration.get().trim_matches('"').parse() == Ok(-1.0))
    }

    /// What the events of one flow or asynchronous span share. A local id holds only within its `process`.
    pub(super) fn scoped_id(&self, process: u32) -> String {
        let process = (!self.id2["local"].is_null()).then_some(process);
        format!("{} {} {process:?}", text(&self.id), self.id2)
    }
}
