//! Gives any policy the workers' kinds and their estimates.

use super::setup::Estimate;
use super::{AllQueues, Policy, Queue, Ready, Setup, Traits};
use forerun_base::Nanos;
use std::sync::Arc;

/// A policy whose [`Setup`] tells it each worker's kind, and how long each kind takes for a task.
#[derive(Clone)]
pub struct Informed {
    policy: Arc<dyn Policy>,
    kinds: Arc<[usize]>,
    estimate: Arc<Estimate>,
}

impl Informed {
    /// `kinds` gives each worker's kind, numbered from 0. `estimate(task, kernel, kind)` is the time that a kind takes,
    /// or `None` if it cannot run the task.
    pub fn new(
        policy: Arc<dyn Policy>,
        kinds: impl Into<Arc<[usize]>>,
        estimate: impl Fn(&Ready, &str, usize) -> Option<Nanos> + Send + Sync + 'static,
    ) -> Self {
        Self { policy, kinds: kinds.into(), estimate: Arc::new(estimate) }
    }

    fn inform(&self, setup: &Setup) -> Setup {
        setup.with_estimates(self.kinds.clone(), self.estimate.clone()).with_workers(setup.workers())
    }
}

impl Policy for Informed {
    fn name(&self) -> &str {
        self.policy.name()
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        self.policy.queues(&self.inform(setup))
    }

    fn sequential_queues(&self, setup: &Setup) -> Box<dyn AllQueues> {
        self.policy.sequential_queues(&self.inform(setup))
    }

    fn traits(&self) -> Traits {
        // Its own estimates may allow what a driver's do not.
        Traits { respects_kinds: false, ..self.policy.traits() }
    }
}
