//! Reads `--machine`, for every command that takes it.

use super::console::Console;
use forerun_simlib::Description;
use std::path::Path;

/// Reads a machine file or hwloc's XML, and tells the user what was assumed.
pub(crate) fn load(path: &Path, console: &Console) -> anyhow::Result<Description> {
    let description = Description::read(path)?;
    for models in description.machine.kinds.iter().filter_map(|kind| kind.models_file.as_ref()) {
        console.outputs.protect(models)?;
    }
    for warning in &description.warnings {
        console.warn(format_args!("{}: {warning}", path.display()));
    }
    Ok(description)
}
