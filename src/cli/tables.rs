//! The tables that `-o` writes: a header and rows with nothing else, as pandas and R read them without options.

use forerun_base::table::TableWriter;
use forerun_base::{FileError, Nanos, write_atomically};
use forerun_traces::{Report, Trace};
use serde::Serialize;
use serde_json::Value;
use std::collections::HashSet;
use std::fmt;
use std::path::{Path, PathBuf};

/// Refuses a name that promises something other than CSV.
pub(crate) fn file(text: &str) -> Result<PathBuf, &'static str> {
    let extension = Path::new(text).extension().map(|extension| extension.to_string_lossy().to_lowercase());
    match extension.as_deref() {
        Some("svg" | "html" | "png" | "pdf") => {
            Err("this writes a table, so name a .csv file; --plot or `forerun view` draws")
        }
        Some("json") => Err("this writes a table, so name a .csv file; --json prints JSON"),
        Some("xlsx" | "parquet" | "tsv") => Err("tables are written as CSV, so name a .csv file"),
        _ => Ok(text.into()),
    }
}

/// Writes a column for each field that any row has, apart from lists.
pub(crate) fn write_rows(path: &Path, rows: impl IntoIterator<Item = impl Serialize>) -> anyhow::Result<()> {
    let rows: Vec<Value> = rows.into_iter().map(serde_json::to_value).collect::<Result<_, _>>()?;
    let (mut columns, mut seen) = (Vec::new(), HashSet::new());
    for (key, value) in rows.iter().filter_map(Value::as_object).flatten() {
        if !value.is_array() && seen.insert(key) {
            columns.push(key.as_str());
        }
    }
    Ok(write_atomically(path, |out| {
        let mut table = TableWriter::new(out, &[], &columns)?;
        for row in &rows {
            for &key in &columns {
                match &row[key] {
                    Value::String(text) => table.text(text)?,
                    other => table.optional(Some(other).filter(|value| !value.is_null()))?,
                }
            }
            table.end_row()?;
        }
        table.finish()
    })?)
}

/// Prints with every nanosecond.
struct Seconds(Nanos);

impl fmt::Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:09}", self.0.0 / 1_000_000_000, self.0.0 % 1_000_000_000)
    }
}

/// Writes a row for each task. Times count from the first start, and cells that need dependencies are empty without them.
pub(crate) fn write_tasks(path: &Path, trace: &Trace, report: &Report) -> Result<(), FileError> {
    let columns = [
        "task",
        "kernel",
        "worker",
        "kind",
        "start_s",
        "end_s",
        "duration_s",
        "ready_s",
        "wait_s",
        "slack_s",
        "critical",
        "priority",
        "size",
    ];
    let (origin, reports) = (trace.start(), report.task_reports(trace));
    write_atomically(path, |out| {
        let mut table = TableWriter::new(out, &[], &columns)?;
        for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
            table.text(&trace.label(id))?;
            table.text(trace.kernel_name(task.kernel))?;
            table.text(&trace.workers()[task.worker.index()].name)?;
            table.text(report.kinds.name_of(task.worker))?;
            for time in [task.start - origin, task.end - origin, task.duration()] {
                table.number(Seconds(time))?;
            }
            let own = reports.as_ref().map(|reports| reports[id.index()]);
            table.optional(own.map(|own| Seconds(own.ready - origin)))?;
            table.optional(own.map(|own| Seconds(own.wait)))?;
            table.optional(own.map(|own| Seconds(own.slack)))?;
            table.optional(own.map(|own| own.is_critical))?;
            table.integer(Some(task.priority));
            table.integer(task.size);
            table.end_row()?;
        }
        table.finish()
    })
}
