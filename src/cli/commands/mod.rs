//! One file per subcommand.

mod bench;
mod completions;
mod convert;
mod curve;
mod demo;
mod fit;
mod graph;
mod machine;
mod record;
mod report;
mod run;
mod scale;
mod sim;
mod steal;
mod sweep;
mod tune;
mod validate;
mod view;
mod whatif;

use super::console::Console;
use std::process::ExitCode;

/// Declares each subcommand's variant and its dispatch. The order is that of `--help`.
macro_rules! commands {
    ($($variant:ident => $module:ident,)*) => {
        #[derive(clap::Subcommand)]
        pub(crate) enum Command {
            $($variant(Box<$module::Arguments>),)*
        }

        impl Command {
            pub(crate) fn run(self, console: &Console) -> anyhow::Result<ExitCode> {
                match self {
                    $(Self::$variant(arguments) => $module::run(*arguments, console).map(std::process::Termination::report),)*
                }
            }
        }
    };
}

commands! {
    Demo => demo,
    Run => run,
    Record => record,
    Report => report,
    View => view,
    Scale => scale,
    Fit => fit,
    Sim => sim,
    Validate => validate,
    Whatif => whatif,
    Curve => curve,
    Tune => tune,
    Sweep => sweep,
    Machine => machine,
    Bench => bench,
    Convert => convert,
    Graph => graph,
    Steal => steal,
    Completions => completions,
}
