use forerun_graphs::{Graph, TaskId};
use forerun_runtime::{GraphProgram, Program, Runtime, StandIn, TaskSpec};
use forerun_traces::Metadata;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Barrier, Mutex};
use std::time::Duration;

#[test]
fn sleeping_workers_wake_to_run_independent_tasks_side_by_side() {
    let mut runtime = Runtime::builder().workers(6).build().unwrap();
    for _ in 0..20 {
        let (everybody, mut gate) = (&Barrier::new(6), ());
        let leaders = &AtomicU64::new(0);
        let outcome = runtime.run(|flow| {
            let gate = flow.data(&mut gate);
            flow.task("open").submit(gate.write(), |_| std::thread::sleep(Duration::from_millis(1)));
            for _ in 0..6 {
                flow.task("meet").submit(gate.read(), |_| {
                    leaders.fetch_add(everybody.wait().is_leader().into(), Ordering::Relaxed);
                });
            }
        });
        assert!(outcome.is_ok() && leaders.load(Ordering::Relaxed) == 1);
    }
}

#[test]
fn tasks_run_while_the_program_still_submits() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let received = Runtime::builder().workers(2).build().unwrap().run(|flow| {
        flow.task("send").submit((), move |()| sender.send(7).unwrap());
        receiver.recv().unwrap()
    });
    assert_eq!(received.unwrap(), 7);
}

#[test]
fn the_window_bounds_unfinished_tasks() {
    let finished = &AtomicU64::new(0);
    let most_unfinished = Runtime::builder().workers(1).window(16).build().unwrap().run(|flow| {
        let submit = |submitted: u64| {
            flow.task("count").submit((), |()| _ = finished.fetch_add(1, Ordering::Relaxed));
            submitted - finished.load(Ordering::Relaxed)
        };
        (1..=1000).map(submit).max()
    });
    assert_eq!(most_unfinished.unwrap(), Some(16));
}

#[test]
fn broadcast_reaches_every_thread_once() {
    let (seen, mut runtime) =
        (Mutex::new(Vec::new()), Runtime::builder().workers(5).window(2).build().unwrap());
    runtime.broadcast(|worker| seen.lock().unwrap().push(worker.0)).unwrap();
    seen.lock().unwrap().sort_unstable();
    assert_eq!(*seen.lock().unwrap(), [0, 1, 2, 3, 4]);
}

#[test]
fn a_broadcast_can_meet_at_a_barrier_whatever_the_window() {
    let (everybody, leaders) = (Barrier::new(5), AtomicU64::new(0));
    let mut runtime = Runtime::builder().workers(5).window(1).build().unwrap();
    runtime
        .broadcast(|_| _ = leaders.fetch_add(everybody.wait().is_leader().into(), Ordering::Relaxed))
        .unwrap();
    assert_eq!(leaders.into_inner(), 1);
}

#[test]
fn a_submitter_that_defers_may_hold_a_lock_that_its_tasks_take() {
    for workers in [1, 3] {
        let count = &Mutex::new(0);
        let mut runtime = Runtime::builder().workers(workers).defer_when_full(true).build().unwrap();
        // The tasks of an earlier run must not count as room in this one's window.
        runtime
            .run(|flow| {
                for _ in 0..3000 {
                    flow.task("earlier").submit((), |()| ());
                }
            })
            .unwrap();
        let outcome = runtime.run(|flow| {
            let _held = count.lock().unwrap();
            for _ in 0..5000 {
                flow.task("count").submit((), |()| *count.lock().unwrap() += 1);
            }
        });
        assert_eq!((outcome.is_ok(), *count.lock().unwrap()), (true, 5000));
    }
}

#[test]
fn a_wait_returns_while_another_task_still_runs() {
    let ((begin, begun), (release, released)) = (std::sync::mpsc::channel(), std::sync::mpsc::channel());
    let mut value = 6;
    let seen = Runtime::builder().workers(2).build().unwrap().run(|flow| {
        let value = flow.data(&mut value);
        flow.task("slow").submit((), move |()| begin.send(()).map(|()| released.recv().unwrap()).unwrap());
        begun.recv().unwrap();
        flow.task("scale").submit(value.read_write(), |value| *value *= 7);
        let seen = flow.task("look").submit_and_wait(value.read(), |value| *value);
        release.send(()).unwrap();
        seen
    });
    assert_eq!(seen.unwrap(), Some(42));
}

#[test]
fn commuting_tasks_need_not_keep_their_order() {
    let (sender, receiver) = std::sync::mpsc::channel();
    let (mut order, mut gate) = (Vec::new(), ());
    let outcome = Runtime::builder().workers(2).build().unwrap().run(|flow| {
        let (order, gate) = (flow.data(&mut order), flow.data(&mut gate));
        flow.task("hold").submit(gate.write(), move |_| receiver.recv().unwrap());
        flow.task("first").submit((gate.read(), order.commute()), |(_, order)| order.push(1));
        flow.task("second").submit(order.commute(), move |order| {
            order.push(2);
            sender.send(()).unwrap();
        });
    });
    assert_eq!((outcome.is_ok(), order), (true, vec![2, 1]));
}

#[test]
fn workers_get_the_stack_that_was_asked_for() {
    // Rust's default of 2 MiB would overflow, which ends the process.
    #[inline(never)]
    fn use_stack() -> u64 {
        std::hint::black_box(&[std::hint::black_box(1u8); 8 << 20]).len() as u64
    }
    let (used, mut runtime) =
        (AtomicU64::new(0), Runtime::builder().workers(2).stack_size(64 << 20).build().unwrap());
    runtime
        .broadcast(|worker| {
            _ = used.fetch_add(if worker.0 == 1 { use_stack() } else { 0 }, Ordering::Relaxed)
        })
        .unwrap();
    assert_eq!(used.into_inner(), 8 << 20);
}

#[test]
fn a_graph_runs_with_stand_in_bodies_and_keeps_its_edges() {
    let edges = [(3, 0), (3, 1), (0, 2), (1, 2)].map(|(before, after)| (TaskId(before), TaskId(after)));
    let graph = Graph::from_edges(4, &edges).unwrap();
    let program =
        GraphProgram::new(&graph, |task| TaskSpec::new(["left", "right", "join", "fork"][task.index()], &[]));
    assert_eq!(program.graph().unwrap().structure().edge_count(), 4);
    let kernels = Mutex::new(Vec::new());
    let body = |task: StandIn| kernels.lock().unwrap().push(format!("{} {}", task.index, task.kernel));
    let trace = Runtime::new().unwrap().record(|flow| flow.stand_in(&program, &body)).unwrap().1.into_trace();
    let kernels = kernels.into_inner().unwrap();
    assert_eq!((&*kernels[0], &*kernels[3], trace.graph().edge_count()), ("0 fork", "3 join", 4));
    assert_eq!(trace.metadata().get(Metadata::POLICY), Some("ws"));
    assert!(trace.metadata().get(Metadata::MACHINE).unwrap().contains("cores"));
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;

    fn status(thread: &std::path::Path, field: &str) -> String {
        let status = std::fs::read_to_string(thread.join("status")).unwrap();
        status.lines().find_map(|line| line.strip_prefix(field)).unwrap().trim().to_owned()
    }

    fn own_cpus() -> String {
        status("/proc/thread-self".as_ref(), "Cpus_allowed_list:")
    }

    fn cpus_by_worker(runtime: &mut Runtime) -> Vec<String> {
        let masks = Mutex::new(vec![String::new(); runtime.workers()]);
        runtime.broadcast(|worker| masks.lock().unwrap()[worker.index()] = own_cpus()).unwrap();
        masks.into_inner().unwrap()
    }

    #[test]
    fn by_default_every_worker_may_use_all_processors() {
        let mut runtime = Runtime::new().unwrap();
        assert_eq!(cpus_by_worker(&mut runtime), vec![own_cpus(); runtime.workers()]);
        assert!(!runtime.is_pinned());
    }

    #[test]
    fn pinned_workers_get_a_processor_each_and_the_caller_only_during_a_run() {
        let (before, mut runtime) = (own_cpus(), Runtime::builder().pin(true).build().unwrap());
        let cpus: std::collections::BTreeSet<u32> =
            cpus_by_worker(&mut runtime).iter().map(|cpu| cpu.parse().unwrap()).collect();
        assert_eq!((cpus.len(), runtime.is_pinned()), (runtime.workers(), true));
        assert_eq!(own_cpus(), before);
    }

    #[test]
    fn chosen_processors_go_to_the_workers_in_order_and_must_suffice() {
        let mut chosen = forerun_runtime::driver::allowed_cpus();
        chosen.reverse();
        let mut runtime = Runtime::builder().cpus(chosen.clone()).build().unwrap();
        assert_eq!(cpus_by_worker(&mut runtime), chosen.iter().map(usize::to_string).collect::<Vec<_>>());
        for refused in
            [Runtime::builder().cpus([chosen[0]]).workers(2), Runtime::builder().cpus([chosen[0] + 1])]
        {
            assert!(refused.build().err().unwrap().to_string().starts_with("cannot pin"));
        }
    }

    #[test]
    #[allow(unsafe_code)]
    fn a_child_of_fork_can_drop_the_runtime() {
        let (runtime, mut status) = (Runtime::builder().workers(3).build().unwrap(), -1);
        // SAFETY: the child only frees memory, which the C library allows after a fork, and exits.
        unsafe {
            match libc::fork() {
                0 => libc::_exit(
                    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(runtime))).is_err().into(),
                ),
                child => libc::waitpid(child, &mut status, 0),
            };
        }
        assert_eq!(status, 0);
    }

    #[test]
    fn a_trace_says_when_its_workers_took_turns_on_the_cores() {
        if !std::path::Path::new("/proc/thread-self/schedstat").exists() {
            return eprintln!("skipped: this kernel does not count waiting for a core");
        }
        let workers = 4 * forerun_runtime::available_cores();
        let busy = |()| forerun_runtime::spin_for(forerun_base::Nanos::from_millis(10));
        let mut runtime = Runtime::builder().workers(workers).build().unwrap();
        let recorded = runtime.record(|flow| {
            for _ in 0..8 * workers {
                flow.task("spin").submit((), busy);
            }
        });
        assert!(
            recorded
                .unwrap()
                .1
                .into_trace()
                .metadata()
                .caveats()
                .any(|caveat| caveat.contains("waiting for a core"))
        );
    }

    #[test]
    fn an_idle_worker_sleeps_and_stays_asleep() {
        let (thread, mut runtime) = (Mutex::new(None), Runtime::builder().workers(2).build().unwrap());
        let note = |worker: forerun_traces::WorkerId| {
            if worker.0 == 1 {
                *thread.lock().unwrap() = std::fs::canonicalize("/proc/thread-self").ok();
            }
        };
        runtime.broadcast(note).unwrap();
        let thread = thread.into_inner().unwrap().unwrap();
        let look = || (status(&thread, "State:"), status(&thread, "voluntary_ctxt_switches:"));
        let undisturbed = |_| {
            let before = look();
            std::thread::sleep(Duration::from_millis(100));
            before.0.starts_with('S') && look() == before
        };
        assert!((0..100).any(undisturbed));
    }
}
