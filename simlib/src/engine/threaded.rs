//! The `queue` and `spin` engines: the real pool, with stand-ins for the tasks' bodies.

use super::{ExecutionQueue, Placement, Run};
use crate::SimError;
use crate::plan::{Plan, Timed};
use forerun_base::Nanos;
use forerun_runtime::Lockstep;
use forerun_runtime::{Bands, Builder, Program, Runtime, Sink, StandIn, TaskSpec, available_cores, spin_for};
use parking_lot::Mutex;
use std::sync::Arc;

pub(super) fn queue(plan: &Plan<'_>, program: &dyn Program, seed: u64) -> Result<Run, SimError> {
    let workers = plan.kind_of_worker.len();
    if workers > Runtime::MOST_WORKERS {
        let most = Runtime::MOST_WORKERS;
        return Err(SimError::Setting(format!(
            "the `queue` engine needs a thread for each worker, so it takes at most {most}; use `event`"
        )));
    }
    let (queue, run) = (Arc::new(ExecutionQueue::new(workers)), Mutex::new(Run::new(plan)));
    let body = |task: StandIn<'_>| {
        let (timed, duration) = draw(plan, task, seed);
        let time = queue.execute(task.index, duration);
        run.lock().note(timed, task.worker.index(), time.start, time.end);
    };
    let stamped =
        Stamped { program, on_submit: || run.lock().placements.push(Placement::submitted(queue.now())) };
    let mut runtime = pool(plan).lockstep(queue.clone()).build()?;
    runtime
        .run(|flow| flow.stand_in(&stamped, &body))
        .map_err(|error| SimError::Setting(error.to_string()))?;
    Ok(run.into_inner())
}

pub(super) fn spin(plan: &Plan<'_>, program: &dyn Program, seed: u64) -> Result<Run, SimError> {
    let (workers, cores) = (plan.kind_of_worker.len(), available_cores());
    if workers > cores {
        return Err(SimError::Setting(format!(
            "the `spin` engine keeps a core busy for each worker, so {workers} workers on {cores} cores would take turns \
             and measure the wrong time; use at most {cores}, or the `event` or `queue` engine"
        )));
    }
    spin_for(Nanos::ZERO);
    let body = |task: StandIn<'_>| spin_for(draw(plan, task, seed).1);
    let recorded = pool(plan).build()?.record(|flow| flow.stand_in(program, &body));
    let trace = recorded.map_err(|error| SimError::Setting(error.to_string()))?.1.into_trace();
    let mut run = Run::new(plan);
    for (task, index) in trace.tasks().iter().zip(0..) {
        run.placements.push(Placement::submitted(task.submit.unwrap_or_default()));
        run.note(
            Timed { index, kernel: task.kernel, size: task.size },
            task.worker.index(),
            task.start,
            task.end,
        );
    }
    Ok(run)
}

fn pool(plan: &Plan<'_>) -> Builder {
    let tasks = plan.given.map_or(usize::MAX, |given| given.tasks.len().max(1));
    let window = (plan.window.size() as usize).min(tasks).min(Runtime::LARGEST_WINDOW);
    Runtime::builder().workers(plan.kind_of_worker.len()).policy(plan.policy.clone()).window(window)
}

fn draw(plan: &Plan<'_>, task: StandIn<'_>, seed: u64) -> (Timed, Nanos) {
    let timed = Timed { index: task.index, kernel: plan.kernel(task.kernel), size: task.size };
    (timed, plan.durations.draw(timed, plan.kind_of_worker[task.worker.index()], seed))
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
