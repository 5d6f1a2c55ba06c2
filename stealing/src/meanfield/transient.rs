//! The mean-field equations, integrated from empty servers.

use super::matrix::add_scaled;
use super::phases::{LAST_CHILD, Phase};
use super::{Servers, Strategy};
use crate::ModelError;
use crate::error::require;

/// Steps of Runge–Kutta in the mean time of the fastest event.
const STEPS_PER_EVENT: f64 = 5.0;
const MOST_PHASE_STEPS: f64 = 2e7;
/// A further level is added when the last holds this fraction of the servers.
const NEGLIGIBLE: f64 = 1e-14;

/// Infinitely many servers at one time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The time since all were empty.
    pub time: f64,
    /// The fraction that are busy.
    pub busy: f64,
    /// The mean number of waiting parents at a server.
    pub waiting_parents: f64,
    /// The chance that a probe finds a job to steal.
    pub probe_success: f64,
}

impl Servers {
    /// Follows the servers from empty until `horizon`, and gives `intervals + 1` evenly spaced snapshots.
    ///
    /// # Errors
    /// If the horizon is not above 0, or so long for the probe rate that it needs too many steps.
    pub fn transient(&self, horizon: f64, intervals: usize) -> Result<Vec<Snapshot>, ModelError> {
        require(horizon > 0.0 && intervals > 0, "the horizon must be above 0")?;
        let equations = Equations { servers: self, phases: Phase::all(&self.jobs) };
        let fastest = self.arrival_rate + self.jobs.parent_rate.max(self.jobs.child_rate) + self.probe_rate;
        let steps = (horizon / intervals as f64 * fastest * STEPS_PER_EVENT).ceil();
        if steps * intervals as f64 * equations.phases.len() as f64 > MOST_PHASE_STEPS {
            let cause = "the equations need too many steps; shorten the horizon, or lower the probe rate";
            return Err(ModelError::TooLong(cause.into()));
        }
        let mut shares = vec![0.0; 8 * equations.phases.len()];
        let mut snapshots = vec![equations.snapshot(0.0, &shares)];
        for interval in 1..=intervals {
            for _ in 0..steps as u64 {
                equations.step(&mut shares, horizon / intervals as f64 / steps);
            }
            snapshots.push(equations.snapshot(horizon * interval as f64 / intervals as f64, &shares));
        }
        Ok(snapshots)
    }
}

/// Their state is the fraction of servers in each phase, level by level. The rest are idle.
struct Equations<'a> {
    servers: &'a Servers,
    phases: Vec<Phase>,
}

impl Equations<'_> {
    fn step(&self, shares: &mut Vec<f64>, length: f64) {
        let order = self.phases.len();
        if shares[shares.len() - order..].iter().sum::<f64>() > NEGLIGIBLE {
            shares.resize(shares.len() + 4 * order, 0.0);
        }
        let (start, mut slope) = (shares.clone(), vec![0.0; shares.len()]);
        for (reach, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let mut point = start.clone();
            add_scaled(&mut point, reach * length, &slope);
            slope = self.drift(&point);
            add_scaled(shares, weight * length / 6.0, &slope);
        }
    }

    fn drift(&self, shares: &[f64]) -> Vec<f64> {
        let (order, arrivals) = (self.phases.len(), self.servers.arrival_rate);
        let idle = 1.0 - shares.iter().sum::<f64>();
        let (child_thefts, parent_thefts) = self.servers.theft_rates(idle);
        let mut drift = vec![0.0; shares.len()];
        // By level, the rate at which parents start.
        let mut starts = vec![0.0; shares.len() / order];
        starts[0] = arrivals * idle;
        for (level, base) in (0..shares.len()).step_by(order).enumerate() {
            for (state, phase) in (base..).zip(&self.phases) {
                let share = shares[state];
                drift[state] -= share * phase.total_rate(child_thefts);
                for (next, rate) in phase.moves(child_thefts) {
                    drift[base + next] += share * rate;
                }
                drift[LAST_CHILD] += phase.after_theft.map_or(0.0, |_| share * child_thefts);
                if state + order < shares.len() {
                    drift[state] -= share * arrivals;
                    drift[state + order] += share * arrivals;
                }
                if level > 0 {
                    starts[level - 1] += share * phase.exit_rate();
                    drift[state] -= share * parent_thefts;
                    drift[state - order] += share * parent_thefts;
                    starts[0] += share * parent_thefts;
                }
            }
        }
        for (level, rate) in drift.chunks_mut(order).zip(starts) {
            for (drift, phase) in level.iter_mut().zip(&self.phases) {
                *drift += rate * phase.entry;
            }
        }
        drift
    }

    fn snapshot(&self, time: f64, shares: &[f64]) -> Snapshot {
        let mut snapshot = Snapshot { time, busy: 0.0, waiting_parents: 0.0, probe_success: 0.0 };
        for (level, shares) in shares.chunks(self.phases.len()).enumerate() {
            for (share, phase) in shares.iter().zip(&self.phases) {
                let can_be_robbed = match self.servers.strategy {
                    Strategy::Child => phase.after_theft.is_some(),
                    Strategy::Parent => level > 0,
                };
                snapshot.busy += share;
                snapshot.waiting_parents += share * level as f64;
                snapshot.probe_success += if can_be_robbed { *share } else { 0.0 };
            }
        }
        snapshot
    }
}
