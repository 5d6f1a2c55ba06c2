use crate::programs::RandomProgram;
use forerun_runtime::{Runtime, policy};
use std::collections::BTreeSet;

fn runtimes() -> impl Iterator<Item = (u64, Runtime)> {
    let settings =
        policy::NAMES.iter().copied().flat_map(|name| (1..=16).map(move |workers| (name, workers)));
    (0..).zip(settings).map(|(seed, (name, workers))| {
        let window = [1, 2, 7, 64, 500][seed as usize % 5];
        let builder = Runtime::builder().workers(workers).policy(policy::by_name(name).unwrap());
        (seed, builder.window(window).pin(false).build().unwrap())
    })
}

#[test]
fn every_task_runs_once_and_results_equal_the_sequential_run() {
    for (seed, mut runtime) in runtimes() {
        RandomProgram::new(seed, 300, 0.0).check_on(&mut runtime);
    }
}

#[test]
fn failures_cancel_exactly_their_dependants_and_the_runtime_stays_usable() {
    for (seed, mut runtime) in runtimes() {
        RandomProgram::new(seed, 200, 0.01).check_on(&mut runtime);
        RandomProgram::new(seed + 100, 50, 0.0).check_on(&mut runtime);
    }
}

#[test]
fn recorded_edges_are_those_of_the_brute_force_oracle() {
    for (seed, mut runtime) in runtimes() {
        let program = RandomProgram::new(seed, 150, 0.0);
        let (mut values, runs) = (vec![1; program.data], program.counters());
        let trace = runtime.record(|flow| program.submit(flow, &mut values, &runs)).unwrap().1.into_trace();
        let edges: BTreeSet<_> =
            trace.graph().edges().map(|(before, after)| (before.index(), after.index())).collect();
        assert_eq!(edges, program.edges());
        assert!(edges.iter().all(|&(before, after)| trace.tasks()[before].end <= trace.tasks()[after].start));
        assert!(trace.tasks().iter().zip(&program.steps).all(|(task, step)| task.priority == step.priority));
    }
}

#[test]
fn programs_long_enough_to_forget_readers_stay_correct() {
    for (seed, failure_rate) in [(1, 0.0), (2, 0.0), (3, 0.0), (4, 0.0002), (5, 0.0002), (6, 0.0002)] {
        let mut runtime = Runtime::builder().workers(3).window(300).build().unwrap();
        RandomProgram::new(seed, 12_000, failure_rate).check_on(&mut runtime);
    }
}

/// `cargo test --release -p forerun-runtime -- --ignored soak`
#[test]
#[ignore = "takes minutes"]
fn soak_of_100_million_tasks() {
    for seed in 0..1000 {
        let policy =
            policy::by_name(["ws", "fifo", "ws", "priority", "ws", "heft", "ws"][seed as usize % 7]).unwrap();
        let builder = Runtime::builder().workers([2, 3, 2, 8, 16][seed as usize % 5]).policy(policy);
        let mut runtime = builder.window([16, 256, 8192][seed as usize % 3]).build().unwrap();
        RandomProgram::new(seed, 100_000, [0.0, 0.00001][seed as usize % 2]).check_on(&mut runtime);
    }
}
