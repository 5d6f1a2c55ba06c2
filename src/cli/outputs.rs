//! Refuses a command line on which an output cannot be written, or would replace an input or another output.
//!
//! The flags that name outputs are the same in all commands, so this one check serves them all, before any work is done.

use super::console::Usage;
use clap::{Arg, ArgMatches, Command, ValueHint};
use forerun_base::check_destination;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

/// The flags that name a file to write. So does the positional argument `out`.
const OUTPUT_FLAGS: [&str; 6] = ["out", "trace", "plot", "fit", "degrees", "slurm"];

/// The files that a command is going to write, each in its one spelling.
#[derive(Default)]
pub(crate) struct Outputs(Vec<PathBuf>);

impl Outputs {
    /// Refuses to go on if `input` would be replaced. A folder stands for the files in it.
    pub(crate) fn protect(&self, input: &Path) -> Result<(), Usage> {
        let Ok(input) = input.canonicalize() else { return Ok(()) };
        let is_read =
            |output: &&PathBuf| **output == input || (output.parent() == Some(&input) && output.exists());
        match self.0.iter().find(is_read) {
            Some(output) => {
                let here = std::env::current_dir().unwrap_or_default();
                let shown = output.strip_prefix(here).unwrap_or(output).display();
                Err(Usage(format!("{shown} is being read; write to another file")))
            }
            None => Ok(()),
        }
    }
}

pub(crate) fn check(command: &Command, matches: &ArgMatches) -> anyhow::Result<Outputs> {
    if let Some((name, matches)) = matches.subcommand() {
        return command
            .find_subcommand(name)
            .map_or(Ok(Outputs::default()), |command| check(command, matches));
    }
    let values = |argument: &Arg| matches.get_raw(argument.get_id().as_str()).into_iter().flatten();
    let (outputs, others): (Vec<&Arg>, Vec<&Arg>) = command.get_arguments().partition(|it| is_output(it));
    let mut written = Vec::new();
    for path in outputs.into_iter().flat_map(values).map(Path::new) {
        // `demo` makes a folder, and `-` is the standard output.
        if command.get_name() != "demo" && path != "-" {
            check_destination(path)?;
        }
        let Some(target) = replaced_by_writing(path) else { continue };
        if written.contains(&target) {
            anyhow::bail!(Usage(format!(
                "{} is named for two outputs; give each its own file",
                path.display()
            )));
        }
        written.push(target);
    }
    let outputs = Outputs(written);
    for argument in others {
        for input in values(argument).filter_map(|value| input_path(argument, value)) {
            // `fit` may update a models file in place, and itself protects the measurements that it reads.
            // A folder among the other operands is not read as a whole, as one of models is.
            let protects_itself = command.get_name() == "fit" && argument.is_positional();
            if !protects_itself && (!input.is_dir() || !argument.is_positional()) {
                outputs.protect(input)?;
            }
        }
    }
    Ok(outputs)
}

fn is_output(argument: &Arg) -> bool {
    argument.get_long().map_or(argument.get_id() == "out", |flag| OUTPUT_FLAGS.contains(&flag))
}

fn input_path<'a>(argument: &Arg, value: &'a OsStr) -> Option<&'a Path> {
    if argument.get_long() == Some("cores") {
        return Some(Path::new(value.to_str()?.split_once(':')?.1.trim()));
    }
    (argument.is_positional() || argument.get_value_hint() == ValueHint::AnyPath).then(|| Path::new(value))
}

/// The one spelling of the file that `path` names; `None` for a device or a pipe, which loses nothing.
fn replaced_by_writing(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return path.canonicalize().ok().filter(|target| target.is_file());
    }
    Some(std::path::absolute(path).ok()?.parent()?.canonicalize().ok()?.join(path.file_name()?))
}
