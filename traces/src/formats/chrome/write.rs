//! Writes one complete event per task and one flow arrow per dependency.

use super::FACTS_KEY;
use crate::formats::access_lists::AccessLists;
use crate::formats::ids::Naming;
use crate::formats::instant::Exact;
use crate::formats::{arrows, facts};
use crate::{Nanos, Task, TaskId, Trace};
use forerun_base::TimeUnit;
use serde_json::{Map, Value};
use std::io::{self, Write};

/// Perfetto takes thread 0 for the one whose id is its process's, so this lies above every worker's.
const PROCESS: usize = 2_000_000;
/// Past this, a JSON reader's 64-bit floats no longer hold microseconds to the nanosecond.
const LAST_EXACT: Nanos = Nanos(1 << 49);

pub(in crate::formats) fn write(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    let facts: Map<_, _> = facts::of(trace).into_iter().map(|(key, value)| (key, value.into())).collect();
    writeln!(out, r#"{{"{FACTS_KEY}":{},"displayTimeUnit":"ns","traceEvents":["#, Value::from(facts))?;
    write!(out, r#"{{"ph":"M","name":"process_name","pid":{PROCESS},"tid":0,"args":{{"name":"workers"}}}}"#)?;
    for (tid, worker) in trace.workers().iter().enumerate() {
        let name = Value::from(worker.name.as_str());
        write!(
            out,
            ",\n{{\"ph\":\"M\",\"name\":\"thread_name\",\"pid\":{PROCESS},\"tid\":{tid},\"args\":{{\"name\":{name}}}}}"
        )?;
    }
    let slices = slices(trace);
    write_nodes(trace, &slices, out)?;
    for (id, (before, after)) in (1u64..).zip(arrows::of(trace)) {
        for (phase, node) in [(r#""s""#, before), (r#""f","bp":"e""#, after)] {
            let (start, end) = slices[node.index()];
            // Viewers find an arrow's task by its time, and only the middle is in no neighbour.
            let (tid, ts) = (trace.tasks()[node.index()].worker, micros(start + Nanos((end - start).0 / 2)));
            write!(
                out,
                ",\n{{\"ph\":{phase},\"name\":\"dep\",\"cat\":\"dep\",\"id\":{id},\"pid\":{PROCESS},\"tid\":{tid},\"ts\":{ts}}}"
            )?;
        }
    }
    writeln!(out, "\n]}}")
}

/// The start and the end that are drawn for each task. No arrow can find a task of no duration, so each of those gets a
/// nanosecond, and pushes on whatever touches it. The arguments then hold the true times.
fn slices(trace: &Trace) -> Vec<(Nanos, Nanos)> {
    let tasks = trace.tasks();
    let mut slices: Vec<(Nanos, Nanos)> = tasks.iter().map(|task| (task.start, task.end)).collect();
    if tasks.iter().all(|task| task.start < task.end) {
        return slices;
    }
    let mut sources: Vec<Vec<TaskId>> = vec![Vec::new(); tasks.len()];
    for (before, after) in arrows::of(trace) {
        sources[after.index()].push(before);
    }
    // The sort is stable, so tasks with the same times stay in the order of their dependencies.
    let mut order: Vec<TaskId> =
        trace.graph().topological_order().iter().copied().filter(|id| id.index() < tasks.len()).collect();
    order.sort_by_key(|id| slices[id.index()]);
    let mut latest: Vec<Option<TaskId>> = vec![None; trace.workers().len()];
    for id in order {
        let task = &tasks[id.index()];
        let previous = latest[task.worker.index()].replace(id);
        let earlier = sources[id.index()]
            .iter()
            .chain(&previous)
            .filter(|other| tasks[other.index()].end <= task.start);
        let start = earlier.map(|other| slices[other.index()].1).fold(task.start, Nanos::max);
        slices[id.index()] = (start, task.end.max(start + Nanos(1)));
    }
    slices
}

fn write_nodes(trace: &Trace, slices: &[(Nanos, Nanos)], out: &mut dyn Write) -> io::Result<()> {
    let (naming, mut ids, mut lists) = (Naming::of(trace), String::new(), AccessLists::default());
    let kernels: Vec<String> = trace.kernels().map(|name| Value::from(name).to_string()).collect();
    let (first, last) = (trace.start(), trace.last_predecessors());
    for node in trace.graph().tasks() {
        if let Some(task) = trace.task(node) {
            let (name, tid) = (&kernels[task.kernel.index()], task.worker);
            let (start, end) = slices[node.index()];
            let (ts, dur) = (micros(start), micros(end - start));
            write!(
                out,
                ",\n{{\"ph\":\"X\",\"name\":{name},\"cat\":\"task\",\"pid\":{PROCESS},\"tid\":{tid},\"ts\":{ts},\"dur\":{dur}"
            )?;
        } else {
            let waited_for = last[node.index()].and_then(|task| trace.task(task));
            let (tid, ts) = waited_for.map_or((0, micros(first)), |task| (task.worker.0, micros(task.end)));
            write!(
                out,
                ",\n{{\"ph\":\"i\",\"name\":\"link\",\"cat\":\"link\",\"s\":\"t\",\"pid\":{PROCESS},\"tid\":{tid},\"ts\":{ts}"
            )?;
        }
        write!(out, ",\"args\":{{\"task\":\"{}\"", naming.list(&[node], &mut ids))?;
        write!(out, ",\"deps\":\"{}\"", naming.list(trace.graph().predecessors(node), &mut ids))?;
        if naming.hides_labels() {
            write!(out, ",\"label\":{}", Value::from(trace.label(node)))?;
        }
        trace.task(node).map_or(Ok(()), |task| write_details(task, slices[node.index()], out))?;
        lists.fill(trace, node);
        for (key, list) in lists.named() {
            write!(out, ",\"{key}\":\"{list}\"")?;
        }
        out.write_all(b"}}")?;
    }
    Ok(())
}

fn write_details(task: &Task, slice: (Nanos, Nanos), out: &mut dyn Write) -> io::Result<()> {
    if task.priority != 0 {
        write!(out, ",\"priority\":{}", task.priority)?;
    }
    let exact = |time: Nanos| (task.end > LAST_EXACT || slice != (task.start, task.end)).then_some(time.0);
    let details = [
        ("submit_ns", task.submit.map(|time| time.0)),
        ("size", task.size),
        ("start_ns", exact(task.start)),
        ("end_ns", exact(task.end)),
    ];
    for (key, value) in details {
        value.map_or(Ok(()), |value| write!(out, ",\"{key}\":{value}"))?;
    }
    Ok(())
}

fn micros(time: Nanos) -> Exact {
    Exact(time, TimeUnit::Micros)
}
