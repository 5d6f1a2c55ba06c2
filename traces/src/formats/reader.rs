//! Reads a trace in whichever format a file has.

use super::draft::Draft;
use super::{Format, chrome, csv, dot, paje, rayon, starpu, transfers};
use crate::{Metadata, Trace};
use forerun_base::{FileError, Input, TimeUnit};
use forerun_graphs::GraphFormat;
use std::fmt;
use std::path::{Path, PathBuf};

/// Something that a reader assumed or skipped.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Note {
    pub(super) text: String,
    pub(super) warning: bool,
}

impl Note {
    /// Whether results may be wrong because of it. Other notes tell what is usual for the format.
    pub fn is_warning(&self) -> bool {
        self.warning
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A trace as it came from a file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded {
    /// The trace.
    pub trace: Trace,
    /// The format that the file had.
    pub format: Format,
    /// What was assumed or skipped; each names the file.
    pub notes: Vec<Note>,
}

/// Reads traces, recognising the format by content.
#[derive(Debug, Clone, Default)]
pub struct TraceReader {
    time_unit: Option<TimeUnit>,
    graph: Option<PathBuf>,
    transfers: Option<PathBuf>,
}

impl TraceReader {
    /// A reader that assumes each format's usual time unit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the unit of times for files that do not state theirs.
    #[must_use]
    pub fn time_unit(mut self, unit: impl Into<Option<TimeUnit>>) -> Self {
        self.time_unit = unit.into();
        self
    }

    /// Adds the dependencies of a DOT graph whose nodes are named after the tasks' ids.
    #[must_use]
    pub fn graph(mut self, path: impl Into<PathBuf>) -> Self {
        self.graph = Some(path.into());
        self
    }

    /// Takes the transfers from a table with the columns `start_ms`, `end_ms`, `bytes`, `from`, `to` and perhaps `handle`.
    #[must_use]
    pub fn transfers(mut self, path: impl Into<PathBuf>) -> Self {
        self.transfers = Some(path.into());
        self
    }

    /// Reads a file.
    ///
    /// # Errors
    /// If the file cannot be read, is no trace, is damaged or holds no task.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Loaded, FileError> {
        self.read_input(Input::open(path)?)
    }

    /// Reads a file that is open, but of which nothing has been read yet.
    ///
    /// # Errors
    /// As [`TraceReader::read`].
    #[doc(hidden)]
    pub fn read_input(&self, input: Input) -> Result<Loaded, FileError> {
        let format = Format::detect(&input).or_else(|| csv::resembles(&input).then_some(Format::Csv));
        let format = format.ok_or_else(|| no_trace(&input))?;
        let mut draft = Draft::new(input.path(), self.time_unit);
        match format {
            Format::Csv => csv::read(input, &mut draft),
            Format::StarpuRec => starpu::rec::read(input, &mut draft),
            Format::StarpuCsv => starpu::table::read(input, &mut draft),
            Format::RayonLogs => rayon::read(input, &mut draft),
            Format::Paje => paje::read(input, &mut draft),
            Format::Chrome => chrome::read(input, &mut draft),
            Format::Dot => dot::read(input, &mut draft),
        }?;
        if !draft.is_ours() && draft.builder.metadata().get(Metadata::ORIGIN).is_none() {
            draft.builder.metadata().set(Metadata::ORIGIN, format);
        }
        if let Some(path) = &self.transfers {
            transfers::read_table(path, &mut draft)?;
        }
        let has_ids = !draft.ids.is_empty();
        let (mut trace, mut notes) = draft.finish()?;
        if let Some(graph) = &self.graph {
            trace = dot::join(trace, has_ids, graph, &mut notes)?;
        }
        Ok(Loaded { trace, format, notes })
    }
}

fn no_trace(input: &Input) -> FileError {
    if GraphFormat::recognise(input.head()).is_some() {
        let remedy = "join it to a trace with --graph, or look at it with `forerun graph stats`";
        return input.error("this is a graph, which has no workers or times", remedy);
    }
    input.error(
        "this is not a trace that forerun knows",
        "give a CSV file with the columns kernel, worker, start_ns and end_ns, StarPU's tasks.rec, a Pajé trace, \
         Chrome trace-event JSON or rayon-logs JSON",
    )
}
