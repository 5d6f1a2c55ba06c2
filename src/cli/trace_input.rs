//! The flags of every command that reads a trace.

use super::console::Console;
use super::selection::TaskChoice;
use forerun_base::TimeUnit;
use forerun_traces::{Opened, Trace, TraceReader};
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
        self.load_opened(Opened::of(path)?, console)
    }

    /// As [`Self::load`], for a file that was opened to see what it holds.
    pub(crate) fn load_opened(&self, opened: Opened, console: &Console) -> anyhow::Result<Trace> {
        let mut reader = TraceReader::new()
            .time_unit(self.time_unit)
            .spans(self.choice.spans)
            .selection(self.choice.selection());
        if let Some(graph) = &self.graph {
            reader = reader.graph(graph);
        }
        if let Some(transfers) = &self.transfers {
            reader = reader.transfers(transfers);
        }
        let loaded = reader.read_opened(opened)?;
        for note in &loaded.notes {
            match note.is_warning() {
                true => console.warn(note),
                false => console.note(format_args!("note: {note}")),
            }
        }
        for caveat in loaded.trace.metadata().caveats() {
            console.warn(caveat);
        }
        Ok(loaded.trace)
    }
}
