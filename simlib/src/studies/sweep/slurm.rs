//! A sweep as a Slurm job array.

use super::{Shard, Sweep, SweepError};
use forerun_base::words::shell_word;
use forerun_base::{FileError, write_atomically};
use std::path::{Path, PathBuf};

impl Sweep<'_> {
    /// Checks the plan, and writes a batch script whose `shards` jobs each run one shard with the `forerun`
    /// at `command`. There are never more jobs than rows. Returns the folder that they write to: `out` with the extension `shards`.
    ///
    /// # Errors
    /// If a point cannot be simulated, or the script cannot be written.
    pub fn write_slurm_script(
        &self,
        script: &Path,
        shards: u32,
        command: &Path,
        out: &Path,
    ) -> Result<PathBuf, SweepError> {
        Shard::new(1, shards).map_err(|error| {
            FileError::new(script, format!("there cannot be {shards} shards"), error.to_string())
        })?;
        let shards = self.rows().min(shards.into());
        self.check_output(script)?;
        self.check()?;
        let folder = out.with_extension("shards");
        let [command, plan, quoted_folder] = [command, &self.path, &folder].map(quoted);
        let (command, plan, quoted_folder) = (command?, plan?, quoted_folder?);
        let text = format!(
            r#"#!/bin/sh
#SBATCH --job-name=forerun-sweep
#SBATCH --array=1-{shards}
#SBATCH --ntasks=1
#
# Each job runs one shard of a forerun sweep, and resumes if it is run again.
# Give your site's options to sbatch: --partition, --account, --time, --mem, --cpus-per-task.
set -eu
forerun={command}
plan={plan}
folder={quoted_folder}

mkdir -p "$folder"
exec "$forerun" sweep "$plan" --shard "$SLURM_ARRAY_TASK_ID/{shards}" \
  --threads "${{SLURM_CPUS_PER_TASK:-1}}" --out "$folder/$SLURM_ARRAY_TASK_ID-of-{shards}.csv"
"#
        );
        write_atomically(script, |out| out.write_all(text.as_bytes()))?;
        Ok(folder)
    }
}

/// The absolute path as one word of the shell, since a job may start in any folder.
fn quoted(path: &Path) -> Result<String, FileError> {
    let absolute = std::path::absolute(path).map_err(|error| FileError::io(path, &error))?;
    let text = absolute
        .to_str()
        .ok_or_else(|| FileError::new(path, "the path is not valid Unicode", "rename it"))?;
    Ok(shell_word(text))
}
