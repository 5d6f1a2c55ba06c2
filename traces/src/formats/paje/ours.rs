//! Reads back what [`super::write`] wrote, from the fields that it adds to states.

use super::events::{Event, Events};
use crate::formats::draft::Draft;
use crate::formats::escape::{decode, read_fact};
use crate::formats::facts::{self, Promise};
use crate::{Nanos, Task, WorkerId};
use foldhash::HashMap;
use forerun_base::{FileError, TimeUnit};
use std::str::FromStr;

/// A task or a link. The file has them in the order of time, and the trace in that of `position`.
struct Entry {
    position: u32,
    task: Option<Task>,
    label: Box<str>,
    deps: Box<str>,
    /// Its handles, modes and bytes.
    accesses: [Box<str>; 3],
    line: u64,
}

pub(super) fn read(mut events: Events, draft: &mut Draft) -> Result<(), FileError> {
    draft.stated_unit(TimeUnit::Millis);
    let (mut promise, mut kernels) = (None::<Promise>, HashMap::default());
    let (mut entries, mut running) = (Vec::new(), HashMap::default());
    while let Some(event) = events.next()? {
        if promise.is_none() {
            let facts: Vec<_> = event.comments().lines().filter_map(|line| read_fact(line, "#")).collect();
            promise = Some(facts::apply(&facts, draft)?);
        }
        draft.room_for_one(&mut entries)?;
        match event.kind() {
            "PajeDefineEntityValue" => {
                kernels.insert(
                    event.require("Alias")?.to_owned(),
                    draft.builder.kernel(&decode(event.require("Name")?)),
                );
                draft.check_limits()?;
            }
            "PajePushState" => {
                let unknown =
                    |what| event.error(format!("the state's {what} is not defined"), "correct the line");
                let kernel = *kernels.get(event.require("Value")?).ok_or_else(|| unknown("value"))?;
                let worker =
                    event.require("Container")?.strip_prefix('w').and_then(|index| index.parse().ok());
                let worker =
                    worker.map(WorkerId).filter(|worker| worker.index() < draft.builder.worker_count());
                let mut task = Task::new(
                    kernel,
                    worker.ok_or_else(|| unknown("container"))?,
                    time(&event)?,
                    Nanos::ZERO,
                );
                task.submit = number(&event, "SubmitNs", draft)?.map(Nanos);
                task.priority = number(&event, "Priority", draft)?.unwrap_or(0);
                task.size = number(&event, "Size", draft)?;
                running.insert(position(&event, draft)?, entry(&event, Some(task), draft)?);
            }
            "PajePopState" => {
                let ended = running.remove(&position(&event, draft)?);
                let mut ended: Entry =
                    ended.ok_or_else(|| event.error("this task never started", "correct the line"))?;
                ended.task.as_mut().expect("only tasks run").end = time(&event)?;
                entries.push(ended);
            }
            "PajeNewEvent" => entries.push(entry(&event, None, draft)?),
            _ => {}
        }
    }
    entries.sort_by_key(|entry| entry.position);
    for entry in entries {
        let node = draft
            .add(Some(&entry.position.to_string()), entry.task)
            .map_err(|error| error.at_line(entry.line))?;
        if !entry.label.is_empty() {
            draft.builder.label(node, &entry.label);
        }
        let lists = entry.accesses.each_ref().map(|list| &**list);
        draft.add_accesses(node, "", lists).map_err(|error| error.at_line(entry.line))?;
        for id in entry.deps.split_whitespace() {
            draft.depend(id, node, || entry.line)?;
        }
    }
    promise.unwrap_or_default().check(draft)?;
    draft.resolve_all()
}

fn entry(event: &Event, task: Option<Task>, draft: &Draft) -> Result<Entry, FileError> {
    let (label, deps) = (decode(field(event, "Label")?).into(), field(event, "Deps")?.into());
    // Links, and files of version 1, lack these fields.
    let accesses = ["Handles", "Modes", "Bytes"].map(|name| field(event, name).unwrap_or_default().into());
    Ok(Entry { position: position(event, draft)?, task, label, deps, accesses, line: event.line() })
}

/// A dash stands for nothing, since Pajé's readers disagree about `""`.
fn field<'a>(event: &Event<'a>, name: &str) -> Result<&'a str, FileError> {
    event.require(name).map(|text| if text == "-" { "" } else { text })
}

fn number<T: FromStr>(event: &Event, name: &str, draft: &Draft) -> Result<Option<T>, FileError> {
    draft.optional_number(name, field(event, name)?).map_err(|error| error.at_line(event.line()))
}

fn position(event: &Event, draft: &Draft) -> Result<u32, FileError> {
    number(event, "Task", draft)?.ok_or_else(|| event.error("the event names no task", "correct the line"))
}

fn time(event: &Event) -> Result<Nanos, FileError> {
    let time = u64::try_from(event.time(TimeUnit::Millis)?.0);
    time.map(Nanos).map_err(|_| event.error("the time is negative", "times must be 0 or more"))
}
