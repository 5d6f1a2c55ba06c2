use crate::programs::*;
use forerun_base::Nanos;
use forerun_runtime::policy::{self, Policy, Queue, Ready, Setup, Wake};
use forerun_simlib::{Model, Models, Priorities, SimError};

#[test]
fn cholesky_takes_its_work_on_one_worker_and_its_critical_path_on_many() {
    // 1140 gemm + 190 (trsm + syrk) + 20 potrf; and 20 potrf + 19 (trsm + syrk).
    let (outcome, trace) = on_phi(&Cholesky(20), 1).trace().unwrap();
    assert_eq!(
        (outcome.tasks, trace.graph().edge_count(), outcome.makespan),
        (1540, 3990, Nanos::from_micros(6_001_570))
    );
    for workers in [2000, 65_536] {
        assert_eq!(on_phi(&Cholesky(20), workers).run().unwrap().makespan, Nanos::from_micros(319_525));
    }
}

#[test]
fn ideal_priorities_reach_the_critical_paths_of_the_xeon_phi_study() {
    let ideal = on_phi(&Cholesky(20), 61).policy("priority").priorities(Priorities::BottomLevel);
    let (syrk, potrf) = (5.282 / 2.387, 8.818 / 1.498);
    for (syrk, potrf, expected) in
        [(1.0, 1.0, 319.5), (syrk, 1.0, 264.5), (1.0, potrf, 173.1), (syrk, potrf, 128.3)]
    {
        let makespan = ideal.clone().speedup("syrk", syrk).speedup("DPOTRF", potrf).run().unwrap().makespan;
        assert!((makespan.as_millis() / expected - 1.0).abs() < 0.005, "{makespan} for {expected} ms");
    }
}

#[test]
fn random_programs_get_possible_and_greedy_schedules_under_every_policy() {
    for (seed, name) in (0..40).zip(policy::NAMES.iter().copied().cycle()) {
        let program = Random(seed);
        let simulation = on_phi(&program, 1 + seed as usize % 7).models(noisy()).policy(name).seed(seed);
        let (outcome, trace) = simulation.trace().unwrap();
        assert_possible(&trace);
        assert_greedy(&trace);
        assert_eq!((outcome.makespan, outcome.work), (trace.makespan(), trace.work()));
        assert_possible(&simulation.window(1 + seed as usize).trace().unwrap().1);
    }
}

#[test]
fn a_window_of_one_task_makes_the_run_sequential() {
    assert_eq!(on_phi(&Independent(10), 4).window(1).run().unwrap().makespan, Nanos::from_micros(38_540));
}

#[test]
fn the_seed_decides_the_trace_and_tasks_keep_their_draws_on_any_machine() {
    let traced = |seed, workers| on_phi(&Cholesky(8), workers).models(noisy()).seed(seed).trace().unwrap().1;
    assert_eq!(traced(5, 4), traced(5, 4));
    assert_ne!(traced(5, 4).work(), traced(6, 4).work());
    assert_eq!(traced(5, 4).work(), traced(5, 9).work());
}

#[test]
fn replications_differ_and_begin_with_the_plain_run() {
    let simulation = on_phi(&Cholesky(6), 3).models(noisy());
    let runs = simulation.replicate(3).unwrap();
    assert_eq!(runs[0], simulation.run().unwrap());
    assert!(runs[0].makespan != runs[1].makespan && runs[1].makespan != runs[2].makespan);
}

#[test]
fn faulty_settings_are_refused_with_a_remedy() {
    let phi = || on_phi(&Cholesky(3), 2);
    let endless = xeon_phi().with("trsm", Model::constant(Nanos(u64::MAX / 2)));
    for (simulation, expected) in [
        (
            phi().models(Models::new().with("potrf", Model::constant(Nanos(1)))),
            "no model for kernel `trsm`; the choices are potrf",
        ),
        (phi().speedup("gemn", 2.0), "did you mean `gemm`"),
        (phi().speedup("gemm", 0.0), "above 0"),
        (phi().workers(0), "use 1 to 65536"),
        (phi().workers(65_537), "use 1 to 65536"),
        (phi().policy("fifi"), "did you mean `fifo`"),
        (phi().policy("recorded"), "needs a trace"),
        (phi().models(endless), "584 years"),
    ] {
        let error = simulation.run().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[derive(Clone)]
struct Forgetful;

impl Policy for Forgetful {
    fn name(&self) -> &str {
        "forgetful"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        setup.share(Forgetful)
    }
}

impl Queue for Forgetful {
    fn push(&mut self, _: Ready) -> Wake {
        Wake::Any
    }

    fn pop(&mut self) -> Option<Ready> {
        None
    }
}

#[test]
fn a_policy_that_loses_tasks_is_an_error_not_a_short_makespan() {
    assert!(matches!(
        on_phi(&Cholesky(9), 2).window(20).own_policy(Forgetful).run(),
        Err(SimError::Stuck { .. })
    ));
}
