//! The file formats of traces, one module each, and what their readers share.

mod access_lists;
mod arrows;
mod chrome;
mod colours;
mod csv;
mod dot;
mod draft;
mod escape;
mod facts;
mod ids;
mod instant;
mod json;
mod lanes;
mod loops;
mod nesting;
mod numbered;
mod opened;
mod paje;
mod rayon;
mod reader;
mod starpu;
mod starvz;
mod taskflow;
mod transfers;

pub use nesting::{Spans, UnknownSpans};
pub use opened::Opened;
pub use reader::{Loaded, Note, TraceReader};

use crate::Trace;
use forerun_base::{FileError, Input, one_of, write_atomically};
use forerun_graphs::GraphFormat;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::str::FromStr;

/// A kind of file that holds a trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Our own CSV, or any other with a kernel, a worker, a start and an end.
    Csv,
    /// StarPU's `tasks.rec`.
    StarpuRec,
    /// StarPU's `tasks.rec` after `rec2csv`.
    StarpuCsv,
    /// The JSON of rayon-logs and ws-simulator.
    RayonLogs,
    /// Pajé, as StarPU, PaRSEC and SimGrid write it.
    Paje,
    /// The trace-event JSON of Chrome and Perfetto.
    Chrome,
    /// A DOT graph whose nodes carry their workers and times, as ours do.
    Dot,
    /// StarVZ's folder of Parquet files, or its table of tasks or of states alone.
    Starvz,
    /// StarVZ's table of the workers' states, as CSV.
    StarvzCsv,
    /// The JSON of Taskflow's profiler.
    Taskflow,
}

impl Format {
    /// The format of a file that was just opened, by its content; `None` if it is no trace.
    #[doc(hidden)]
    pub fn detect(input: &Input) -> Option<Self> {
        let head = input.head().trim_start();
        let is_json = head.starts_with(['{', '[']);
        if csv::is_ours(head) {
            Some(Self::Csv)
        } else if dot::recognises(head) {
            Some(Self::Dot)
        } else if is_json && chrome::recognises(head) {
            Some(Self::Chrome)
        } else if is_json && rayon::recognises(head) {
            Some(Self::RayonLogs)
        } else if is_json && taskflow::recognises(head) {
            Some(Self::Taskflow)
        } else if paje::recognises(head) {
            Some(Self::Paje)
        } else if starpu::rec::recognises(head) {
            Some(Self::StarpuRec)
        } else if GraphFormat::recognise(head).is_some() {
            None
        } else if starpu::table::recognises(input) {
            Some(Self::StarpuCsv)
        } else if starvz::states::recognises(input) {
            Some(Self::StarvzCsv)
        } else {
            csv::recognises(input).then_some(Self::Csv)
        }
    }

    /// A short name for scripts, such as `csv` or `starpu-rec`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::StarpuRec => "starpu-rec",
            Self::StarpuCsv => "starpu-csv",
            Self::RayonLogs => "rayon-logs",
            Self::Paje => "paje",
            Self::Chrome => "chrome",
            Self::Dot => "dot",
            Self::Starvz => "starvz",
            Self::StarvzCsv => "starvz-csv",
            Self::Taskflow => "taskflow",
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A format that traces can be written in. Each reads back as the same trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ExportFormat {
    /// Our own CSV.
    Csv,
    /// Trace-event JSON with flow arrows, for Perfetto and Chrome.
    Chrome,
    /// Pajé, for ViTE and `pj_dump`.
    Paje,
    /// DOT, for Graphviz.
    Dot,
}

/// Each format's name, then the extensions and other names that it goes by.
const EXPORT_NAMES: [(ExportFormat, &[&str]); 4] = [
    (ExportFormat::Csv, &["csv"]),
    (ExportFormat::Chrome, &["chrome", "json", "perfetto"]),
    (ExportFormat::Paje, &["paje", "trace", "pajé"]),
    (ExportFormat::Dot, &["dot", "gv"]),
];

impl ExportFormat {
    /// The format that a file's extension stands for, with or without a further `.gz`.
    pub fn of_path(path: impl AsRef<Path>) -> Option<Self> {
        let name = path.as_ref().file_name()?.to_string_lossy();
        name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1.parse().ok()
    }
}

impl fmt::Display for ExportFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(EXPORT_NAMES[*self as usize].1[0])
    }
}

/// A text that names no [`ExportFormat`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("traces cannot be written as `{0}`; {choices}", choices = one_of(.0, EXPORT_NAMES.map(|(_, names)| names[0])))]
pub struct UnknownFormat(String);

impl FromStr for ExportFormat {
    type Err = UnknownFormat;

    fn from_str(text: &str) -> Result<Self, UnknownFormat> {
        let found = EXPORT_NAMES.iter().find(|(_, names)| names.contains(&text.to_lowercase().as_str()));
        found.map(|&(format, _)| format).ok_or_else(|| UnknownFormat(text.to_owned()))
    }
}

impl Trace {
    /// Reads a trace in any [`Format`]. [`TraceReader`] takes options, and tells what was assumed or skipped.
    ///
    /// # Errors
    /// If the file cannot be read, is no trace, is damaged or holds no task.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        TraceReader::new().read(path).map(|loaded| loaded.trace)
    }

    /// Writes the trace in the format that the file's extension stands for, and else as CSV. A name that
    /// ends in `.gz` is gzipped.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let format = ExportFormat::of_path(&path).unwrap_or(ExportFormat::Csv);
        write_atomically(path, |out| self.export(format, out))
    }

    /// Writes the trace to a stream, which should be buffered.
    ///
    /// # Errors
    /// If writing fails.
    pub fn export(&self, format: ExportFormat, out: &mut dyn Write) -> io::Result<()> {
        match format {
            ExportFormat::Csv => csv::write(self, out),
            ExportFormat::Chrome => chrome::write(self, out),
            ExportFormat::Paje => paje::write(self, out),
            ExportFormat::Dot => dot::write(self, out),
        }
    }
}
