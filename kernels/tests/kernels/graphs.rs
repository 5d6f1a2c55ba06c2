//! The tasks that workloads declare.

use crate::support::{random, runtime};
use forerun_base::Nanos;
use forerun_kernels::{Builder, Kind, Matrix, Tracing, Workload};
use forerun_runtime::{Program, TaskSpec};
use std::collections::BTreeMap;

fn tiles(kind: Kind, count: usize) -> Builder {
    Workload::builder(kind).n(count * 256).tile(256)
}

/// Each task's kernel, priority and size.
fn tasks(workload: &Workload) -> Vec<(String, i32, u64)> {
    let mut tasks = Vec::new();
    workload.declare(&mut |task: &TaskSpec| {
        tasks.push((task.kernel.to_owned(), task.priority, task.size.unwrap()))
    });
    tasks
}

fn counts(workload: &Workload) -> Vec<usize> {
    let tasks = tasks(workload);
    workload
        .kind()
        .kernels()
        .iter()
        .map(|kernel| tasks.iter().filter(|task| task.0 == *kernel).count())
        .collect()
}

fn ragged_workloads() -> impl Iterator<Item = Workload> {
    let sizes = [(1, 4), (5, 5), (6, 5), (47, 6), (60, 5)];
    let square = Kind::ALL
        .iter()
        .flat_map(move |&kind| sizes.map(|(n, tile)| Workload::builder(kind).n(n).tile(tile)));
    let tall = sizes.map(|(n, tile)| Workload::builder(Kind::Qr).n(n).rows(2 * n + 9).tile(tile));
    square.chain(tall).map(|builder| builder.build().unwrap())
}

#[test]
fn cholesky_has_the_textbook_graph_and_the_flops_of_haugens_table() {
    let workload = tiles(Kind::Cholesky, 20).build().unwrap();
    assert_eq!(counts(&workload), [20, 190, 190, 1140]);
    assert_eq!(workload.graph().unwrap().structure().edge_count(), 3990);
    let sizes: BTreeMap<_, _> =
        tasks(&workload).into_iter().map(|(kernel, _, size)| (kernel, size)).collect();
    assert_eq!(
        ["gemm", "trsm", "syrk", "potrf"].map(|kernel| sizes[kernel]),
        [33554432, 16777216, 16842752, 5625216]
    );
}

#[test]
fn qr_has_the_textbook_tasks() {
    assert_eq!(counts(&tiles(Kind::Qr, 25).build().unwrap()), [25, 300, 300, 4900]);
}

#[test]
fn lu_panels_carry_their_rows() {
    let workload = Workload::builder(Kind::Lu).n(700).tile(200).build().unwrap();
    let rows: Vec<u64> =
        tasks(&workload).iter().filter(|task| task.0 == "getrf").map(|task| task.2).collect();
    assert_eq!(rows, [700, 500, 300, 100]);
    assert_eq!(workload.metadata().size_unit("getrf"), Some("row"));
    assert_eq!(workload.metadata().size_unit("gemm"), Some("flop"));
}

#[test]
fn sparse_lu_has_64_blocks_a_side_and_fills_in() {
    // After fill-in, step k has a block in each later even row, and in row k + 1.
    let later = |k: usize| (k + 1..64).filter(|&i| i % 2 == 0 || i == k + 1).count();
    let (solves, updates) = ((0..64).map(later).sum(), (0..64).map(|k| later(k).pow(2)).sum());
    for builder in [Workload::builder(Kind::SparseLu).tile(16), Workload::builder(Kind::SparseLu).n(640)] {
        assert_eq!(counts(&builder.build().unwrap()), [64, solves, solves, updates]);
    }
}

#[test]
fn an_arrow_fills_in_only_if_it_points_up() {
    let arrow = |dense: usize| {
        let a = Matrix::from_fn(100, 100, |i, j| f64::from(i == j || i == dense || j == dense)).unwrap();
        counts(&Workload::builder(Kind::SparseLu).matrix(a).tile(1).build().unwrap())
    };
    assert_eq!(arrow(99), [100, 99, 99, 99]);
    assert_eq!(arrow(0), [100, 4950, 4950, 99 * 100 * 199 / 6]);
}

#[test]
fn counts_and_flops_in_closed_form_agree_with_the_tasks() {
    for workload in ragged_workloads() {
        let tasks = tasks(&workload);
        assert_eq!(workload.task_count(), tasks.len() as u64, "{workload}");
        assert_eq!(counts(&workload).iter().sum::<usize>(), tasks.len(), "{workload}");
        if workload.kind() != Kind::Lu {
            // Each diagonal task rounds a third of a cube up to a whole number.
            let (sum, rounding) = (tasks.iter().map(|task| task.2).sum::<u64>(), 2 * counts(&workload)[0]);
            assert!((sum as f64 - workload.flops()).abs() < rounding as f64, "{workload}: {sum}");
        }
    }
}

#[test]
fn priorities_are_the_bottom_levels_of_the_graph() {
    let full = Workload::builder(Kind::SparseLu).matrix(random(9, 9, 1)).tile(1).build().unwrap();
    for workload in ragged_workloads().filter(|workload| workload.kind() != Kind::SparseLu).chain([full]) {
        let program = workload.graph().unwrap();
        let graph = program.structure();
        let mut levels = vec![1; graph.len()];
        for &task in graph.topological_order().iter().rev() {
            assert_eq!(
                program.task(task).priority,
                levels[task.index()],
                "{workload}: {:?}",
                program.task(task)
            );
            for before in graph.predecessors(task) {
                levels[before.index()] = levels[before.index()].max(levels[task.index()] + 1);
            }
        }
        assert!(
            tasks(&workload.to_builder().priorities(false).build().unwrap()).iter().all(|task| task.1 == 0)
        );
    }
}

#[test]
fn real_stand_in_and_declared_runs_have_the_same_tasks_and_edges() {
    let mut runtime = runtime(3);
    for workload in ragged_workloads() {
        let real = workload.run(&mut runtime, Tracing::On).unwrap();
        let empty = workload.run_stand_ins(&mut runtime, Nanos::ZERO, Tracing::On).unwrap();
        for trace in [real.trace.unwrap(), empty.trace.unwrap()] {
            let described = |task: &forerun_traces::Task| {
                (trace.kernel_name(task.kernel).to_owned(), task.priority, task.size.unwrap())
            };
            assert_eq!(trace.tasks().iter().map(described).collect::<Vec<_>>(), tasks(&workload));
            assert_eq!(trace.graph(), workload.graph().unwrap().structure(), "{workload}");
            assert_eq!(trace.metadata().get("workload"), Some(workload.kind().name()));
        }
    }
}

#[test]
fn the_kernels_that_a_workload_announces_are_those_it_declares_in_that_order() {
    for &kind in Kind::ALL {
        for count in 1..6 {
            let workload = tiles(kind, count).build().unwrap();
            let mut declared = forerun_base::Names::default();
            workload.declare(&mut |task: &TaskSpec| _ = declared.intern(task.kernel));
            if let Some(announced) = workload.known_kernels() {
                assert_eq!(announced, declared.iter().collect::<Vec<_>>(), "{workload}");
            }
        }
    }
}

#[test]
fn a_trace_has_the_bytes_and_modes_of_every_tile() {
    // Tiles of 16 and of 8 doubles a side. The first task of QR updates a tile, and overwrites two.
    let workload = Workload::builder(Kind::Qr).n(24).tile(16).inner_block(8).build().unwrap();
    let trace = workload.run(&mut runtime(1), Tracing::On).unwrap().trace.unwrap();
    let first: Vec<_> = trace.accesses(forerun_traces::TaskId(0)).collect();
    assert_eq!(first.iter().map(|access| access.mode.letters()).collect::<Vec<_>>(), ["RW", "W", "W"]);
    assert_eq!(first[0].bytes, Some(16 * 16 * 8));
    let last = trace.graph().tasks().next_back().unwrap();
    assert_eq!(trace.accesses(last).next().unwrap().bytes, Some(8 * 8 * 8));
    for &kind in Kind::ALL {
        let trace = tiles(kind, 4)
            .build()
            .unwrap()
            .run_stand_ins(&mut runtime(1), Nanos::ZERO, Tracing::On)
            .unwrap()
            .trace
            .unwrap();
        assert!(trace.graph().tasks().all(|task| trace.accesses(task).len() > 0), "{kind}");
        assert!(
            trace.graph().tasks().flat_map(|task| trace.accesses(task)).all(|access| access.bytes > Some(0)),
            "{kind}"
        );
    }
}
