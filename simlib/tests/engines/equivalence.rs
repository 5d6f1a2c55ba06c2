//! The `event` engine against the real pool on a virtual clock, on random programs.
//!
//! In lockstep the pool's workers take turns, so every built-in policy is deterministic, `ws` included. The two
//! must then agree on each task's worker, submission, start and end.

use crate::programs::*;
use forerun_base::random::stream;
use forerun_runtime::{AccessMode, Bands, DataId, Program, Sink, TaskSpec, Use, policy};
use forerun_simlib::{CoreKind, Engine, Machine, Simulation};
use rand::RngExt;

const KERNELS: [&str; 4] = ["potrf", "trsm", "syrk", "gemm"];

/// Its length, width, priorities and bands all depend on the seed, and the bands change on the way.
struct Varied(u64);

impl Program for Varied {
    fn declare(&self, sink: &mut dyn Sink) {
        let rng = &mut stream(self.0, 0);
        let (data, highest) = (rng.random_range(3..80), [0, 3, 40, 5000][rng.random_range(0..4)]);
        for _ in 0..rng.random_range(1..160) {
            match rng.random_range(0..60) {
                0 => sink.priority_bands(&Bands::over(0..=highest)),
                1 => sink.priority_bands(&Bands::of([0, highest / 2, highest])),
                _ => {}
            }
            let modes = [
                AccessMode::Read,
                AccessMode::Read,
                AccessMode::Write,
                AccessMode::ReadWrite,
                AccessMode::Reduce,
                AccessMode::Commute,
            ];
            let uses: Vec<Use> = (0..rng.random_range(0..4))
                .map(|_| Use::new(DataId(rng.random_range(0..data)), modes[rng.random_range(0..modes.len())]))
                .collect();
            let mut task = TaskSpec::new(KERNELS[rng.random_range(0..4)], &uses);
            task.priority = rng.random_range(0..=highest);
            sink.task(&task);
        }
    }
}

fn varied_simulation(program: &Varied) -> Simulation<'_> {
    let rng = &mut stream(program.0, 1);
    let cpus = CoreKind::new("cpu", rng.random_range(1..7));
    // The real pool moves no data.
    let mut gpus = CoreKind::new("gpu", rng.random_range(1..3)).speed(7.0);
    gpus.uses_main_memory = true;
    let machine = match rng.random_range(0..7) {
        0 => Machine::new([gpus, cpus]),
        1 => Machine::new([gpus.cannot_run("potrf"), cpus]),
        2 => Machine::new([
            cpus.cannot_run("gemm"),
            gpus.cannot_run("potrf"),
            CoreKind::new("slow", 2).speed(0.5),
        ]),
        // Beyond 32 workers, neighbours share their deques.
        3 => Machine::identical(rng.random_range(33..40)),
        _ => Machine::new([cpus]),
    };
    // Constant durations make many tasks end at the same instant.
    let models = if rng.random() { noisy() } else { xeon_phi() };
    let window = [1, 2, 5, 16, 50, 2048][rng.random_range(0..6)];
    on_phi(program, 1).machine(machine).models(models).window(window).seed(program.0)
}

#[test]
fn every_policy_gives_the_same_schedule_in_the_event_engine_and_in_the_real_pool() {
    let programs = std::env::var("FORERUN_RANDOM_PROGRAMS").map_or(150, |count| count.parse().unwrap());
    for seed in 0..programs {
        let program = Varied(seed);
        for name in policy::NAMES {
            let simulation = varied_simulation(&program).policy(name);
            let simulated = simulation.trace().unwrap().1;
            let real = simulation.engine(Engine::Queue).trace().unwrap().1;
            assert_possible(&simulated);
            for (index, (simulated, real)) in simulated.tasks().iter().zip(real.tasks()).enumerate() {
                assert_eq!(simulated, real, "task {index} of program {seed} under {name}");
            }
        }
    }
}

#[test]
fn a_trace_holds_all_that_its_scheduler_was_told() {
    for seed in 0..60 {
        let program = Varied(seed);
        // A trace does not keep the estimates by which `dmda` assigns tasks, so a replay takes its own means.
        for name in policy::NAMES.iter().filter(|name| !name.starts_with("dmda")) {
            let direct = on_phi(&program, 1 + seed as usize % 5).models(noisy()).policy(name).window(30);
            let trace = direct.trace().unwrap().1;
            let replay = Simulation::new(forerun_simlib::Source::trace(&trace)).trace().unwrap().1;
            assert_eq!(replay.tasks(), trace.tasks(), "program {seed} under {name}");
            assert!(trace.graph().tasks().all(|task| replay.accesses(task).eq(trace.accesses(task))));
        }
    }
}
