use crate::programs::*;
use forerun_base::Nanos;
use forerun_runtime::policy;
use forerun_simlib::{CoreKind, Machine, Memory, Numa};

fn hybrid(phi: CoreKind) -> Machine {
    Machine::new([CoreKind::new("haswell", 9).models(haswell()), phi])
}

#[test]
fn heft_clearly_beats_work_stealing_on_unequal_cores() {
    let simulation = on_phi(&Cholesky(20), 1).machine(hybrid(CoreKind::new("phi", 31)));
    let [ws, heft] = ["ws", "heft"].map(|name| simulation.clone().policy(name).run().unwrap().makespan);
    assert!(heft.scaled(1.2) < ws, "{heft} against {ws}");
}

#[test]
fn no_policy_gives_a_core_a_kernel_that_it_cannot_run() {
    let machine = Machine::new([
        CoreKind::new("gpu", 2).speed(9.0).cannot_run("potrf"),
        CoreKind::new("cpu", 3).cannot_run("gemm"),
    ]);
    for (name, seed) in policy::NAMES.iter().copied().cycle().zip(0..12) {
        let trace = on_phi(&Random(seed), 1).machine(machine.clone()).policy(name).trace().unwrap().1;
        assert_possible(&trace);
        for task in trace.tasks() {
            assert_ne!(trace.kernel_name(task.kernel), if task.worker.0 < 2 { "potrf" } else { "gemm" });
        }
    }
    let unable = Machine::new([CoreKind::new("gpu", 2).cannot_run("potrf")]);
    assert!(
        on_phi(&Cholesky(2), 1).machine(unable).run().unwrap_err().to_string().contains("can run `potrf`")
    );
}

#[test]
fn a_power_cap_stretches_every_task() {
    let capped = Machine::new([CoreKind::new("cpu", 1).speed(0.8)]);
    assert_eq!(
        on_phi(&Independent(4), 1).machine(capped).run().unwrap().makespan,
        Nanos::from_micros(19_270)
    );
}

#[test]
fn tasks_pay_for_the_distance_to_their_data() {
    let factors = |memory| {
        let mut numa = Numa::new(vec![0, 1, 2], vec![vec![10, 20, 30], vec![20, 10, 20], vec![30, 20, 10]]);
        (numa.memory, numa.remote_factor) = (memory, Some(1.3));
        let trace = on_phi(&Independent(3), 1).machine(Machine::identical(3).numa(numa)).trace().unwrap().1;
        trace
            .timelines()
            .iter()
            .map(|own| (trace.duration(own[0]).as_f64() / 38_540.0).round() as u32)
            .collect::<Vec<_>>()
    };
    assert_eq!(factors(Memory::FirstTouch), [100, 100, 100]);
    assert_eq!(factors(Memory::OneNode(0)), [100, 130, 160]);
    assert_eq!(factors(Memory::Interleaved), [130, 120, 130]);
}

#[test]
fn no_worker_count_changes_the_accelerators_wherever_they_stand_and_whatever_they_are_called() {
    let cores = || CoreKind::new("cpu", 16);
    let by_name = ["gpu", "CUDA1", "big-gpus"].map(|name| CoreKind::new(name, 2));
    let others = [CoreKind::new("a100", 2).speed(10.0), CoreKind::new("phi", 2).accelerator(true)];
    for accelerator in by_name.into_iter().chain(others) {
        for (machine, place) in
            [(Machine::new([accelerator.clone(), cores()]), 0), (Machine::new([cores(), accelerator]), 1)]
        {
            for workers in [2, 3, 17, 500] {
                // Resizing twice passes through a machine on which the accelerators are no minority.
                let resized = machine.clone().resized(3).resized(workers);
                assert_eq!(
                    (resized.kinds[place].count, resized.workers()),
                    (2, workers),
                    "{}",
                    resized.describe()
                );
            }
            let refused = on_phi(&Independent(1), 1).machine(machine).workers(1).run().unwrap_err();
            assert!(refused.to_string().contains("2 accelerators"), "{refused}");
        }
    }
    let cores_only =
        Machine::new([CoreKind::new("big", 2).speed(2.0), CoreKind::new("gpu", 6).accelerator(false)]);
    assert_eq!(cores_only.resized(16).describe(), "4 big + 12 gpu");
}
