//! The part of a kernel's time that is the wait for its operands.

use super::{Conditions, Model, Models};
use forerun_base::Nanos;

/// However the waits are weighted, this share of a duration stays computation.
pub(crate) const LEAST_COMPUTATION: f64 = 0.02;

/// How a kernel's duration follows what it asks of the memory system.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Exposure {
    /// The share of the time to fetch its operands that its computation does not hide. It is above 1 for a kernel
    /// that reads them several times.
    pub fetch: f64,
    /// The same for what the distance to their NUMA nodes adds, whether they are cached or not.
    pub remote: f64,
    /// The share of its declared bytes that can count against a node's bandwidth, given how fast it ran.
    pub touched: f64,
}

impl Exposure {
    /// With the congestion of so many workers.
    pub(crate) fn on(self, workers: usize, facts: MemoryFacts) -> Self {
        Self { remote: self.remote * (1.0 + facts.congestion * workers as f64), ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Waiting {
    /// The part of the model's mean.
    pub(crate) time: Nanos,
    pub(crate) exposure: Exposure,
}

/// What holds for the waits of all kernels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct MemoryFacts {
    /// The most NUMA nodes that a measurement used.
    pub(crate) nodes: usize,
    /// The share by which each worker makes distance cost more, as all draw on the links between the nodes.
    pub(crate) congestion: f64,
    /// Whether the exposures of most of the work were assumed rather than measured.
    pub(crate) is_assumed: bool,
}

impl Default for MemoryFacts {
    fn default() -> Self {
        Self { nodes: 1, congestion: 0.0, is_assumed: false }
    }
}

impl Model {
    /// The part of [`Model::mean`] that was the wait for operands, if a fit with a machine has told it apart.
    pub fn wait(&self) -> Option<Nanos> {
        self.waiting.map(|waiting| waiting.time)
    }

    /// How that wait follows the memory system.
    pub fn exposure(&self) -> Option<Exposure> {
        self.waiting.map(|waiting| waiting.exposure)
    }
}

impl Models {
    /// The share by which each worker makes the distance between NUMA nodes cost more; `None` if no model has a wait.
    pub fn congestion(&self) -> Option<f64> {
        self.has_waits().then_some(self.provenance.memory.congestion)
    }

    pub(crate) fn has_waits(&self) -> bool {
        self.iter().any(|(_, model)| model.waiting.is_some())
    }

    /// That of the best measured model; `None` unless all models of the kernel tell their waits apart.
    pub(crate) fn exposure(&self, kernel: &str, conditions: &Conditions) -> Option<Exposure> {
        let models = self.serving(kernel, conditions).ok()?;
        let best = models.iter().max_by_key(|model| model.samples)?;
        best.exposure().filter(|_| models.iter().all(|model| model.waiting.is_some()))
    }

    /// The models without `weight` times their waits.
    pub(crate) fn computation(&self, weight: f64) -> Self {
        let mut all = self.clone();
        for model in all.models.iter_mut().flatten() {
            let Some(waiting) = model.waiting.take() else { continue };
            let share =
                (1.0 - weight * waiting.time.as_f64() / model.mean.as_f64().max(1.0)).max(LEAST_COMPUTATION);
            (model.mean, model.stddev) = (model.mean.scaled(share), model.stddev.scaled(share));
            if let Some(law) = &mut model.law {
                law.intercept_ns *= share;
            }
        }
        all
    }
}
