//! How much a prediction asks of the scheduler.

use super::range::published_serial_cost;
use super::{Outcome, Simulation};
use crate::models::task_rate;
use forerun_base::{Nanos, grouped, significant};
use std::fmt;

/// A rate up to this many times the calibration's is the same rate.
const SAME_RATE: f64 = 1.2;

/// The tasks a second of a prediction, beside those that the scheduler was seen to manage.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TaskRate {
    /// The tasks a second that the prediction needs.
    pub predicted: f64,
    /// The most that a run behind it got through, if that is known.
    pub calibrated: Option<f64>,
    /// The serial cost for each task at which the scheduler alone would take as long as the prediction.
    pub limiting_cost: Nanos,
}

impl TaskRate {
    pub(super) fn of(simulation: &Simulation<'_>, outcome: &Outcome) -> Self {
        let of_models = simulation.settings.all_models().filter_map(|models| models.provenance.task_rate);
        // The other segments of an OpenMP recording pass through no queue.
        let recording = simulation.source.recording.as_ref();
        let explicit = recording
            .and_then(|recording| Some((recording.openmp.as_ref()?.tasks, recording.trace.makespan())));
        let tasks = explicit.map_or(outcome.tasks, |(tasks, _)| tasks);
        let recorded = match explicit {
            Some((tasks, makespan)) => {
                Some(tasks as f64 / makespan.as_secs()).filter(|rate| rate.is_normal())
            }
            None => simulation.source.recorded().and_then(task_rate),
        };
        Self {
            predicted: 1e9 * tasks as f64 / outcome.makespan.as_f64().max(1.0),
            calibrated: of_models.chain(recorded).reduce(f64::max),
            limiting_cost: Nanos(outcome.makespan.0 / tasks.max(1)),
        }
    }

    /// Whether the prediction needs clearly more tasks a second than were measured.
    pub fn exceeds_calibration(&self) -> bool {
        self.calibrated.is_some_and(|rate| self.predicted > SAME_RATE * rate)
    }

    /// A sentence to show if a usual runtime would not keep up, and nothing shows that this one does.
    pub(super) fn warning(&self, simulation: &Simulation<'_>, outcome: &Outcome) -> Option<String> {
        let (settings, usual) = (&simulation.settings, published_serial_cost(outcome.workers));
        let is_stated = settings.costs.is_some() || settings.serial_cost.is_some();
        (self.exceeds_calibration() && !is_stated && outcome.workers > 1 && self.limiting_cost < usual && outcome.costs.submit == Nanos::ZERO).then(|| {
            format!(
                "the scheduler may be the limit: this needs {self}, and OpenMP may take {usual} on {} workers; \
                 `--serial-cost` states yours",
                outcome.workers
            )
        })
    }
}

impl fmt::Display for TaskRate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = |rate: f64| match rate < 100.0 {
            true => significant(rate, 2),
            false => {
                let step = 10f64.powi(rate.log10() as i32 - 1);
                grouped(((rate / step).round() * step) as u64)
            }
        };
        write!(f, "{} tasks a second", rounded(self.predicted))?;
        if let Some(rate) = self.calibrated {
            write!(f, " where {} were measured", rounded(rate))?;
        }
        write!(f, ", which allows a serial cost of {} a task", self.limiting_cost)
    }
}
