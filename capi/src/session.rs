//! One traced or simulated run.

use crate::durations::Durations;
use crate::quiescence::VirtualClock;
use crate::task_log::TaskLog;
use crate::{Builder, Error, Mode, Task};
use forerun_base::Nanos;
use forerun_runtime::driver::describe_machine;
use forerun_runtime::spin_for;
use forerun_traces::{Metadata, Trace};
use parking_lot::Mutex;
use std::time::{Duration, Instant};

/// One run of a program under its own scheduler. All its threads share it.
pub struct Session {
    mode: Mode,
    workers: usize,
    cores: usize,
    origin: Instant,
    /// Only in [`Mode::Queue`].
    clock: Option<VirtualClock>,
    state: Mutex<State>,
}

struct State {
    task_log: TaskLog,
    durations: Durations,
    /// The first task that failed. A task has nobody to tell, and a result without it would be wrong.
    failure: Option<Error>,
}

impl Session {
    /// The settings of a session whose scheduler runs tasks on `workers` threads.
    pub fn builder(workers: usize) -> Builder {
        Builder::new(workers)
    }

    pub(crate) fn new(
        mode: Mode,
        workers: usize,
        cores: usize,
        durations: Durations,
        settle: Duration,
    ) -> Result<Self, Error> {
        if mode == Mode::Spin {
            spin_for(Nanos::ZERO);
        }
        let clock = (mode == Mode::Queue).then(|| VirtualClock::start(workers, settle)).transpose()?;
        let state = Mutex::new(State { task_log: TaskLog::default(), durations, failure: None });
        Ok(Self { mode, workers, cores, origin: Instant::now(), clock, state })
    }

    /// What takes the place of the tasks' bodies.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// Is the whole body of a task: calls `body` when tracing, and else takes the task's simulated time.
    /// A task that runs within `body` interrupts this one.
    ///
    /// # Errors
    /// If the task needs a model and has none. [`Session::trace`] and [`Session::makespan`] then fail too.
    pub fn run(&self, task: &Task<'_>, body: impl FnOnce()) -> Result<(), Error> {
        if self.begin(task)? {
            body();
            self.end()?;
        }
        Ok(())
    }

    /// `true` if the caller is to run the real code and then call [`Session::end`].
    pub(crate) fn begin(&self, task: &Task<'_>) -> Result<bool, Error> {
        let mut state = self.state.lock();
        let kernel = state.task_log.kernel(task.kernel);
        if self.mode == Mode::Trace {
            state.task_log.begin(kernel, task, self.now());
            return Ok(true);
        }
        let duration = state.durations.draw(kernel, task);
        let duration =
            duration.inspect_err(|error| _ = state.failure.get_or_insert_with(|| error.clone()))?;
        state.task_log.begin(kernel, task, Nanos::ZERO);
        drop(state);
        let time = match &self.clock {
            Some(clock) => clock.execute(duration),
            None => {
                let start = self.now();
                spin_for(duration);
                start..self.now()
            }
        };
        self.state.lock().task_log.end(Some(time.start), time.end).map(|()| false)
    }

    pub(crate) fn end(&self) -> Result<(), Error> {
        let now = self.now();
        self.state.lock().task_log.end(None, now)
    }

    /// Notes that a task could not even be described.
    pub(crate) fn fail(&self, error: &Error) {
        self.state.lock().failure.get_or_insert_with(|| error.clone());
    }

    fn now(&self) -> Nanos {
        self.origin.elapsed().into()
    }

    /// From the first start to the last end of the finished tasks.
    ///
    /// # Errors
    /// If a task has failed.
    pub fn makespan(&self) -> Result<Nanos, Error> {
        let state = self.state.lock();
        state.failure.clone().map_or_else(|| Ok(state.task_log.makespan()), Err)
    }

    /// What makes the result doubtful. The trace carries these as its caveats.
    pub fn warnings(&self) -> Vec<String> {
        let state = self.state.lock();
        let mut warnings = state.durations.warnings();
        let (threads, workers, unfinished) =
            (state.task_log.threads(), self.workers, state.task_log.unfinished());
        if threads > workers {
            warnings.push(format!(
                "{threads} threads ran tasks, but the session was opened for {workers} workers"
            ));
        }
        if threads > self.cores && self.mode != Mode::Queue {
            let cores = self.cores;
            warnings
                .push(format!("{threads} threads took turns on {cores} cores, so durations include waiting"));
        }
        if unfinished > 0 {
            warnings.push(format!("{unfinished} of the tasks began but have not ended, and are left out"));
        }
        warnings
    }

    /// The finished tasks. They have edges if they declared their [`Task::data`].
    ///
    /// # Errors
    /// If a task has failed.
    pub fn trace(&self) -> Result<Trace, Error> {
        let warnings = self.warnings();
        let state = self.state.lock();
        state.failure.clone().map_or(Ok(()), Err)?;
        let mut trace = state.task_log.trace(self.workers);
        let metadata = trace.metadata();
        let origin = if self.mode == Mode::Trace { "real" } else { "simulated" };
        // The plain words promise that tasks without edges are independent.
        let unknown = if state.task_log.declares_data() { "" } else { ", without dependencies" };
        metadata.set(Metadata::ORIGIN, format!("{origin}{unknown}"));
        metadata.set("mode", self.mode.name());
        match &self.clock {
            None => metadata.set(Metadata::MACHINE, describe_machine()),
            Some(clock) => {
                let steps = clock.steps();
                metadata.set("exact_steps", steps.exact);
                metadata.set("settled_steps", steps.settled);
            }
        }
        for warning in &warnings {
            metadata.add_caveat(warning);
        }
        trace.build().map_err(|error| Error::Argument(error.to_string()))
    }
}
