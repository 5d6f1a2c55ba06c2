//! Finds out what a path holds, and says how to convert the formats that forerun knows of but does not read.

use super::{Format, starvz};
use forerun_base::{FileError, Input};
use forerun_graphs::GraphFormat;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A file or folder of which nothing has been read yet, so that a pipe serves too.
#[doc(hidden)]
pub enum Opened {
    /// A trace in any [`Format`] that is text.
    Trace(Input),
    /// StarVZ's folder, or one of its Parquet files.
    Starvz(PathBuf),
    /// A task graph with no workers or times.
    Graph(Input),
    /// Any other text.
    Other(Input),
}

impl Opened {
    /// # Errors
    /// If the path cannot be read, or holds a format that must be converted first.
    pub fn of(path: &Path) -> Result<Self, FileError> {
        if starvz::parquet::recognises(path) {
            return Ok(Self::Starvz(path.to_owned()));
        }
        let input = Input::open(path).map_err(|error| foreign_binary(path).unwrap_or(error))?;
        Self::of_text(input)
    }

    pub(super) fn of_text(input: Input) -> Result<Self, FileError> {
        if let Some(error) = foreign_text(&input) {
            return Err(error);
        }
        Ok(match (Format::detect(&input), GraphFormat::recognise(input.head())) {
            (Some(_), _) => Self::Trace(input),
            (None, Some(_)) => Self::Graph(input),
            (None, None) => Self::Other(input),
        })
    }
}

fn foreign_text(input: &Input) -> Option<FileError> {
    let head = input.head().trim_start();
    let (format, remedy) = if head.starts_with("#Paraver") {
        (
            "a Paraver trace",
            "make a table of its running states: awk -F: 'BEGIN {print \"kernel,worker,start_ns,end_ns\"} \
             $1 == 1 && $8 == 1 {print \"running,\" $4 \"_\" $5 \",\" $6 \",\" $7}' run.prv > run.csv",
        )
    } else if head.starts_with('<') && head.contains("Dask Performance Report") {
        (
            "Dask's performance report",
            "run under distributed.get_task_stream(), and save a CSV file with the columns name, thread, start_s and \
             end_s, from each task's key, its thread, and its `compute` entry in startstops",
        )
    } else {
        return None;
    };
    Some(unread(input.path(), format, remedy))
}

/// For a path that is no text. These formats are known by their names, or by a word near their start.
fn foreign_binary(path: &Path) -> Option<FileError> {
    let entries = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let paths: Vec<PathBuf> = entries.chain([path.to_owned()]).filter(|path| path.is_file()).collect();
    let names: Vec<String> =
        paths.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy().to_lowercase())).collect();
    let ends_with =
        |endings: &[&str]| names.iter().any(|name| endings.iter().any(|ending| name.ends_with(ending)));
    let mut head = Vec::new();
    if path.is_file() {
        _ = Input::open_binary(path).ok()?.take(512).read_to_end(&mut head);
    }
    let holds = |word: &[u8]| head.windows(word.len()).any(|window| window.eq_ignore_ascii_case(word));

    let (format, remedy) = if names.iter().any(|name| name.starts_with("prof_file_")) || ends_with(&[".fxt"])
    {
        ("StarPU's binary FxT trace", "run `starpu_fxt_tool -i FILE`, and give the tasks.rec that it writes")
    } else if ends_with(&[".otf2"]) || holds(b"OTF2") {
        (
            "an OTF2 archive",
            "read it with Python's otf2 package, and save each Enter with its Leave as a row of a CSV file with the \
             columns name, thread, start_s and end_s; then give --spans innermost",
        )
    } else if ends_with(&[".pftrace", ".perfetto-trace", ".perfetto"]) {
        ("Perfetto's binary trace", "run `traceconv json FILE run.json`")
    } else if ends_with(&[".tfp"]) {
        ("Taskflow's binary profile", "run the program with TF_ENABLE_PROFILER=run.json")
    } else if head.starts_with(b"PAR1") {
        ("a Parquet file within gzip", "unpack it with gunzip")
    } else {
        return None;
    };
    Some(unread(path, format, remedy))
}

fn unread(path: &Path, format: &str, remedy: &str) -> FileError {
    FileError::new(path, format!("this is {format}, which forerun does not read"), remedy)
}
