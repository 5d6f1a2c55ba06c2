//! Decides how memory enters a simulation: by fitted waits, by a remote factor, or not at all.

use super::{Notes, Settings};
use crate::fit::RecordedWaits;
use crate::machine::Memory;
use crate::models::{Exposure, MemoryFacts};
use crate::platform::{RemoteFactor, Waits};
use crate::source::Source;
use crate::traffic::Layout;
use forerun_base::words::counted;

/// Whether the durations from models with waits should be their computation alone.
pub(super) fn separates_waits(source: &Source<'_>, settings: &Settings) -> bool {
    let machine = &settings.machine;
    (machine.hierarchy.is_known() || machine.numa_nodes() > 1)
        && settings.all_models().any(|models| models.has_waits())
        && source.data_sizes().total > 0
}

/// `modelled` has the exposures of the kernels whose durations are computation alone, by kernel and then kind.
pub(super) fn waits(
    source: &Source<'_>,
    settings: &Settings,
    modelled: Vec<Option<Exposure>>,
    notes: &mut Notes,
) -> Option<(Waits, MemoryFacts)> {
    let (machine, weight) = (&settings.machine, settings.variation.wait_weight);
    let weighted = |exposure: Exposure| Exposure {
        fetch: weight * exposure.fetch,
        remote: weight * exposure.remote,
        // Few kernels reach a node's stated bandwidth, and some exceed it, so that limit is in doubt too.
        touched: weight.sqrt() * exposure.touched,
    };
    let waits = |exposures: Vec<Option<Exposure>>, recorded| Waits {
        layout: Layout::of(machine),
        sizes: source.data_sizes(),
        exposures: exposures.into_iter().map(|exposure| exposure.map(weighted)).collect(),
        recorded,
    };
    let stated_factor = machine.numa.as_ref().and_then(|numa| numa.remote_factor);
    if modelled.iter().any(Option::is_some) {
        if stated_factor.is_some() {
            notes.warn(
                "the remote factor is not used, because the models' fitted waits say what distance costs",
            );
        }
        let facts = settings.all_models().find(|models| models.has_waits())?.provenance.memory;
        return Some((waits(modelled, Vec::new()), facts));
    }
    let recording = source
        .recording
        .as_ref()
        .filter(|recording| recording.means.is_empty() && settings.all_models().next().is_none());
    let can_separate = machine.hierarchy.is_known() && machine.accelerators() == 0 && stated_factor.is_none();
    let Some(recording) = recording.filter(|_| can_separate && source.data_sizes().total > 0) else {
        if machine.hierarchy.node_bandwidth.is_some() {
            notes.warn(
                "the machine's caches and bandwidths are not used, because the durations do not tell their waits \
                 for memory apart; `forerun fit --machine` does that, for traces with accesses",
            );
        }
        return None;
    };
    let (trace, workers) = (recording.trace, recording.trace.workers().len());
    let recorded = RecordedWaits::of(trace, &machine.clone().resized(workers), source.data_sizes());
    if let Some(numa) = machine.numa.as_ref().filter(|_| recorded.facts.nodes > 1) {
        notes.warn(format!(
            "the trace is taken to have run on {} of this machine, with memory {}; if it did not, give \
             `forerun fit` its own machine and simulate with those models",
            counted(recorded.facts.nodes, "NUMA node"),
            numa.memory
        ));
    }
    let mut exposures = modelled;
    for (name, exposure) in trace.kernels().zip(&recorded.exposures) {
        let Some(kernel) = source.census().index.names().find(name) else { continue };
        exposures[kernel as usize * machine.kinds.len()..][..machine.kinds.len()].fill(*exposure);
    }
    let wait = |&node| {
        let exposure = recorded.exposures[trace.task(node)?.kernel.index()]?;
        Some(weighted(exposure).wait(recorded.demands[node.index()]))
    };
    Some((
        waits(exposures, source.order().iter().map(|node| wait(node).unwrap_or(0.0)).collect()),
        recorded.facts,
    ))
}

/// For durations that keep their waits: what a remote factor adds to them.
pub(super) fn remote_factor(
    source: &Source<'_>,
    settings: &Settings,
    notes: &mut Notes,
) -> Option<RemoteFactor> {
    let machine = &settings.machine;
    let numa = machine.numa.as_ref().filter(|_| machine.numa_nodes() > 1)?;
    let Some(factor) =
        numa.remote_factor.or_else(|| settings.all_models().find_map(|models| models.remote_factor()))
    else {
        notes.warn(
            "memory on other NUMA nodes costs nothing extra, because the models have no fitted waits, and neither \
             they nor the machine give a `remote_factor`",
        );
        return None;
    };
    let names_data =
        source.known().is_none() || source.recorded().is_some_and(|trace| trace.records_accesses());
    if numa.memory == Memory::FirstTouch && !names_data {
        notes.warn("the trace or graph does not say which data tasks touch, so each is taken to read its predecessors' results");
    }
    let mut remote = RemoteFactor::new(machine, factor);
    if let Some(trace) = source.recorded().filter(|_| settings.all_models().next().is_none())
        && !remote.discount_recorded(trace, source.order())
        && trace.workers().len() > machine.cores_per_node().iter().map(|kind| kind[0]).sum()
    {
        notes.warn(
            "the trace does not say which NUMA nodes it ran on, so its durations are taken as those with local data; \
             if it ran on several, the remote factor counts their waits twice, which `forerun fit --machine` avoids",
        );
    }
    Some(remote)
}
