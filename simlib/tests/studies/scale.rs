use forerun_base::Nanos;
use forerun_runtime::{AccessMode, DataId, Program, Sink, TaskSpec, Use};
use forerun_simlib::studies::scale::{Cause, Scale, Scaling};
use forerun_simlib::{CoreKind, Machine, Model, Models, Simulation, Source};

/// A `first` task of 4 ms, and then so many of 1 ms, which use one datum in this mode if one is given.
struct Fan(usize, Option<AccessMode>);

impl Program for Fan {
    fn declare(&self, sink: &mut dyn Sink) {
        sink.task(&TaskSpec::new("first", &[Use::write(DataId(0))]));
        let uses: Vec<Use> =
            [Use::read(DataId(0))].into_iter().chain(self.1.map(|mode| Use::new(DataId(1), mode))).collect();
        for _ in 0..self.0 {
            sink.task(&TaskSpec::new("rest", &uses));
        }
    }
}

fn simulation(program: &Fan) -> Simulation<'_> {
    let millis = |time| Model::constant(Nanos::from_millis(time));
    Simulation::new(Source::program(program))
        .models(Models::new().with("first", millis(4)).with("rest", millis(1)))
}

fn times(scaling: &Scaling) -> Vec<(usize, f64)> {
    scaling.points.iter().map(|point| (point.workers, point.makespan.as_millis())).collect()
}

#[test]
fn a_fan_scales_until_its_path_is_all_that_is_left() {
    let scaling = Scale::new(simulation(&Fan(12, None))).run().unwrap();
    // 4 + ⌈12 / P⌉ ms.
    assert_eq!(times(&scaling), [(1, 16.0), (2, 10.0), (4, 7.0), (8, 6.0), (12, 5.0), (16, 5.0), (32, 5.0)]);
    assert_eq!((scaling.enough_workers, scaling.limit), (Some(12), Some(Cause::CriticalPath)));
    assert!(
        scaling.conclusion.contains("critical path of 5.000 ms (80% first, 20% rest)"),
        "{}",
        scaling.conclusion
    );
    let four = &scaling.points[2];
    assert_eq!((four.ideal, four.speedup, four.efficiency), (Nanos::from_millis(4), 16.0 / 7.0, 4.0 / 7.0));
    assert!((four.loss(Cause::CriticalPath) - 3.0 / 7.0).abs() < 1e-9);
}

#[test]
fn a_lock_is_charged_what_the_run_gains_without_it() {
    let scaling = Scale::new(simulation(&Fan(40, Some(AccessMode::Lock)))).counts([4]).run().unwrap();
    // 44 ms with the lock, 14 without it, and 11 ideally.
    let four = &scaling.points[1];
    assert_eq!((scaling.enough_workers, scaling.limit), (Some(1), Some(Cause::Lock)));
    assert!(
        (four.loss(Cause::Lock) - 30.0 / 44.0).abs() < 1e-9
            && (four.loss(Cause::CriticalPath) - 3.0 / 44.0).abs() < 1e-9
    );
}

#[test]
fn a_serial_scheduler_ends_the_gains_at_the_ratio_of_a_task_to_its_cost() {
    let program = Fan(2000, None);
    let scaling = Scale::new(simulation(&program).serial_cost(Nanos(100_000))).run().unwrap();
    assert_eq!((scaling.enough_workers, scaling.limit), (Some(11), Some(Cause::Scheduler)));
    for point in scaling.points.iter().filter(|point| point.efficiency < 0.99) {
        let whole: f64 = point.efficiency + point.losses.iter().map(|loss| loss.1).sum::<f64>();
        assert!((whole - 1.0).abs() < 1e-3, "{point:?}");
    }
}

#[test]
fn counts_that_end_early_are_not_called_enough() {
    let program = Fan(2000, None);
    for study in
        [Scale::new(simulation(&program)).up_to(33), Scale::new(simulation(&program)).counts([32, 33])]
    {
        let scaling = study.run().unwrap();
        assert_eq!(scaling.enough_workers, None);
        assert!(scaling.conclusion.starts_with("The run still gains at 33 workers"));
    }
}

#[test]
fn cores_beside_a_fast_accelerator_are_tried_although_the_first_few_gain_little() {
    let (program, gpu) = (Fan(20_000, None), CoreKind::new("gpu", 1).speed(100.0));
    let hybrid =
        simulation(&program).machine(Machine::new(vec![CoreKind::new("cpu", 2), gpu])).policy("heft");
    let scaling = Scale::new(hybrid.with_range(false)).up_to(101).run().unwrap();
    let (first, last) = (&scaling.points[0], scaling.points.last().unwrap());
    assert_eq!((first.workers, last.workers), (2, 101));
    // 20,004 ms of work at a combined speed of 200.
    assert!((last.ideal.as_millis() / 100.02 - 1.0).abs() < 0.01, "{}", last.ideal);
}
