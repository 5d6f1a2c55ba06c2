//! The three ways to drive the runtime's scheduler without running kernels.

mod agenda;
mod event;
mod execution_queue;
mod idle;
mod pending;
mod threaded;

pub use execution_queue::ExecutionQueue;

use crate::error::SimError;
use crate::platform::{Moved, Platform, Submitter, TaskKey};
use crate::source::KnownTask;
use forerun_base::{Names, Nanos, one_of};
use forerun_runtime::Program;
use forerun_runtime::driver::Window;
use forerun_runtime::policy::{Informed, Policy, Ready};
use forerun_traces::WorkerId;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

/// How simulated time passes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Virtual workers on one thread. It is fast, repeatable and charges the scheduler's fitted costs.
    #[default]
    Event,
    /// The real pool with a thread for each worker, whose tasks wait in an [`ExecutionQueue`].
    Queue,
    /// The real pool, whose tasks keep their cores busy for their durations. It pays the real costs.
    Spin,
}

const NAMES: [(&str, Engine); 3] =
    [("event", Engine::Event), ("queue", Engine::Queue), ("spin", Engine::Spin)];

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES.iter().find(|(_, engine)| engine == self).map_or("", |(name, _)| name))
    }
}

impl FromStr for Engine {
    type Err = SimError;

    fn from_str(text: &str) -> Result<Self, SimError> {
        let found = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)).map(|&(_, engine)| engine);
        found.ok_or_else(|| {
            SimError::Setting(format!(
                "there is no engine `{text}`; {}",
                one_of(text, NAMES.map(|(name, _)| name))
            ))
        })
    }
}

/// All that an engine needs for one run.
pub(crate) struct Inputs<'a> {
    pub(crate) program: &'a dyn Program,
    /// The program's kernels, in the order they first appear.
    pub(crate) kernels: &'a Names,
    pub(crate) known: Option<&'a [KnownTask]>,
    pub(crate) platform: &'a Platform<'a>,
    pub(crate) policy: &'a Arc<dyn Policy>,
    pub(crate) submitter: Submitter,
    pub(crate) window: Window,
    pub(crate) seed: u64,
    pub(crate) keep_placements: bool,
}

impl Inputs<'_> {
    #[inline]
    fn is_link(&self, index: u64) -> bool {
        self.known.is_some_and(|known| known[index as usize].is_link())
    }

    /// The policy, told the workers' kinds and the durations to expect.
    fn informed_policy(&self) -> Informed {
        let durations = self.platform.durations.clone();
        let estimate = move |task: &Ready, _: &str, kind| durations.estimate(task.into(), kind);
        Informed::new(self.policy.clone(), self.platform.kind_of_worker.clone(), estimate)
    }
}

/// Where and when one task ran.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub(crate) worker: WorkerId,
    pub(crate) submit: Nanos,
    pub(crate) start: Nanos,
    pub(crate) end: Nanos,
}

impl Placement {
    fn submitted(at: Nanos) -> Self {
        Self { worker: WorkerId(0), submit: at, start: at, end: at }
    }
}

/// What the tasks of one kernel came to.
#[derive(Clone, Copy)]
pub(crate) struct KernelTotals {
    pub(crate) tasks: u64,
    pub(crate) work: Nanos,
    smallest: u64,
    largest: u64,
}

impl KernelTotals {
    /// The smallest and the largest size, if any task had one.
    pub(crate) fn sizes(&self) -> Option<(u64, u64)> {
        (self.smallest <= self.largest).then_some((self.smallest, self.largest))
    }
}

/// What an engine measured.
pub(crate) struct Run {
    pub(crate) first_start: Nanos,
    pub(crate) last_end: Nanos,
    pub(crate) kernels: Vec<KernelTotals>,
    /// By submission index, if they were asked for.
    pub(crate) placements: Vec<Placement>,
    pub(crate) moved: Moved,
}

impl Run {
    fn new(inputs: &Inputs<'_>) -> Self {
        let nothing = KernelTotals { tasks: 0, work: Nanos::ZERO, smallest: u64::MAX, largest: 0 };
        Self {
            first_start: Nanos::MAX,
            last_end: Nanos::ZERO,
            kernels: vec![nothing; inputs.kernels.len()],
            placements: Vec::new(),
            moved: Moved::default(),
        }
    }

    #[inline]
    fn note(&mut self, task: TaskKey, worker: usize, start: Nanos, end: Nanos) {
        self.first_start = self.first_start.min(start);
        self.last_end = self.last_end.max(end);
        let totals = &mut self.kernels[task.kernel.index()];
        totals.tasks += 1;
        totals.work += end - start;
        if let Some(size) = task.size {
            (totals.smallest, totals.largest) = (totals.smallest.min(size), totals.largest.max(size));
        }
        if let Some(placement) = self.placements.get_mut(task.index as usize) {
            *placement = Placement { worker: WorkerId(worker as u32), start, end, ..*placement };
        }
    }
}

impl Engine {
    pub(crate) fn execute(self, inputs: &Inputs<'_>) -> Result<Run, SimError> {
        match self {
            Self::Event => event::execute(inputs),
            Self::Queue => threaded::queue(inputs),
            Self::Spin => threaded::spin(inputs),
        }
    }
}
