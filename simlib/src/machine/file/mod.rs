//! The machine file: TOML that people type and edit.

mod interconnect;
mod write;

pub(super) use write::write;

use super::{CacheLevel, CoreKind, Hierarchy, Machine, Memory, Numa};
use crate::document::{self, Section, Value};
use crate::models::Models;
use forerun_base::{FileError, Input};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Version 2 added accelerators, their links, speeds by kernel, `bind`, `caches` and `bandwidth`.
/// A machine without them is still written as version 1.
const VERSION: u64 = 2;
const KIND_KEYS: [&str; 8] =
    ["name", "count", "models", "speed", "kernel_speeds", "cannot_run", "per_node", "accelerator"];
const NUMA_KEYS: [&str; 4] = ["nodes", "distances", "remote_factor", "memory"];
const MIB: f64 = (1 << 20) as f64;
const GB: f64 = 1e9;
const WORKERS: u64 = Machine::MOST_WORKERS as u64;

pub(super) type ReadModels<'a> = &'a dyn Fn(&Path) -> Result<Models, FileError>;

pub(super) fn read(input: Input, read_models: ReadModels<'_>) -> Result<Machine, FileError> {
    document::read(
        input,
        VERSION,
        &["cores", "numa", "bind", "caches", "bandwidth", "links", "routes"],
        |top| {
            let cores = top.require("cores", "a line `[[cores]]` and below it `count = 8`")?;
            let mut numa = top.optional("numa", read_numa)?;
            let (mut machine, mut models) = (Machine::new([]), HashMap::new());
            interconnect::read_links(&top, &mut machine)?;
            cores.each(|value| {
                let section = value.section(&[&KIND_KEYS[..], &interconnect::KIND_KEYS].concat())?;
                let mut kind = read_kind(&section, &mut models, read_models)?;
                interconnect::read_memory(&section, &machine, &mut kind)?;
                if machine.kinds.iter().any(|other| other.name.eq_ignore_ascii_case(&kind.name)) {
                    let cause = format!("two kinds of core are called `{}`", kind.name);
                    return Err(value.error(cause, "give each its own `name`"));
                }
                if machine.kinds.len() == Machine::MOST_KINDS
                    || machine.workers() + kind.count > Machine::MOST_WORKERS
                {
                    let remedy = format!("keep to {WORKERS} cores of {} kinds", Machine::MOST_KINDS);
                    return Err(value.error("the machine is too large", remedy));
                }
                place(&section, kind.count, numa.as_mut())?;
                machine.kinds.push(kind);
                Ok(())
            })?;
            if machine.workers() == 0 {
                return Err(cores.error("the machine has no cores", "give some kind a `count` above 0"));
            }
            interconnect::read_routes(&top, &mut machine)?;
            let binding = top.optional("bind", |bind| {
                bind.text()?.parse().map_err(|_| bind.wrong("\"close\" or \"spread\""))
            })?;
            Ok(Machine {
                numa,
                hierarchy: read_hierarchy(&top)?,
                binding: binding.unwrap_or_default(),
                ..machine
            })
        },
    )
}

fn read_hierarchy(top: &Section<'_>) -> Result<Hierarchy, FileError> {
    let bandwidth = |section: &Section<'_>, key| {
        section.optional(key, |value| Ok(GB * value.within(0.001..=1e6, "gigabytes a second")?))
    };
    let mut hierarchy = Hierarchy::default();
    for value in top.optional("caches", |caches| caches.each(Ok))?.unwrap_or_default() {
        let section = value.section(&["size_mib", "shared_by", "gb_per_s"])?;
        let size = section.require("size_mib", "`size_mib = 32`")?;
        let bytes = (MIB * size.within(0.001..=262_144.0, "mebibytes")?).round() as u64;
        let shared_by = section.require("shared_by", "`shared_by = 8`")?.integer(1..=WORKERS)? as usize;
        if hierarchy.caches.len() == Hierarchy::MOST_LEVELS {
            return Err(value.error(
                "there are too many levels of cache",
                "give one `[[caches]]` for each level, not for each cache",
            ));
        }
        if hierarchy.caches.last().is_some_and(|inner| {
            inner.shared_by > shared_by || (inner.shared_by == shared_by && inner.bytes > bytes)
        }) {
            return Err(value.error(
                "this cache lies inside the one before it",
                "list the caches from the core outwards",
            ));
        }
        hierarchy.caches.push(CacheLevel { bytes, shared_by, bandwidth: bandwidth(&section, "gb_per_s")? });
    }
    if let Some(section) =
        top.optional("bandwidth", |value| value.section(&["core_gb_per_s", "node_gb_per_s"]))?
    {
        hierarchy.core_bandwidth = bandwidth(&section, "core_gb_per_s")?;
        hierarchy.node_bandwidth = bandwidth(&section, "node_gb_per_s")?;
    }
    Ok(hierarchy)
}

fn read_kind(
    section: &Section<'_>,
    known: &mut HashMap<PathBuf, Arc<Models>>,
    read_models: ReadModels<'_>,
) -> Result<CoreKind, FileError> {
    let count = section.require("count", "`count = 8`")?.integer(0..=WORKERS)?;
    let mut kind =
        CoreKind::new(section.optional("name", |name| name.text())?.unwrap_or("cpu"), count as usize);
    kind.speed = section.optional("speed", |speed| speed.finite_factor())?.unwrap_or(1.0);
    let kernels = |list: Value<'_>| list.each(|kernel| kernel.text().map(str::to_owned));
    kind.cannot_run = section.optional("cannot_run", kernels)?.unwrap_or_default();
    for (kernel, speed) in section.optional("kernel_speeds", |speeds| speeds.entries())?.unwrap_or_default() {
        kind.kernel_speeds.push((kernel.to_owned(), speed.factor()?));
    }
    kind.accelerator = section.optional("accelerator", |value| value.boolean())?;
    kind.models_file = section.optional("models", |models| models.path())?;
    if let Some(path) = &kind.models_file {
        if !known.contains_key(path) {
            known.insert(path.clone(), Arc::new(read_models(path)?));
        }
        kind.models = known.get(path).cloned();
    }
    Ok(kind)
}

fn read_numa(value: Value<'_>) -> Result<Numa, FileError> {
    let section = value.section(&NUMA_KEYS)?;
    let nodes =
        section.optional("nodes", |nodes| Ok(nodes.integer(1..=Numa::MOST_NODES as u64)? as usize))?;
    let distances = match (section.get("distances"), nodes) {
        (Some(distances), _) => read_distances(distances, nodes)?,
        (None, Some(nodes)) => Numa::usual_distances(nodes),
        (None, None) => return Err(value.error("`numa` names no nodes", "add `nodes = 2`, or `distances`")),
    };
    let mut numa = Numa::new(Vec::new(), distances);
    numa.remote_factor = section.optional("remote_factor", |factor| factor.finite_factor())?;
    if let Some(memory) = section.get("memory") {
        let parsed = memory.text()?.parse::<Memory>();
        numa.memory = parsed.map_err(|unknown| memory.error(unknown.cause(), unknown.remedy()))?;
        if matches!(numa.memory, Memory::OneNode(node) if node >= numa.distances.len()) {
            return Err(memory.wrong(&format!("a node from 0 to {}", numa.distances.len() - 1)));
        }
    }
    Ok(numa)
}

fn read_distances(value: Value<'_>, nodes: Option<usize>) -> Result<Vec<Vec<u32>>, FileError> {
    let rows = value.each(|row| Ok((row, row.each(|far| Ok(far.integer(0..=u32::MAX.into())? as u32))?)))?;
    let nodes = nodes.unwrap_or(rows.len().clamp(1, Numa::MOST_NODES));
    let remedy = format!("write {nodes} rows of {nodes}, as in [[10, 20], [20, 10]] for 2 nodes");
    if rows.len() != nodes {
        return Err(value.error(format!("`distances` has {} rows", rows.len()), remedy));
    }
    for (node, (value, row)) in rows.iter().enumerate() {
        if row.len() != nodes {
            return Err(value.error(format!("node {node} has {} distances", row.len()), remedy));
        }
        if row.iter().any(|&far| far < row[node]) {
            let cause = format!("node {node} is nearer to another node than to itself");
            return Err(value.error(cause, "give latencies, the least of each row on the diagonal"));
        }
    }
    Ok(rows.into_iter().map(|(_, row)| row).collect())
}

/// Puts the next `count` workers on their nodes.
fn place(section: &Section<'_>, count: usize, numa: Option<&mut Numa>) -> Result<(), FileError> {
    let (numa, shares) = match (numa, section.get("per_node")) {
        (None, None) => return Ok(()),
        (None, Some(value)) => return Err(value.error("there are no NUMA nodes", "add a `[numa]` table")),
        (Some(numa), None) => {
            let shares = even_shares(count, numa.distances.len());
            (numa, shares)
        }
        (Some(numa), Some(value)) => {
            let shares = value.each(|share| Ok(share.integer(0..=WORKERS)? as usize))?;
            let (nodes, placed) = (numa.distances.len(), shares.iter().sum::<usize>());
            if (shares.len(), placed) != (nodes, count) {
                return Err(value.error(
                    format!("`per_node` puts {placed} cores on {} nodes", shares.len()),
                    format!("write {nodes} numbers that add up to {count}, or leave it out for even shares"),
                ));
            }
            (numa, shares)
        }
    };
    let nodes = shares.into_iter().enumerate().flat_map(|(node, share)| std::iter::repeat_n(node, share));
    numa.node_of_worker.extend(nodes);
    Ok(())
}

fn even_shares(count: usize, nodes: usize) -> Vec<usize> {
    (0..nodes).map(|node| count / nodes + usize::from(node < count % nodes)).collect()
}
