//! The loops of OpenMP recordings on other numbers of workers, against hand calculations.

use forerun_base::Nanos;
use forerun_base::random::stream;
use forerun_simlib::studies::whatif::WhatIf;
use forerun_simlib::{Doubt, Simulation, Source};
use forerun_traces::openmp::{Check, Facts, Loop, Piece, Schedule, Team, TeamCosts};
use forerun_traces::{Access, AccessMode, Task, Trace};
use rand::RngExt;

const STATIC: Schedule = Schedule::Static { chunk: 0 };

/// A run on one thread of `repeats` loops, each after 1 ms of serial code. A part is its iterations, its microseconds,
/// and whether it holds the lock.
fn recorded(shape: &Loop, parts: &[(u64, u64, bool)], repeats: usize, facts: &Facts) -> Trace {
    let (mut trace, mut now) = (Trace::builder(), Nanos::ZERO);
    let (worker, lock) = (trace.worker("0"), trace.datum("lock"));
    let mut add = |trace: &mut forerun_traces::TraceBuilder, name, micros| {
        let (kernel, start) = (trace.kernel(name), now);
        now += Nanos::from_micros(micros);
        trace.task(Task::new(kernel, worker, start, now))
    };
    let mut ends = Vec::new();
    for _ in 0..repeats {
        let serial = add(&mut trace, "serial/start..a", 1000);
        for end in ends.drain(..) {
            trace.edge(end, serial);
        }
        let mut pieces = Vec::new();
        for &(iterations, micros, is_locked) in parts {
            let node = add(&mut trace, if is_locked { "a/lock" } else { "a/loop" }, micros);
            trace.accesses(node, is_locked.then(|| Access::new(lock, AccessMode::Lock)));
            trace.edge(serial, node);
            ends.push(node);
            pieces.push(Piece { task: node.task().unwrap(), iterations });
        }
        trace.add_loop(Loop { pieces, ..shape.clone() });
    }
    facts.store(trace.metadata());
    trace.build().unwrap()
}

fn shape(schedule: Schedule, iterations: u64) -> Loop {
    Loop {
        schedule,
        iterations: Some(iterations),
        team: Team::Any,
        forks: true,
        barriers: 0,
        pieces: Vec::new(),
    }
}

fn once(shape: &Loop, parts: &[(u64, u64, bool)]) -> Trace {
    recorded(shape, parts, 1, &Facts::default())
}

/// Without the serial millisecond.
fn millis(trace: &Trace, workers: usize) -> f64 {
    Simulation::new(Source::trace(trace)).workers(workers).run().unwrap().makespan.as_millis() - 1.0
}

fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 0.01, "{found} is not {expected}");
}

#[test]
fn the_trip_count_and_the_chunk_limit_the_workers() {
    let of = |schedule| once(&shape(schedule, 10), &[(10, 100_000, false)]);
    for (workers, expected) in [(1, 100.0), (2, 50.0), (4, 30.0), (64, 10.0)] {
        assert_near(millis(&of(STATIC), workers), expected);
    }
    assert_near(millis(&of(Schedule::Static { chunk: 4 }), 64), 40.0);
    assert_near(millis(&of(Schedule::Dynamic { chunk: 4 }), 2), 60.0);
    assert_near(millis(&of(Schedule::Tasks { per_thread: 10 }), 64), 10.0);
    assert_near(
        millis(&once(&Loop { team: Team::AtMost(2), ..shape(STATIC, 10) }, &[(10, 100_000, false)]), 64),
        50.0,
    );
}

#[test]
fn a_triangular_loop_takes_what_each_schedule_makes_of_it() {
    // The first of P equal blocks holds (2P - 1) / P² of the time, and the first half of that block a little over half.
    let parts: Vec<_> = (0..512).map(|part| (8, 2 * (512 - part) - 1, false)).collect();
    let (total, first_block) = (262.144, |blocks: f64| (2.0 * blocks - 1.0) / (blocks * blocks));
    for workers in [2, 64] {
        let (time, count) =
            (|schedule| millis(&once(&shape(schedule, 4096), &parts), workers), workers as f64);
        assert_near(time(STATIC), total * first_block(count));
        assert_near(time(Schedule::Guided { chunk: 1, divisor: 1 }), total * first_block(count));
        assert_near(time(Schedule::Guided { chunk: 1, divisor: 2 }), total / count);
        assert_near(time(Schedule::Dynamic { chunk: 1 }), total / count);
        assert_near(time(Schedule::Static { chunk: 1 }), total / count);
    }
}

#[test]
fn equal_iterations_are_an_assumption_unless_they_were_timed() {
    let high = |parts: &[(u64, u64, bool)]| {
        let trace = once(&shape(STATIC, 1000), parts);
        let simulation = Simulation::new(Source::trace(&trace)).workers(2);
        let range = simulation.assess(&[simulation.run().unwrap()]).unwrap().range.unwrap();
        range
            .assumptions
            .iter()
            .find(|each| each.doubt == Doubt::Iterations)
            .map(|each| each.high.as_millis())
    };
    assert_eq!(high(&[(1000, 100_000, false)]), Some(76.0));
    assert_eq!(high(&[(500, 50_000, false); 2]), None);
}

#[test]
fn forks_and_barriers_cost_one_team_of_two_for_each_doubling() {
    let team_costs =
        TeamCosts { fork: Nanos::from_millis(2), barrier: Nanos::from_millis(1), ..TeamCosts::default() };
    let trace = recorded(
        &Loop { barriers: 1, ..shape(STATIC, 64) },
        &[(64, 64_000, false)],
        1,
        &Facts { team_costs, ..Facts::default() },
    );
    assert_eq!([1, 2, 64].map(|workers| millis(&trace, workers)), [64.0, 35.0, 19.0]);
}

#[test]
fn a_lock_in_a_loop_bounds_it_and_is_the_kernel_to_optimise() {
    let parts = [[(1, 300, false), (0, 100, true)]; 128].concat();
    let facts = Facts { setup: vec!["serial/start..a".to_owned()], ..Facts::default() };
    let trace = recorded(&shape(STATIC, 128), &parts, 1, &facts);
    assert_near(millis(&trace, 2), 25.7);
    assert_near(millis(&trace, 64), 13.1);
    let findings = WhatIf::new(Simulation::new(Source::trace(&trace)).workers(64)).run().unwrap();
    assert!(findings.advice().starts_with("Optimise a/lock first") && findings.kernels[2].is_setup);
    // A name without its suffix stands for all kernels under it.
    let faster = Simulation::new(Source::trace(&trace)).speedup("serial", 2.0).run().unwrap();
    assert_eq!(faster.makespan, trace.makespan() - Nanos::from_micros(500));
}

#[test]
fn the_error_of_a_check_grows_with_the_workers_until_they_gain_nothing() {
    let check = Some(Check { threads: 2, ratios: [1.0, 4.0], run_spread: 0.0 });
    let trace =
        recorded(&shape(STATIC, 64), &[(1, 1000, false); 64], 1, &Facts { check, ..Facts::default() });
    let factor = |workers| {
        let simulation = Simulation::new(Source::trace(&trace)).workers(workers);
        let range = simulation.assess(&[simulation.run().unwrap()]).unwrap().range.unwrap();
        range.assumptions[0].high.as_f64() / range.expected.as_f64()
    };
    assert_eq!([2, 4].map(factor), [4.0, 8.0]);
}

#[test]
fn any_division_keeps_the_work_and_the_busiest_worker_stands_for_all() {
    for seed in 0..200 {
        let rng = &mut stream(seed, 0);
        let (chunk, workers) = (rng.random_range(0..5), rng.random_range(1..70));
        let schedules = [
            STATIC,
            Schedule::Static { chunk },
            Schedule::Dynamic { chunk },
            Schedule::Guided { chunk, divisor: 2 },
        ];
        let schedule = schedules[rng.random_range(0..4)];
        let parts: Vec<_> = (0..rng.random_range(1..30))
            .map(|_| (rng.random_range(0..9), rng.random_range(0..900), rng.random_bool(0.2)))
            .collect();
        let trace = recorded(&shape(schedule, rng.random_range(1..300)), &parts, 2, &Facts::default());
        let (outcome, simulated) = Simulation::new(Source::trace(&trace)).workers(workers).trace().unwrap();
        crate::programs::assert_possible(&simulated);
        assert_eq!((outcome.work, simulated.work()), (trace.work(), trace.work()), "{seed}");
    }
    let trace =
        recorded(&shape(STATIC, 4096), &[(2048, 2048, false), (2048, 6144, false)], 300, &Facts::default());
    let outcome = Simulation::new(Source::trace(&trace)).workers(4096).run().unwrap();
    assert_eq!(
        (outcome.tasks, outcome.work, outcome.makespan),
        (600, trace.work(), Nanos::from_micros(300 * 1003))
    );
}

#[test]
fn a_thread_that_slept_on_a_mutex_must_wake_unless_another_comes_first() {
    let time = |wake| {
        let (mut trace, team_costs) =
            (Trace::builder(), TeamCosts { wake: Nanos(wake), ..TeamCosts::default() });
        let (kernel, worker, mutex) = (trace.kernel("a"), trace.worker("0"), trace.datum("mutex_8"));
        for start in [0, 400] {
            let plain = trace.task(Task::new(kernel, worker, Nanos(start), Nanos(start + 100)));
            let locked = trace.task(Task::new(kernel, worker, Nanos(start + 100), Nanos(start + 400)));
            trace.accesses(locked, [Access::new(mutex, AccessMode::Lock)]);
            trace.edge(plain, locked);
        }
        Facts { team_costs, ..Facts::default() }.store(trace.metadata());
        Simulation::new(Source::trace(&trace.build().unwrap())).workers(2).run().unwrap().makespan.0
    };
    assert_eq!([0, 30, 5000].map(time), [700, 730, 800]);
}
