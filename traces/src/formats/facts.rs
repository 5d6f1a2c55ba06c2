//! What our own files say above their tasks, as keys and values that every format can carry.

use super::draft::{Draft, MOST_WORKERS};
use super::{loops, transfers};
use crate::{Trace, Worker};
use forerun_base::words::{counted, excerpt};
use forerun_base::{FileError, grouped};
use std::ops::RangeInclusive;

pub(super) const VERSION_KEY: &str = "forerun trace";
const VERSION: usize = 2;
const MOST_METADATA: usize = 10_000;
/// One line may give a kind to every worker, and each keeps a copy.
const LONGEST_KIND: usize = 256;
/// Sets a key of the run's metadata apart from ours of the same name.
const METADATA_PREFIX: &str = "run.";

/// The format version, the counts, the metadata, and all that the tasks do not tell of workers and kernels.
pub(super) fn of(trace: &Trace) -> Vec<(String, String)> {
    let fact = |key: &str, value: &dyn ToString| (key.to_owned(), value.to_string());
    let links = trace.graph().len() - trace.tasks().len();
    let version = version_needed(trace);
    let mut facts = vec![fact(VERSION_KEY, &version), fact("tasks", &trace.tasks().len())];
    facts.extend((links > 0).then(|| fact("links", &links)));
    facts.extend([fact("edges", &trace.graph().edge_count()), fact("workers", &trace.workers().len())]);
    for (key, value) in trace.metadata().iter() {
        let prefix = if is_reserved(&key.to_lowercase(), version) { METADATA_PREFIX } else { "" };
        facts.push((format!("{prefix}{key}"), value.to_owned()));
    }
    let renamed =
        trace.workers().iter().enumerate().filter(|(index, worker)| worker.name != index.to_string());
    facts.extend(renamed.map(|(index, worker)| (format!("worker.{index}"), worker.name.clone())));
    facts.extend(runs(trace.workers(), "kind", |worker| worker.kind.clone()));
    facts.extend(runs(trace.workers(), "numa_node", |worker| worker.numa_node.map(|node| node.to_string())));
    facts.extend(runs(trace.workers(), "memory_node", |worker| {
        worker.memory_node.map(|node| node.to_string())
    }));
    facts.extend(runs(trace.workers(), "rank", |worker| worker.rank.map(|rank| rank.to_string())));
    if !kernels_appear_in_order(trace) {
        facts
            .extend(trace.kernels().enumerate().map(|(index, name)| fact(&format!("kernel.{index}"), &name)));
    }
    facts.extend(transfers::facts(trace));
    facts.extend(loops::facts(trace));
    facts
}

/// Version 2 added accesses, transfers, loops, memory nodes and ranks. A trace without them stays readable by older releases.
fn version_needed(trace: &Trace) -> usize {
    let has_newer_facts = |worker: &Worker| worker.memory_node.is_some() || worker.rank.is_some();
    if trace.records_accesses()
        || !trace.transfers().is_empty()
        || !trace.loops().is_empty()
        || trace.workers().iter().any(has_newer_facts)
    {
        VERSION
    } else {
        1
    }
}

/// What a file of this version can say of its workers.
fn worker_facts(version: usize) -> &'static [&'static str] {
    let all = &["worker", "kind", "numa_node", "memory_node", "rank"];
    if version < 2 { &all[..3] } else { all }
}

fn is_reserved(key: &str, version: usize) -> bool {
    match key.split_once('.') {
        Some((stem, _)) => {
            worker_facts(version).contains(&stem)
                || ["kernel", "run"].contains(&stem)
                || (version > 1 && [transfers::STEM, loops::STEM].contains(&stem))
        }
        None => [VERSION_KEY, "tasks", "links", "edges", "workers"].contains(&key),
    }
}

/// One fact for each run of workers that agree: `kind.0-15: cpu`.
fn runs(workers: &[Worker], stem: &str, value: impl Fn(&Worker) -> Option<String>) -> Vec<(String, String)> {
    let (mut facts, mut first) = (Vec::new(), 0);
    for run in workers.chunk_by(|a, b| value(a) == value(b)) {
        let last = if run.len() > 1 { format!("-{}", first + run.len() - 1) } else { String::new() };
        facts.extend(value(&run[0]).map(|value| (format!("{stem}.{first}{last}"), value)));
        first += run.len();
    }
    facts
}

fn kernels_appear_in_order(trace: &Trace) -> bool {
    let seen = trace.tasks().iter().map(|task| task.kernel.index());
    seen.into_iter().try_fold(0, |count, kernel| (kernel <= count).then_some(count.max(kernel + 1)))
        == Some(trace.kernels().len())
}

/// How many tasks and links a file of ours was written with.
#[derive(Clone, Copy, Default)]
pub(super) struct Promise {
    tasks: usize,
    pub(super) links: usize,
}

impl Promise {
    pub(super) fn check(self, draft: &Draft) -> Result<(), FileError> {
        let tasks = draft.builder.task_count();
        let counts = [(tasks, self.tasks, "task"), (draft.builder.node_count() - tasks, self.links, "link")];
        let Some((found, promised, noun)) = counts.into_iter().find(|(found, promised, _)| found < promised)
        else {
            return Ok(());
        };
        Err(draft.error(
            format!(
                "the file is cut short: it holds {} of its {}",
                grouped(found as u64),
                counted(promised, noun)
            ),
            format!(
                "copy it again; if you removed some on purpose, remove the `{noun}s:` line at its top too"
            ),
        ))
    }
}

/// Takes in the facts of a file, before any of its tasks. Those of another tool's file are all metadata.
pub(super) fn apply(facts: &[(String, String)], draft: &mut Draft) -> Result<Promise, FileError> {
    let value = |key: &str| facts.iter().find(|(found, _)| found == key).map(|(_, value)| value.as_str());
    let ours = value(VERSION_KEY).is_some();
    let version = value(VERSION_KEY).and_then(|version| version.parse().ok()).unwrap_or(VERSION);
    let metadata = facts.iter().filter_map(|(key, value)| match ours && is_reserved(key, version) {
        true => Some((key.strip_prefix(METADATA_PREFIX)?, value)),
        false => Some((key.as_str(), value)),
    });
    for (count, (key, value)) in metadata.enumerate() {
        if count == MOST_METADATA {
            return Err(draft.error("there are more than 10,000 lines of metadata", "remove some"));
        }
        draft.builder.metadata().set(key, value);
    }
    if !ours {
        return Ok(Promise::default());
    }
    let count = |key: &str| {
        value(key).map(|text| text.parse::<usize>().map_err(|_| damaged(draft, key, text))).transpose()
    };
    if let Some(version) = count(VERSION_KEY)?.filter(|&version| version > VERSION) {
        let cause = format!("the trace has format version {version}, and this forerun reads up to {VERSION}");
        return Err(draft.error(cause, "install a newer forerun"));
    }
    let promise = Promise { tasks: count("tasks")?.unwrap_or(0), links: count("links")?.unwrap_or(0) };
    let (edges, workers) = (count("edges")?, count("workers")?.unwrap_or(0));
    if workers > MOST_WORKERS {
        return Err(draft.error("there are more than 1,048,576 workers", "correct the `workers` line"));
    }
    draft.promised_edges = edges;
    add_workers(facts, workers, worker_facts(version), draft)?;
    for (_, name) in facts.iter().filter(|(key, _)| key.starts_with("kernel.")) {
        draft.builder.kernel(name);
    }
    let lines_of = |wanted: &'static str| {
        facts.iter().filter(move |(key, _)| {
            version > 1 && key.split_once('.').is_some_and(|(stem, _)| stem == wanted)
        })
    };
    draft.loop_lines.extend(lines_of(loops::STEM).cloned());
    for (key, line) in lines_of(transfers::STEM) {
        let listed = transfers::parse(line).ok_or_else(|| damaged(draft, key, line))?;
        draft.transfers.extend(listed);
    }
    Ok(promise)
}

fn add_workers(
    facts: &[(String, String)],
    count: usize,
    stems: &[&str],
    draft: &mut Draft,
) -> Result<(), FileError> {
    let mut workers: Vec<Worker> = (0..count).map(|index| Worker::named(index.to_string())).collect();
    // Each worker has one value of each fact, so more than that is damage, and could take long.
    let mut settings_left = stems.len() * count;
    for (key, value) in facts {
        let Some((stem, range)) = key.split_once('.').filter(|(stem, _)| stems.contains(stem)) else {
            continue;
        };
        let number = || value.parse().map(Some).map_err(|_| damaged(draft, key, value));
        let chosen =
            span(range).and_then(|span| workers.get_mut(span)).ok_or_else(|| damaged(draft, key, value))?;
        settings_left = settings_left.checked_sub(chosen.len()).ok_or_else(|| damaged(draft, key, value))?;
        if chosen.len() > 1 && value.len() > LONGEST_KIND {
            return Err(damaged(draft, key, value));
        }
        for worker in chosen {
            match stem {
                "worker" => worker.name.clone_from(value),
                "kind" => worker.kind = Some(value.clone()),
                "numa_node" => worker.numa_node = number()?,
                "memory_node" => worker.memory_node = number()?,
                _ => worker.rank = number()?,
            }
        }
    }
    for worker in workers {
        let id = draft.builder.worker(&worker.name);
        *draft.builder.worker_mut(id) = worker;
    }
    draft.listed_workers = Some(draft.builder.worker_count());
    Ok(())
}

fn span(text: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    Some(first.parse().ok()?..=last.parse().ok()?)
}

pub(super) fn damaged(draft: &Draft, key: &str, value: &str) -> FileError {
    let cause = format!("`{}: {}` above the tasks makes no sense", excerpt(key), excerpt(value));
    draft.error(cause, "correct or remove that line")
}
