//! How far a makespan moves when the same tasks happen to run in another order.
//!
//! Any change reorders the tasks, and a greedy schedule can get longer or shorter by that alone (Graham's
//! anomalies). Random durations average this out over the replications, but a replay has only one schedule.

use super::Findings;
use crate::engine::Engine;
use crate::error::SimError;
use crate::simulation::Simulation;

/// Durations are moved by up to this share: enough to change which task ends first, and little else.
const JITTER: f64 = 0.01;
const JITTERED_RUNS: usize = 6;

/// As a share of the makespan: the most that a change was seen to do which could do nothing but reorder tasks.
pub(super) fn of(simulation: &Simulation<'_>, findings: &Findings) -> Result<f64, SimError> {
    let mut noise = largest_anomaly(findings);
    // One worker has no schedule to speak of.
    if findings.makespan.count == 1 && findings.unchanged.workers > 1 && simulation.engine == Engine::Event {
        let mut jittered = simulation.clone();
        jittered.settings.jitter = JITTER;
        for outcome in jittered.replicate(JITTERED_RUNS)? {
            noise = noise.max((outcome.makespan.as_f64() / findings.makespan.mean.max(1.0) - 1.0).abs());
        }
    }
    Ok(noise)
}

/// The most by which a faster kernel or a free scheduler made the run longer.
fn largest_anomaly(findings: &Findings) -> f64 {
    let mut largest = findings.free_scheduler.as_ref().map_or(0.0, |gain| -gain.share);
    for kernel in &findings.kernels {
        let tried = findings.factors.iter().zip(&kernel.gains).map(|(&factor, gain)| (factor, gain.share));
        let tried: Vec<(f64, f64)> = tried.chain([(1.0, 0.0)]).collect();
        for (slower, gain_of_slower) in &tried {
            for (_, gain_of_faster) in tried.iter().filter(|(faster, _)| faster > slower) {
                largest = largest.max(gain_of_slower - gain_of_faster);
            }
        }
    }
    largest.max(0.0)
}
