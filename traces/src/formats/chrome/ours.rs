//! Reads back what [`super::write`] wrote, from the events' arguments.

use super::event::Event;
use crate::formats::draft::Draft;
use crate::formats::json::text;
use crate::{Nanos, Task, WorkerId};
use forerun_base::{FileError, TimeUnit};
use std::str::FromStr;

pub(super) fn add(event: &Event, draft: &mut Draft) -> Result<(), FileError> {
    let task = match (event.ph.as_str(), &*text(&event.cat)) {
        ("X", _) => Some(task(event, draft)?),
        ("i", "link") => None,
        _ => return Ok(()),
    };
    let id = text(&event.args["task"]);
    let node = draft.add(Some(&*id).filter(|id| !id.is_empty()), task)?;
    if let Some(label) = event.args["label"].as_str() {
        draft.builder.label(node, label);
    }
    let lists = ["handles", "modes", "bytes"].map(|key| text(&event.args[key]));
    draft.add_accesses(node, "", lists.each_ref().map(|list| &**list))?;
    for id in text(&event.args["deps"]).split_whitespace() {
        draft.depend(id, node, || 0)?;
    }
    Ok(())
}

fn task(event: &Event, draft: &mut Draft) -> Result<Task, FileError> {
    let worker = event.tid.as_u64().filter(|&tid| tid < draft.builder.worker_count() as u64);
    let worker =
        worker.ok_or_else(|| draft.error("a task's `tid` is not one of the workers", "correct it"))?;
    let (start, end) = match (argument(event, "start_ns", draft)?, argument(event, "end_ns", draft)?) {
        (Some(start), Some(end)) => (start, end),
        _ => {
            let times = (event.start(TimeUnit::Micros, draft)?.0, event.end(TimeUnit::Micros, draft)?.0);
            let times = u64::try_from(times.0).ok().zip(u64::try_from(times.1).ok());
            times.ok_or_else(|| draft.error("a task's time is negative", "times must be 0 or more"))?
        }
    };
    let kernel = draft.builder.kernel(&text(&event.name));
    let mut task = Task::new(kernel, WorkerId(worker as u32), Nanos(start), Nanos(end));
    task.submit = argument(event, "submit_ns", draft)?.map(Nanos);
    task.priority = argument(event, "priority", draft)?.unwrap_or(0);
    task.size = argument(event, "size", draft)?;
    Ok(task)
}

fn argument<T: FromStr>(event: &Event, key: &str, draft: &Draft) -> Result<Option<T>, FileError> {
    draft.optional_number(key, &text(&event.args[key]))
}
