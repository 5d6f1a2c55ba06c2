use crate::programs::*;
use forerun_base::{Input, Nanos};
use forerun_graphs::TaskGraph;
use forerun_simlib::{SchedulerCosts, Simulation, Source};
use forerun_traces::{Trace, TraceReader};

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
