//! `forerun convert`

use crate::cli::console::{Console, Usage};
use crate::cli::trace_input::TraceInput;
use forerun_base::{grouped, write_atomically};
use forerun_traces::ExportFormat;
use serde::Serialize;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Write a trace as CSV, Chrome/Perfetto JSON, Pajé or DOT
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  forerun convert tasks.rec run.csv\n  forerun convert run.csv run.json\n  \
                        forerun convert paje.trace run.csv.gz --graph dag.dot\n  \
                        forerun convert run.csv - --to dot | dot -Tsvg > run.svg"
)]
pub(crate) struct Arguments {
    /// A trace: CSV, StarPU tasks.rec, Pajé, Chrome JSON or rayon-logs JSON, gzipped or not
    #[arg(value_name = "IN")]
    trace: PathBuf,
    /// The file to write (.csv, .json, .paje, .trace, .dot or .gv, and then perhaps .gz), or - for stdout
    out: PathBuf,
    /// The format to write, if OUT's extension does not tell: csv, chrome, paje or dot
    #[arg(long, value_name = "FORMAT")]
    to: Option<ExportFormat>,
    #[command(flatten)]
    input: TraceInput,
}

/// What `--json` prints.
#[derive(Serialize)]
struct ConvertJson<'a> {
    out: Cow<'a, str>,
    format: String,
    tasks: usize,
    workers: usize,
    edges: usize,
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let out = &arguments.out;
    let format = arguments.to.or_else(|| ExportFormat::of_path(out)).ok_or_else(|| {
        Usage(format!(
            "the name {} does not tell a format; end it in .csv, .json, .paje or .dot, or give --to",
            out.display()
        ))
    })?;
    let trace = arguments.input.load(&arguments.trace, console)?;
    if [Path::new("-"), Path::new("/dev/stdout")].contains(&out.as_path()) {
        return console.stream(|out| trace.export(format, out));
    }
    write_atomically(out, |out| trace.export(format, out))?;
    let (tasks, workers, edges) = (trace.tasks().len(), trace.workers().len(), trace.graph().edge_count());
    let object =
        ConvertJson { out: out.to_string_lossy(), format: format.to_string(), tasks, workers, edges };
    let [tasks, workers, edges] = [tasks, workers, edges].map(|count| grouped(count as u64));
    console.result(
        object,
        format_args!(
            "wrote {} as {format}: tasks {tasks}, workers {workers}, dependencies {edges}",
            out.display()
        ),
    )
}
