//! The `forerun` command: parse, call a library, print.

mod cli;

use clap::{CommandFactory, FromArgMatches, Parser};
use cli::console::{ClosedPipe, Console, Usage};
use std::process::ExitCode;

/// Run a task-parallel program once, and know how it runs on machines you don't have
#[derive(Parser)]
#[command(name = "forerun", version, max_term_width = 100, after_help = "Example:\n  forerun demo")]
struct Arguments {
    #[command(subcommand)]
    command: cli::commands::Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 900)]
    json: bool,
}

fn main() -> ExitCode {
    cli::limits::report_refusals();
    let mut parser = Arguments::command();
    let matches = parser.get_matches_mut();
    let arguments = Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let mut console = Console::new(arguments.json);
    let result = cli::outputs::check(&parser, &matches).and_then(|outputs| {
        console.outputs = outputs;
        arguments.command.run(&console)
    });
    match result {
        Ok(status) => status,
        Err(error) if error.is::<ClosedPipe>() => ExitCode::SUCCESS,
        Err(error) => {
            console.note(format_args!("error: {error:#}{}", cli::remedy::for_error(&error)));
            ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
        }
    }
}
