use crate::programs::*;
use forerun_base::Nanos;
use forerun_runtime::Lockstep;
use forerun_runtime::{Runtime, available_cores};
use forerun_simlib::{CoreKind, Engine, ExecutionQueue, Machine};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

#[test]
fn the_queue_engine_is_greedy_under_work_stealing_and_respects_windows_and_kinds() {
    let simulation = on_phi(&Cholesky(10), 61).models(noisy()).engine(Engine::Queue);
    assert_greedy(&simulation.trace().unwrap().1);
    assert_possible(&simulation.clone().window(16).trace().unwrap().1);
    let machine =
        Machine::new([CoreKind::new("gpu", 2).speed(9.0).cannot_run("potrf"), CoreKind::new("cpu", 3)]);
    for policy in ["ws", "heft"] {
        assert_possible(&simulation.clone().machine(machine.clone()).policy(policy).trace().unwrap().1);
    }
}

/// Haugen's Figure 3.7: C must start when B ends, however long the scheduler takes to get to it.
#[test]
fn a_successor_never_starts_late_under_load() {
    let done = AtomicBool::new(false);
    let late = std::thread::scope(|scope| {
        for _ in 0..2 {
            scope.spawn(|| {
                std::iter::repeat_with(std::thread::yield_now).find(|()| done.load(Ordering::Relaxed))
            });
        }
        let late = [2, 3].map(late_starts);
        done.store(true, Ordering::Relaxed);
        late
    });
    assert_eq!(late, [0, 0]);
}

fn late_starts(workers: usize) -> usize {
    let queue = Arc::new(ExecutionQueue::new(workers));
    let mut runtime = Runtime::builder().workers(workers).lockstep(queue.clone()).build().unwrap();
    let is_late = |_: &u32| {
        let (origin, queue, mut b_end, mut c_start) = (queue.now(), &queue, Nanos::ZERO, Nanos::ZERO);
        let run = runtime.run(|flow| {
            let (b_end, c_start) = (flow.data(&mut b_end), flow.data(&mut c_start));
            flow.task("A").submit((), |()| _ = queue.execute(0, Nanos(100)));
            flow.task("B").submit(b_end.write(), |end| *end = queue.execute(1, Nanos(10)).end);
            flow.task("C").submit((b_end.read(), c_start.write()), |(_, start)| {
                *start = queue.execute(2, Nanos(10)).start
            });
        });
        run.is_err() || (c_start, queue.now()) != (origin + Nanos(10), origin + Nanos(100))
    };
    (0..1500).filter(is_late).count()
}

#[test]
fn the_spin_engine_takes_at_least_the_drawn_times_and_needs_a_core_per_worker() {
    let spin = |workers| on_phi(&Cholesky(3), workers).engine(Engine::Spin);
    let (outcome, trace) = spin(1).trace().unwrap();
    assert_possible(&trace);
    assert!(outcome.work >= on_phi(&Cholesky(3), 1).run().unwrap().work.scaled(0.999));
    assert!(spin(available_cores() + 1).run().unwrap_err().to_string().contains("would take turns"));
}
