//! The steady state, which is geometric over the levels: π(l) = π(0)·R^l.

use super::matrix::Matrix;
use super::phases::{LAST_CHILD, Phase};
use super::{Servers, Strategy};
use num_complex::Complex64;

/// The steady state of infinitely many servers.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Solution {
    /// The mean time from a parent's arrival to its start.
    pub mean_wait: f64,
    /// The mean time from its start until it and all its children are done.
    pub mean_service: f64,
    /// The sum of the two.
    pub mean_response: f64,
    /// The rate at which an idle server gets a job by stealing.
    pub steal_rate: f64,
    pub(super) servers: Servers,
    /// The probability of each phase, over all levels.
    pub(super) busy: Vec<f64>,
    /// The matrix R.
    pub(super) ratio: Matrix,
}

impl Servers {
    /// Solves the chain of one server. For an infinite probe rate the means are the closed-form limits.
    pub fn solve(&self) -> Solution {
        let (arrivals, phases) = (self.arrival_rate, Phase::all(&self.jobs));
        let (order, (child_thefts, parent_thefts)) = (phases.len(), self.steady_theft_rates());
        let mut within = Matrix::diagonal(order, 0.0);
        for (index, phase) in phases.iter().enumerate() {
            within[index][index] = -phase.total_rate(child_thefts);
            for (next, rate) in phase.moves(child_thefts) {
                within[index][next] += rate;
            }
        }
        let descent = match self.strategy {
            Strategy::Child => Matrix::from_fn(order, |_, to| phases[to].entry),
            Strategy::Parent => {
                let down = Matrix::from_fn(order, |from, to| phases[from].exit_rate() * phases[to].entry)
                    .plus(parent_thefts, &Matrix::diagonal(order, 1.0));
                let sojourn = within.resolvent(arrivals + parent_thefts);
                first_descent(sojourn.scaled(arrivals), &sojourn * &down)
            }
        };
        let censored = within.plus(arrivals, &descent);
        let ratio = censored.resolvent(arrivals + parent_thefts).scaled(arrivals);
        let all_levels = ratio.resolvent(1.0);

        // How idle servers turn busy, up to a factor that the load then fixes.
        let mut inflow: Vec<f64> = phases.iter().map(|phase| arrivals * phase.entry).collect();
        inflow[LAST_CHILD] += self.child_steal_rate();
        let busy = all_levels.after(&censored.resolvent(arrivals).after(&inflow));
        let factor = self.load() / busy.iter().sum::<f64>();
        let busy: Vec<f64> = busy.iter().map(|share| share * factor).collect();
        let steal_rate = match self.strategy {
            Strategy::Child => self.child_steal_rate(),
            Strategy::Parent => self.finite_probe_rate() * ratio.after(&busy).iter().sum::<f64>(),
        };
        let (mean_wait, mean_service) = match self.probe_rate {
            f64::INFINITY => self.limits(),
            _ => {
                let waiting: f64 = all_levels.after(&ratio.after(&busy)).iter().sum();
                (waiting / arrivals, self.service_tail_transform(Complex64::ZERO).re)
            }
        };
        let mean_response = mean_wait + mean_service;
        Solution { mean_wait, mean_service, mean_response, steal_rate, servers: self.clone(), busy, ratio }
    }

    /// The children stolen from a job, during its parent and after, spread over the idle servers.
    fn child_steal_rate(&self) -> f64 {
        let (thefts, _) = self.steady_theft_rates();
        let beats = |service_rate: f64| thefts / (thefts + service_rate);
        let (before_parent, before_child) = (beats(self.jobs.parent_rate), beats(self.jobs.child_rate));
        let stolen = self.jobs.expect(|children| {
            let during: f64 = (1..=children).map(|count| before_parent.powi(count as i32)).sum();
            during
                + before_child
                    * (1..children).map(|count| 1.0 - before_parent.powi(count as i32)).sum::<f64>()
        });
        self.arrival_rate * stolen / (1.0 - self.load())
    }

    /// The mean wait and service at an infinite probe rate.
    fn limits(&self) -> (f64, f64) {
        let (parent, child) = (self.jobs.parent_rate, self.jobs.child_rate);
        if self.strategy == Strategy::Parent {
            return (0.0, self.jobs.mean_work());
        }
        let residual = 1.0 / parent + self.jobs.mean_children() * parent / (child * child);
        // Every child starts at once, so the service is the longest of the parent and its children.
        let (mut longest, mut harmonic) = (1.0 / parent, 0.0);
        let service = self.jobs.expect(|children| {
            if children > 0 {
                let rate = children as f64 * child;
                harmonic += 1.0 / children as f64;
                longest = (1.0 + parent / child * harmonic + rate * longest) / (parent + rate);
            }
            longest
        });
        (self.arrival_rate * residual / (parent - self.arrival_rate), service)
    }
}

/// The matrix G of the phase in which the level first drops, by the logarithmic reduction of Latouche
/// and Ramaswami. `up` and `down` give the phase after the first change of level.
fn first_descent(mut up: Matrix, mut down: Matrix) -> Matrix {
    let (mut descent, mut unfinished) = (down.clone(), up.clone());
    for _ in 0..64 {
        if unfinished.sum() < f64::EPSILON {
            break;
        }
        let returns = (&up * &down).plus(1.0, &(&down * &up)).resolvent(1.0);
        (up, down) = (&returns * &(&up * &up), &returns * &(&down * &down));
        descent = descent.plus(1.0, &(&unfinished * &down));
        unfinished = &unfinished * &up;
    }
    descent
}
