//! DOT: a trace as a graph whose nodes carry their workers and times, and a graph joined to a trace.

mod join;
mod parsec;

pub(super) use join::join;

use super::access_lists::AccessLists;
use super::colours;
use super::draft::Draft;
use super::escape::{decode, encode, read_fact, write_facts};
use super::facts::{self, VERSION_KEY};
use super::ids::Naming;
use crate::{Nanos, Node, Task, Trace};
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input, Names, TimeUnit};
use forerun_graphs::{GraphFormat, TaskGraph, WeightUnit};
use std::io::{self, BufRead, Write};

const COMMENT: &str = "//";
const MOST_FACTS: usize = 1 << 22;
const KEYS: [&str; 11] = [
    "kernel",
    "worker",
    "start_ns",
    "end_ns",
    "submit_ns",
    "priority",
    "task_size",
    "task_label",
    "handles",
    "modes",
    "bytes",
];

pub(super) fn recognises(head: &str) -> bool {
    read_fact(head.lines().next().unwrap_or_default(), COMMENT).is_some_and(|(key, _)| key == VERSION_KEY)
        || (GraphFormat::recognise(head) == Some(GraphFormat::Dot) && head.contains("start_ns="))
}

pub(super) fn write(trace: &Trace, out: &mut dyn Write) -> io::Result<()> {
    write_facts(&facts::of(trace), COMMENT, out)?;
    let (naming, mut id, mut names) = (Naming::of(trace), String::new(), Names::default());
    for node in trace.graph().tasks() {
        names.intern(naming.list(&[node], &mut id));
    }
    let durations = trace.graph().tasks().map(|node| trace.duration(node).as_f64()).collect();
    let graph = TaskGraph::new(trace.graph().clone()).with_names(names);
    let graph = graph.with_weights(durations, WeightUnit::Time(TimeUnit::Nanos)).map_err(io::Error::other)?;
    graph.write_dot_with(out, |node, attributes| {
        if naming.hides_labels() {
            attributes.add("task_label", encode(&trace.label(node)));
        }
        let Some(task) = trace.task(node) else {
            attributes.add("shape", "point");
            return;
        };
        let (kernel, [red, green, blue]) =
            (trace.kernel_name(task.kernel), colours::of_kernel(task.kernel.index()));
        // Graphviz reads `&lt;` in a label as `<`.
        attributes.add(
            "label",
            format!("{kernel} {}\n{}", trace.label(node), task.duration()).replace('&', "&amp;"),
        );
        attributes.add("style", "filled").add("fillcolor", format_args!("#{red:02x}{green:02x}{blue:02x}"));
        attributes
            .add("kernel", encode(kernel))
            .add("worker", encode(&trace.workers()[task.worker.index()].name));
        attributes.add("start_ns", task.start.0).add("end_ns", task.end.0).add("priority", task.priority);
        for (key, value) in [("submit_ns", task.submit.map(|time| time.0)), ("task_size", task.size)] {
            if let Some(value) = value {
                attributes.add(key, value);
            }
        }
        let mut lists = AccessLists::default();
        lists.fill(trace, node);
        for (key, list) in lists.named() {
            attributes.add(key, encode(list));
        }
    })
}

pub(super) fn read(mut input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let (mut line, mut above) = (String::new(), Vec::new());
    // The buffer may end between the two slashes.
    let starts_comment = |next: &[u8]| next == b"/" || next.starts_with(COMMENT.as_bytes());
    while input.fill_buf().is_ok_and(starts_comment) && above.len() < MOST_FACTS {
        input.next_line(&mut line)?;
        above.extend(read_fact(&line, COMMENT));
    }
    let promise = facts::apply(&above, draft)?;
    let (mut name, mut values, mut outcome) = (String::new(), <[String; KEYS.len()]>::default(), Ok(()));
    let graph = TaskGraph::read_dot_with(input, |node, key, value| {
        if node != name {
            outcome = outcome.clone().and_then(|()| add_node(&name, &mut values, draft));
            node.clone_into(&mut name);
        }
        if let Some(index) = KEYS.iter().position(|&known| known == key) {
            decode(value).as_ref().clone_into(&mut values[index]);
        }
    })?;
    outcome.and_then(|()| add_node(&name, &mut values, draft))?;
    let node = |task| {
        let name = graph.name(task);
        draft.ids.find(&name).map_or_else(|| draft.add(Some(&name), None), Ok)
    };
    let nodes: Vec<Node> = graph.graph().tasks().map(node).collect::<Result<_, _>>()?;
    for (before, after) in graph.graph().edges() {
        draft.builder.edge(nodes[before.index()], nodes[after.index()]);
    }
    promise.check(draft)
}

/// Adds the node whose attributes have just been read: as a task if it has times, and else as a link.
fn add_node(name: &str, values: &mut [String; KEYS.len()], draft: &mut Draft) -> Result<(), FileError> {
    let [kernel, worker, start, end, submit, priority, size, label, handles, modes, bytes] =
        std::mem::take(values);
    let task = match (draft.optional_number("start_ns", &start)?, draft.optional_number("end_ns", &end)?) {
        (None, None) if name.is_empty() || draft.ids.find(name).is_some() => return Ok(()),
        (None, None) => None,
        (Some(start), Some(end)) if !kernel.is_empty() && !worker.is_empty() => {
            let mut task = Task::new(
                draft.builder.kernel(&kernel),
                draft.builder.worker(&worker),
                Nanos(start),
                Nanos(end),
            );
            task.submit = draft.optional_number("submit_ns", &submit)?.map(Nanos);
            task.priority = draft.optional_number("priority", &priority)?.unwrap_or(0);
            task.size = draft.optional_number("task_size", &size)?;
            Some(task)
        }
        _ => {
            let cause = format!("the node `{}` is only partly a task", excerpt(name));
            return Err(draft.error(cause, "give it kernel, worker, start_ns and end_ns in one statement"));
        }
    };
    let node = draft.add(Some(name), task)?;
    if !label.is_empty() {
        draft.builder.label(node, &label);
    }
    draft.add_accesses(node, "", [&handles, &modes, &bytes])
}
