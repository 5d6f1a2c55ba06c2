//! Reads a table with one row per task.

use super::columns::{self, Columns};
use super::dates::Times;
use super::rounding::Rounding;
use crate::formats::draft::Draft;
use crate::formats::ids::{Ids, Key};
use crate::formats::{facts, lanes};
use crate::{Nanos, Task, WorkerId};
use forerun_base::table::{Row, Table};
use forerun_base::words::counted;
use forerun_base::{FileError, Input};
use std::borrow::Cow;

pub(in crate::formats) fn read(input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let mut table = Table::new(input, &columns::expected())?;
    let promise = facts::apply(table.metadata(), draft)?;
    let columns = Columns::find(&table, draft)?;
    draft.promised_edges = draft.promised_edges.filter(|_| columns.deps.is_some());
    let (mut ids_are_numbers, mut keys) = (true, Vec::new());
    let (mut rounding, mut times) = (Rounding::default(), Times::default());
    while let Some(row) = table.next_row()? {
        let id = columns.task.map(|column| plain_id(row.text(column))).filter(|id| !id.is_empty());
        let id = id.as_deref();
        ids_are_numbers &= id.is_some_and(|id| id.as_bytes()[0].is_ascii_digit());
        let task = task(&row, &columns, id.is_some(), &mut times, draft)?;
        if let Some(category) = columns.category.filter(|_| task.is_some()) {
            draft.categories.push(row.text(category));
        }
        rounding.inspect(&row, columns.end);
        let node = draft.add(id, task).map_err(|error| error.at_line(row.line()))?;
        if let Some(label) = columns.label.map(|column| row.text(column)).filter(|label| !label.is_empty()) {
            draft.builder.label(node, label);
        }
        if let Some((handles, modes, bytes)) = columns.accesses {
            let lists = [row.text(handles), row.text(modes), bytes.map_or("", |bytes| row.text(bytes))];
            let scope = columns.rank.map(|rank| plain_id(row.text(rank))).unwrap_or_default();
            draft.add_accesses(node, &scope, lists).map_err(|error| error.at_line(row.line()))?;
        }
        if let Some(deps) = columns.deps {
            list_keys(row.text(deps), &mut draft.ids, &mut keys);
            draft.depend_on_keys(&keys, node, || row.line())?;
        }
    }
    if let Some(&(_, unit)) = columns.unitless.iter().find(|(column, _)| !times.has_dates(*column)) {
        draft.guessed_unit(unit);
    }
    if columns.worker.is_none() {
        infer_workers(draft)?;
    }
    promise.check(draft)?;
    rounding.judge(draft)?;
    if draft.is_ours() && table.ends_mid_line() {
        draft.warn_of_unended_line();
    }
    let links = draft.builder.node_count() - draft.builder.task_count() - promise.links;
    if links > 0 {
        draft.warn(format_args!(
            "kept {} with no worker and no times, only to pass dependencies on",
            counted(links, "row")
        ));
    }
    draft.sort_by_id = ids_are_numbers && !draft.is_ours();
    draft.require_tasks("add a row for each task below the header")?;
    if columns.accesses.is_some() && columns.deps.is_none() {
        draft.infer_dependencies()?;
    }
    draft.resolve_all()
}

fn infer_workers(draft: &mut Draft) -> Result<(), FileError> {
    let spans: Vec<_> = draft.builder.tasks_mut().iter().map(|task| (task.start, task.end)).collect();
    let lanes = lanes::assign(&spans);
    for lane in 0..=lanes.iter().copied().max().unwrap_or(0) {
        draft.builder.worker(&lane.to_string());
        draft.check_limits()?;
    }
    for (task, lane) in draft.builder.tasks_mut().iter_mut().zip(lanes) {
        task.worker = WorkerId(lane);
    }
    let workers = counted(draft.builder.worker_count(), "worker");
    draft.builder.metadata().add_caveat(&format!("the file has no column `worker`, so the workers are inferred: {workers}, the fewest that hold the tasks"));
    Ok(())
}

/// The row's task; `None` for a link, which has an id but no worker and no times.
#[inline]
fn task(
    row: &Row,
    columns: &Columns,
    has_id: bool,
    times: &mut Times,
    draft: &mut Draft,
) -> Result<Option<Task>, FileError> {
    let (kernel, worker) = (row.text(columns.kernel), columns.worker.map(|worker| row.text(worker)));
    // A stray line, or a row that was cut off, must not pass for a link.
    let is_whole = || (draft.is_ours() && kernel.is_empty()) || row.width() >= columns.width;
    let (start, end): (Nanos, Nanos) = match (times.read(row, columns.start)?, times.read(row, columns.end)?)
    {
        (Some(start), Some(end)) if worker != Some("") && !kernel.is_empty() => (start, end),
        (None, None) if has_id && matches!(worker, None | Some("" | "NA")) && is_whole() => return Ok(None),
        (start, end) => {
            let cells =
                [("kernel", kernel.is_empty()), ("worker", worker == Some("")), ("start", start.is_none())];
            let missing = cells.iter().find(|(_, empty)| *empty).map_or("end", |(name, _)| name);
            let remedy = match end {
                None => "fill it in; if this is the last row, the file is cut short",
                Some(_) => "fill it in",
            };
            return Err(row.error(format!("the task has no {missing}"), remedy));
        }
    };
    if times.has_dates(columns.end.0) != (times.has_dates(columns.start.0) && !columns.end_is_duration) {
        return Err(row.error(
            "the start and the end are not both dates or both numbers",
            "write them alike, and a duration as a number",
        ));
    }
    // Inferred workers are numbered from 0, once all tasks are known.
    let worker = worker.unwrap_or("0");
    let end = if columns.end_is_duration { start + end } else { end };
    let worker = match worker.ends_with(".0") && !draft.builder.has_worker(worker) {
        true => plain_id(worker),
        false => worker.into(),
    };
    let rank = columns
        .rank
        .filter(|_| columns.worker.is_some())
        .map_or(Ok(None), |rank| row.integer::<i32>(rank))?;
    let worker = draft.worker_of_rank(&worker, rank.and_then(|rank| rank.try_into().ok()));
    let mut task = Task::new(draft.builder.kernel(kernel), worker, start, end);
    if let Some(submit) = columns.submit {
        task.submit = times.read(row, submit)?;
    }
    if let Some(priority) = columns.priority {
        task.priority = row.integer(priority)?.unwrap_or(0);
    }
    if let Some(size) = columns.size {
        task.size = match row.integer(size) {
            Err(_) if !draft.is_ours() => {
                draft.warn("sizes that are not whole numbers of 0 or more are ignored");
                None
            }
            size => size?,
        };
    }
    Ok(Some(task))
}

/// Replaces `keys` by those of the ids in a `deps` cell.
#[inline]
fn list_keys(cell: &str, ids: &mut Ids, keys: &mut Vec<Key>) {
    keys.clear();
    if Key::of_numbers(cell, keys).is_some() {
        return;
    }
    keys.clear();
    // One id may itself hold a separator: `gemm(1,2)`, or `1,234` from a spreadsheet.
    if ids.find(cell).is_some() {
        keys.push(ids.key(cell));
    } else if cell.split_whitespace().all(|id| ids.find(id).is_some()) {
        keys.extend(cell.split_whitespace().map(|id| ids.key(id)));
    } else {
        keys.extend(split_ids(cell).map(|id| ids.key(&id)));
    }
}

/// The ids of a list such as `1 2`, `1;2` or `[1, 2]`.
pub(in crate::formats) fn split_ids(list: &str) -> impl Iterator<Item = Cow<'_, str>> {
    let separates = |letter: char| letter.is_whitespace() || ",;|[]'\"".contains(letter);
    let list = if list == "NA" { "" } else { list };
    list.split(separates).filter(|id| !id.is_empty()).map(plain_id)
}

/// pandas turns a column of whole numbers with gaps into `3.0`, and R writes 100000 as `1e+05`.
#[inline]
fn plain_id(id: &str) -> Cow<'_, str> {
    let as_float = id.bytes().any(|byte| matches!(byte, b'.' | b'+'));
    let number = as_float.then(|| id.parse::<f64>().ok()).flatten();
    let whole = number.filter(|number| number.fract() == 0.0 && (0.0..1e15).contains(number));
    whole.map_or(id.into(), |whole| (whole as u64).to_string().into())
}
