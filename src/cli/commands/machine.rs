//! `forerun machine`

use crate::cli::console::{Console, Usage};
use crate::cli::text_table::TextTable;
use crate::cli::{hierarchy, machine_input};
use forerun_base::grouped;
use forerun_simlib::{CoreKind, Description, Machine, Numa, Topology};
use serde_json::json;
use std::path::PathBuf;

/// A wider matrix fits no terminal.
const MOST_NODES_SHOWN: usize = 16;

/// Show this machine or a described one, and write it as a file to edit
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun machine
  forerun machine node.xml -o edit.toml")]
pub(crate) struct Arguments {
    /// A machine file, or XML from hwloc's lstopo [default: this machine]
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// Write the machine as TOML, for --machine
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let (description, cache) = match &arguments.file {
        Some(path) => (machine_input::load(path, console)?, None),
        None => {
            let topology = Topology::detect();
            (Description::of(&topology), topology.last_level_cache_bytes())
        }
    };
    let machine = &description.machine;
    let mut facts = TextTable::default();
    let threads = description.hardware_threads.filter(|&threads| threads != machine.workers());
    let threads =
        threads.map(|threads| format!(" ({threads} hardware threads; one simulated worker per core)"));
    facts.fact("cores", grouped(machine.workers() as u64) + &threads.unwrap_or_default());
    facts.fact("NUMA nodes", machine.numa_nodes());
    hierarchy::add_facts(&machine.hierarchy, &mut facts);
    if let Some(numa) = &machine.numa {
        let factor =
            numa.remote_factor.map_or_else(|| "that of the models".to_owned(), |factor| factor.to_string());
        facts.fact("memory", numa.memory).fact("remote factor", factor);
    }
    if let Some(path) = &arguments.out {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml")) {
            return Err(Usage("a machine is written as TOML; end the name in .toml".to_owned()).into());
        }
        machine.write(path)?;
        facts.fact("written to", path.display());
    }
    let kind = |(place, (kind, per_node)): (usize, (&CoreKind, Vec<usize>))| {
        json!({
            "name": kind.name,
            "count": kind.count,
            "accelerator": machine.is_accelerator(place),
            "per_node": per_node,
            "speed": kind.speed,
            "models": kind.models_file.as_ref().map(|path| path.to_string_lossy()),
            "cannot_run": kind.cannot_run,
        })
    };
    let numa = machine.numa.as_ref();
    let mut object = json!({
        "cores": machine.workers(),
        "hardware_threads": description.hardware_threads,
        "numa_nodes": machine.numa_nodes(),
        "core_kinds": machine.kinds.len(),
        "kinds": machine.kinds.iter().zip(machine.cores_per_node()).enumerate().map(kind).collect::<Vec<_>>(),
        "distances": numa.map(|numa| &numa.distances),
        "memory": numa.map(|numa| numa.memory.to_string()),
        "remote_factor": numa.and_then(|numa| numa.remote_factor),
        "bind": machine.binding().to_string(),
        "last_level_cache_bytes": cache.or(machine.hierarchy.caches.last().map(|level| level.bytes)),
    });
    hierarchy::add_keys(&machine.hierarchy, &mut object);
    let nodes = numa
        .filter(|numa| numa.distances.len() <= MOST_NODES_SHOWN)
        .map(|numa| nodes(machine, numa).to_string());
    console.result(object, format_args!("{facts}\n{}\n{}", kinds(machine), nodes.unwrap_or_default()))
}

fn kinds(machine: &Machine) -> TextTable {
    let mut table = TextTable::new(&["kind", "cores", "speed", "models", "cannot run"]);
    for (place, kind) in machine.kinds.iter().enumerate() {
        let models = kind
            .models_file
            .as_ref()
            .map_or_else(|| "from --models".to_owned(), |path| path.display().to_string());
        let barred =
            if kind.cannot_run.is_empty() { "nothing".to_owned() } else { kind.cannot_run.join(", ") };
        let name =
            format!("{}{}", kind.name, if machine.is_accelerator(place) { " (accelerator)" } else { "" });
        table.row([name, kind.count.to_string(), kind.speed.to_string(), models, barred]);
    }
    table
}

fn nodes(machine: &Machine, numa: &Numa) -> TextTable {
    let columns: Vec<String> = (0..numa.distances.len()).map(|node| format!("to {node}")).collect();
    let header: Vec<&str> = ["node", "cores"].into_iter().chain(columns.iter().map(String::as_str)).collect();
    let (mut table, shares) = (TextTable::new(&header), machine.cores_per_node());
    for (node, distances) in numa.distances.iter().enumerate() {
        let cores = shares.iter().map(|kind| kind[node]).sum();
        table.row([node, cores].into_iter().chain(distances.iter().map(|&distance| distance as usize)));
    }
    table
}
