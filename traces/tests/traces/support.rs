use forerun_base::{FileError, Input};
use forerun_traces::{
    Access, AccessMode, ExportFormat, Loaded, Nanos, Task, Trace, TraceReader, Transfer, WorkerId,
};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub(crate) const EXPORTS: [ExportFormat; 4] =
    [ExportFormat::Csv, ExportFormat::Chrome, ExportFormat::Paje, ExportFormat::Dot];

pub(crate) fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/samples/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub(crate) fn try_load(reader: &TraceReader, text: impl AsRef<[u8]>) -> Result<Loaded, FileError> {
    reader.read_input(Input::from_bytes("file", text.as_ref())?)
}

pub(crate) fn load(text: &str) -> Loaded {
    try_load(&TraceReader::new(), text).unwrap()
}

pub(crate) fn refusal(text: &str) -> String {
    try_load(&TraceReader::new(), text).unwrap_err().to_string()
}

pub(crate) fn warnings(loaded: &Loaded) -> String {
    loaded.notes.iter().filter(|note| note.is_warning()).map(|note| format!("{note}\n")).collect()
}

pub(crate) fn exported(trace: &Trace, format: ExportFormat) -> String {
    let mut bytes = Vec::new();
    trace.export(format, &mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

/// Each task as `label kernel worker start end`.
pub(crate) fn rows(trace: &Trace) -> Vec<String> {
    let row = |(id, task): (_, &Task)| {
        let (kernel, worker) = (trace.kernel_name(task.kernel), &trace.workers()[task.worker.index()].name);
        format!("{} {kernel} {worker} {} {}", trace.label(id), task.start.0, task.end.0)
    };
    trace.graph().tasks().zip(trace.tasks()).map(row).collect()
}

/// Each edge as `before>after`, sorted.
pub(crate) fn edges(trace: &Trace) -> Vec<String> {
    let mut edges: Vec<_> =
        trace.graph().edges().map(|(a, b)| format!("{}>{}", trace.label(a), trace.label(b))).collect();
    edges.sort();
    edges
}

pub(crate) fn kind_names(trace: &Trace) -> Vec<String> {
    let kinds = trace.worker_kinds();
    (0..trace.workers().len() as u32).map(|worker| kinds.name_of(WorkerId(worker)).to_owned()).collect()
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

/// Traces with awkward names, idle workers, links, and times that need not be possible.
pub(crate) fn any_trace() -> impl Strategy<Value = Trace> {
    let names = [
        "gemm",
        "=1+1",
        "a b",
        "</script><b>&\"",
        "#1",
        "x,y;z/",
        "a::b",
        "100%41",
        "\\n",
        "l1\nl2",
        "-",
        "3.0",
        "7",
        "é'",
        "NA",
    ];
    let name = || proptest::sample::select(names.to_vec());
    let task = (
        name(),
        name(),
        0..40u64,
        0..12u64,
        proptest::option::of(0..40u64),
        -2..2i32,
        proptest::option::of(any::<u64>()),
    );
    let modes = ["R", "W", "RW", "RWC", "X", "S", "L"].map(|mode| mode.parse::<AccessMode>().unwrap());
    let node = (
        proptest::option::weighted(0.85, task),
        proptest::option::weighted(0.2, name()),
        prop::collection::vec(any::<usize>(), 0..3),
        prop::collection::vec(
            (name(), proptest::sample::select(modes.to_vec()), proptest::option::of(any::<u64>())),
            0..3,
        ),
    );
    let origin = prop_oneof![Just(0), Just(1_563_916_765_634_768_001u64)];
    (prop::collection::vec(node, 1..20), name(), origin).prop_map(|(nodes, word, origin)| {
        let mut trace = Trace::builder();
        let (kernel, worker) = (trace.kernel(word), trace.worker(word));
        (trace.worker_mut(worker).kind, trace.worker_mut(worker).numa_node) =
            (Some(word.to_owned()), Some(3));
        (trace.worker_mut(worker).memory_node, trace.worker_mut(worker).rank) = (Some(1), Some(2));
        trace.worker("idle");
        trace.kernel("unused");
        for key in ["tasks", "machine", "size_unit.a::b", "worker.0", "rank.0"] {
            trace.metadata().set(key, word);
        }
        let mut added = vec![trace.task(Task::new(kernel, worker, Nanos(origin), Nanos(origin + 1)))];
        for (task, label, before, accesses) in nodes {
            let node = match task {
                None => trace.link(),
                Some((kernel, worker, start, length, submit, priority, size)) => {
                    let start = origin + start;
                    let mut task = Task::new(
                        trace.kernel(kernel),
                        trace.worker(worker),
                        Nanos(start),
                        Nanos(start + length),
                    );
                    (task.submit, task.priority, task.size) =
                        (submit.map(|time| Nanos(origin + time)), priority, size);
                    trace.task(task)
                }
            };
            let access = |(datum, mode, bytes)| Access::new(trace.datum(datum), mode).bytes(bytes);
            let accesses: Vec<Access> = accesses.into_iter().map(access).collect();
            for access in accesses.iter().filter(|access| task.is_some() && access.mode == AccessMode::Read) {
                let (start, bytes) = (Nanos(origin + before.len() as u64), access.bytes.unwrap_or(1));
                let mut transfer = Transfer::new(0, 1, start, start + Nanos(3), bytes);
                transfer.datum = Some(access.datum).filter(|_| label.is_none());
                trace.transfer(transfer);
            }
            trace.accesses(node, accesses);
            if let Some(label) = label {
                trace.label(node, label);
            }
            for pick in &before {
                trace.edge(added[pick % added.len()], node);
            }
            added.push(node);
        }
        trace.build().unwrap()
    })
}
