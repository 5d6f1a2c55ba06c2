//! `forerun record`

use crate::cli::console::{Console, Usage};
use crate::cli::selection::WindowChoice;
use crate::cli::text_table::TextTable;
use crate::cli::values;
use forerun_base::{Nanos, grouped, words};
use forerun_openmp::{Check, Comparison, Recorder, Recording, Run};
use forerun_traces::Trace;
use serde::Serialize;
use std::borrow::Cow;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const MOST_KERNELS_SHOWN: usize = 20;

/// Trace an unmodified OpenMP program, with its tasks, loops and locks
///
/// The program's output and exit status pass through, so the summary goes to stderr. Compile with -g to have
/// kernels named by source line. Programs built by gcc or gfortran run on LLVM's OpenMP runtime.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun record -o run.csv -- ./program args
  forerun record -o run.csv --workers 64 --check -- ./program args
  forerun record -o run.csv --region solve -- ./program args
  forerun record -o run.csv --workers 1 --rename factor:10=potrf -- ./cholesky 20")]
pub(crate) struct Arguments {
    /// Where to write the trace
    #[arg(short, long, value_name = "FILE")]
    out: PathBuf,
    /// Threads for the program; there may be more than cores [default: as OMP_NUM_THREADS says]
    #[arg(long, value_name = "P", value_parser = values::within(1..=65_535))]
    workers: Option<usize>,
    /// Give a kernel another name; may be repeated
    #[arg(long, value_name = "OLD=NEW", value_parser = renaming)]
    rename: Vec<(String, String)>,
    /// The OpenMP runtime to preload [default: LLVM's libomp, unless the program links it]
    #[arg(long, value_name = "LIBRARY")]
    runtime: Option<PathBuf>,
    /// Run the program eight more times, and compare the prediction with real runs on 1 thread and on all cores
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    span: WindowChoice,
    /// The program and its arguments
    #[arg(help_heading = None)]
    #[arg(value_name = "PROGRAM", required = true, trailing_var_arg = true)]
    command: Vec<OsString>,
}

fn renaming(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=').map(|(old, new)| (old.trim(), new.trim())) {
        Some((old, new)) if !old.is_empty() && !new.is_empty() => Ok((old.to_owned(), new.to_owned())),
        _ => Err("write OLD=NEW, such as factor:10=potrf"),
    }
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<ExitCode> {
    let recorder = Recorder::new(&arguments.command[0])
        .arguments(&arguments.command[1..])
        .threads(arguments.workers)
        .runtime(arguments.runtime.clone());
    let recorder = arguments.rename.iter().fold(recorder, |recorder, (old, new)| recorder.rename(old, new));
    let run = console.lend_terminal(|| recorder.run())?;
    match save(&recorder, &run, &arguments, console) {
        Err(error) if run.status().success() => return Err(error),
        Err(error) => console.note(format_args!("error: {error:#}")),
        Ok(()) => {}
    }
    Ok(run.exit_code().into())
}

fn save(recorder: &Recorder, run: &Run, arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let (mut recording, path) = (run.recording()?, &arguments.out);
    let mut check = Ok(None);
    if arguments.check && run.status().success() {
        // The check takes long, and an interruption must not lose the recording.
        recording.trace.write(path)?;
        console.note("checking: the program runs eight more times, with its output dropped");
        check = recorder.check(&mut recording).map(Some);
    }
    let mut fault = recording.unknown_names.first().cloned();
    if !arguments.span.is_empty() {
        match arguments.span.selection().apply(recording.trace.clone()) {
            Ok(selected) => recording.trace = selected,
            Err(error) => fault = Some(error.to_string()),
        }
    }
    recording.trace.write(path)?;
    add_notes(&recording, console);
    let checked = check.as_ref().ok().and_then(Option::as_ref);
    let kernels = kernels(&recording.trace);
    let text = format!(
        "{}\n{}{}",
        facts(&recording, path),
        kernel_table(&kernels),
        checked.map(check_table).unwrap_or_default()
    );
    console.aside(object(&recording, &kernels, checked, path, run), text)?;
    check?;
    match fault {
        Some(fault) => Err(Usage(format!("{fault} (the trace was written all the same)")).into()),
        None => Ok(()),
    }
}

fn add_notes(recording: &Recording, console: &Console) {
    if let Some(runtime) = &recording.preloaded {
        console.note(format_args!(
            "note: GCC's OpenMP runtime takes no tools, so LLVM's ({}) was preloaded in its place; it ignores \
             GCC's task priorities and has its own overheads",
            runtime.display()
        ));
    }
    let notes = [
        (
            !recording.has_lines,
            "some kernels are named by address; compile with -g to have them named by line",
        ),
        (
            recording.uses_cpu_time,
            "there were more threads than cores, so each was timed by its own CPU time, and the trace shows them as \
             if each had had a core",
        ),
        (
            recording.is_coarse,
            "there are so many tasks that segments under 2 µs were added to their task's last one",
        ),
    ];
    for (_, note) in notes.into_iter().filter(|&(applies, _)| applies) {
        console.note(format_args!("note: {note}"));
    }
    for caveat in recording.trace.metadata().caveats() {
        console.warn(caveat);
    }
}

/// Each with its segments and its work, the most work first.
fn kernels(trace: &Trace) -> Vec<(&str, u64, Nanos)> {
    let mut kernels: Vec<(&str, u64, Nanos)> = trace.kernels().map(|name| (name, 0, Nanos::ZERO)).collect();
    for task in trace.tasks() {
        let (_, count, work) = &mut kernels[task.kernel.index()];
        (*count, *work) = (*count + 1, *work + task.duration());
    }
    kernels.sort_by_key(|&(_, _, work)| std::cmp::Reverse(work));
    kernels
}

fn facts(recording: &Recording, path: &Path) -> TextTable {
    let (trace, mut facts) = (&recording.trace, TextTable::default());
    facts
        .fact("trace", path.display())
        .fact("tasks", grouped(recording.tasks))
        .fact("loops", grouped(recording.loops));
    facts.fact("segments", grouped(trace.tasks().len() as u64));
    facts.fact("workers", trace.workers().len()).fact("makespan", trace.makespan());
    if let Some(overhead) = recording.task_overhead {
        facts.fact(
            "overhead",
            format!("{overhead} a task in a team of two, which simulations of more workers add"),
        );
    }
    facts
}

fn kernel_table(kernels: &[(&str, u64, Nanos)]) -> String {
    let mut table = TextTable::new(&["kernel", "segments", "work"]);
    for (name, count, work) in kernels.iter().take(MOST_KERNELS_SHOWN) {
        table.row([(*name).to_owned(), grouped(*count), work.to_string()]);
    }
    match kernels.len().saturating_sub(MOST_KERNELS_SHOWN) {
        0 => table.to_string(),
        more => format!("{table}and {more} more\n"),
    }
}

fn check_table(check: &Check) -> String {
    let mut table = TextTable::new(&["threads", "real", "predicted", "error", "recorded work", "tasks"]);
    for each @ Comparison { threads, real, predicted, work, tasks, .. } in &check.comparisons {
        let error = words::change(each.error(), 1);
        table.row([
            threads.to_string(),
            real.to_string(),
            predicted.to_string(),
            error,
            work.to_string(),
            grouped(*tasks),
        ]);
    }
    let verdict = match check.findings.len() {
        0 => {
            "The check passed: predictions agree with the real runs, and the work does not depend on the threads."
        }
        _ => {
            "The check failed, as the warnings above say. They stay in the trace, and widen the range of predictions."
        }
    };
    format!("\n{table}\n{verdict}\n")
}

/// What `--json` prints.
#[derive(Serialize)]
struct RecordJson<'a> {
    trace: Cow<'a, str>,
    openmp_tasks: u64,
    loops: u64,
    tasks: usize,
    edges: usize,
    workers: usize,
    makespan_s: f64,
    kernels: Vec<KernelJson<'a>>,
    preloaded: Option<Cow<'a, str>>,
    task_overhead_s: Option<f64>,
    exit_status: u8,
    partial: bool,
    check: Option<CheckJson<'a>>,
}

#[derive(Serialize)]
struct KernelJson<'a> {
    kernel: &'a str,
    segments: u64,
    work_s: f64,
}

#[derive(Serialize)]
struct CheckJson<'a> {
    comparisons: Vec<ComparisonJson>,
    findings: &'a [String],
}

#[derive(Serialize)]
struct ComparisonJson {
    threads: usize,
    real_s: f64,
    predicted_s: f64,
    error: f64,
    work_s: f64,
    openmp_tasks: u64,
}

fn object<'a>(
    recording: &'a Recording,
    kernels: &[(&'a str, u64, Nanos)],
    check: Option<&'a Check>,
    path: &'a Path,
    run: &Run,
) -> RecordJson<'a> {
    let trace = &recording.trace;
    let kernel = |&(name, count, work): &(&'a str, u64, Nanos)| KernelJson {
        kernel: name,
        segments: count,
        work_s: work.as_secs(),
    };
    let comparison = |each: &Comparison| ComparisonJson {
        threads: each.threads,
        real_s: each.real.as_secs(),
        predicted_s: each.predicted.as_secs(),
        error: each.error(),
        work_s: each.work.as_secs(),
        openmp_tasks: each.tasks,
    };
    RecordJson {
        trace: path.to_string_lossy(),
        openmp_tasks: recording.tasks,
        loops: recording.loops,
        tasks: trace.tasks().len(),
        edges: trace.graph().edge_count(),
        workers: trace.workers().len(),
        makespan_s: trace.makespan().as_secs(),
        kernels: kernels.iter().map(kernel).collect(),
        preloaded: recording.preloaded.as_deref().map(Path::to_string_lossy),
        task_overhead_s: recording.task_overhead.map(Nanos::as_secs),
        exit_status: run.exit_code(),
        partial: !run.status().success(),
        check: check.map(|check| CheckJson {
            comparisons: check.comparisons.iter().map(comparison).collect(),
            findings: &check.findings,
        }),
    }
}
