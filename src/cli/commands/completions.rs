//! `forerun completions`

use crate::cli::console::Console;
use clap::CommandFactory;

/// Print a completion script for your shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  forerun completions bash > ~/.local/share/bash-completion/completions/forerun"
)]
pub(crate) struct Arguments {
    /// The shell
    shell: clap_complete::Shell,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut crate::Arguments::command(), "forerun", &mut script);
    console.print(String::from_utf8_lossy(&script))
}
