//! The flags of every command that reads a trace.

use super::console::{Console, Usage};
use super::selection::TaskChoice;
use forerun_base::{Input, TimeUnit};
use forerun_traces::{Trace, TraceReader};
use std::path::{Path, PathBuf};

#[derive(clap::Args, Clone, Default)]
pub(crate) struct TraceInput {
    /// Unit of times in a file that does not state it: ns, us, ms or s
    #[arg(long, value_name = "UNIT", help_heading = "Reading traces")]
    pub time_unit: Option<TimeUnit>,
    /// DOT graph with the trace's dependencies, joined to it by task id
    #[arg(long, value_name = "FILE", help_heading = "Reading traces")]
    pub graph: Option<PathBuf>,
    /// Table of the trace's transfers, with the columns start_ms, end_ms, bytes, from, to and handle
    #[arg(long, value_name = "FILE", help_heading = "Reading traces")]
    pub transfers: Option<PathBuf>,
    #[command(flatten)]
    pub choice: TaskChoice,
}

impl TraceInput {
    /// Reads a trace, and tells the user what was assumed or skipped.
    pub(crate) fn load(&self, path: &Path, console: &Console) -> anyhow::Result<Trace> {
        self.load_input(Input::open(path)?, console)
    }

    /// As [`Self::load`], for a file that was opened to see what it holds.
    pub(crate) fn load_input(&self, input: Input, console: &Console) -> anyhow::Result<Trace> {
        let mut reader = TraceReader::new().time_unit(self.time_unit);
        if let Some(graph) = &self.graph {
            reader = reader.graph(graph);
        }
        if let Some(transfers) = &self.transfers {
            reader = reader.transfers(transfers);
        }
        let path = input.path().to_owned();
        let loaded = reader.read_input(input)?;
        for note in &loaded.notes {
            match note.is_warning() {
                true => console.warn(note),
                false => console.note(format_args!("note: {note}")),
            }
        }
        loaded.trace.metadata().caveats().for_each(|caveat| console.warn(caveat));
        let selected = self.choice.selection().apply(loaded.trace);
        Ok(selected.map_err(|error| Usage(format!("{}: {error}", path.display())))?)
    }
}
