use forerun_runtime::policy::{Policy, Queue, Ready, Setup, Wake};
use forerun_runtime::{BuildError, Cause, Runtime};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};

fn runtime() -> Runtime {
    Runtime::builder().workers(2).window(64).build().unwrap()
}

#[test]
fn a_panic_comes_back_naming_its_task() {
    let mut value = 0;
    let error = runtime().run(|flow| {
        let value = flow.data(&mut value);
        flow.task("fine").submit(value.write(), |value| *value = 1);
        flow.task("broken").submit(value.write(), |_| panic!("out of {}", "luck"));
        flow.task("later").submit(value.write(), |value| *value = 3);
    });
    assert_eq!(
        error.unwrap_err().to_string(),
        "task 1 (broken) panicked: out of luck (1 dependent tasks cancelled)"
    );
    assert_eq!(value, 1);
}

#[test]
fn a_reader_that_failed_long_ago_still_cancels_the_next_writer() {
    let mut value = 0;
    let error = runtime().run(|flow| {
        let value = flow.data(&mut value);
        flow.task("broken").try_submit(value.read(), |_| Err("no"));
        // So many readers make the runtime forget those that have succeeded.
        for _ in 0..200_000 {
            flow.task("fine").submit(value.read(), |_| ());
        }
        flow.task("writer").submit(value.write(), |value| *value = 1);
    });
    assert_eq!((error.unwrap_err().cancelled, value), (1, 0));
}

#[test]
fn an_error_keeps_its_type() {
    let error = runtime().run(|flow| flow.task("parse").try_submit((), |()| "x".parse::<u8>().map(drop)));
    assert!(error.unwrap_err().downcast_ref::<std::num::ParseIntError>().is_some());
}

#[test]
fn declaring_a_written_datum_twice_fails_rather_than_aliases() {
    for reads in [1, 20] {
        let mut value = 0;
        let error = runtime().run(|flow| {
            let value = flow.data(&mut value);
            flow.task("alias").submit((vec![value.read(); reads], value.write()), |(_, value)| *value = 1);
        });
        assert!(matches!(error.unwrap_err().cause, Cause::Misuse(_)));
        assert_eq!(value, 0);
    }
}

#[test]
fn a_placeholder_fails_in_a_real_run() {
    let error = runtime().run(|flow| {
        let missing = flow.placeholder::<u8>();
        flow.task("use").submit(missing.write(), |value| *value = 1);
    });
    assert!(error.unwrap_err().to_string().contains("placeholder"));
}

#[test]
fn cancelled_bodies_are_dropped_whatever_their_size() {
    let (mut value, witness) = (0, Arc::new(()));
    let outcome = runtime().run(|flow| {
        let value = flow.data(&mut value);
        flow.task("fail").try_submit(value.write(), |_| Err("no"));
        let (small, large) = (witness.clone(), (witness.clone(), [0u64; 100]));
        flow.task("small").submit(value.read(), move |_| drop(small));
        flow.task("large").submit(value.read(), move |_| drop(large));
    });
    assert_eq!(outcome.unwrap_err().cancelled, 2);
    assert_eq!(Arc::strong_count(&witness), 1);
}

#[test]
fn a_program_that_panics_still_waits_for_its_tasks() {
    let (mut runtime, mut count) = (runtime(), 0);
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        runtime.record(|flow| {
            let count = flow.data(&mut count);
            for _ in 0..500 {
                flow.task("add").submit(count.read_write(), |count| *count += 1);
            }
            std::panic::resume_unwind(Box::new("the program gives up"))
        })
    }));
    assert!(outcome.is_err());
    assert_eq!(count, 500);
    let ((), recording) = runtime.record(|flow| flow.task("again").submit((), |()| {})).unwrap();
    assert_eq!(recording.into_trace().kernels().collect::<Vec<_>>(), ["again"]);
}

#[test]
fn settings_out_of_range_are_refused() {
    assert!(matches!(Runtime::builder().workers(0).build(), Err(BuildError::Workers(0))));
    assert!(matches!(Runtime::builder().window(0).build(), Err(BuildError::Window(0))));
}

#[test]
fn on_request_the_first_failure_stops_independent_tasks_and_the_trace_has_the_rest() {
    let mut runtime = Runtime::builder()
        .workers(1)
        .policy(forerun_runtime::policy::Fifo)
        .stop_at_failure(true)
        .build()
        .unwrap();
    let outcome = runtime.record(|flow| {
        for task in 0..10 {
            flow.task("step").try_submit((), move |()| if task == 3 { Err("no") } else { Ok(()) });
        }
    });
    let error = outcome.unwrap_err();
    assert_eq!((error.task, error.failed, error.cancelled), (3, 1, 6));
    let trace = error.into_recording().unwrap().into_trace();
    assert_eq!(trace.tasks().len(), 4);
    assert!(trace.metadata().caveats().any(|caveat| caveat.contains("partial")));
}

#[test]
fn another_thread_stops_a_program_that_would_submit_for_ever() {
    let (mut runtime, (sender, receiver)) = (runtime(), std::sync::mpsc::channel());
    let stopper = runtime.stopper();
    let thread = std::thread::spawn(move || receiver.recv().map(|()| stopper.stop()));
    let outcome = runtime.run(|flow| {
        sender.send(()).unwrap();
        while !flow.stopper().is_stopped() {
            flow.task("again").submit((), |()| {});
        }
        flow.task("late").submit((), |()| panic!("it must not run"));
    });
    assert!(matches!(outcome.unwrap_err().cause, Cause::Stopped));
    thread.join().unwrap().unwrap();
}

/// A stack that drops task 5.
#[derive(Clone, Default)]
struct Careless(Arc<Mutex<Vec<Ready>>>);

impl Policy for Careless {
    fn name(&self) -> &str {
        "careless"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        setup.share(Self::default())
    }
}

impl Queue for Careless {
    fn push(&mut self, task: Ready) -> Wake {
        self.0.lock().unwrap().extend((task.index() != 5).then_some(task));
        Wake::Any
    }

    fn pop(&mut self) -> Option<Ready> {
        self.0.lock().unwrap().pop()
    }
}

#[test]
fn a_policy_that_loses_a_task_gives_an_error_and_every_body_is_dropped() {
    for (workers, window, commutes) in [(1, 4, false), (2, 100, false), (7, 3, false), (3, 8, true)] {
        let mut runtime =
            Runtime::builder().workers(workers).window(window).policy(Careless::default()).build().unwrap();
        let (mut value, witness) = (0, Arc::new(()));
        let outcome = runtime.run(|flow| {
            let value = flow.data(&mut value);
            for _ in 0..20 {
                let held = witness.clone();
                flow.task("add")
                    .submit(if commutes { value.commute() } else { value.read_write() }, move |_| drop(held));
            }
        });
        let error = outcome.unwrap_err();
        assert!(matches!(error.cause, Cause::Lost) && error.task == 5, "{error}");
        assert_eq!(Arc::strong_count(&witness), 1);
        assert!(matches!(
            runtime.run(|flow| flow.task("more").submit((), |()| {})).unwrap_err().cause,
            Cause::Lost
        ));
    }
}
