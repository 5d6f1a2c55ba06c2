//! The `queue` and `spin` engines: the real pool, with stand-ins for the tasks' bodies.

use super::{ExecutionQueue, Inputs, Placement, Run};
use crate::error::SimError;
use crate::platform::TaskKey;
use forerun_base::Nanos;
use forerun_runtime::Lockstep;
use forerun_runtime::{Bands, Builder, Program, Runtime, Sink, StandIn, TaskSpec, available_cores, spin_for};
use forerun_traces::KernelId;
use parking_lot::Mutex;
use std::sync::Arc;

pub(super) fn queue(inputs: &Inputs<'_>) -> Result<Run, SimError> {
    let workers = inputs.platform.kind_of_worker.len();
    if workers > Runtime::MOST_WORKERS {
        let most = Runtime::MOST_WORKERS;
        return Err(SimError::Setting(format!(
            "the `queue` engine needs a thread for each worker, so it takes at most {most}; use `event`"
        )));
    }
    let (queue, run) = (Arc::new(ExecutionQueue::new(workers)), Mutex::new(Run::new(inputs)));
    let body = |task: StandIn<'_>| {
        let (key, duration) = draw(inputs, task);
        let time = queue.execute(task.index, duration);
        if !inputs.is_link(task.index) {
            run.lock().note(key, task.worker.index(), time.start, time.end);
        }
    };
    let stamped = Stamped {
        program: inputs.program,
        on_submit: || run.lock().placements.push(Placement::submitted(queue.now())),
    };
    let mut runtime = pool(inputs).lockstep(queue.clone()).build()?;
    runtime
        .run(|flow| flow.stand_in(&stamped, &body))
        .map_err(|error| SimError::Setting(error.to_string()))?;
    Ok(run.into_inner())
}

pub(super) fn spin(inputs: &Inputs<'_>) -> Result<Run, SimError> {
    let (workers, cores) = (inputs.platform.kind_of_worker.len(), available_cores());
    if workers > cores {
        return Err(SimError::Setting(format!(
            "the `spin` engine keeps a core busy for each worker, so {workers} workers on {cores} cores would take turns \
             and measure the wrong time; use at most {cores}, or the `event` or `queue` engine"
        )));
    }
    spin_for(Nanos::ZERO);
    let body = |task: StandIn<'_>| spin_for(draw(inputs, task).1);
    let recorded = pool(inputs).build()?.record(|flow| flow.stand_in(inputs.program, &body));
    let trace = recorded.map_err(|error| SimError::Setting(error.to_string()))?.1.into_trace();
    let mut run = Run::new(inputs);
    for (task, index) in trace.tasks().iter().zip(0..) {
        run.placements.push(Placement::submitted(task.submit.unwrap_or_default()));
        if !inputs.is_link(index) {
            let key = TaskKey { index, kernel: task.kernel, size: task.size };
            run.note(key, task.worker.index(), task.start, task.end);
        }
    }
    Ok(run)
}

fn pool(inputs: &Inputs<'_>) -> Builder {
    let tasks = inputs.known.map_or(usize::MAX, |known| known.len().max(1));
    let window = (inputs.window.size() as usize).min(tasks).min(Runtime::LARGEST_WINDOW);
    Runtime::builder()
        .workers(inputs.platform.kind_of_worker.len())
        .policy(inputs.informed_policy())
        .window(window)
        .pin(true)
}

fn draw(inputs: &Inputs<'_>, task: StandIn<'_>) -> (TaskKey, Nanos) {
    let kernel = inputs.kernels.find(task.kernel).expect("a program declares the same tasks each time");
    let key = TaskKey { index: task.index, kernel: KernelId(kernel), size: task.size };
    let kind = inputs.platform.kind_of_worker[task.worker.index()];
    (key, inputs.platform.durations.draw(key, kind, inputs.seed))
}

/// A program that reports each submission, after any wait for room in the window.
struct Stamped<'a, F> {
    program: &'a dyn Program,
    on_submit: F,
}

impl<F: Fn() + Sync> Program for Stamped<'_, F> {
    fn declare(&self, sink: &mut dyn Sink) {
        self.program.declare(&mut Stamping(sink, &self.on_submit));
    }
}

struct Stamping<'a>(&'a mut dyn Sink, &'a dyn Fn());

impl Sink for Stamping<'_> {
    fn task(&mut self, task: &TaskSpec<'_>) {
        // The clock stands still while the submitter is active, so the task cannot have ended yet.
        self.0.task(task);
        self.1();
    }

    fn priority_bands(&mut self, bands: &Bands) {
        self.0.priority_bands(bands);
    }
}
