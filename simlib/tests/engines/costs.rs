use crate::programs::*;
use forerun_base::Nanos;
use forerun_simlib::fit::EpisodeCause;
use forerun_simlib::{CoreKind, Machine, Models, SchedulerCosts, Source};
use forerun_traces::{Task, Trace};

fn costs([submit, gap, handoff, wake, startup]: [u64; 5]) -> SchedulerCosts {
    let mut costs = SchedulerCosts::default();
    [costs.submit, costs.gap, costs.handoff, costs.wake, costs.startup] =
        [submit, gap, handoff, wake, startup].map(Nanos);
    costs
}

#[test]
fn one_worker_pays_for_every_submission_and_gap() {
    let outcome = on_phi(&Independent(10), 1).costs(costs([100, 30, 7, 7, 7])).run().unwrap();
    assert_eq!(outcome.makespan, Nanos(10 * (3_854_000 + 100 + 30)));
}

#[test]
fn slow_submission_bounds_a_run_on_any_number_of_workers() {
    // The last task is submitted at 100 ms, and the submitter then runs it itself.
    let outcome = on_phi(&Independent(100), 64).costs(costs([1_000_000, 0, 50, 50, 50])).run().unwrap();
    assert_eq!(outcome.makespan, Nanos::from_micros(103_854));
}

#[test]
fn fitting_finds_the_costs_that_were_charged() {
    let charged = costs([300, 2_000, 5_000, 40_000, 90_000]);
    let machine = Machine::new([CoreKind::new("cpu", 12).speed(20.0)]);
    let trace = on_phi(&Cholesky(16), 12)
        .machine(machine)
        .models(noisy())
        .costs(charged)
        .window(200)
        .trace()
        .unwrap()
        .1;
    assert_possible(&trace);
    for ((name, fitted), (_, charged)) in SchedulerCosts::fit(&[&trace]).unwrap().named().zip(charged.named())
    {
        assert!(
            (fitted.as_f64() - charged.as_f64()).abs() <= 0.1 * charged.as_f64(),
            "{name}: {fitted} for {charged}"
        );
    }
}

/// `rounds` of one 1 ms task on each of 4 workers, 2 µs apart, with a pause of all workers before one round.
fn paused(rounds: u64, before_round: u64, pause: Nanos) -> Trace {
    let mut builder = Trace::builder();
    let kernel = builder.kernel("work");
    for worker in 0..4 {
        let (worker, mut last) = (builder.worker(&worker.to_string()), None);
        for round in 0..rounds {
            let start =
                Nanos::from_micros(1002 * round) + if round >= before_round { pause } else { Nanos::ZERO };
            let task = builder.task(Task::new(kernel, worker, start, start + Nanos::from_millis(1)));
            if let Some(before) = last.replace(task) {
                builder.edge(before, task);
            }
        }
    }
    builder.build().unwrap()
}

#[test]
fn a_pause_is_reported_with_its_time_and_is_no_cost_however_short_the_run() {
    for (rounds, pause) in [(3, 500_000), (5, 2_000), (300, 500_000), (300, 200)] {
        let pause = Nanos::from_micros(pause);
        let trace = paused(rounds, 2, pause);
        assert_eq!(SchedulerCosts::fit(&[&trace]).unwrap().gap, Nanos::from_micros(2), "{rounds} rounds");
        let source = Source::trace(&trace);
        let (unexplained, stall) = (source.unexplained().unwrap(), pause + Nanos::from_micros(2));
        let episode = &unexplained.episodes[0];
        assert_eq!(
            (episode.cause, episode.start, episode.workers),
            (EpisodeCause::Stall, Nanos::from_micros(2002), 4)
        );
        assert_eq!(
            (episode.duration, unexplained.standstill, unexplained.lost),
            (stall, stall, stall.scaled(4.0))
        );
    }
    // Here the pause is the only gap that any worker shows.
    assert_eq!(SchedulerCosts::fit(&[&paused(2, 1, Nanos::from_millis(500))]).unwrap().gap, Nanos::ZERO);
}

#[test]
fn costs_belong_to_their_worker_count_and_are_interpolated_between_counts() {
    let traced =
        |workers, gap| on_phi(&Independent(64), workers).costs(costs([0, gap, 0, 0, 0])).trace().unwrap().1;
    let models = Models::fit(&[&traced(2, 1000), &traced(10, 5000)]).unwrap();
    let folder = tempfile::tempdir().unwrap();
    models.write(folder.path().join("models.csv")).unwrap();
    let models = Models::read(folder.path().join("models.csv")).unwrap();
    let gap = |workers| on_phi(&Independent(1), workers).models(models.clone()).run().unwrap().costs.gap.0;
    assert_eq!([1, 2, 4, 10].map(gap), [1000, 1000, 2000, 5000]);
}

#[test]
fn workers_take_turns_for_the_serial_cost() {
    let makespan = |workers| {
        on_phi(&Independent(100), workers).serial_cost(Nanos::from_millis(1)).run().unwrap().makespan
    };
    // One worker pays it before each task. With enough workers the last task starts at 100 ms.
    assert_eq!([1, 8, 64].map(makespan), [485_400, 103_854, 103_854].map(Nanos::from_micros));
}

#[test]
fn fitting_tells_a_serial_cost_from_one_that_workers_pay_side_by_side() {
    let fitted = |serial, gap| {
        let simulation = on_phi(&Cholesky(24), 32).models(noisy()).costs(costs([0, gap, gap, gap, gap]));
        let trace = simulation.serial_cost(Nanos(serial)).trace().unwrap().1;
        SchedulerCosts::fit(&[&trace]).unwrap().serial.as_f64()
    };
    for serial in [60_000, 200_000] {
        let found = fitted(serial, 0);
        assert!((found / serial as f64 - 1.0).abs() < 0.15, "{found} for {serial}");
    }
    assert_eq!(fitted(0, 60_000), 0.0);
}
