//! The JSON of Taskflow's profiler: executors, their workers, and the spans of each.

use super::draft::Draft;
use super::instant::unsettled_task;
use super::json::{self, text};
use forerun_base::{FileError, Input, TimeUnit};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

/// One that ran nothing is written as `{}`.
#[derive(Deserialize, Default)]
#[serde(default)]
struct Executor {
    executor: Value,
    data: Vec<Row>,
}

/// A worker has a row for each depth at which it ran tasks within tasks.
#[derive(Deserialize)]
struct Row {
    worker: Value,
    data: Vec<Span>,
}

#[derive(Deserialize)]
struct Span {
    span: [Box<RawValue>; 2],
    #[serde(default)]
    name: String,
    #[serde(default, rename = "type")]
    category: String,
}

pub(super) fn recognises(head: &str) -> bool {
    ["\"executor\"", "\"worker\"", "\"span\""].iter().all(|key| head.contains(key))
}

pub(super) fn read(input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let unit = draft.usual_unit(TimeUnit::Micros, "Taskflow");
    // An observer's own dump is one executor with no list around it.
    let mut executors = Vec::new();
    let rest = if input.head().trim_start().starts_with('[') {
        json::read_list(input, "", &[], |executor: Executor, _| {
            draft.room_for_one(&mut executors)?;
            executors.extend((!executor.data.is_empty()).then_some(executor));
            Ok(())
        })?
    } else {
        executors.push(Executor::default());
        json::read_list(input, "data", &[], |row: Row, _| {
            draft.room_for_one(&mut executors[0].data)?;
            executors[0].data.push(row);
            Ok(())
        })?
    };
    if rest.unclosed {
        return Err(
            draft.error("the list of executors is never closed", "the file is cut short, so copy it again")
        );
    }
    for executor in &executors {
        for row in &executor.data {
            let own = text(&row.worker);
            let number = own.trim_start_matches("worker ");
            let name = match executors.len() {
                1 => number.to_owned(),
                _ => format!("{}/{number}", text(&executor.executor).trim_start_matches("executor ")),
            };
            let worker = draft.builder.worker(&name);
            for span in &row.data {
                let [start, end] =
                    span.span.each_ref().map(|time| json::time(Some(time), "span", &span.name, unit, draft));
                // Taskflow calls a task without a name by its worker and its position, which is no kernel.
                let position = span.name.strip_prefix(number).and_then(|rest| rest.strip_prefix('_'));
                let is_unnamed = position.is_some_and(|position| position.parse::<u64>().is_ok());
                let kernel = draft.builder.kernel(if is_unnamed { &span.category } else { &span.name });
                draft.add(None, Some(unsettled_task(kernel, worker, start?, end?)))?;
                draft.categories.push(&span.category);
            }
        }
    }
    if executors.len() > 1 {
        draft.warn(
            "each executor counts time from its own start, so their rows may be shifted against each other",
        );
    }
    draft.may_nest = true;
    draft.settle_times();
    Ok(())
}
