use crate::programs::*;
use forerun_base::Nanos;
use forerun_base::random::stream;
use forerun_runtime::{AccessMode, DataId, Program, Sink, TaskSpec, Use, policy};
use forerun_simlib::{Engine, Model, Models, SchedulerCosts, Simulation, Source};
use forerun_traces::{TaskId, Trace};
use rand::RngExt;

/// Each task is a kernel, which is also its duration in milliseconds, and its uses.
struct Listed(Vec<(&'static str, Vec<(u32, AccessMode)>)>);

impl Program for Listed {
    fn declare(&self, sink: &mut dyn Sink) {
        for (kernel, uses) in &self.0 {
            let uses: Vec<Use> = uses.iter().map(|&(data, mode)| Use::new(DataId(data), mode)).collect();
            sink.task(&TaskSpec::new(kernel, &uses));
        }
    }
}

fn simulation(program: &Listed, workers: usize) -> Simulation<'_> {
    let constant = |models: Models, name: &str| {
        models.with(name, Model::constant(Nanos::from_millis(name.parse().unwrap())))
    };
    let models = ["1", "3", "10"].into_iter().fold(Models::new(), constant);
    Simulation::new(Source::program(program)).models(models).workers(workers).policy("fifo")
}

fn millis(program: &Listed, workers: usize) -> f64 {
    simulation(program, workers).run().unwrap().makespan.as_millis()
}

#[test]
fn commuting_tasks_run_in_the_order_they_become_ready_but_never_together() {
    // The first update waits 10 ms for its input. In order the three end at 19 ms; commuting, the others go first.
    let program = |mode| {
        let first = vec![("10", vec![(1, AccessMode::Write)]), ("3", vec![(0, mode), (1, AccessMode::Read)])];
        Listed([first, vec![("3", vec![(0, mode)]); 2], vec![("1", vec![(0, AccessMode::Read)])]].concat())
    };
    assert_eq!(millis(&program(AccessMode::ReadWrite), 4), 20.0);
    assert_eq!(millis(&program(AccessMode::Commute), 4), 14.0);
    let alone = |mode| Listed(vec![("3", vec![(0, mode)]); 4]);
    let modes = [AccessMode::Commute, AccessMode::Lock, AccessMode::Reduce, AccessMode::Scratch];
    assert_eq!(modes.map(|mode| millis(&alone(mode), 4)), [12.0, 12.0, 3.0, 3.0]);
}

#[test]
fn a_worker_waits_for_a_lock_but_not_for_a_commuting_datum() {
    let program = |mode| Listed(vec![("10", vec![(0, mode)]), ("1", vec![(0, mode)]), ("10", vec![])]);
    assert_eq!(millis(&program(AccessMode::Commute), 2), 11.0);
    assert_eq!(millis(&program(AccessMode::Lock), 2), 20.0);
}

#[test]
fn the_real_pool_keeps_commuting_tasks_apart_too() {
    let program = Listed(vec![("3", vec![(0, AccessMode::Commute)]); 4]);
    let outcome = simulation(&program, 4).engine(Engine::Queue).run().unwrap();
    assert_eq!(outcome.makespan, Nanos::from_millis(12));
    assert!(outcome.warnings.is_empty(), "{:?}", outcome.warnings);
}

/// By the definition of each mode, with no use of the edges that were inferred.
fn assert_accesses_are_respected(trace: &Trace) {
    let tasks: Vec<(TaskId, _)> = trace.graph().tasks().zip(trace.tasks()).collect();
    for (position, &(later, second)) in tasks.iter().enumerate() {
        for &(earlier, first) in &tasks[..position] {
            let pairs =
                trace.accesses(earlier).flat_map(|one| trace.accesses(later).map(move |other| (one, other)));
            for (one, other) in pairs.filter(|(one, other)| one.datum == other.datum) {
                use AccessMode::{Commute, Lock, Read, Reduce};
                match (one.mode, other.mode) {
                    (Commute, Commute) | (Lock, Lock) => {
                        assert!(first.end <= second.start || second.end <= first.start)
                    }
                    (Read, Read) | (Reduce, Reduce) | (Lock, _) | (_, Lock) => {}
                    _ => assert!(first.end <= second.start, "{later} starts before {earlier} has ended"),
                }
            }
        }
    }
}

#[test]
fn random_programs_respect_every_mode_and_replay_as_they_ran() {
    use AccessMode::{Commute, Lock, Read, ReadWrite, Reduce};
    for (seed, name) in (0..80).zip(policy::NAMES.iter().copied().cycle()) {
        let rng = &mut stream(seed, 0);
        let mut task = |_| {
            let modes = [Commute, Commute, Commute, Lock, Read, Reduce, ReadWrite];
            let uses = (0..rng.random_range(0..4))
                .map(|_| (rng.random_range(0..8), modes[rng.random_range(0..7)]))
                .collect();
            (["1", "3", "10"][rng.random_range(0..3)], uses)
        };
        let program = Listed((0..80).map(&mut task).collect());
        let mut costs = SchedulerCosts::default();
        (costs.gap, costs.wake) = (Nanos(seed % 2 * 300), Nanos(seed % 3 * 5000));
        let simulation = simulation(&program, 1 + seed as usize % 6).policy(name).costs(costs);
        let trace = simulation.window([4, 100][seed as usize / 4 % 2]).trace().unwrap().1;
        assert_possible(&trace);
        assert_accesses_are_respected(&trace);
        for policy in ["ws", "recorded"] {
            let replay = Simulation::new(Source::trace(&trace)).policy(policy).trace().unwrap().1;
            assert_accesses_are_respected(&replay);
        }
    }
}

#[test]
fn long_runs_of_commuting_tasks_keep_their_hazards_when_finished_ones_are_forgotten() {
    // Each round is five updates that exclude each other, and then five readers side by side.
    let round = [vec![("1", vec![(0, AccessMode::Commute)]); 5], vec![("3", vec![(0, AccessMode::Read)]); 5]]
        .concat();
    let program = Listed(round.iter().cloned().cycle().take(20_000).collect());
    assert_eq!(millis(&program, 5), 2000.0 * 8.0);
}

#[test]
fn a_described_program_keeps_its_reductions_and_its_waits() {
    struct Iteration;
    impl Program for Iteration {
        fn declare(&self, sink: &mut dyn Sink) {
            forerun_runtime::Flow::describe(sink, |flow| {
                let total = flow.placeholder::<u32>();
                let sum = flow.reduction(total, || 0, |total, part| *total += part);
                for _ in 0..3 {
                    flow.task("3").submit(sum.contribute(), |_| {});
                }
                flow.task("10").submit((), |()| {});
                flow.task("1").submit_and_wait(total.read(), |_| {});
                flow.task("10").submit((), |()| {});
            });
        }
    }
    let constant = |name: &str| Model::constant(Nanos::from_millis(name.parse().unwrap()));
    let models =
        ["1", "3", "10"].into_iter().fold(Models::new(), |models, name| models.with(name, constant(name)));
    // The contributions take 3 ms side by side, and the look 1 ms. The last task waits for that, and not for the first 10 ms.
    let outcome = Simulation::new(Source::program(&Iteration)).models(models).workers(8).run().unwrap();
    assert_eq!(outcome.makespan, Nanos::from_millis(14));
}
