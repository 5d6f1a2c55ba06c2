//! `forerun machine`

use crate::cli::console::{Console, Usage};
use crate::cli::text_table::TextTable;
use crate::cli::trace_input::TraceInput;
use crate::cli::{hierarchy, machine_input};
use forerun_base::{grouped, words};
use forerun_simlib::{CoreKind, Description, Link, Machine, Numa, Route, Topology};
use forerun_traces::Opened;
use serde::Serialize;
use std::path::{Path, PathBuf};

/// A wider matrix fits no terminal.
const MOST_NODES_SHOWN: usize = 16;

/// Show this machine, a described, traced or calibrated one, and write it as a file to edit
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun machine
  forerun machine node.xml -o edit.toml
  forerun machine tasks.rec -o node.toml
  forerun machine --starpu ~/.starpu/sampling --host mirage -o node.toml")]
pub(crate) struct Arguments {
    /// A machine file, XML from hwloc's lstopo, or a trace [default: this machine]
    #[arg(value_name = "FILE")]
    file: Option<PathBuf>,
    /// StarPU's folder of calibrations, which holds `bus` and `codelets`
    #[arg(long, value_name = "FOLDER", conflicts_with = "file")]
    starpu: Option<PathBuf>,
    /// The host in that folder [default: the only one]
    #[arg(long, value_name = "NAME", requires = "starpu")]
    host: Option<String>,
    /// Write the machine as TOML, for --machine. New models go beside it, as in node.models.csv
    #[arg(short, long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    input: TraceInput,
}

fn describe(arguments: &Arguments, console: &Console) -> anyhow::Result<(Description, Option<u64>)> {
    let description = match (&arguments.starpu, &arguments.file) {
        (Some(folder), _) => Description::of_starpu(folder, arguments.host.as_deref())?,
        (None, Some(path)) => match Opened::of(path)? {
            Opened::Graph(input) | Opened::Other(input) => {
                return Ok((machine_input::load_input(input, console)?, None));
            }
            trace => Description::of_trace(&arguments.input.load_opened(trace, console)?)?,
        },
        (None, None) => {
            let topology = Topology::detect();
            return Ok((Description::of(&topology), topology.last_level_cache_bytes()));
        }
    };
    for warning in &description.warnings {
        console.warn(warning);
    }
    Ok((description, None))
}

/// Writes the machine, and beside it the models that are in no file yet. Its kinds share those.
fn write(machine: &mut Machine, path: &Path) -> anyhow::Result<()> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("xml")) {
        return Err(Usage("a machine is written as TOML; end the name in .toml".to_owned()).into());
    }
    let models_file = path.with_extension("models.csv");
    if let Some(models) =
        machine.kinds.iter().find_map(|kind| kind.models.clone().filter(|_| kind.models_file.is_none()))
    {
        models.write(&models_file)?;
        for kind in &mut machine.kinds {
            kind.models_file = Some(models_file.clone());
        }
    }
    Ok(machine.write(path)?)
}

/// What `--json` prints.
#[derive(Serialize)]
struct MachineJson {
    cores: usize,
    hardware_threads: Option<usize>,
    numa_nodes: usize,
    core_kinds: usize,
    kinds: Vec<KindJson>,
    distances: Option<Vec<Vec<u32>>>,
    memory: Option<String>,
    remote_factor: Option<f64>,
    links: Vec<LinkJson>,
    routes: Vec<RouteJson>,
    bind: String,
    last_level_cache_bytes: Option<u64>,
    #[serde(flatten)]
    hierarchy: hierarchy::HierarchyJson,
}

#[derive(Serialize)]
struct KindJson {
    name: String,
    count: usize,
    accelerator: bool,
    per_node: Vec<usize>,
    speed: f64,
    models: Option<String>,
    cannot_run: Vec<String>,
    kernel_speeds: serde_json::Value,
    own_memory: Option<OwnMemoryJson>,
}

#[derive(Serialize)]
struct OwnMemoryJson {
    bytes: Option<u64>,
    link_bytes_per_s: Option<f64>,
    link_latency_s: Option<f64>,
}

#[derive(Serialize)]
struct LinkJson {
    name: String,
    bytes_per_s: f64,
    latency_s: f64,
}

#[derive(Serialize)]
struct RouteJson {
    from: String,
    to: String,
    links: Vec<String>,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let (mut description, cache) = describe(&arguments, console)?;
    if let Some(path) = &arguments.out {
        write(&mut description.machine, path)?;
    }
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
    if !machine.routes.is_empty() {
        facts.fact(
            "routes",
            format!("{} over {}", machine.routes.len(), words::counted(machine.links.len(), "link")),
        );
    }
    if let Some(path) = &arguments.out {
        facts.fact("written to", path.display());
    }
    let kind = |(place, (kind, per_node)): (usize, (&CoreKind, Vec<usize>))| KindJson {
        name: kind.name.clone(),
        count: kind.count,
        accelerator: machine.is_accelerator(place),
        per_node,
        speed: kind.speed,
        models: kind.models_file.as_ref().map(|path| path.display().to_string()),
        cannot_run: kind.cannot_run.clone(),
        kernel_speeds: kind.kernel_speeds.iter().cloned().collect(),
        own_memory: machine.own_memory(place).map(|memory| OwnMemoryJson {
            bytes: memory.bytes,
            link_bytes_per_s: memory.bandwidth,
            link_latency_s: memory.latency.map(|latency| latency.as_secs()),
        }),
    };
    let link = |link: &Link| LinkJson {
        name: link.name.clone(),
        bytes_per_s: link.bandwidth,
        latency_s: link.latency.as_secs(),
    };
    let route = |route: &Route| RouteJson {
        from: route.from.clone(),
        to: route.to.clone(),
        links: route.links.clone(),
    };
    let numa = machine.numa.as_ref();
    let object = MachineJson {
        cores: machine.workers(),
        hardware_threads: description.hardware_threads,
        numa_nodes: machine.numa_nodes(),
        core_kinds: machine.kinds.len(),
        kinds: machine.kinds.iter().zip(machine.cores_per_node()).enumerate().map(kind).collect(),
        distances: numa.map(|numa| numa.distances.clone()),
        memory: numa.map(|numa| numa.memory.to_string()),
        remote_factor: numa.and_then(|numa| numa.remote_factor),
        links: machine.links.iter().map(link).collect(),
        routes: machine.routes.iter().map(route).collect(),
        bind: machine.binding().to_string(),
        last_level_cache_bytes: cache.or(machine.hierarchy.caches.last().map(|level| level.bytes)),
        hierarchy: hierarchy::HierarchyJson::new(&machine.hierarchy),
    };
    let nodes = numa
        .filter(|numa| numa.distances.len() <= MOST_NODES_SHOWN)
        .map(|numa| nodes(machine, numa).to_string());
    console.result(
        object,
        format_args!("{facts}\n{}{}\n{}", kinds(machine), memories(machine), nodes.unwrap_or_default()),
    )
}

/// It is empty, or begins with an empty line.
fn memories(machine: &Machine) -> String {
    let (mut table, mut any) =
        (TextTable::new(&["own memory of", "size", "link", "latency", "shares"]), false);
    for (place, kind) in machine.kinds.iter().enumerate() {
        let Some(memory) = machine.own_memory(place) else { continue };
        let [size, link, latency] = [
            memory.bytes.map(words::bytes),
            memory.bandwidth.map(words::bandwidth),
            memory.latency.map(|time| time.to_string()),
        ]
        .map(|text| text.unwrap_or_else(|| "assumed".to_owned()));
        let shares = if memory.through.is_empty() { "nothing".to_owned() } else { memory.through.join(", ") };
        table.row([kind.name.clone(), size, link, latency, shares]);
        any = true;
    }
    if any { format!("\n{table}") } else { String::new() }
}

fn kinds(machine: &Machine) -> TextTable {
    let mut table = TextTable::new(&["kind", "cores", "speed", "models", "cannot run"]);
    for (place, kind) in machine.kinds.iter().enumerate() {
        let models = match (&kind.models_file, &kind.models) {
            (Some(path), _) => path.display().to_string(),
            (None, Some(_)) => "not saved; add -o node.toml".to_owned(),
            (None, None) => "from --models".to_owned(),
        };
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
