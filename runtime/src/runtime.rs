//! The runtime that users hold, and its builder.

use crate::affinity::{self, Pinned};
use crate::driver::{KernelTable, Window};
use crate::policy::{Policy, Setup, WorkStealing};
use crate::pool::{Shared, Submitter, Worker};
use crate::recorder::describe_machine;
use crate::starvation::{self, Watch};
use crate::{BuildError, Flow, Lockstep, Recording, RunError};
use core_affinity::CoreId;
use forerun_base::Nanos;
use forerun_traces::{Metadata, WorkerId};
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
/// once everything is submitted. It is pinned only during a run. An idle runtime uses no CPU.
pub struct Runtime {
    submitter: Submitter,
    shared: Arc<Shared>,
    threads: Vec<JoinHandle<()>>,
    policy: String,
    own_core: Option<CoreId>,
    pinned: bool,
    wait_counters: Vec<PathBuf>,
}

/// Settings for a [`Runtime`].
#[must_use]
pub struct Builder {
    workers: Option<usize>,
    policy: Arc<dyn Policy>,
    window: Option<usize>,
    pin: bool,
    lockstep: Option<Arc<dyn Lockstep>>,
}

impl Builder {
    /// The number of workers, the calling thread included. The default is [`available_cores`].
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

    /// Whether to pin each worker to a core of its own, if there are enough. The default is to pin.
    pub fn pin(mut self, pin: bool) -> Self {
        self.pin = pin;
        self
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
        let workers = self.workers.unwrap_or_else(available_cores);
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
        let cores = affinity::cores_for(workers).filter(|_| self.pin && self.lockstep.is_none());
        let shared = Arc::new(Shared::new(workers, window, self.lockstep));
        let mut pool =
            queues.into_iter().zip(0..).map(|(queue, id)| Worker::new(WorkerId(id), queue, shared.clone()));
        let first = pool.next().expect("there is at least one worker");
        let mut runtime = Runtime {
            submitter: Submitter::new(first, kernels, window),
            shared: shared.clone(),
            threads: Vec::new(),
            policy,
            own_core: cores.as_ref().map(|cores| cores[0]),
            pinned: false,
            wait_counters: Vec::new(),
        };
        let (report, reports) = mpsc::channel();
        for (worker, id) in pool.zip(1..) {
            let (core, report) = (cores.as_ref().map(|cores| cores[id]), report.clone());
            let thread = std::thread::Builder::new().name(format!("forerun-{id}")).spawn(move || {
                let _ = report
                    .send((core.is_some_and(core_affinity::set_for_current), starvation::own_counter()));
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
        Builder { workers: None, policy: Arc::new(WorkStealing), window: None, pin: true, lockstep: None }
    }

    /// The number of workers, the calling thread included.
    pub fn workers(&self) -> usize {
        self.threads.len() + 1
    }

    /// The name of the scheduling policy.
    pub fn policy(&self) -> &str {
        &self.policy
    }

    /// Whether every worker has a core of its own. If not, timings are less steady.
    pub fn is_pinned(&self) -> bool {
        self.pinned
    }

    /// Runs the tasks that `program` submits, and returns when all have finished.
    ///
    /// # Errors
    /// If a task fails or panics. The runtime stays usable.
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
    /// If a task fails or panics. The runtime stays usable.
    pub fn record<'env, R>(
        &mut self,
        program: impl for<'scope> FnOnce(&mut Flow<'scope, 'env>) -> R,
    ) -> Result<(R, Recording), RunError> {
        let mut metadata = Metadata::default();
        metadata.set(Metadata::ORIGIN, "real");
        metadata.set(Metadata::MACHINE, &*MACHINE);
        metadata.set(Metadata::POLICY, &self.policy);
        metadata.set(Metadata::WINDOW, self.submitter.window().size());
        let _pinned = self.own_core.and_then(Pinned::to);
        let watch = Watch::start(&self.wait_counters);
        self.submitter.begin(Some(metadata));
        let value = Flow::run(&mut self.submitter, program);
        let mut recording = self.submitter.outcome()?.expect("the run began with a recording");
        watch.caveat().inspect(|caveat| recording.metadata.add_caveat(caveat));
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
        self.shared.shut_down();
        // A worker that unwinds aborts the process, so joining cannot fail.
        self.threads.drain(..).for_each(|thread| drop(thread.join()));
    }
}
