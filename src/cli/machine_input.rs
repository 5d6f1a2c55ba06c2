//! Reads `--machine`, for every command that takes it.

use super::console::{Console, Usage};
use forerun_base::Input;
use forerun_simlib::{Binding, Description, Machine, Memory, Numa};
use std::path::Path;

/// Reads a machine file or hwloc's XML, and tells the user what was assumed.
pub(crate) fn load(path: &Path, console: &Console) -> anyhow::Result<Description> {
    load_input(Input::open(path)?, console)
}

/// As [`load`], for a file that was opened to see what it holds.
pub(crate) fn load_input(input: Input, console: &Console) -> anyhow::Result<Description> {
    let path = input.path().to_owned();
    let description = Description::from_input(input)?;
    for models in description.machine.kinds.iter().filter_map(|kind| kind.models_file.as_ref()) {
        console.outputs.protect(models)?;
    }
    for warning in &description.warnings {
        console.warn(format_args!("{}: {warning}", path.display()));
    }
    Ok(description)
}

/// Where the workers and the data are on the machine.
#[derive(clap::Args)]
pub(crate) struct Placement {
    /// Which cores the workers get: close fills one NUMA node after another, and spread uses all evenly
    /// [default: as in the file, or spread]
    #[arg(long, value_name = "HOW", requires = "machine")]
    bind: Option<Binding>,
    /// Where data lies on the NUMA nodes: first-touch, interleaved or node:K [default: as in the file]
    #[arg(long, value_name = "HOW", requires = "machine")]
    memory: Option<Memory>,
}

impl Placement {
    pub(crate) fn machine(&self, path: &Path, console: &Console) -> anyhow::Result<Machine> {
        let mut machine = load(path, console)?.machine;
        if let Some(memory) = self.memory {
            nodes_of(&mut machine, path)?.memory = memory;
        }
        Ok(match self.bind {
            Some(binding) => machine.bound(binding),
            None => machine,
        })
    }
}

/// The nodes of a machine, for a flag that needs several.
pub(crate) fn nodes_of<'m>(machine: &'m mut Machine, path: &Path) -> Result<&'m mut Numa, Usage> {
    machine.numa.as_mut().filter(|numa| numa.distances.len() > 1).ok_or_else(|| {
        let cause =
            format!("{} has one NUMA node, so --memory and --remote-factor change nothing", path.display());
        Usage(format!("{cause}; add `[numa]` with `nodes = 2` to it"))
    })
}
