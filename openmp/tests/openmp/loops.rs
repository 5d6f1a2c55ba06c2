//! Loops, locks and pauses. Each scenario has 600 iterations of at least 20 µs, and checks that each ran once.

use crate::programs::{compile, kernel, record, warns};
use forerun_openmp::Recorder;
use forerun_simlib::{SchedulerCosts, Simulation, Source};
use forerun_traces::openmp::{Facts, Schedule, Team};
use forerun_traces::{Metadata, Nanos, Trace};
use std::path::PathBuf;
use std::sync::LazyLock;

const ALL_ITERATIONS: Nanos = Nanos::from_micros(600 * 20);

static LOOPS: LazyLock<[PathBuf; 2]> =
    LazyLock::new(|| ["clang", "gcc"].map(|compiler| compile(compiler, "tests/programs/loops.c", "-g -O2")));

/// With whether gcc built it.
fn traces(scenario: &str) -> impl Iterator<Item = (Trace, bool)> {
    let on_any_team = move |(program, is_gnu): (&PathBuf, bool)| {
        [1, 2, 12].map(|threads| (record(program, scenario, threads).trace, is_gnu))
    };
    LOOPS.iter().zip([false, true]).flat_map(on_any_team)
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn each_loop_keeps_its_schedule_and_all_its_work() {
    for scenario in ["static", "dynamic", "guided", "runtime", "taskloop"] {
        for (trace, is_gnu) in traces(scenario) {
            let schedule = match scenario {
                "static" => Schedule::Static { chunk: 0 },
                "dynamic" => Schedule::Dynamic { chunk: 3 },
                "guided" => Schedule::Guided { chunk: 2, divisor: if is_gnu { 1 } else { 2 } },
                "runtime" => Schedule::Dynamic { chunk: 5 },
                _ => Schedule::Tasks { per_thread: if is_gnu { 1 } else { 10 } },
            };
            let found = trace.loops().iter().max_by_key(|each| each.pieces.len()).unwrap();
            let iterations = Some(600).filter(|_| !(is_gnu && scenario == "static"));
            assert_eq!((found.schedule, found.iterations), (schedule, iterations), "{scenario}, {is_gnu}");
            assert!(trace.work_in_loops() >= ALL_ITERATIONS.scaled(0.98), "{scenario}, {is_gnu}");
        }
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn one_thread_times_a_dynamic_or_guided_loop_in_parts() {
    for (program, scenario) in LOOPS.iter().flat_map(|program| [(program, "dynamic"), (program, "guided")]) {
        let pieces = record(program, scenario, 1).trace.loops()[0].pieces.clone();
        assert!(pieces.len() > 50 && pieces.iter().map(|piece| piece.iterations).sum::<u64>() == 600);
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn sections_hold_the_regions_within_them() {
    for (trace, _) in traces("sections") {
        assert_eq!(trace.loops().iter().filter(|each| each.iterations == Some(2)).count(), 1);
        assert!(!trace.kernels().any(|name| name.starts_with("inlined")) && !warns(&trace, "nested"));
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn a_region_that_names_its_threads_gets_no_more() {
    assert!(traces("three").all(|(trace, _)| trace.loops()[0].team == Team::AtMost(3)));
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn no_number_of_workers_beats_the_time_that_a_lock_is_held() {
    for scenario in ["critical", "lock", "mutex", "ordered"] {
        for (trace, is_gnu) in traces(scenario) {
            let simulation =
                Simulation::new(Source::trace(&trace)).workers(64).costs(SchedulerCosts::default());
            assert!(
                simulation.run().unwrap().makespan >= ALL_ITERATIONS.scaled(0.98),
                "{scenario}, {is_gnu}"
            );
            assert!(trace.kernels().any(|name| name.ends_with("/lock")));
            assert_eq!(warns(&trace, "`ordered`"), scenario == "ordered");
        }
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn a_construct_is_one_kernel_and_what_runs_only_around_the_repeated_ones_is_set_up() {
    let plain = ["clang", "gcc"].map(|compiler| compile(compiler, "tests/programs/loops.c", "-O2"));
    for program in LOOPS.iter().chain(&plain) {
        let trace = record(program, "repeated", 1).trace;
        // The last region's `if` is false, so it is no loop.
        let names: Vec<&str> = trace.loops().iter().map(|each| kernel(&trace, each.pieces[0].task)).collect();
        let [first, repeated, ..] = names[..] else { panic!("{names:?}") };
        assert_eq!(names, [first, repeated, repeated, repeated]);
        let setup = Facts::of(trace.metadata()).unwrap().setup;
        let (before, stem) = (first.trim_end_matches("/loop"), repeated.trim_end_matches("/loop"));
        assert!(
            setup.contains(&first.to_owned()) && setup.contains(&format!("serial/start..{before}")),
            "{setup:?}"
        );
        assert!(
            trace
                .kernels()
                .filter(|name| !setup.iter().any(|own| own == name))
                .eq([repeated, &format!("serial/{stem}..{stem}")])
        );
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn the_program_can_start_and_pause_the_recording() {
    for (trace, _) in traces("paused") {
        assert_eq!(trace.loops().len(), 2);
        assert!(!trace.kernels().any(|name| name.starts_with("conditional") || name.contains("start")));
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn a_crash_leaves_the_trace_so_far() {
    for program in LOOPS.iter() {
        let run = Recorder::new(program).arguments(["crash"]).threads(2).run().unwrap();
        let trace = run.recording().unwrap().trace;
        assert_eq!((run.exit_code(), trace.loops().len()), (139, 2));
        assert!(warns(&trace, "partial") && trace.metadata().get(Metadata::PARTIAL).is_some());
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn more_threads_than_cores_are_timed_as_if_each_had_one() {
    let threads = 8 * forerun_runtime::available_cores();
    for program in LOOPS.iter() {
        let recording = record(program, "static", threads);
        let simulation = Simulation::new(Source::trace(&recording.trace));
        assert!(recording.uses_cpu_time && simulation.baseline().unwrap().is_none());
        assert_eq!(recording.trace.loops()[0].pieces.len(), threads);
    }
}
