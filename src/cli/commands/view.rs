//! `forerun view`

use crate::cli::console::{Console, Usage};
use crate::cli::trace_input::TraceInput;
use anyhow::anyhow;
use forerun_base::{Nanos, TimeUnit};
use forerun_viewer::{Colouring, PictureFile, View, ViewError};
use serde::Serialize;
use std::path::{Path, PathBuf};

/// Draw traces as an interactive page or as a figure
#[derive(clap::Args)]
#[command(after_help = "Example:\n  forerun view run.csv -o run.html\n  \
    forerun view real.csv sim.csv --title Real --title Simulated -o both.svg")]
pub(crate) struct Arguments {
    /// Traces, stacked from top to bottom on one time axis
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Page (.html) or figure (.svg) to write [default: the first trace's name with .html, in this folder]
    #[arg(short, long, value_name = "FILE")]
    out: Option<PictureFile>,
    /// Title of a trace; give one for each [default: the files' names]
    #[arg(long, value_name = "TEXT")]
    title: Vec<String>,
    /// What the colour of a task tells
    #[arg(long, visible_alias = "color", value_name = "BY", default_value = "kernel")]
    colour: Colour,
    /// Highlight the critical path
    #[arg(long)]
    critical_path: bool,
    #[command(flatten)]
    input: TraceInput,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Colour {
    /// Its kernel
    Kernel,
    /// Its duration against the other tasks of its kernel
    ZScore,
    /// The same, on its kind of worker only
    ZScoreByKind,
    /// How long it stood ready
    Ready,
}

/// What `--json` prints.
#[derive(Serialize)]
struct ViewJson<'a> {
    out: String,
    traces: Vec<TraceJson<'a>>,
}

#[derive(Serialize)]
struct TraceJson<'a> {
    title: &'a str,
    tasks: usize,
    makespan_s: f64,
}

pub(crate) fn run(mut arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    // A picture shows the window, and keeps the waits and the statistics of the whole run.
    let (from, until) =
        (arguments.input.choice.window.from.take(), arguments.input.choice.window.until.take());
    let files = &arguments.files;
    if !arguments.title.is_empty() && arguments.title.len() != files.len() {
        return Err(Usage(format!("give --title once for each trace: {} times in all", files.len())).into());
    }
    if until.is_some_and(|until| until <= from.unwrap_or_default()) {
        return Err(Usage("--until must be later than --from".to_owned()).into());
    }
    let out =
        arguments.out.clone().map_or_else(|| PictureFile::new(format!("{}.html", stem(&files[0]))), Ok)?;
    let traces =
        files.iter().map(|file| arguments.input.load(file, console)).collect::<Result<Vec<_>, _>>()?;
    let titles = if arguments.title.is_empty() { names(files) } else { arguments.title.clone() };
    let view = titles.iter().zip(&traces).fold(View::new(), |view, (title, trace)| view.trace(title, trace));
    let colouring = match arguments.colour {
        Colour::Kernel => Colouring::Kernel,
        Colour::ZScore => Colouring::ZScore,
        Colour::ZScoreByKind => Colouring::ZScoreByKind,
        Colour::Ready => Colouring::Ready,
    };
    let view = view.window(from, until).colouring(colouring).critical_path(arguments.critical_path);
    view.save(&out).map_err(|error| with_remedy(error, from.unwrap_or_default()))?;
    let traces = titles.iter().zip(&traces).map(|(title, trace)| TraceJson {
        title,
        tasks: trace.tasks().len(),
        makespan_s: trace.makespan().as_secs(),
    });
    console.result(ViewJson { out: out.to_string(), traces: traces.collect() }, format_args!("wrote {out}"))
}

fn with_remedy(error: ViewError, from: Nanos) -> anyhow::Error {
    match error {
        ViewError::TooLarge { fitting_end: Some(end), .. } => anyhow!(
            "{error}; show a time window, such as --from {} --until {}, or write the whole run as .svg",
            as_flag(from),
            as_flag(end)
        ),
        ViewError::TooLarge { .. } => {
            anyhow!("{error}; show a time window with --from and --until, or write an .svg")
        }
        ViewError::EmptyWindow { .. } => anyhow!("{error}; give an earlier --from"),
        ViewError::NoDependencies(_) => anyhow!("{error}; give them with --graph"),
        _ => error.into(),
    }
}

fn as_flag(time: Nanos) -> String {
    let unit = TimeUnit::suiting(time);
    if time == Nanos::ZERO {
        "0".to_owned()
    } else {
        format!("{}{unit}", time.to_units(unit)).replace('µ', "u")
    }
}

/// `runs/qr.csv.gz` gives `qr`.
fn stem(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    Path::new(name.trim_end_matches(".gz")).file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// The files' stems, or their whole paths where stems would not tell them apart.
fn names(files: &[PathBuf]) -> Vec<String> {
    let is_shared = |file: &PathBuf| files.iter().any(|other| other != file && stem(other) == stem(file));
    files.iter().map(|file| if is_shared(file) { file.display().to_string() } else { stem(file) }).collect()
}
