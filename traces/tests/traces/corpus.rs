//! Other people's files, against what their `FACTS.tsv` says a correct reader finds.

use crate::support::{EXPORTS, edges, exported, kind_names, load, rows};
use forerun_traces::{Loaded, Report, Spans, Trace, TraceReader};
use std::collections::BTreeMap;
use std::path::PathBuf;

fn corpus(file: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("FORERUN_CORPUS").expect("FORERUN_CORPUS names the corpus")).join(file)
}

fn read(file: &str) -> Trace {
    Trace::read(corpus(file)).unwrap()
}

/// For each file in `folder`, the value of each fact.
fn facts(folder: &str) -> BTreeMap<String, BTreeMap<String, String>> {
    let mut facts: BTreeMap<_, BTreeMap<_, _>> = BTreeMap::new();
    for line in
        std::fs::read_to_string(corpus("FACTS.tsv")).unwrap().lines().filter(|line| line.starts_with(folder))
    {
        let [file, fact, value] = [0, 1, 2].map(|cell| line.split('\t').nth(cell).unwrap().to_owned());
        facts.entry(file).or_default().insert(fact, value);
    }
    assert!(!facts.is_empty());
    facts
}

/// The value of a fact that is a number, if a trace shows it.
fn measure(Loaded { trace, notes, .. }: &Loaded, report: &Report, fact: &str) -> Option<f64> {
    let is_task = |node| trace.task(node).is_some();
    let noted = |end: &str| {
        let text = notes.iter().map(ToString::to_string).find(|text| text.ends_with(end)).unwrap_or_default();
        text.split(' ').find_map(|word| word.replace(',', "").parse().ok()).unwrap_or(0.0)
    };
    Some(match fact {
        "tasks" => report.tasks as f64,
        "edges" => report.edges as f64,
        "edges_task_task" => trace.graph().edges().filter(|&(a, b)| is_task(a) && is_task(b)).count() as f64,
        "dangling_edges" => noted("on jobs that have no record"),
        "timed_no_worker" => noted("with no WorkerId"),
        "violated_edges" => report.faults.early_starts.map_or(0, |fault| fault.count) as f64,
        "worker_overlaps" => report.faults.overlaps.map_or(0, |fault| fault.count) as f64,
        "workers" => report.workers.len() as f64,
        // Runs with a negative time are shifted.
        "first_start_ms" if trace.tasks().iter().all(|task| task.submit != Some(Default::default())) => {
            trace.start().as_millis()
        }
        "makespan_ms" => report.makespan.as_millis(),
        "busy_ms" => report.workers.iter().map(|worker| worker.busy.as_millis()).sum(),
        "work_ms" => report.work.as_millis(),
        "critical_path_ms" => report.critical_path.as_millis(),
        _ => return None,
    })
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_runs_match_their_facts() {
    for (file, mut facts) in facts("runs/").into_iter().chain(facts("chrome/")) {
        // The facts of a Chrome trace count every span, but its busy time counts each instant once.
        let loaded = TraceReader::new().spans(Spans::All).read(corpus(&file)).unwrap();
        let report = Report::of(&loaded.trace);
        // Chrome's times are floats with digits below a nanosecond, and its facts were computed in floats.
        // StarVZ's facts are rounded to microseconds.
        let tolerance = if file.starts_with("chrome") || file.contains("starvz") { 1e-3 } else { 2e-6 };
        if file.contains("taskflow") {
            // The fact is rounded to 99.67. The file's spans reach from 135 to 99,804 µs.
            facts.insert("makespan_ms".to_owned(), "99.669".to_owned());
        }
        for (fact, value) in &facts {
            if let Some(found) = measure(&loaded, &report, fact) {
                assert!(
                    (found - value.parse::<f64>().unwrap()).abs() < tolerance,
                    "{file}: {fact} is {found}, not {value}"
                );
            }
        }
        if let Some(expected) = facts.get("kernels") {
            let mut kernels: Vec<_> =
                report.kernels.iter().map(|kernel| format!("{}={}", kernel.name, kernel.count)).collect();
            kernels.sort();
            assert_eq!(&kernels.join(" "), expected, "{file}");
        }
        if let (Some(records), Some(repeats)) = (facts.get("records"), facts.get("duplicate_ids")) {
            assert_eq!(
                report.tasks + report.links + repeats.parse::<usize>().unwrap(),
                records.parse::<usize>().unwrap(),
                "{file}"
            );
        }
    }
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_paje_traces_have_their_tasks() {
    for (file, facts) in facts("paje/starpu") {
        assert_eq!(read(&file).tasks().len().to_string(), facts["task_states"], "{file}");
    }
    assert!(Trace::read(corpus("paje/simgrid_ms.trace")).unwrap_err().cause().contains("no tasks"));
    // pj_dump finds 13,620 states, of which 5,406 are `free`.
    assert_eq!(read("paje/simgrid_simu-mardi.trace").tasks().len(), 8214);
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_paje_joined_with_dot_equals_the_records_of_the_same_run() {
    for (paje, records) in
        [("starpu13_spotrf6", "starpu13_spotrf6"), ("starpu_cham8_spotrf-512-8", "cham8_spotrf-512-8")]
    {
        let reader = TraceReader::new().graph(corpus(&format!("graphs/{paje}.dot")));
        let joined = reader.read(corpus(&format!("paje/{paje}.trace"))).unwrap().trace;
        let [joined, records] = [joined, read(&format!("runs/{records}.tasks.rec"))].map(|trace| {
            let times: Vec<_> =
                trace.tasks().iter().map(|task| (task.start, task.end, task.worker)).collect();
            (times, Report::of(&trace).critical_path)
        });
        assert_eq!(joined, records);
    }
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_parsec_trace_fits_its_graph() {
    let reader = TraceReader::new().graph(corpus("graphs/parsec_gpu_spotrf.dot"));
    let report = Report::of(&reader.read(corpus("paje/parsec_gpu_spotrf.trace")).unwrap().trace);
    // A Cholesky of 20 × 20 tiles, and one task to fill each of its 210 tiles.
    assert_eq!((report.tasks, report.edges, report.faults), (1540 + 210, 4410, Default::default()));
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_workers_differ_only_on_the_hybrid_machine() {
    for file in facts("runs/").keys() {
        let kinds = kind_names(&read(file));
        match file.contains("gpu17") {
            true => assert!(kinds[0] == "gpu" && !kinds[1..].contains(&kinds[0]), "{kinds:?}"),
            false => assert!(kinds.iter().all(|kind| kind == "cpu"), "{file}: {kinds:?}"),
        }
    }
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_gpu_is_told_by_its_durations_alone() {
    let text =
        exported(&read("runs/gpu17_dpotrf_dmdas.derived.rec.gz"), EXPORTS[0]).replace("# kind.0: gpu\n", "");
    let kinds = kind_names(&load(&text).trace);
    assert!(kinds[0] == "fast" && !kinds[1..].contains(&kinds[0]), "{kinds:?}");
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_traces_survive_every_export() {
    for file in [
        "runs/lu_mpi_simulated.derived.rec.gz",
        "runs/qrmumps_TF16.derived.rec.gz",
        "chrome/ray_timeline.json.gz",
    ] {
        let trace = read(file);
        for &format in &EXPORTS {
            assert!(load(&exported(&trace, format)).trace == trace, "{file} as {format}")
        }
    }
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_profiles_count_each_instant_of_a_thread_once() {
    // Their busy times, less the rows and spans that only summarise, as a union of spans in Python gives them.
    for (file, summaries_ms) in [("bazel_jobs4", 4369.49), ("pytorch_alexnet", 43458.523 + 1.048)] {
        let file = format!("chrome/{file}.json.gz");
        let busy_ms: f64 = facts(&file)[&file]["busy_ms"].parse().unwrap();
        let report = Report::of(&read(&file));
        assert!(
            (report.work.as_millis() - (busy_ms - summaries_ms)).abs() < 1e-3,
            "{file}: {}",
            report.work.as_millis()
        );
        assert_eq!(report.faults, Default::default(), "{file}");
    }
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_starvz_folder_is_the_run_of_its_records() {
    let [folder, records] = ["starvz_gpu17_dpotrf_dmdas", "gpu17_dpotrf_dmdas.derived.rec.gz"]
        .map(|file| read(&format!("runs/{file}")));
    assert_eq!(
        (rows(&folder), edges(&folder), kind_names(&folder)),
        (rows(&records), edges(&records), kind_names(&records))
    );
    // pandas counts 768 links of 5,662,310,400 bytes.
    let transfers = folder.transfers();
    assert_eq!(
        (transfers.len(), transfers.iter().map(|transfer| transfer.bytes).sum::<u64>()),
        (768, 5_662_310_400)
    );
    assert!(transfers.iter().all(|transfer| transfer.datum.is_some()));
    assert!(
        folder.graph().tasks().all(|task| folder.task(task).is_none() || folder.accesses(task).len() > 0)
    );
}
