//! What a prediction assumes about memory.

use super::assumptions::{Evidence, Open, were};
use super::{Doubt, published};
use crate::machine::{Binding, Machine};
use crate::plan::Variation;
use forerun_base::words::counted;
use forerun_traces::Metadata;

/// The ends for the fitted waits, as factors on them, where their exposures were measured and where assumed.
const MEASURED_WAITS: [f64; 2] = [0.5, 1.5];
const ASSUMED_WAITS: [f64; 2] = [0.0, 2.0];
/// A trend that was fitted leaves this share of the published contention in doubt.
const LEFT_BY_TREND: f64 = 0.5;
/// A matrix of doubles up to this order takes 32 MiB, and may stay in a server's cache.
const LARGEST_CACHED_ORDER: u64 = 2048;

/// Among the nodes in use, as a multiple of the local distance; `None` if the machine describes no memory.
fn mean_distance(machine: &Machine) -> Option<f64> {
    let Some(numa) = &machine.numa else { return machine.hierarchy.is_known().then_some(1.0) };
    let nodes = machine.nodes_in_use();
    let relative = |from: usize, to: usize| {
        f64::from(numa.distances[from][to].max(1)) / f64::from(numa.distances[from][from].max(1))
    };
    let total: f64 = nodes.iter().flat_map(|&from| nodes.iter().map(move |&to| relative(from, to))).sum();
    Some((total / nodes.len().pow(2) as f64).max(1.0))
}

impl Evidence<'_> {
    pub(super) fn memory(&self) -> Option<Open> {
        let (plan, machine) = (self.plan(), &self.simulation().settings.machine);
        let (measured, wanted) = plan.reach.workers.unwrap_or((machine.workers(), machine.workers()));
        // A calibration is taken to have filled one node after another, unless its fit shows more nodes.
        let with_measured =
            |binding| machine.clone().bound(binding).resized(measured + machine.accelerators());
        let spans_as_many = |calibration: &Machine| {
            plan.memory.is_some_and(|facts| facts.nodes >= calibration.nodes_in_use().len())
        };
        let calibration = Some(with_measured(machine.binding()))
            .filter(spans_as_many)
            .unwrap_or_else(|| with_measured(Binding::Close));
        let (nodes, measured_nodes) = (machine.nodes_in_use().len(), calibration.nodes_in_use().len());
        if wanted == measured && (nodes <= measured_nodes || plan.memory.is_none()) {
            return None;
        }
        let subject = match nodes > measured_nodes {
            true => format!("memory on {nodes} nodes, where {}", were(measured_nodes)),
            false => format!("memory with {}, where {}", counted(wanted, "worker"), were(measured)),
        };
        let remedy = match wanted {
            _ if wanted > 2 * measured => format!("a trace on {} cores would narrow it", 2 * measured),
            _ if wanted == measured => {
                "a trace with the workers bound in this way would remove it".to_owned()
            }
            _ => format!("a trace on {} would remove it", counted(wanted, "core")),
        };
        let continues_trend = plan.reach.has_trend && wanted > measured;
        let change = published::wait_per_byte(wanted, mean_distance(machine))
            - published::wait_per_byte(measured, mean_distance(&calibration));
        let has_bandwidth = plan.memory.is_some() && machine.hierarchy.node_bandwidth.is_some();
        let contention = published::contention(
            if continues_trend { LEFT_BY_TREND * change } else { change },
            if has_bandwidth { 1.0 } else { wanted as f64 / measured as f64 },
        );
        let contended = Variation { contention: Some(contention), ..Variation::default() };
        let held = continues_trend.then(|| Variation { ends_trends: true, ..Variation::default() });
        Some(Open::new(Doubt::Memory, subject, remedy).simulated(held.into_iter().chain([contended])))
    }

    pub(super) fn waits(&self) -> Option<Open> {
        let (weights, subject, remedy) = match self.plan().memory?.is_assumed {
            true => (
                ASSUMED_WAITS,
                "the wait for operands, which the calibration did not show",
                "fitting a larger run too, or timings from `forerun bench`, would narrow it",
            ),
            false => (
                MEASURED_WAITS,
                "the fitted wait for operands",
                "a trace at this size, binding and placement would remove it",
            ),
        };
        let variations = weights.map(|wait_weight| Variation { wait_weight, ..Variation::default() });
        Some(Open::new(Doubt::Waits, subject, remedy).simulated(variations))
    }

    pub(super) fn cache(&self) -> Option<Open> {
        let fitted = self
            .plan()
            .models
            .iter()
            .find_map(|used| used.models.provenance.n)
            .filter(|_| self.plan().memory.is_none())?;
        let wanted: u64 = self.simulation().source.metadata().parse(Metadata::N)?;
        let (smaller, larger) = (fitted.min(wanted), fitted.max(wanted));
        if smaller > LARGEST_CACHED_ORDER || larger < smaller + smaller / 2 {
            return None;
        }
        let subject = format!("the cache at n = {wanted}, where n = {fitted} was measured");
        let contention = Some(published::change_of_cache(wanted > fitted));
        let open = Open::new(Doubt::Cache, subject, "giving `fit` and `sim` the machine would narrow it");
        Some(open.simulated([Variation { contention, ..Variation::default() }]))
    }
}
