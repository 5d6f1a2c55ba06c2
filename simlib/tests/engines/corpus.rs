//! Replays of other people's many-core runs.

use forerun_simlib::{Simulation, Source};
use forerun_traces::Trace;

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_runs_replay_close_to_their_recorded_makespans_less_what_is_unexplained() {
    let folder = std::path::PathBuf::from(std::env::var_os("FORERUN_CORPUS").unwrap()).join("runs");
    for (run, tolerance) in [
        ("cei24_dpotrf_lws.derived.rec.gz", 0.01),
        ("qr5_lws.derived.rec.gz", 0.01),
        ("qr12_lws.derived.rec.gz", 0.01),
        ("qrmumps_TF16.derived.rec.gz", 0.02),
        ("gpu17_dpotrf_dmdas.derived.rec.gz", 0.05),
    ] {
        let trace = Trace::read(folder.join(run)).unwrap();
        let source = Source::trace(&trace);
        let unexplained = source.unexplained().unwrap().share();
        assert!(unexplained < 0.04, "{unexplained} of {run} is unexplained");
        let error = Simulation::new(source).baseline().unwrap().unwrap().error() + unexplained;
        assert!(error.abs() <= tolerance, "{run} is off by {error}");
    }
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_run_of_rayon_is_recognised_as_stealing_and_lies_in_the_range_of_that_replay() {
    let folder = std::path::PathBuf::from(std::env::var_os("FORERUN_CORPUS").unwrap());
    let trace = Trace::read(folder.join("runs/rayon_merge_sort32.json")).unwrap();
    let simulation = Simulation::new(Source::trace(&trace));
    let unexplained = simulation.source().unexplained().unwrap().share();
    let error = simulation.clone().policy("priority").baseline().unwrap().unwrap().error() + unexplained;
    assert!(
        unexplained < 0.04 && error.abs() <= 0.02,
        "{unexplained} is unexplained, and the rest off by {error}"
    );
    // Eleven long tasks make this run's critical path, so the makespan of `ws` depends on who steals them when.
    let outcome = simulation.run().unwrap();
    let range = simulation.assess(std::slice::from_ref(&outcome)).unwrap().range.unwrap();
    assert_eq!(outcome.policy, "ws");
    assert!((range.low..=range.high).contains(&trace.makespan()), "{range}");
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_runs_with_ranks_or_commuting_accesses_replay_their_own_schedules() {
    let folder = std::path::PathBuf::from(std::env::var_os("FORERUN_CORPUS").unwrap());
    for run in ["runs/lu_mpi_simulated.derived.rec.gz", "measured/gpu17/dpotrf_dmdas.rec.gz"] {
        let trace = Trace::read(folder.join(run)).unwrap();
        let error =
            Simulation::new(Source::trace(&trace)).policy("recorded").baseline().unwrap().unwrap().error();
        assert!(error.abs() <= 0.01, "{run} is off by {error}");
    }
}
