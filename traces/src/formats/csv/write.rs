//! Writes our own CSV.

use crate::Trace;
use crate::formats::access_lists::AccessLists;
use crate::formats::facts;
use crate::formats::ids::Naming;
use forerun_base::table::TableWriter;
use std::io::{self, Write};

const COLUMNS: [&str; 9] =
    ["task", "kernel", "worker", "start_ns", "end_ns", "submit_ns", "priority", "size", "deps"];

pub(in crate::formats) fn write(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let naming = Naming::of(trace);
    let (has_accesses, has_bytes) = (trace.records_accesses(), trace.accesses.any_has_size());
    let optional = [
        ("label", naming.hides_labels()),
        ("handles", has_accesses),
        ("modes", has_accesses),
        ("bytes", has_bytes),
    ];
    let needed = optional.into_iter().filter(|&(_, is_needed)| is_needed).map(|(name, _)| name);
    let columns: Vec<&str> = COLUMNS.into_iter().chain(needed).collect();
    let mut table = TableWriter::new(out, &facts::of(trace), &columns)?;
    let (mut ids, mut lists) = (String::new(), AccessLists::default());
    for node in trace.graph().tasks() {
        table.text(naming.list(&[node], &mut ids))?;
        match trace.task(node) {
            Some(task) => {
                table.text(trace.kernel_name(task.kernel))?;
                table.text(&trace.workers()[task.worker.index()].name)?;
                table.integer(Some(task.start.0));
                table.integer(Some(task.end.0));
                table.integer(task.submit.map(|submit| submit.0));
                table.integer(Some(task.priority));
                table.integer(task.size);
            }
            None => {
                for _ in 0..7 {
                    table.text("")?;
                }
            }
        }
        table.text(naming.list(trace.graph().predecessors(node), &mut ids))?;
        if naming.hides_labels() {
            table.text(&trace.label(node))?;
        }
        if has_accesses {
            lists.fill(trace, node);
            table.text(&lists.handles)?;
            table.text(&lists.modes)?;
        }
        if has_bytes {
            table.text(&lists.bytes)?;
        }
        table.end_row()?;
    }
    table.finish()
}
