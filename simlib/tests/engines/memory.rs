//! Waits for operands, against hand calculations. A datum has a million bytes, so it takes 10 µs from the cache and
//! 100 µs from memory.

use forerun_base::{Input, Nanos};
use forerun_runtime::{DataId, Program, Sink, TaskSpec, Use};
use forerun_simlib::fit::Fitter;
use forerun_simlib::{Binding, CacheLevel, Hierarchy, Machine, Memory, Models, Numa, Simulation, Source};

/// Tasks that read each of so many data in turn.
struct Sweeps {
    data: u32,
    tasks: u32,
    is_chain: bool,
}

fn chain(data: u32) -> Sweeps {
    Sweeps { data, tasks: 240, is_chain: true }
}

impl Program for Sweeps {
    fn declare(&self, sink: &mut dyn Sink) {
        for datum in 0..self.data {
            sink.data_size(DataId(datum), 1_000_000);
        }
        for task in 0..self.tasks {
            let uses = [Use::read(DataId(task % self.data)), Use::write(DataId(self.data))];
            sink.task(&TaskSpec::new("sum", &uses[..if self.is_chain { 2 } else { 1 }]));
        }
    }
}

/// A kernel that computes for 1 ms.
fn models(exposure: f64, remote_exposure: f64) -> Models {
    let text = format!(
        "# forerun-models: 2\nkernel,mean_ms,wait_ms,exposure,remote_exposure,touched\n\
         sum,1.25,0.25,{exposure},{remote_exposure},1"
    );
    Models::from_input(Input::from_bytes("models.csv", text).unwrap()).unwrap()
}

/// Its cache holds four data.
fn hierarchy() -> Hierarchy {
    Hierarchy::new([CacheLevel::new(4_000_000, 4).bandwidth(100e9)]).core_bandwidth(10e9)
}

fn one_core() -> Machine {
    Machine::identical(1).hierarchy(hierarchy())
}

fn simulation<'a>(program: &'a Sweeps, models: &Models, machine: Machine) -> Simulation<'a> {
    Simulation::new(Source::program(program)).models(models.clone()).machine(machine)
}

fn micros_per_task(simulation: &Simulation<'_>) -> f64 {
    let outcome = simulation.run().unwrap();
    (outcome.work.as_f64() / outcome.tasks as f64 / 100.0).round() / 10.0
}

#[test]
fn a_task_waits_for_the_cache_or_for_memory_as_its_data_fit_or_not() {
    let time =
        |data, exposure| micros_per_task(&simulation(&chain(data), &models(exposure, 0.0), one_core()));
    assert_eq!([time(4, 1.0), time(5, 1.0), time(5, 0.3)], [1010.0, 1100.0, 1030.0]);
}

#[test]
fn without_a_machine_a_model_keeps_the_wait_that_it_was_measured_with() {
    assert_eq!(micros_per_task(&simulation(&chain(5), &models(1.0, 0.0), Machine::identical(1))), 1250.0);
}

#[test]
fn distance_lengthens_the_wait() {
    let time = |memory, remote_exposure| {
        let mut numa = Numa::new(vec![0, 1], vec![vec![10, 30], vec![30, 10]]);
        numa.memory = memory;
        let machine = Machine::identical(2).numa(numa).hierarchy(hierarchy()).bound(Binding::Close);
        micros_per_task(&simulation(&chain(5), &models(1.0, remote_exposure), machine).workers(1))
    };
    // The fetch takes three times as long, and the detour is the 200 µs that this adds.
    let (near, far) = (Memory::OneNode(0), Memory::OneNode(1));
    assert_eq!([time(near, 0.5), time(far, 0.0), time(far, 0.5)], [1100.0, 1300.0, 1400.0]);
}

#[test]
fn workers_share_a_nodes_bandwidth() {
    let program = Sweeps { data: 800, tasks: 800, is_chain: false };
    let makespan = |workers| {
        let machine = Machine::identical(workers).hierarchy(hierarchy().node_bandwidth(2e9));
        simulation(&program, &models(1.0, 0.0), machine).run().unwrap().makespan.as_f64() / 1e6
    };
    // One worker draws under 1 GB/s. Many need the 400 ms in which the node delivers 800 MB.
    assert_eq!(makespan(1), 880.0);
    for workers in [4, 16] {
        assert!((makespan(workers) / 400.0 - 1.0).abs() < 0.03, "{} ms on {workers}", makespan(workers));
    }
}

#[test]
fn a_fit_finds_the_exposure_and_no_wait_is_charged_twice() {
    let (programs, machine) = ([chain(3), chain(8)], one_core());
    let traced = |program| simulation(program, &models(0.7, 0.0), one_core()).trace().unwrap().1;
    let traces = [traced(&programs[0]), traced(&programs[1])];
    let fitted = Fitter::new().traces(&traces).machine(&machine).fit().unwrap().models;
    assert_eq!(fitted.iter().next().unwrap().1.exposure().unwrap().fetch, 0.7);
    for (program, trace) in programs.iter().zip(&traces) {
        let predicted = simulation(program, &fitted, one_core()).replicate(20).unwrap();
        let mean = predicted.iter().map(|run| run.work.as_f64()).sum::<f64>() / 20.0;
        assert!((mean / trace.work().as_f64() - 1.0).abs() < 0.003, "{mean} for {}", trace.work());
        let replay = Simulation::new(Source::trace(trace)).machine(one_core()).run().unwrap();
        assert_eq!(replay.work, trace.work());
    }
}

#[test]
fn without_a_machine_the_trend_in_the_worker_count_goes_on() {
    let time = |rows: &str| {
        let input = Input::from_bytes("models.csv", format!("kernel,workers,mean_ms\n{rows}")).unwrap();
        let program = chain(1);
        let outcome = simulation(&program, &Models::from_input(input).unwrap(), Machine::identical(64)).run();
        Nanos(outcome.unwrap().work.0 / 240)
    };
    // Four times the workers doubled the time, so they do again. No trend makes more workers faster.
    assert_eq!(time("sum,4,1\nsum,16,2"), Nanos::from_millis(4));
    assert_eq!(time("sum,4,2\nsum,16,1"), Nanos::from_millis(1));
    assert_eq!(time("sum,16,2"), Nanos::from_millis(2));
}
