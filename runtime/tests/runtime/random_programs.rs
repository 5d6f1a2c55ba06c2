use crate::programs::RandomProgram;
use forerun_runtime::{AccessMode, Runtime, policy};
use std::collections::BTreeSet;

fn runtimes() -> impl Iterator<Item = (u64, Runtime)> {
    let settings =
        policy::NAMES.iter().copied().flat_map(|name| (1..=16).map(move |workers| (name, workers)));
    (0..).zip(settings).map(|(seed, (name, workers))| {
        let window = [1, 2, 7, 64, 500][seed as usize % 5];
        let builder = Runtime::builder().workers(workers).policy(policy::by_name(name).unwrap());
        (seed, builder.window(window).defer_when_full(seed % 3 == 2).build().unwrap())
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
        let mut values = vec![1; program.data];
        let trace = runtime.record(|flow| program.submit(flow, &mut values, &|_| ())).unwrap().1.into_trace();
        let edges: BTreeSet<_> =
            trace.graph().edges().map(|(before, after)| (before.index(), after.index())).collect();
        assert_eq!(edges, program.edges());
        assert!(edges.iter().all(|&(before, after)| trace.tasks()[before].end <= trace.tasks()[after].start));
        assert!(trace.tasks().iter().zip(&program.steps).all(|(task, step)| task.priority == step.priority));
    }
}

#[test]
fn commuting_reductions_and_waits_give_the_sequential_results_and_failures() {
    for (seed, mut runtime) in runtimes() {
        RandomProgram::rich(seed, 200, 0.0).check_on(&mut runtime);
        RandomProgram::rich(seed, 100, 0.01).check_on(&mut runtime);
    }
}

#[test]
fn a_trace_keeps_the_modes_and_shows_commuting_tasks_apart_and_waits_observed() {
    for (seed, mut runtime) in runtimes().step_by(3) {
        let program = RandomProgram::rich(seed, 150, 0.0);
        let mut values = vec![1; program.data];
        let trace = runtime.record(|flow| program.submit(flow, &mut values, &|_| ())).unwrap().1.into_trace();
        for (later, step) in program.steps.iter().enumerate() {
            let accesses = trace.accesses(forerun_traces::TaskId(later as u32));
            // A wait is a datum of no size.
            let modes: Vec<AccessMode> =
                accesses.filter(|access| access.bytes != Some(0)).map(|access| access.mode).collect();
            assert_eq!(modes, step.accesses().map(|(_, mode)| mode).collect::<Vec<_>>());
            for (earlier, other) in program.steps[..later].iter().enumerate() {
                let (first, second) = (trace.tasks()[earlier], trace.tasks()[later]);
                if other.commutes.iter().any(|datum| step.commutes.contains(datum)) {
                    assert!(first.end <= second.start || second.end <= first.start);
                }
                assert!(!other.is_awaited || first.end <= second.start);
            }
        }
    }
}

#[test]
fn a_stop_leaves_a_valid_beginning_of_the_program_and_the_runtime_usable() {
    for (seed, mut runtime) in runtimes() {
        RandomProgram::new(seed, 120, 0.0).check_stop_on(&mut runtime, seed as usize % 120);
        RandomProgram::new(seed, 30, 0.0).check_on(&mut runtime);
    }
}

#[test]
fn programs_long_enough_to_forget_readers_stay_correct() {
    for (seed, failure_rate) in [(1, 0.0), (2, 0.0), (3, 0.0), (4, 0.0002), (5, 0.0002), (6, 0.0002)] {
        let mut runtime = Runtime::builder().workers(3).window(300).build().unwrap();
        RandomProgram::new(seed, 12_000, failure_rate).check_on(&mut runtime);
        RandomProgram::rich(seed, 6_000, failure_rate).check_on(&mut runtime);
    }
}

/// `cargo test --release -p forerun-runtime --test runtime -- --ignored soak`
#[test]
#[ignore = "takes minutes"]
fn soak() {
    let millions = std::env::var("FORERUN_SOAK_MILLIONS").map_or(100, |text| text.parse().unwrap());
    for seed in 0..10 * millions {
        let name = if seed % 2 == 0 { "ws" } else { policy::NAMES[seed as usize / 2 % policy::NAMES.len()] };
        let builder = Runtime::builder()
            .workers([2, 3, 2, 8, 16][seed as usize % 5])
            .policy(policy::by_name(name).unwrap());
        let mut runtime = builder.window([16, 256, 8192][seed as usize % 3]).build().unwrap();
        let program = if seed % 7 < 4 { RandomProgram::new } else { RandomProgram::rich };
        program(seed, 100_000, if seed % 11 < 6 { 0.0 } else { 0.00001 }).check_on(&mut runtime);
    }
}
