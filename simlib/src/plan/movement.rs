//! Decides how data move to and from accelerators.

use super::{Notes, Settings};
use crate::platform::{DataMovement, Durations, Network, TaskKey};
use crate::source::Source;
use forerun_traces::{KernelId, Metadata};
use std::sync::Arc;

/// A datum of unknown size has so many bytes for each nanosecond of the mean task, as a tile of order 500 to 1000
/// has for a dense kernel on one core.
const ASSUMED_BYTES_PER_NANO: f64 = 0.2;

/// `None` if all workers work in main memory.
pub(super) fn of(
    source: &Source<'_>,
    settings: &Settings,
    durations: &Durations,
    notes: &mut Notes,
) -> Option<DataMovement> {
    let network = Arc::new(Network::of(&settings.machine, settings.variation.network)?);
    if source.recording.as_ref().is_some_and(|recording| recording.ranks.len() > 1) {
        notes.warn(
            "transfers to accelerators are not modelled under MPI, so they count only as part of the waits",
        );
        return None;
    }
    // A run on accelerators that names no data has its transfers in its fitted waits.
    let are_in_waits = source
        .recording
        .as_ref()
        .is_some_and(|run| run.machine.accelerators() > 0 && !run.trace.records_accesses());
    let factor = settings.variation.unsized_data.unwrap_or(if are_in_waits { 0.0 } else { 1.0 });
    let assumed_bytes = (factor * assumed_bytes(source, settings, durations)) as u64;
    Some(DataMovement { network, assumed_bytes, uses: source.data_uses().counts.clone() })
}

fn assumed_bytes(source: &Source<'_>, settings: &Settings, durations: &Durations) -> f64 {
    if let Some(tile) = source.metadata().parse::<f64>(Metadata::TILE).filter(|&tile| tile > 0.0) {
        return tile * tile * size_of::<f64>() as f64;
    }
    let times: Vec<f64> =
        match source.known().map(|known| &**known).filter(|_| settings.all_models().next().is_none()) {
            Some(known) => {
                known.iter().filter(|task| !task.is_link()).map(|task| task.duration.as_f64()).collect()
            }
            None => {
                let on_slowest = |(kernel, _)| {
                    let task = TaskKey { index: 0, kernel: KernelId(kernel as u32), size: None };
                    (0..durations.kinds).filter_map(|kind| durations.mean(task, kind)).max()
                };
                source.census().used().filter_map(on_slowest).map(|time| time.as_f64()).collect()
            }
        };
    ASSUMED_BYTES_PER_NANO * times.iter().sum::<f64>() / times.len().max(1) as f64
}
