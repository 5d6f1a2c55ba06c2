//! Reads `--machine`, for every command that takes it.

use super::console::Console;
use forerun_simlib::Description;
use std::path::Path;

/// Reads a machine file or hwloc's XML, and tells the user what was assumed.
pub(crate) fn load(path: &Path, console: &Console) -> anyhow::Result<Description> {
    let description = Description::read(path)?;
    description
        .warnings
        .iter()
        .for_each(|warning| console.warn(format_args!("{}: {warning}", path.display())));
    Ok(description)
}
