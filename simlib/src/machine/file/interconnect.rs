//! The keys of a machine file that describe own memories, links and routes.

use super::write::{quoted, quoted_list};
use super::{GB, WORKERS};
use crate::document::{Section, Value};
use crate::machine::{CoreKind, Link, Machine, OwnMemory, Route};
use forerun_base::{FileError, Nanos};
use std::io::{self, Write};

pub(super) const KIND_KEYS: [&str; 6] =
    ["memory_gib", "workers_per_memory", "link_gb_per_s", "link_latency_us", "through", "uses_main_memory"];
const GIB: f64 = (1 << 30) as f64;

fn bandwidth(value: Value<'_>) -> Result<f64, FileError> {
    Ok((GB * value.within(0.001..=1e6, "gigabytes a second")?).round())
}

fn latency(value: Value<'_>) -> Result<Nanos, FileError> {
    Ok(Nanos::rounded(1e3 * value.within(0.0..=1e6, "microseconds")?))
}

fn tables<'a>(top: &Section<'a>, key: &str) -> Result<Vec<Value<'a>>, FileError> {
    let tables = top.get(key).map(|list| list.each(Ok)).transpose()?.unwrap_or_default();
    match tables.get(Machine::MOST_LINKS) {
        Some(extra) => {
            Err(extra.error(format!("there are more than 10,000 {key}"), "keep those that you need"))
        }
        None => Ok(tables),
    }
}

fn link_names(list: Value<'_>, machine: &Machine) -> Result<Vec<String>, FileError> {
    list.each(|value| {
        let name = value.text()?;
        machine
            .link_named(name)
            .map_err(|remedy| value.error(format!("there is no link `{name}`"), remedy))?;
        Ok(name.to_owned())
    })
}

pub(super) fn read_links(top: &Section<'_>, machine: &mut Machine) -> Result<(), FileError> {
    for value in tables(top, "links")? {
        let section = value.section(&["name", "gb_per_s", "latency_us"])?;
        let name = section.require("name", "`name = \"host\"`")?.text()?;
        if machine.links.iter().any(|link| link.name == name) {
            return Err(value.error(format!("two links are called `{name}`"), "give each its own `name`"));
        }
        let bandwidth = bandwidth(section.require("gb_per_s", "`gb_per_s = 24`")?)?;
        machine.links.push(Link::new(
            name,
            bandwidth,
            section.optional("latency_us", latency)?.unwrap_or_default(),
        ));
    }
    Ok(())
}

pub(super) fn read_memory(
    section: &Section<'_>,
    machine: &Machine,
    kind: &mut CoreKind,
) -> Result<(), FileError> {
    let memory = OwnMemory {
        bytes: section.optional("memory_gib", |size| {
            Ok((GIB * size.within(1e-6..=1e6, "gibibytes")?).round() as u64)
        })?,
        shared_by: section.optional("workers_per_memory", |count| count.integer(1..=WORKERS))?.unwrap_or(1)
            as usize,
        bandwidth: section.optional("link_gb_per_s", bandwidth)?,
        latency: section.optional("link_latency_us", latency)?,
        through: section.optional("through", |list| link_names(list, machine))?.unwrap_or_default(),
    };
    kind.own_memory = Some(memory).filter(|memory| *memory != OwnMemory::default());
    if let Some(value) = section.get("uses_main_memory") {
        kind.uses_main_memory = value.boolean()?;
        if kind.uses_main_memory && kind.own_memory.is_some() {
            return Err(
                value.error("this kind also describes its own memory", "remove this key, or those others")
            );
        }
    }
    Ok(())
}

pub(super) fn read_routes(top: &Section<'_>, machine: &mut Machine) -> Result<(), FileError> {
    let mut taken = std::collections::HashSet::new();
    for value in tables(top, "routes")? {
        let section = value.section(&["from", "to", "links", "both_ways"])?;
        let end = |key: &str| {
            let value = section.require(key, &format!("`{key} = \"main\"`"))?;
            let name = value.text()?;
            let unknown = |remedy| value.error(format!("there is no memory `{name}`"), remedy);
            Ok::<_, FileError>((name, machine.memory_named(name).map_err(unknown)?))
        };
        let (from, to) = (end("from")?, end("to")?);
        let links = link_names(section.require("links", "`links = [\"host\"]`")?, machine)?;
        if links.is_empty() || from.1 == to.1 {
            return Err(
                value.error("the route leads nowhere", "name two different memories, and at least one link")
            );
        }
        let both_ways = section.optional("both_ways", |value| value.boolean())?.unwrap_or(false);
        for (from, to) in [(from, to), (to, from)].into_iter().take(1 + usize::from(both_ways)) {
            if !taken.insert((from.1, to.1)) {
                return Err(value
                    .error(format!("there are two routes from `{}` to `{}`", from.0, to.0), "remove one"));
            }
            machine.routes.push(Route::new(from.0, to.0, &links));
        }
    }
    Ok(())
}

pub(super) fn write_memory(machine: &Machine, place: usize, out: &mut dyn Write) -> io::Result<()> {
    if machine.kinds[place].uses_main_memory {
        return writeln!(out, "uses_main_memory = true");
    }
    let Some(memory) = machine.own_memory(place) else { return Ok(()) };
    let numbers = [
        ("memory_gib", memory.bytes.map(|bytes| bytes as f64 / GIB), "its own memory"),
        ("link_gb_per_s", memory.bandwidth.map(|bandwidth| bandwidth / GB), "to and from main memory"),
        ("link_latency_us", memory.latency.map(|latency| latency.as_f64() / 1e3), "of that link"),
    ];
    for (key, value, meaning) in numbers {
        match value {
            Some(value) => writeln!(out, "{key} = {value:?}  # {meaning}")?,
            None => writeln!(out, "# {key} =   # {meaning}; without it, that is assumed")?,
        }
    }
    if memory.shared_by > 1 {
        writeln!(out, "workers_per_memory = {}", memory.shared_by)?;
    }
    if !memory.through.is_empty() {
        writeln!(out, "through = {}  # links that its transfers share", quoted_list(&memory.through))?;
    }
    Ok(())
}

pub(super) fn write_links_and_routes(machine: &Machine, out: &mut dyn Write) -> io::Result<()> {
    for Link { name, bandwidth, latency } in &machine.links {
        writeln!(out, "\n[[links]]\nname = {}\ngb_per_s = {:?}", quoted(name), bandwidth / GB)?;
        if *latency > Nanos::ZERO {
            writeln!(out, "latency_us = {:?}", latency.as_f64() / 1e3)?;
        }
    }
    for Route { from, to, links } in &machine.routes {
        writeln!(
            out,
            "\n[[routes]]\nfrom = {}\nto = {}\nlinks = {}",
            quoted(from),
            quoted(to),
            quoted_list(links)
        )?;
    }
    Ok(())
}
