//! The runtime that users hold, and its builder.

use crate::affinity::{self, Pinned};
use crate::driver::{KernelTable, Window};
use crate::policy::{Policy, Setup, WorkStealing};
use crate::pool::{Shared, Submitter, Worker};
use crate::recorder::describe_machine;
use crate::starvation;
use crate::{BuildError, Flow, Lockstep, RunError, Stopper};
use forerun_base::Nanos;
#[cfg(feature = "trace")]
use forerun_traces::Metadata;
use forerun_traces::WorkerId;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock, mpsc};
use std::thread::JoinHandle;
use std::time::Instant;

static MACHINE: LazyLock<String> = LazyLock::new(describe_machine);

/// The cores that this process may use, by its affinity mask and its cgroup's quota.
pub fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// A pool of workers that runs one [`Flow`] at a time.
///
/// The calling thread is worker 0: it submits, and runs tasks when the submission window is full and
/// once everything is submitted. If workers are pinned, it is only during a run. An idle runtime uses no CPU.
pub struct Runtime {
    submitter: Submitter,
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
    policy: String,
    own_core: Option<usize>,
    pinned: bool,
    wait_counters: Vec<PathBuf>,
    /// The process that has the threads.
    process: u32,
}

/// Settings for a [`Runtime`].
#[must_use]
pub struct Builder {
    workers: Option<usize>,
    policy: Arc<dyn Policy>,
    window: Option<usize>,
    pin: bool,
    cpus: Option<Vec<usize>>,
    stack_size: Option<usize>,
    stops_at_failure: bool,
    defers: bool,
    lockstep: Option<Arc<dyn Lockstep>>,
}

impl Builder {
    /// The number of workers, the calling thread included. The default is [`available_cores`], or the number of
    /// [chosen processors](Builder::cpus).
    pub fn workers(mut self, workers: usize) -> Self {
        self.workers = Some(workers);
        self
    }

    /// The scheduling policy. The default is [`WorkStealing`].
    pub fn policy(mut self, policy: impl Policy + 'static) -> Self {
        self.policy = Arc::new(policy);
        self
    }

    /// The most tasks that are submitted and unfinished at once, which bounds memory at about
    /// 400 bytes each. The default is 256 for each worker, and at least 2,048.
    pub fn window(mut self, tasks: usize) -> Self {
        self.window = Some(tasks);
        self
    }

    /// Whether to pin each worker to a processor of its own, if there are enough. Separate cores are taken before their
    /// sibling threads. The default is not to pin, because a thread or process that a pinned task starts inherits its one
    /// processor, and two pinned programs take the same ones.
    pub fn pin(mut self, pin: bool) -> Self {
        self.pin = pin;
        self
    }

    /// Pins the workers to these processors, in this order. They go by the system's numbers, as for `taskset`.
    pub fn cpus(mut self, cpus: impl IntoIterator<Item = usize>) -> Self {
        (self.cpus, self.pin) = (Some(cpus.into_iter().collect()), true);
        self
    }

    /// The bytes of stack for each worker but the calling thread. The default is Rust's.
    pub fn stack_size(mut self, bytes: usize) -> Self {
        self.stack_size = Some(bytes);
        self
    }

    /// Whether the first task that fails [stops](Stopper) the run. By default, all tasks run that do not depend on it.
    pub fn stop_at_failure(mut self, stops: bool) -> Self {
        self.stops_at_failure = stops;
        self
    }

    /// Whether tasks that find the window full are kept in a list without bound, so that submitting never runs a task and
    /// never waits. A program needs that if it holds a lock while it submits tasks that take it. The kept tasks enter
    /// the window with later submissions, and when the program waits or ends.
    pub fn defer_when_full(mut self, defers: bool) -> Self {
        self.defers = defers;
        self
    }

    /// By worker; `None` if they are not pinned.
    fn cpus_for(&self, workers: usize) -> Result<Option<Vec<usize>>, BuildError> {
        if !self.pin || self.lockstep.is_some() {
            return Ok(None);
        }
        let Some(chosen) = self.cpus.clone() else {
            return Ok(Some(affinity::cores_first()).filter(|cpus| cpus.len() >= workers));
        };
        let allowed = affinity::allowed_cpus();
        if chosen.len() < workers || chosen.iter().any(|cpu| !allowed.contains(cpu)) {
            return Err(BuildError::Cpus { workers, chosen, allowed });
        }
        Ok(Some(chosen))
    }

    /// Runs the pool in step with a virtual clock.
    pub fn lockstep(mut self, clock: Arc<dyn Lockstep>) -> Self {
        self.lockstep = Some(clock);
        self
    }

    /// Starts the workers.
    ///
    /// # Errors
    /// If a setting is out of range, or a thread cannot be started.
    pub fn build(self) -> Result<Runtime, BuildError> {
        let workers = self.workers.or(self.cpus.as_ref().map(Vec::len)).unwrap_or_else(available_cores);
        if !(1..=Runtime::MOST_WORKERS).contains(&workers) {
            return Err(BuildError::Workers(workers));
        }
        let window = match self.window {
            None => Window::for_workers(workers),
            Some(tasks @ 1..=Runtime::LARGEST_WINDOW) => Window::new(tasks),
            Some(tasks) => return Err(BuildError::Window(tasks)),
        };
        let (kernels, started, lockstep) = (KernelTable::default(), Instant::now(), self.lockstep.clone());
        let now =
            move || lockstep.as_ref().map_or_else(|| Nanos::from(started.elapsed()), |clock| clock.now());
        let queues = self.policy.queues(&Setup::new(workers, &kernels, now));
        let policy = self.policy.name().to_owned();
        if queues.len() != workers {
            return Err(BuildError::Queues(policy));
        }
        let cores = self.cpus_for(workers)?;
        let shared = Arc::new(Shared::new(workers, window, self.lockstep, self.stops_at_failure));
        let mut pool =
            queues.into_iter().zip(0..).map(|(queue, id)| Worker::new(WorkerId(id), queue, shared.clone()));
        let first = pool.next().expect("there is at least one worker");
        let mut runtime = Runtime {
            submitter: Submitter::new(first, kernels, window, self.defers),
            shared: shared.clone(),
            threads: Vec::new(),
            policy,
            own_core: cores.as_ref().map(|cores| cores[0]),
            pinned: false,
            wait_counters: Vec::new(),
            process: std::process::id(),
        };
        let (report, reports) = mpsc::channel();
        for (worker, id) in pool.zip(1..) {
            let (core, report) = (cores.as_ref().map(|cores| cores[id]), report.clone());
            let mut thread = std::thread::Builder::new().name(format!("forerun-{id}"));
            if let Some(bytes) = self.stack_size {
                thread = thread.stack_size(bytes);
            }
            let thread = thread.spawn(move || {
                let pinned = core.and_then(Pinned::to);
                let _ = report.send((pinned.is_some(), starvation::own_counter()));
                worker.serve();
            });
            runtime.threads.push(thread.map_err(BuildError::Thread)?);
        }
        let (pinned, counters): (Vec<bool>, Vec<_>) = reports.iter().take(workers - 1).unzip();
        runtime.wait_counters = counters.into_iter().flatten().collect();
        runtime.pinned = !pinned.contains(&false) && runtime.own_core.and_then(Pinned::to).is_some();
        Ok(runtime)
    }
}

impl Runtime {
    /// The most workers in one runtime.
    pub const MOST_WORKERS: usize = 4096;
    /// The largest submission window.
    pub const LARGEST_WINDOW: usize = 1 << 22;

    /// A runtime with one worker for each core, and the `ws` policy.
    ///
    /// # Errors
    /// If a thread cannot be started.
    pub fn new() -> Result<Self, BuildError> {
        Self::builder().build()
    }

    /// The default settings, to change.
    pub fn builder() -> Builder {
        Builder {
            workers: None,
            policy: Arc::new(WorkStealing),
            window: None,
            pin: false,
            cpus: None,
            stack_size: None,
            stops_at_failure: false,
            defers: false,
            lockstep: None,
        }
    }

    /// The number of workers, the calling thread included.
    pub fn workers(&self) -> usize {
        self.threads.len() + 1
    }

    /// The name of the scheduling policy.
    pub fn policy(&self) -> &str {
        &self.policy
    }

    /// Stops the current run from another thread. Tasks get the same from [`Flow::stopper`].
    pub fn stopper(&self) -> Stopper {
        self.submitter.stopper()
    }

    /// Whether every worker is [pinned](Builder::pin) to a processor.
    pub fn is_pinned(&self) -> bool {
        self.pinned
    }

    /// Runs the tasks that `program` submits, and returns when all have finished.
    ///
    /// # Errors
    /// If a task fails or panics, or the run is stopped. The runtime stays usable, unless its policy lost a task.
    pub fn run<'env, R>(
        &mut self,
        program: impl for<'scope> FnOnce(&mut Flow<'scope, 'env>) -> R,
    ) -> Result<R, RunError> {
        let _pinned = self.own_core.and_then(Pinned::to);
        self.submitter.begin(None);
        let value = Flow::run(&mut self.submitter, program);
        self.submitter.outcome().map(|_| value)
    }

    /// As [`Runtime::run`], and records the run.
    ///
    /// # Errors
    /// As [`Runtime::run`]. The error [has the recording](RunError::into_recording).
    #[cfg(feature = "trace")]
    pub fn record<'env, R>(
        &mut self,
        program: impl for<'scope> FnOnce(&mut Flow<'scope, 'env>) -> R,
    ) -> Result<(R, crate::Recording), RunError> {
        let mut metadata = Metadata::default();
        metadata.set(Metadata::ORIGIN, "real");
        metadata.set(Metadata::MACHINE, &*MACHINE);
        metadata.set(Metadata::POLICY, &self.policy);
        metadata.set(Metadata::WINDOW, self.submitter.window().size());
        let _pinned = self.own_core.and_then(Pinned::to);
        let watch = starvation::Watch::start(&self.wait_counters);
        self.submitter.begin(Some(metadata));
        let value = Flow::run(&mut self.submitter, program);
        let mut recording = self.submitter.outcome()?.expect("the run began with a recording");
        if let Some(caveat) = watch.caveat() {
            recording.metadata.add_caveat(&caveat);
        }
        Ok((value, recording))
    }

    /// Calls `body` once on every worker, to warm it up or to set up what is local to its thread.
    ///
    /// # Errors
    /// If `body` panics.
    pub fn broadcast(&mut self, body: impl Fn(WorkerId) + Sync) -> Result<(), RunError> {
        let _pinned = self.own_core.and_then(Pinned::to);
        self.submitter.begin(None);
        self.submitter.broadcast(&body);
        self.submitter.outcome().map(drop)
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // A child of `fork` has none of the threads, and their locks may be held for ever.
        if std::process::id() != self.process {
            return std::mem::forget(std::mem::take(&mut self.threads));
        }
        self.shared.shut_down();
        // A worker that unwinds aborts the process, so joining cannot fail.
        for thread in self.threads.drain(..) {
            drop(thread.join());
        }
    }
}
