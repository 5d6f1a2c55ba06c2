//! Writes a state for each task and a link for each dependency, in the order of time.

use super::SIGNATURE;
use crate::formats::access_lists::AccessLists;
use crate::formats::escape::{encode, write_facts};
use crate::formats::instant::Exact;
use crate::formats::{arrows, colours, facts};
use crate::{Nanos, TaskId, Trace};
use forerun_base::TimeUnit;
use std::io::{self, Write};

/// Each kind of event with its fields. Its place here is its id.
const DEFINITIONS: [(&str, &str); 12] = [
    ("DefineContainerType", "Alias Type Name"),
    ("DefineStateType", "Alias Type Name"),
    ("DefineEventType", "Alias Type Name"),
    ("DefineLinkType", "Alias Type StartContainerType EndContainerType Name"),
    ("DefineEntityValue", "Alias Type Name Color"),
    ("CreateContainer", "Time Alias Type Container Name"),
    ("DestroyContainer", "Time Type Name"),
    ("PushState", "Time Type Container Value SubmitNs Priority Size Handles Modes Bytes Task Label Deps"),
    ("PopState", "Time Type Container Task"),
    ("NewEvent", "Time Type Container Value Task Label Deps"),
    ("StartLink", "Time Type Container Value StartContainer Key"),
    ("EndLink", "Time Type Container Value EndContainer Key"),
];

#[derive(Clone, Copy)]
enum Step {
    Push(TaskId),
    Pop(TaskId),
    Link(TaskId),
    Leave(TaskId, u32),
    Arrive(TaskId, u32),
}

pub(in crate::formats) fn write(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    write_header(trace, out)?;
    let worker = |id: TaskId| trace.tasks()[id.index()].worker;
    let mut lists = AccessLists::default();
    for (time, step) in steps(trace) {
        let time = Exact(time, TimeUnit::Millis);
        match step {
            Step::Push(id) => {
                let task = &trace.tasks()[id.index()];
                let [submit, size] = [task.submit.map(|time| time.0), task.size]
                    .map(|value| value.map_or("-".to_owned(), |value| value.to_string()));
                write!(
                    out,
                    "7 {time} S w{} k{} {submit} {} {size}",
                    task.worker, task.kernel, task.priority
                )?;
                lists.fill(trace, id);
                for list in [&lists.handles, &lists.modes, &lists.bytes] {
                    match list.is_empty() {
                        true => write!(out, " -")?,
                        false => write!(out, " \"{list}\"")?,
                    }
                }
                write_node(trace, id, out)?;
            }
            Step::Pop(id) => writeln!(out, "8 {time} S w{} {id}", worker(id))?,
            Step::Link(id) => write!(out, "9 {time} E run link").and_then(|()| write_node(trace, id, out))?,
            Step::Leave(id, key) => writeln!(out, "10 {time} D run dep w{} {key}", worker(id))?,
            Step::Arrive(id, key) => writeln!(out, "11 {time} D run dep w{} {key}", worker(id))?,
        }
    }
    let end = Exact(trace.end(), TimeUnit::Millis);
    for worker in 0..trace.workers().len() {
        writeln!(out, "6 {end} W w{worker}")?;
    }
    writeln!(out, "6 {end} R run")
}

fn write_header(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{SIGNATURE}")?;
    for (id, (kind, fields)) in DEFINITIONS.iter().enumerate() {
        writeln!(out, "%EventDef Paje{kind} {id}")?;
        for field in fields.split(' ') {
            let kind = match field {
                "Time" => "date",
                "Color" => "color",
                _ => "string",
            };
            writeln!(out, "% {field} {kind}")?;
        }
        writeln!(out, "%EndEventDef")?;
    }
    write_facts(&facts::of(trace), "#", out)?;
    writeln!(out, "0 R 0 Run\n0 W R Worker\n1 S W Task\n2 E R Link\n3 D R W W Dependency")?;
    for (index, name) in trace.kernels().enumerate() {
        let [red, green, blue] = colours::of_kernel(index).map(|part| f64::from(part) / 255.0);
        writeln!(out, "4 k{index} S \"{}\" \"{red:.2} {green:.2} {blue:.2}\"", encode(name))?;
    }
    writeln!(out, "5 0 run R 0 run")?;
    let workers = trace.workers().iter().enumerate();
    for (index, worker) in workers {
        writeln!(out, "5 0 w{index} W run \"{}\"", encode(&worker.name))?;
    }
    Ok(())
}

fn write_node(trace: &Trace, node: TaskId, out: &mut dyn Write) -> io::Result<()> {
    match trace.labels.given(node.index()) {
        Some("-") => write!(out, " {node} %2D")?,
        Some(label) => write!(out, " {node} \"{}\"", encode(label))?,
        None => write!(out, " {node} -")?,
    }
    let Some((first, others)) = trace.graph().predecessors(node).split_first() else {
        return writeln!(out, " -");
    };
    write!(out, " \"{first}")?;
    for before in others {
        write!(out, " {before}")?;
    }
    writeln!(out, "\"")
}

/// At one instant, the order in which steps are added here holds.
fn steps(trace: &Trace) -> Vec<(Nanos, Step)> {
    let task = |id: TaskId| &trace.tasks()[id.index()];
    let in_turn = trace.timelines().into_iter().flatten();
    let mut steps: Vec<_> =
        in_turn.flat_map(|id| [(task(id).start, Step::Push(id)), (task(id).end, Step::Pop(id))]).collect();
    let links = trace.graph().tasks().zip(trace.release_times()).skip(trace.tasks().len());
    steps.extend(links.map(|(id, released)| (released.unwrap_or_default(), Step::Link(id))));
    for (key, (before, after)) in (0..).zip(arrows::of(trace)) {
        let arrival = task(after).start;
        steps.extend([
            (task(before).end.min(arrival), Step::Leave(before, key)),
            (arrival, Step::Arrive(after, key)),
        ]);
    }
    steps.sort_by_key(|&(time, _)| time);
    steps
}
