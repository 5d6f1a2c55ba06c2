use crate::programs::*;
use forerun_base::{Input, Nanos};
use forerun_graphs::TaskGraph;
use forerun_runtime::policy::{Fifo, Policy, Queue, Setup};
use forerun_simlib::studies::whatif::WhatIf;
use forerun_simlib::{Priorities, SchedulerCosts, Simulation, Source};
use forerun_traces::{Trace, TraceReader};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

fn read(text: &str) -> Trace {
    TraceReader::new().read_input(Input::from_bytes("run.csv", text).unwrap()).unwrap().trace
}

fn free(trace: &Trace) -> Simulation<'_> {
    Simulation::new(Source::trace(trace)).costs(SchedulerCosts::default())
}

fn millis(simulation: Simulation<'_>) -> f64 {
    simulation.run().unwrap().makespan.as_millis()
}

#[test]
fn a_simulated_run_replays_to_itself_and_scales_as_its_program_does() {
    let program = Random(3);
    let direct = on_phi(&program, 3).models(noisy()).policy("priority");
    let trace = direct.trace().unwrap().1;
    let replay = Simulation::new(Source::trace(&trace));
    assert_eq!(replay.trace().unwrap().1.tasks(), trace.tasks());
    assert_eq!(replay.baseline().unwrap().unwrap().error(), 0.0);
    assert_eq!(millis(replay.workers(8)), millis(direct.workers(8)));
}

#[test]
fn submit_times_hold_tasks_back_unless_they_are_dropped() {
    let trace = read("task,kernel,worker,start_ms,end_ms,submit_ms,deps\n0,a,0,0,2,0,\n1,a,0,10,13,10,0\n");
    assert_eq!((millis(free(&trace)), millis(free(&trace).submit_times(false))), (13.0, 5.0));
    assert!(free(&trace).speedup("a", 2.0).run().unwrap().warnings[0].contains("--no-submit-times"));
}

#[test]
fn the_submit_times_of_our_own_runs_do_not_cap_a_larger_machine() {
    let trace = on_phi(&Independent(20_000), 1).trace().unwrap().1;
    assert_eq!(millis(free(&trace).workers(100)), 770.8);
}

#[test]
fn the_recorded_policy_keeps_a_poor_placement_that_our_own_would_mend() {
    let trace = read("task,kernel,worker,start_ms,end_ms,deps\n0,a,1,0,1,\n1,a,0,1,5,0\n2,a,0,5,9,0\n");
    assert_eq!((millis(free(&trace)), millis(free(&trace).policy("recorded"))), (5.0, 9.0));
    assert!(free(&trace).policy("recorded").workers(3).run().is_err());
}

#[test]
fn links_pass_dependencies_on_and_take_no_worker() {
    let trace = read("task,kernel,worker,start_ms,end_ms,deps\n0,a,0,0,3,\n9,,,,,0\n1,a,1,3,4,9\n");
    let (outcome, replayed) = free(&trace).trace().unwrap();
    assert_eq!((outcome.tasks, outcome.makespan, outcome.kernels.len()), (2, Nanos::from_millis(4), 1));
    assert_eq!(replayed.graph(), trace.graph());
}

#[test]
fn a_task_that_moves_takes_the_time_of_its_new_kind() {
    let mut builder = Trace::builder();
    let kernel = builder.kernel("gemm");
    for (name, tasks, time) in [("gpu", 30, 1), ("cpu", 3, 20)] {
        let worker = builder.worker(name);
        builder.worker_mut(worker).kind = Some(name.to_owned());
        for task in 0..tasks {
            builder.task(forerun_traces::Task::new(
                kernel,
                worker,
                Nanos::from_millis(task * time),
                Nanos::from_millis((task + 1) * time),
            ));
        }
    }
    let trace = builder.build().unwrap();
    let (outcome, replayed) = free(&trace).policy("fifo").trace().unwrap();
    assert!(
        replayed
            .tasks()
            .iter()
            .all(|task| task.duration() == Nanos::from_millis([1, 20][task.worker.index()]))
    );
    assert!(outcome.warnings[0].contains("only a lower bound"));
}

#[test]
fn a_graph_is_simulated_by_its_weights() {
    let dot = "digraph { a [weight=2]; b [weight=3]; c [weight=4]; a -> b; a -> c }";
    let graph = TaskGraph::from_input(Input::from_bytes("g.dot", dot).unwrap()).unwrap();
    let on = |workers| {
        millis(Simulation::new(Source::graph(&graph, Some(forerun_base::TimeUnit::Millis))).workers(workers))
    };
    assert_eq!((on(1), on(2)), (9.0, 6.0));
}

#[test]
fn a_replay_gives_another_tools_run_no_priorities() {
    let trace =
        read("task,kernel,worker,start_ms,end_ms,deps\n0,a,0,0,1,\n1,a,0,1,2,0\n2,a,1,1,2,0\n3,a,0,2,9,0\n");
    for policy in ["heft", "priority", "ws"] {
        let replay = free(&trace).policy(policy).trace().unwrap().1;
        assert!(replay.tasks().iter().all(|task| task.priority == 0), "{policy}");
    }
    assert_eq!(millis(free(&trace).policy("heft")), 9.0);
    assert_eq!(millis(free(&trace).policy("heft").priorities(Priorities::BottomLevel)), 8.0);
}

/// Rank 0 makes four values, 10 ms each. Rank 1 starts on each 40 ms after it was made, and takes 10 ms.
fn two_ranks(names_senders: bool) -> Trace {
    let rows = (0..4).map(|step| {
        let (made, sender) = (10 * step + 10, if names_senders { step.to_string() } else { "8".to_owned() });
        format!(
            "{step},make,0,0,{},{made},\n{},use,0,1,{},{},{sender}\n",
            made - 10,
            step + 4,
            made + 40,
            made + 50
        )
    });
    read(&format!(
        "task,kernel,worker,mpi_rank,start_ms,end_ms,deps\n{}8,init,0,1,0,0,\n",
        rows.collect::<String>()
    ))
}

#[test]
fn tasks_stay_on_their_rank_and_wait_for_their_messages() {
    let trace = two_ranks(true);
    let replay = Simulation::new(Source::trace(&trace));
    assert_eq!((millis(replay.clone()), replay.run().unwrap().costs), (90.0, SchedulerCosts::default()));
    // With four workers on each rank, all values are made at once: 10 ms, the message, and 10 ms.
    for policy in ["ws", "fifo", "priority", "heft"] {
        let (outcome, wider) = replay.clone().workers(8).policy(policy).trace().unwrap();
        assert_eq!(outcome.makespan, Nanos::from_millis(60), "{policy}");
        assert!(outcome.warnings[0].contains("other rank counts are not modelled"));
        for task in wider.tasks() {
            let rank = u32::from(wider.kernel_name(task.kernel) != "make");
            assert_eq!(wider.workers()[task.worker.index()].rank, Some(rank));
        }
    }
    assert!(replay.workers(1).run().unwrap_err().to_string().contains("2 MPI ranks"));
}

#[test]
fn messages_of_unknown_senders_keep_their_times_and_support_no_advice() {
    let trace = two_ranks(false);
    let replay = Simulation::new(Source::trace(&trace));
    assert_eq!((millis(replay.clone()), replay.run().unwrap().costs), (90.0, SchedulerCosts::default()));
    assert!(WhatIf::new(replay).run().unwrap().advice().starts_with("No advice"));
}

#[test]
fn a_baseline_is_not_simulated_again_when_nothing_was_changed() {
    struct Counting(Arc<AtomicUsize>);
    impl Policy for Counting {
        fn name(&self) -> &str {
            "counting"
        }
        fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
            self.0.fetch_add(1, Ordering::Relaxed);
            Fifo.queues(setup)
        }
    }
    let (trace, runs) = (on_phi(&Cholesky(5), 3).trace().unwrap().1, Arc::new(AtomicUsize::new(0)));
    let unchanged = Simulation::new(Source::trace(&trace)).own_policy(Counting(runs.clone()));
    for (simulation, expected) in [(unchanged.clone().workers(3), 1), (unchanged.clone().workers(4), 2)] {
        runs.store(0, Ordering::Relaxed);
        let baseline =
            simulation.clone().with_range(false).assess(&[simulation.run().unwrap()]).unwrap().baseline;
        assert_eq!(runs.load(Ordering::Relaxed), expected);
        assert_eq!(baseline, unchanged.baseline().unwrap());
    }
}
