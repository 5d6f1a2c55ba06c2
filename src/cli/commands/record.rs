//! `forerun record`

use crate::cli::console::{Console, Usage};
use crate::cli::text_table::TextTable;
use crate::cli::values;
use forerun_base::{Nanos, grouped};
use forerun_openmp::{Recorder, Recording, Run};
use serde_json::json;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

const MOST_KERNELS_SHOWN: usize = 20;

/// Trace an unmodified OpenMP task program
///
/// The program's output and exit status pass through, so the summary goes to stderr. Compile with -g to have
/// kernels named by source line. Programs built by gcc or gfortran run on LLVM's OpenMP runtime.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun record -o run.csv -- ./program args
  forerun record -o run.csv --workers 1 --rename factor:10=potrf -- ./cholesky 20")]
pub(crate) struct Arguments {
    /// Where to write the trace
    #[arg(short, long, value_name = "FILE")]
    out: PathBuf,
    /// Threads for the program [default: as OMP_NUM_THREADS says]
    #[arg(long, value_name = "P", value_parser = values::within(1..=65_535))]
    workers: Option<usize>,
    /// Give a kernel another name; may be repeated
    #[arg(long, value_name = "OLD=NEW", value_parser = renaming)]
    rename: Vec<(String, String)>,
    /// The OpenMP runtime to preload [default: LLVM's libomp, unless the program links it]
    #[arg(long, value_name = "LIBRARY")]
    runtime: Option<PathBuf>,
    /// The program and its arguments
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
        .runtime(arguments.runtime);
    let recorder = arguments.rename.iter().fold(recorder, |recorder, (old, new)| recorder.rename(old, new));
    let run = console.lend_terminal(|| recorder.run())?;
    match save(&run, &arguments.out, console) {
        Err(error) if run.status().success() => return Err(error),
        Err(error) => console.note(format_args!("error: {error:#}")),
        Ok(()) => {}
    }
    Ok(run.exit_code().into())
}

fn save(run: &Run, path: &Path, console: &Console) -> anyhow::Result<()> {
    let Recording { trace, tasks, preloaded, task_overhead, has_lines, unknown_names, .. } =
        run.recording()?;
    trace.write(path)?;
    if let Some(runtime) = &preloaded {
        console.note(format_args!(
            "note: GCC's OpenMP runtime takes no tools, so LLVM's ({}) was preloaded in its place; it ignores \
             GCC's task priorities and has its own overheads",
            runtime.display()
        ));
    }
    if !has_lines {
        console.note("note: some kernels are named by address; compile with -g to have them named by line");
    }
    if !run.status().success() {
        console.warn(format_args!("the program failed with status {}", run.exit_code()));
    }
    trace.metadata().caveats().for_each(|caveat| console.warn(caveat));

    let mut kernels: Vec<(&str, u64, Nanos)> = trace.kernels().map(|name| (name, 0, Nanos::ZERO)).collect();
    for task in trace.tasks() {
        let (_, count, work) = &mut kernels[task.kernel.index()];
        (*count, *work) = (*count + 1, *work + task.duration());
    }
    kernels.sort_by_key(|&(_, _, work)| std::cmp::Reverse(work));
    let mut table = TextTable::new(&["kernel", "segments", "work"]);
    for (name, count, work) in kernels.iter().take(MOST_KERNELS_SHOWN) {
        table.row([(*name).to_owned(), grouped(*count), work.to_string()]);
    }
    let more = kernels.len().saturating_sub(MOST_KERNELS_SHOWN);
    let mut facts = TextTable::default();
    facts.fact("trace", path.display());
    facts.fact("tasks", format!("{}, in {} segments", grouped(tasks), grouped(trace.tasks().len() as u64)));
    facts.fact("workers", trace.workers().len()).fact("makespan", trace.makespan());
    if let Some(overhead) = task_overhead {
        facts.fact(
            "overhead",
            format!("{overhead} a task in a team of two, which simulations of more workers add"),
        );
    }
    let kernel = |(name, count, work): &(&str, u64, Nanos)| json!({ "kernel": name, "segments": count, "work_s": work.as_secs() });
    let object = json!({
        "trace": path.to_string_lossy(),
        "openmp_tasks": tasks,
        "tasks": trace.tasks().len(),
        "edges": trace.graph().edge_count(),
        "workers": trace.workers().len(),
        "makespan_s": trace.makespan().as_secs(),
        "kernels": kernels.iter().map(kernel).collect::<Vec<_>>(),
        "preloaded": preloaded.as_deref().map(Path::to_string_lossy),
        "task_overhead_s": task_overhead.map(Nanos::as_secs),
        "exit_status": run.exit_code(),
    });
    let rest = if more > 0 { format!("and {more} more\n") } else { String::new() };
    console.aside(object, format_args!("{facts}\n{table}{rest}"))?;
    match unknown_names.first() {
        Some(unknown) => Err(Usage(format!("{unknown} (the trace was written all the same)")).into()),
        None => Ok(()),
    }
}
