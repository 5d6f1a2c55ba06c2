//! The JSON of rayon-logs, which ws-simulator also reads: tasks that name their children by position.

use super::draft::{Draft, MOST_WORKERS};
use super::ids::Key;
use super::instant::{Instant, unsettled_task};
use super::json;
use crate::Node;
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input, TimeUnit};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

#[derive(Deserialize)]
struct Log {
    start_time: Box<RawValue>,
    end_time: Box<RawValue>,
    thread_id: u32,
    #[serde(default)]
    children: Vec<u32>,
    #[serde(default)]
    work: Value,
}

pub(super) fn recognises(head: &str) -> bool {
    head.contains("\"tasks_logs\"") || (head.contains("\"start_time\"") && head.contains("\"thread_id\""))
}

pub(super) fn read(input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let unit = draft.usual_unit(TimeUnit::Nanos, "rayon-logs");
    let (mut children, mut tagged) = (Vec::new(), Vec::new());
    let rest = json::read_list(input, "tasks_logs", &["threads_number", "tags"], |log: Log, _| {
        let time = |number: &RawValue| {
            Instant::parse(number.get(), unit).ok_or_else(|| {
                draft.error(
                    format!("the time {} is no number, or more than 292 years", excerpt(number.get())),
                    "check it and its unit",
                )
            })
        };
        let (start, end) = (time(&log.start_time)?, time(&log.end_time)?);
        let worker = draft.builder.worker(&log.thread_id.to_string());
        // Every task gets its kernel below, once the names of the tags are known.
        let mut task = unsettled_task(crate::KernelId(0), worker, start, end);
        let work = tag_and_size(&log.work);
        task.size = work.map(|(_, size)| size);
        tagged.push(
            work.map_or(Role::Untagged { forks: log.children.len() > 1 }, |(tag, _)| Role::Tagged(tag)),
        );
        let node = draft.add(Some(&draft.builder.task_count().to_string()), Some(task))?;
        children.extend(log.children.iter().map(|&child| (node, child)));
        Ok(())
    })?;
    if rest.unclosed {
        return Err(
            draft.error("the list of tasks is never closed", "the file is cut short, so copy it again")
        );
    }
    for (index, role) in tagged.into_iter().enumerate() {
        draft.builder.tasks_mut()[index].kernel = draft.builder.kernel(&role.kernel(rest.kept.get("tags")));
    }
    let threads = rest.kept.get("threads_number").and_then(Value::as_u64).unwrap_or(0);
    for thread in 0..threads.min(MOST_WORKERS as u64 + 1) {
        draft.builder.worker(&thread.to_string());
    }
    draft.check_limits()?;
    draft.settle_times();
    add_edges(&children, draft)
}

enum Role {
    Tagged(u64),
    Untagged { forks: bool },
}

impl Role {
    fn kernel(&self, tags: Option<&Value>) -> String {
        match *self {
            Self::Untagged { forks: true } => "fork".to_owned(),
            Self::Untagged { forks: false } => "task".to_owned(),
            Self::Tagged(tag) => {
                let name =
                    tags.and_then(|tags| tags.get(tag as usize)?.as_str()).filter(|name| !name.is_empty());
                name.map_or_else(|| format!("work{tag}"), str::to_owned)
            }
        }
    }
}

/// Early versions write `[tag, size]`, and later ones `{"SequentialWork": [tag, size]}`.
fn tag_and_size(work: &Value) -> Option<(u64, u64)> {
    let pair = work.get("SequentialWork").unwrap_or(work);
    Some((pair.get(0)?.as_u64()?, pair.get(1)?.as_u64()?))
}

fn add_edges(children: &[(Node, u32)], draft: &mut Draft) -> Result<(), FileError> {
    for &(parent, child) in children {
        let child = draft.ids.get(Key::of_number(child)).ok_or_else(|| {
            let cause =
                format!("a task names child {child}, but there are {} tasks", draft.builder.task_count());
            draft.error(cause, "children are positions in the list, counted from 0")
        })?;
        draft.builder.edge(parent, child);
    }
    Ok(())
}
