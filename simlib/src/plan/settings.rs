//! What a user can ask for, before any of it is checked.

use crate::costs::SchedulerCosts;
use crate::machine::Machine;
use crate::models::Models;
use crate::platform::{Contention, NetworkChange};
use crate::source::{LoopAssumptions, Team};
use forerun_base::Nanos;
use forerun_runtime::policy::Policy;
use std::sync::Arc;

/// The runtime's policies, and the one that only a replay has.
pub(crate) const POLICIES: &[&str] =
    &["ws", "fifo", "priority", "heft", "eager", "lws", "dmda", "dmdas", super::recorded::NAME];

/// Where tasks get their priorities.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Priorities {
    /// As the program or the trace gives them.
    Declared,
    /// Each task's longest path to the end, by mean durations.
    BottomLevel,
    /// All equal.
    None,
}

#[derive(Clone)]
pub(crate) enum PolicyChoice {
    Default,
    Named(String),
    Own(Arc<dyn Policy>),
}

/// Other values for what was not measured, to find the ends of a range. The default changes nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Variation {
    /// Kernel times and scheduler costs stay as they were beyond the most workers that were measured.
    pub(crate) ends_trends: bool,
    pub(crate) contention: Option<Contention>,
    /// The factor on every wait for operands, the measured ones and the simulated ones alike.
    pub(crate) wait_weight: f64,
    /// The factor on every duration.
    pub(crate) kernel_factor: f64,
    /// The scheduler's serial cost, in place of the fitted one.
    pub(crate) serial_cost: Option<Nanos>,
    /// Added to each wait before a task.
    pub(crate) added_wait: Nanos,
    pub(crate) drops_outliers: bool,
    /// Tasks run in the order in which they become ready.
    pub(crate) ignores_priorities: bool,
    /// Locks and commuting accesses keep no tasks apart.
    pub(crate) ignores_exclusion: bool,
    /// Whether recorded kernels with like operands share an estimate, in place of what the recording suggests.
    pub(crate) pools_estimates: Option<bool>,
    pub(crate) network: NetworkChange,
    /// The factor on the size that is guessed for data that state none.
    pub(crate) unsized_data: Option<f64>,
    /// The factor on every duration on an accelerator, in place of `kernel_factor`.
    pub(crate) accelerator_factor: Option<f64>,
    /// The kind of core that the workers fill first, where they are fewer than the cores.
    pub(crate) preferred_cores: Option<usize>,
    pub(crate) loops: LoopAssumptions,
    /// The factors on what OpenMP spends on tasks, and on forks, barriers and chunks.
    pub(crate) overhead_factors: [f64; 2],
}

impl Default for Variation {
    fn default() -> Self {
        Self {
            ends_trends: false,
            contention: None,
            wait_weight: 1.0,
            kernel_factor: 1.0,
            serial_cost: None,
            added_wait: Nanos::ZERO,
            drops_outliers: false,
            ignores_priorities: false,
            ignores_exclusion: false,
            pools_estimates: None,
            network: NetworkChange::default(),
            unsized_data: None,
            accelerator_factor: None,
            preferred_cores: None,
            loops: LoopAssumptions::default(),
            overhead_factors: [1.0; 2],
        }
    }
}

#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) machine: Machine,
    /// The count that the machine was last resized to, which its accelerators may exceed.
    pub(crate) workers_asked: Option<usize>,
    pub(crate) models: Option<Arc<Models>>,
    pub(crate) policy: PolicyChoice,
    pub(crate) priorities: Option<Priorities>,
    pub(crate) speedups: Vec<(String, f64)>,
    pub(crate) costs: Option<SchedulerCosts>,
    pub(crate) serial_cost: Option<Nanos>,
    pub(crate) window: Option<usize>,
    pub(crate) submit_times: bool,
    pub(crate) keep_outliers: bool,
    /// Every duration is moved at random by up to this share, to see how much the schedule owes to chance.
    pub(crate) jitter: f64,
    pub(crate) variation: Variation,
}

impl Settings {
    pub(crate) fn new(machine: Machine) -> Self {
        Self {
            machine,
            workers_asked: None,
            models: None,
            policy: PolicyChoice::Default,
            priorities: None,
            speedups: Vec::new(),
            costs: None,
            window: None,
            submit_times: true,
            keep_outliers: true,
            jitter: 0.0,
            serial_cost: None,
            variation: Variation::default(),
        }
    }

    /// Whether nothing but the policy differs from [`Settings::new`] for this machine.
    pub(crate) fn are_plain_for(&self, recorded: &Machine) -> bool {
        // Naming every field makes the compiler point here when one is added.
        let Self {
            machine,
            workers_asked: _,
            models,
            policy: _,
            priorities,
            speedups,
            costs,
            window,
            submit_times,
            keep_outliers,
            jitter,
            serial_cost,
            variation,
        } = self;
        machine == recorded
            && models.is_none()
            && priorities.is_none()
            && speedups.is_empty()
            && costs.is_none()
            && window.is_none()
            && *submit_times
            && *keep_outliers
            && *jitter == 0.0
            && serial_cost.is_none()
            && *variation == Variation::default()
    }

    /// The team that divides a recording's loops. Models and a recorded schedule know only the recorded pieces.
    pub(crate) fn team(&self) -> Option<Team> {
        let follows_trace =
            matches!(&self.policy, PolicyChoice::Named(name) if name == super::recorded::NAME);
        let team = Team {
            workers: self.machine.workers().min(Machine::MOST_WORKERS),
            assumed: self.variation.loops,
        };
        (!follows_trace && self.all_models().next().is_none()).then_some(team)
    }

    pub(crate) fn keeps_outliers(&self) -> bool {
        self.keep_outliers && !self.variation.drops_outliers
    }

    /// The shared models, and then each kind's own.
    pub(crate) fn all_models(&self) -> impl Iterator<Item = &Arc<Models>> {
        self.models.iter().chain(self.machine.kinds.iter().filter_map(|kind| kind.models.as_ref()))
    }
}
