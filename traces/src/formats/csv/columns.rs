//! Which column of a table holds what.

use crate::formats::draft::Draft;
use crate::formats::facts::VERSION_KEY;
use forerun_base::table::{Column, Table};
use forerun_base::{FileError, Input, TimeUnit, closest};

// Our own name for each column comes first, and wins over those that other tools use.
const KERNEL: &[&str] = &["kernel", "kernel_name", "name", "task_name", "function", "task_type", "value"];
const WORKER: &[&str] = &[
    "worker",
    "worker_id",
    "workerid",
    "thread",
    "thread_id",
    "tid",
    "core",
    "cpu",
    "resourceid",
    "resource",
];
const START: &[&str] = &["start", "start_time", "starttime", "begin"];
const END: &[&str] = &["end", "end_time", "endtime", "stop", "finish"];
const DURATION: &[&str] = &["duration"];
const SUBMIT: &[&str] = &["submit", "submit_time", "submittime"];
const TASK: &[&str] = &["task", "task_id", "taskid", "id", "job_id", "jobid"];
const DEPS: &[&str] = &["deps", "dependencies", "depends_on", "dependson", "predecessors"];
const RANK: &[&str] = &["mpi_rank", "mpirank"];
const BYTES: &[&str] = &["bytes", "sizes"];

/// The names to find the header by.
pub(super) fn expected() -> Vec<&'static str> {
    [KERNEL, WORKER, START, END].concat()
}

/// How many of the four required columns the header has.
fn required_found(input: &Input) -> usize {
    let names = Table::peek(input, &expected()).unwrap_or_default();
    let is = |name: &str, stem: &str| match name.strip_prefix(stem) {
        Some("") => true,
        Some(rest) => rest.strip_prefix('_').is_some_and(|unit| unit.parse::<TimeUnit>().is_ok()),
        None => false,
    };
    let has = |stems: &[&str]| names.iter().any(|name| stems.iter().any(|stem| is(name, stem)));
    [has(KERNEL), has(WORKER), has(START), has(END) || has(DURATION)].into_iter().filter(|&has| has).count()
}

pub(in crate::formats) fn is_ours(head: &str) -> bool {
    let first = head.trim_start_matches(['"', '#', ' ']);
    first.get(..VERSION_KEY.len()).is_some_and(|key| key.eq_ignore_ascii_case(VERSION_KEY))
}

pub(in crate::formats) fn recognises(input: &Input) -> bool {
    required_found(input) >= 3
}

/// Whether the file is best told which column it lacks.
pub(in crate::formats) fn resembles(input: &Input) -> bool {
    required_found(input) >= 2
}

pub(super) type TimeColumn = (Column, TimeUnit);

pub(super) struct Columns {
    pub(super) kernel: Column,
    /// `None` if the workers are to be inferred.
    pub(super) worker: Option<Column>,
    pub(super) category: Option<Column>,
    /// The columns of times whose unit nothing states.
    pub(super) unitless: Vec<TimeColumn>,
    pub(super) start: TimeColumn,
    pub(super) end: TimeColumn,
    pub(super) end_is_duration: bool,
    pub(super) submit: Option<TimeColumn>,
    pub(super) task: Option<Column>,
    pub(super) label: Option<Column>,
    pub(super) priority: Option<Column>,
    pub(super) size: Option<Column>,
    pub(super) deps: Option<Column>,
    /// The handles, their modes and perhaps their sizes.
    pub(super) accesses: Option<(Column, Column, Option<Column>)>,
    pub(super) rank: Option<Column>,
    pub(super) width: usize,
}

impl Columns {
    pub(super) fn find(table: &Table, draft: &mut Draft) -> Result<Self, FileError> {
        let plain = |names: &[&str]| names.iter().find_map(|name| table.column(name).transpose()).transpose();
        let timed =
            |stems: &[&str]| stems.iter().find_map(|stem| table.time_column(stem).transpose()).transpose();
        let kernel = plain(KERNEL)?.ok_or_else(|| table.missing("kernel"))?;
        let worker = plain(WORKER)?;
        let is_misspelt = || closest("worker", table.columns().map(|(_, name)| name)).is_some();
        if worker.is_none() && (draft.is_ours() || is_misspelt()) {
            return Err(table.missing("worker"));
        }
        let start = timed(START)?.ok_or_else(|| table.missing("start_ns"))?;
        let end_is_duration = timed(END)?.is_none();
        let end =
            timed(if end_is_duration { DURATION } else { END })?.ok_or_else(|| table.missing("end_ns"))?;
        let (submit, task, deps) = (timed(SUBMIT)?, plain(TASK)?, plain(DEPS)?);
        if deps.is_some() && task.is_none() {
            return Err(table.missing("task"));
        }
        let accesses = match (table.column("handles")?, table.column("modes")?) {
            (Some(handles), Some(modes)) => Some((handles, modes, plain(BYTES)?)),
            (Some(_), None) => {
                draft.warn(
                    "the column `handles` is ignored; add a column `modes` with R, W or RW for each handle",
                );
                None
            }
            (None, _) => None,
        };
        let in_header = table.metadata().iter().find(|(key, _)| key.replace(' ', "_") == "time_unit");
        let in_header = in_header.and_then(|(_, unit)| unit.parse().ok());
        let mut unitless = Vec::new();
        let mut with_unit = |(column, stated): (Column, Option<TimeUnit>)| match stated.or(in_header) {
            Some(stated) => (column, draft.stated_unit(stated)),
            None => {
                let assumed = (column, draft.chosen_unit.or(start.1).or(end.1).unwrap_or(TimeUnit::Seconds));
                unitless.push(assumed);
                assumed
            }
        };
        let columns = Self {
            kernel,
            worker,
            start: with_unit(start),
            end: with_unit(end),
            end_is_duration,
            submit: submit.map(with_unit),
            unitless,
            category: plain(&["category", "cat"])?,
            task,
            label: table.column("label")?.filter(|_| draft.is_ours()),
            priority: table.column("priority")?,
            size: table.column("size")?,
            deps,
            accesses,
            rank: plain(RANK)?.filter(|_| !draft.is_ours()),
            width: table.columns().count(),
        };
        columns.warn_of_misspellings(table, draft);
        Ok(columns)
    }

    /// Unknown columns are ignored, but one that is nearly a missing one was probably meant to count.
    fn warn_of_misspellings(&self, table: &Table, draft: &mut Draft) {
        let optional = [
            ("deps", self.deps.is_some()),
            ("dependencies", self.deps.is_some()),
            ("priority", self.priority.is_some()),
            ("submit_ns", self.submit.is_some()),
            ("size", self.size.is_some() || self.accesses.is_some()),
            ("handles", table.columns().any(|(_, name)| name == "handles")),
        ];
        for (wanted, _) in optional.into_iter().filter(|(_, found)| !found) {
            if let Some(near) = closest(wanted, table.columns().map(|(_, name)| name)) {
                draft.warn(format_args!("the column `{near}` is ignored; if `{wanted}` is meant, rename it"));
            }
        }
    }
}
