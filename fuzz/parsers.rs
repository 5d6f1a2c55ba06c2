//! One libFuzzer target for all parsers; `FUZZ_PARSER` picks one. Errors are fine, panics and hangs are not.
//!
//! What parses goes on through the code that would use it, where a bad value would do its harm.
#![no_main]

use forerun::graphs::{ListPolicy, TaskGraph};
use forerun::kernels::{Kind, Matrix, Workload};
use forerun::runtime::Program;
use forerun::simlib::fit::Fitter;
use forerun::simlib::studies::sweep::{Sweep, Workloads};
use forerun::simlib::timings::Timings;
use forerun::simlib::{Conditions, Machine, Model, Models, Simulation, Source};
use forerun::traces::{ExportFormat, Report, Trace, TraceReader};
use forerun::viewer::View;
use forerun::{Nanos, TimeUnit};
use forerun_base::Input;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::LazyLock;

const POLICIES: [&str; 6] = ["ws", "fifo", "priority", "heft", "lws", "dmdas"];
const EXPORTS: [ExportFormat; 4] =
    [ExportFormat::Csv, ExportFormat::Chrome, ExportFormat::Paje, ExportFormat::Dot];

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_PARSER").expect("set by fuzz/run"));
static FILE: LazyLock<String> = LazyLock::new(|| std::env::var("FUZZ_FILE").expect("set by fuzz/run"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    feed(bytes);
});

/// `None` once something is refused.
fn feed(bytes: &[u8]) -> Option<()> {
    let input = || Input::from_bytes("input", bytes).ok();
    let file = || {
        std::fs::write(&*FILE, bytes).expect("the work folder is writable");
        Path::new(&*FILE)
    };
    // Each input takes one of several ways on, so that a run stays short.
    let way = bytes.len();
    match PARSER.as_str() {
        "csv" | "rec" | "rec2csv" | "paje" | "chrome" | "rayon" | "dot-trace" | "taskflow" | "starvz-csv" => {
            use_trace(&TraceReader::new().read_input(input()?).ok()?.trace, way)
        }
        "parquet" => use_trace(&Trace::read(file()).ok()?, way),
        "dot" | "stg" | "wfformat" => use_graph(&TaskGraph::from_input(input()?).ok()?, way),
        "models" | "starpu-models" => use_models(Models::from_input(input()?).ok()?, way),
        "timings" => {
            let timings = Timings::from_input(input()?).ok()?;
            let fit = Fitter::new().timings([&timings]).fit().ok()?;
            drop((fit.comparisons(), fit.contention(), fit.tile_laws()));
            use_models(fit.models, way)
        }
        "machine" | "hwloc" => use_machine(Machine::read(file()).ok()?, way),
        "sweep" => Sweep::read(file(), &Cholesky).ok().map(|sweep| assert!(sweep.rows() <= Sweep::MOST_ROWS)),
        "market" | "npy" => Matrix::read(file()).ok().map(|matrix| {
            assert!(matrix.get(matrix.rows() - 1, matrix.columns() - 1).is_finite());
        }),
        other => panic!("there is no parser `{other}`"),
    }
}

fn use_trace(trace: &Trace, way: usize) -> Option<()> {
    match way % 5 {
        0 => {
            let report = Report::of(trace);
            drop((report.findings(trace), report.faults.describe(trace)));
        }
        1 => {
            let mut text = Vec::new();
            trace.export(EXPORTS[way % 4], &mut text).ok()?;
            let again =
                Input::from_bytes("export", text).and_then(|text| TraceReader::new().read_input(text));
            assert_eq!(again.expect("an export reads back").trace.tasks().len(), trace.tasks().len());
        }
        2 => drop(Simulation::new(Source::trace(trace)).policy(POLICIES[way % 4]).trace()),
        3 => drop(Simulation::new(Source::trace(trace)).models(Models::fit(&[trace]).ok()?).workers(3).run()),
        _ if way.is_multiple_of(2) => drop(View::new().trace("", trace).to_svg()),
        _ => drop(View::new().trace("", trace).to_html()),
    }
    Some(())
}

fn use_graph(graph: &TaskGraph, way: usize) -> Option<()> {
    let workers = NonZeroUsize::new(3)?;
    match way % 3 {
        0 => drop((
            graph.measure(),
            graph.bounds(workers),
            graph.schedule(workers, ListPolicy::ALL[way % 4], 1),
        )),
        1 => {
            let mut text = Vec::new();
            graph.write_dot(&mut text).ok()?;
            let again = Input::from_bytes("export", text).and_then(TaskGraph::from_input);
            assert_eq!(again.expect("an export reads back").graph().len(), graph.graph().len());
        }
        _ => {
            let source = Source::graph(graph, Some(TimeUnit::Millis));
            Simulation::new(source).workers(workers.get()).policy(POLICIES[way % 4]).trace().ok()?;
        }
    }
    Some(())
}

fn use_models(mut models: Models, way: usize) -> Option<()> {
    let conditions = Conditions::of_run(&cholesky().metadata()).workers(1 + way % 12);
    for kernel in models.kernels() { drop(models.sampler(kernel, &conditions)); }
    // Whatever the file calls its kernels, its first model is then drawn from.
    let first = models.iter().next()?.1.clone();
    for kernel in ["potrf", "trsm", "syrk", "gemm"] {
        models.insert(kernel, first.clone());
    }
    let simulation = Simulation::new(Source::program(cholesky())).models(models);
    simulation.workers(1 + way % 12).policy(POLICIES[way % 4]).run().ok().map(drop)
}

fn use_machine(machine: Machine, way: usize) -> Option<()> {
    drop((machine.describe(), machine.cores_per_node()));
    let add = |models: Models, kernel| models.with(kernel, Model::constant(Nanos(1_000)));
    let models = ["potrf", "trsm", "syrk", "gemm"].into_iter().fold(Models::new(), add);
    let simulation = Simulation::new(Source::program(cholesky())).models(models).machine(machine);
    simulation.policy(POLICIES[way % 4]).run().ok().map(drop)
}

fn cholesky() -> &'static Workload {
    static SMALL: LazyLock<Workload> =
        LazyLock::new(|| Workload::builder(Kind::Cholesky).n(600).tile(200).build().expect("valid sizes"));
    &SMALL
}

struct Cholesky;

impl Workloads for Cholesky {
    fn names(&self) -> Vec<&str> {
        vec!["cholesky"]
    }

    fn build(
        &self,
        _: &str,
        _: Option<usize>,
        _: Option<usize>,
    ) -> Result<(Box<dyn Program>, Option<f64>), String> {
        Ok((Box::new(cholesky().clone()), None))
    }
}
