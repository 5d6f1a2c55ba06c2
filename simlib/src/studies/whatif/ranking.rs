//! Whether the best kernel stays the best within the range of the prediction.

use super::{Findings, Gain, RankingChange};
use crate::error::SimError;
use crate::plan::Variation;
use crate::simulation::{Range, Simulation};
use rayon::prelude::*;

/// So many of the best kernels are ranked again, with at most so many replications,
const KERNELS: usize = 4;
const RUNS: usize = 3;
/// for each assumption that is at least this wide.
const NARROWEST: f64 = 0.05;
/// A smaller lead changes nobody's plans.
const NOTABLE_LEAD: f64 = 0.01;

pub(super) fn changes(
    simulation: &Simulation<'_>,
    findings: &Findings,
    range: &Range,
) -> Result<Vec<RankingChange>, SimError> {
    let mut changes = Vec::new();
    if findings.kernels.len() < 2 || findings.unsupported.is_some() {
        return Ok(changes);
    }
    for assumption in range.assumptions.iter().filter(|assumption| assumption.width() >= NARROWEST) {
        for &variation in &assumption.variations {
            let mut gains = gains(simulation, findings, variation)?;
            let best = (0..gains.len())
                .max_by(|&one, &other| gains[one].share.total_cmp(&gains[other].share))
                .unwrap_or(0);
            if gains[best].surely_exceeds(&gains[0], findings.noise.max(NOTABLE_LEAD)) {
                changes.push(RankingChange {
                    subject: assumption.subject.clone(),
                    kernel: findings.kernels[best].kernel.clone(),
                    gain_of_first: gains[0].share,
                    gain: gains.swap_remove(best).share,
                });
                break;
            }
        }
    }
    Ok(changes)
}

fn gains(
    simulation: &Simulation<'_>,
    findings: &Findings,
    variation: Variation,
) -> Result<Vec<Gain>, SimError> {
    let (varied, runs) = (simulation.varied(variation), findings.makespan.count.min(RUNS));
    let unchanged = varied.replicate(runs)?;
    let gain = |kernel: &str| {
        Ok(Gain::between(&unchanged, &varied.clone().speedup(kernel, findings.factors[0]).replicate(runs)?))
    };
    let ranked = findings.kernels.iter().filter(|kernel| !kernel.is_setup).count().clamp(1, KERNELS);
    findings.kernels.par_iter().take(ranked).map(|kernel| gain(&kernel.kernel)).collect()
}
