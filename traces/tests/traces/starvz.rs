use crate::support::{edges, kind_names, load, rows};
use forerun_traces::{AccessMode, Nanos, TaskId, Trace};
use std::path::{Path, PathBuf};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("samples/starvz")
}

#[test]
fn a_folder_gives_tasks_edges_accesses_kinds_idle_workers_and_transfers() {
    for path in [folder(), folder().join("tasks.parquet"), folder().join("application.parquet")] {
        let trace = Trace::read(path).unwrap();
        assert_eq!(
            rows(&trace),
            ["1 potrf 1 0 2000000", "3 gemm 0 2500000 3500000", "4 gemm 1 4000000 9000001"]
        );
        assert_eq!(edges(&trace), ["1>2", "2>3", "2>4", "3>4"]);
        assert_eq!(kind_names(&trace), ["gpu", "cpu", "cpu"]);
        assert_eq!(
            trace.accesses(TaskId(1)).map(|access| access.mode).collect::<Vec<_>>(),
            [AccessMode::Read, AccessMode::Commute]
        );
        let transfer = trace.transfers()[0];
        assert_eq!(
            (transfer.end, transfer.datum.map(|datum| trace.datum_name(datum))),
            (Nanos(2_500_000), Some("a0"))
        );
    }
}

#[test]
fn each_main_table_reads_alone_and_any_damage_gives_an_error_or_a_trace() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("run.parquet");
    for (name, edges) in [("tasks.parquet", 4), ("application.parquet", 0)] {
        let bytes = std::fs::read(folder().join(name)).unwrap();
        std::fs::write(&path, &bytes).unwrap();
        let trace = Trace::read(&path).unwrap();
        assert_eq!((trace.tasks().len(), trace.graph().edge_count()), (3, edges));
        std::fs::write(&path, &bytes[..bytes.len() - 9]).unwrap();
        assert!(Trace::read(&path).unwrap_err().to_string().contains("cut short"));
        for place in (4..bytes.len()).step_by(3) {
            let mut damaged = bytes.clone();
            damaged[place] ^= 0x55;
            std::fs::write(&path, damaged).unwrap();
            assert!(
                Trace::read(&path)
                    .map_or_else(|error| error.path() == path, |trace| trace.tasks().len() <= 4)
            );
        }
    }
    assert!(Trace::read(folder().join("link.parquet")).unwrap_err().to_string().contains("tasks.parquet"));
}

#[test]
fn successors_wait_for_end_dependencies_and_gaps_in_the_numbers_are_idle_workers() {
    let job = |id, worker, end| {
        format!("JobId: {id}\nWorkerId: {worker}\nStartTime: {}\nEndTime: {end}\n", end - 1)
    };
    let text = format!(
        "{}EndDependencies: 2, 3 \n{}\n{}\n{}DependsOn: 1\n",
        job(1, 0, 1),
        job(2, 0, 2),
        job(3, 3, 3),
        job(4, 0, 4)
    );
    let trace = load(&text).trace;
    let graph = trace.to_task_graph_without_links().unwrap();
    assert_eq!(
        (graph.graph().predecessors(TaskId(3)), trace.workers().len()),
        (&[0, 1, 2].map(TaskId)[..], 4)
    );
}
