//! Reads a trace in whichever format a file has.

use super::draft::Draft;
use super::nesting::Pieces;
use super::{
    Format, Opened, Spans, chrome, csv, dot, numbered, paje, rayon, starpu, starvz, taskflow, transfers,
};
use crate::{Metadata, Selection, Trace};
use forerun_base::words::counted;
use forerun_base::{FileError, Input, TimeUnit};
use std::fmt;
use std::path::{Path, PathBuf};

/// Something that a reader assumed or skipped.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Note {
    pub(super) text: String,
    pub(super) warning: bool,
}

impl Note {
    pub(super) fn about(path: &Path, text: impl fmt::Display, warning: bool) -> Self {
        Self { text: format!("{}: {text}", path.display()), warning }
    }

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
    spans: Option<Spans>,
    selection: Selection,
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

    /// Sets which span counts where several lie within each other. The default is the innermost in formats that nest,
    /// and else all.
    #[must_use]
    pub fn spans(mut self, spans: impl Into<Option<Spans>>) -> Self {
        self.spans = spans.into();
        self
    }

    /// Selects among the file's spans before they are cut into pieces, so that the time of one that is dropped goes to
    /// the span around it. Only this way are their categories known.
    #[must_use]
    pub fn selection(mut self, selection: Selection) -> Self {
        self.selection = selection;
        self
    }

    /// Reads a file, or a folder of StarVZ.
    ///
    /// # Errors
    /// If the file cannot be read, is no trace, is damaged or holds no task.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Loaded, FileError> {
        self.read_opened(Opened::of(path.as_ref())?)
    }

    /// Reads a file that is open, but of which nothing has been read yet.
    ///
    /// # Errors
    /// As [`TraceReader::read`].
    #[doc(hidden)]
    pub fn read_input(&self, input: Input) -> Result<Loaded, FileError> {
        self.read_opened(Opened::of_text(input)?)
    }

    /// As [`TraceReader::read_input`], for what was opened to see what it holds.
    #[doc(hidden)]
    pub fn read_opened(&self, opened: Opened) -> Result<Loaded, FileError> {
        let (format, mut draft) = self.parse(opened)?;
        if !draft.is_ours() && draft.builder.metadata().get(Metadata::ORIGIN).is_none() {
            draft.builder.metadata().set(Metadata::ORIGIN, format);
        }
        if let Some(path) = &self.transfers {
            transfers::read_table(path, &mut draft)?;
        }
        let (path, has_ids) = (draft.path.clone(), !draft.ids.is_empty());
        let spans = self.spans.or(draft.may_nest.then_some(Spans::Innermost));
        let (mut trace, mut notes, categories) = draft.finish()?;
        if let Some(graph) = &self.graph {
            trace = dot::join(trace, has_ids, graph, &mut notes)?;
        }
        trace = self.selection.apply_with(trace, &categories).map_err(|error| error.in_file(&path))?;
        if let Some(text) = numbered::suggestion(&trace) {
            notes.push(Note::about(&path, text, false));
        }
        if let Some(spans) = spans {
            trace = without_nesting(trace, spans, &path, &mut notes)?;
        }
        Ok(Loaded { trace, format, notes })
    }

    fn parse(&self, opened: Opened) -> Result<(Format, Draft), FileError> {
        let new_draft = |path: &Path| Draft::new(path, self.time_unit, self.spans == Some(Spans::All));
        let input = match opened {
            Opened::Starvz(path) => {
                let mut draft = new_draft(&path);
                starvz::parquet::read(&path, &mut draft)?;
                return Ok((Format::Starvz, draft));
            }
            Opened::Graph(input) => {
                let remedy = "join it to a trace with --graph, or look at it with `forerun graph stats`";
                return Err(input.error("this is a graph, which has no workers or times", remedy));
            }
            Opened::Other(input) if !csv::resembles(&input) => {
                return Err(input.error(
                    "this is not a trace that forerun knows",
                    "give a CSV file with the columns kernel, worker, start_ns and end_ns, StarPU's tasks.rec, a StarVZ \
                     folder, a Pajé trace, or the JSON of Chrome, Taskflow or rayon-logs",
                ));
            }
            Opened::Trace(input) | Opened::Other(input) => input,
        };
        let (format, mut draft) = (Format::detect(&input).unwrap_or(Format::Csv), new_draft(input.path()));
        let read = match format {
            Format::Csv => csv::read,
            Format::StarpuRec => starpu::rec::read,
            Format::StarpuCsv => starpu::table::read,
            Format::Starvz | Format::StarvzCsv => starvz::states::read,
            Format::RayonLogs => rayon::read,
            Format::Paje => paje::read,
            Format::Chrome => chrome::read,
            Format::Taskflow => taskflow::read,
            Format::Dot => dot::read,
        };
        read(input, &mut draft)?;
        Ok((format, draft))
    }
}

fn without_nesting(
    trace: Trace,
    spans: Spans,
    path: &Path,
    notes: &mut Vec<Note>,
) -> Result<Trace, FileError> {
    let pieces = Pieces::of(&trace, spans);
    if pieces.nested == 0 {
        return Ok(trace);
    }
    let nested = format!("{} within others", counted(pieces.nested, "span"));
    let text = match spans {
        Spans::All => {
            notes.push(Note::about(
                path,
                format!("found {nested}; each is a task, so their time counts twice in the work"),
                true,
            ));
            return Ok(trace);
        }
        Spans::Innermost => {
            format!("found {nested}; each instant counts once, for its innermost span, which --spans changes")
        }
        Spans::Outermost => format!("found {nested}; each instant counts once, for its outermost span"),
    };
    notes.push(Note::about(path, text, false));
    let mut flat = pieces
        .to_trace()
        .map_err(|error| FileError::new(path, format!("without nesting, {error}"), "use --spans all"))?;
    flat.metadata_mut().set(Metadata::NESTED, pieces.nested);
    // Pieces of calls are not alike, so their durations say nothing of how the workers differ.
    for worker in &mut flat.workers {
        worker.kind.get_or_insert_with(|| "cpu".to_owned());
    }
    if flat.graph().edge_count() > 0 {
        flat.metadata_mut().add_caveat(
            "the only dependencies known are the file's arrows and the order of calls within a span",
        );
    }
    if spans == Spans::Innermost {
        flat.metadata_mut().add_caveat("a span around others may have spent its own time waiting, which counts as work; --exclude drops it");
    }
    Ok(flat)
}
