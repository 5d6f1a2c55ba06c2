//! Writes a machine file, with comments that say how to edit it.

use super::{GB, MIB, VERSION, even_shares, interconnect};
use crate::machine::{Binding, CoreKind, Hierarchy, Machine, Numa};
use forerun_base::{FileError, folder_of, write_atomically};
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

pub(in crate::machine) fn write(machine: &Machine, path: &Path) -> Result<(), FileError> {
    if let Some(fault) = machine.fault() {
        return Err(FileError::new(path, "the machine cannot be written", fault));
    }
    if let Some(kind) = machine.kinds.iter().find(|kind| kind.models.is_some() && kind.models_file.is_none())
    {
        let cause = format!("the models of the `{}` cores are in no file", kind.name);
        return Err(FileError::new(path, cause, "write them, and set `models_file`"));
    }
    write_atomically(path, |out| {
        writeln!(out, "# A machine for forerun's --machine. A count is of cores, not of hardware threads.")?;
        let is_newer = machine.kinds.iter().any(has_newer_keys)
            || !machine.links.is_empty()
            || machine.hierarchy.is_known()
            || machine.binding != Binding::default();
        writeln!(out, "version = {}", if is_newer { VERSION } else { 1 })?;
        if machine.binding != Binding::default() {
            writeln!(out, "bind = \"{}\"", machine.binding)?;
        }
        for (place, (kind, shares)) in machine.kinds.iter().zip(machine.cores_per_node()).enumerate() {
            write_kind(kind, &shares, path, out)?;
            interconnect::write_memory(machine, place, out)?;
        }
        interconnect::write_links_and_routes(machine, out)?;
        write_hierarchy(&machine.hierarchy, out)?;
        if let Some(numa) = &machine.numa {
            write_numa(numa, out)?;
        }
        Ok(())
    })
}

fn has_newer_keys(kind: &CoreKind) -> bool {
    kind.accelerator.is_some()
        || kind.own_memory.is_some()
        || kind.uses_main_memory
        || !kind.kernel_speeds.is_empty()
}

pub(super) fn quoted_list(names: &[String]) -> String {
    format!("[{}]", names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", "))
}

pub(super) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn write_kind(kind: &CoreKind, shares: &[usize], path: &Path, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "\n[[cores]]\nname = {}\ncount = {}", quoted(&kind.name), kind.count)?;
    if shares != even_shares(kind.count, shares.len()) {
        writeln!(out, "per_node = {shares:?}")?;
    }
    match &kind.models_file {
        Some(models) => writeln!(out, "models = {}", quoted(&seen_from(path, models).to_string_lossy()))?,
        None => writeln!(out, "# models = \"models.csv\"  # relative to this file; the default is --models")?,
    }
    writeln!(out, "speed = {:?}  # against the models: 0.9 is a power cap of 10%", kind.speed)?;
    if let Some(accelerator) = kind.accelerator {
        writeln!(out, "accelerator = {accelerator}  # a count of workers never changes an accelerator's")?;
    }
    if !kind.kernel_speeds.is_empty() {
        let entry = |(kernel, speed): &(String, f64)| format!("{} = {speed:?}", quoted(kernel));
        writeln!(
            out,
            "kernel_speeds = {{ {} }}",
            kind.kernel_speeds.iter().map(entry).collect::<Vec<_>>().join(", ")
        )?;
    }
    writeln!(out, "cannot_run = {}", quoted_list(&kind.cannot_run))
}

fn write_hierarchy(hierarchy: &Hierarchy, out: &mut dyn Write) -> io::Result<()> {
    let bandwidth = |key: &str, value: Option<f64>, meaning: &str| match value {
        Some(value) => format!("{key} = {:?}  # {meaning}", value / GB),
        None => format!("# {key} =   # {meaning}; `forerun bench memory` measures it"),
    };
    for level in &hierarchy.caches {
        writeln!(
            out,
            "\n[[caches]]\nsize_mib = {:?}\nshared_by = {}",
            level.bytes as f64 / MIB,
            level.shared_by
        )?;
        if let Some(value) = level.bandwidth {
            writeln!(out, "gb_per_s = {:?}  # for one core", value / GB)?;
        }
    }
    if hierarchy.is_known() {
        writeln!(out, "\n[bandwidth]")?;
        writeln!(out, "{}", bandwidth("core_gb_per_s", hierarchy.core_bandwidth, "from memory to one core"))?;
        writeln!(
            out,
            "{}",
            bandwidth("node_gb_per_s", hierarchy.node_bandwidth, "from one node to all cores")
        )?;
    }
    Ok(())
}

fn write_numa(numa: &Numa, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "\n[numa]\nmemory = \"{}\"  # first-touch, interleaved or node:K", numa.memory)?;
    let meaning = "# times longer with all data on the nearest other node";
    match numa.remote_factor {
        Some(factor) => writeln!(out, "remote_factor = {factor:?}  {meaning}")?,
        None => writeln!(out, "# remote_factor = 1.3  {meaning}; the default is the models'")?,
    }
    writeln!(out, "distances = [")?;
    for row in &numa.distances {
        writeln!(out, "    {row:?},")?;
    }
    writeln!(out, "]")
}

/// The path by which `file` names `target`: relative, unless they share only the root.
fn seen_from(file: &Path, target: &Path) -> PathBuf {
    let (Ok(folder), Ok(target)) = (folder_of(file).canonicalize(), target.canonicalize()) else {
        return target.to_owned();
    };
    match folder.components().zip(target.components()).take_while(|(one, other)| one == other).count() {
        0 | 1 => target,
        shared => {
            let up = folder.components().skip(shared).map(|_| Component::ParentDir);
            up.chain(target.components().skip(shared)).collect()
        }
    }
}
