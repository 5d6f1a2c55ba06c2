//! What a prediction assumes about the scheduler.

use super::assumptions::{Evidence, Open, were};
use super::{Doubt, published};
use crate::models::Models;
use crate::plan::{PolicyChoice, Variation};
use crate::simulation::Simulation;
use forerun_base::{Nanos, significant};
use forerun_traces::openmp::Facts;
use std::sync::Arc;

fn with_serial(cost: Nanos) -> Variation {
    Variation { serial_cost: Some(cost), ..Variation::default() }
}

impl Evidence<'_> {
    /// A cost for each explicit task of OpenMP is spread over all simulated segments.
    fn per_segment(&self, cost: Nanos) -> Nanos {
        let share = |facts: &Facts| (facts.tasks as f64 / self.runs[0].tasks.max(1) as f64).min(1.0);
        cost.scaled(self.openmp().map_or(1.0, share))
    }

    pub(super) fn scheduler(&self) -> Option<Open> {
        let (settings, costs) = (&self.simulation().settings, self.plan().costs);
        if let Some(cost) = settings.serial_cost {
            return Some(self.stated_serial_cost(cost));
        }
        if settings.costs.is_some() {
            return None;
        }
        let open = |subject: String, remedy: String| Open::new(Doubt::Scheduler, subject, remedy);
        let (workers, usual) =
            (settings.machine.workers(), published::serial_cost(settings.machine.workers()));
        let Some(measured) = self.workers_of_costs() else {
            let open = open(
                "the scheduler, whose costs were not measured".into(),
                "fitting a trace of a real run would narrow it".into(),
            );
            return Some(open.simulated([with_serial(self.per_segment(usual))]));
        };
        // With the cost of submission, all of the scheduler's time for a task was seen. Without, only its rate was.
        let whole_cost = (costs.submit > Nanos::ZERO).then(|| (costs.submit + costs.gap).as_f64());
        let exceeded = self
            .task_rate
            .calibrated
            .filter(|_| self.task_rate.exceeds_calibration() && whole_cost.is_none());
        let open = match exceeded {
            Some(rate) => open(
                format!(
                    "the scheduler at {} times the task rate that was measured",
                    significant(self.task_rate.predicted / rate, 2)
                ),
                "a trace at this rate, or the serial cost, would remove it".into(),
            ),
            None if workers <= measured => return None,
            None => open(
                format!("the scheduler with {workers} workers, where {}", were(measured)),
                format!("a trace on {} cores would narrow it", workers.min(2 * measured)),
            ),
        };
        let growth = (workers as f64 / measured as f64).max(1.0).sqrt();
        let when_measured = whole_cost
            .into_iter()
            .chain(self.task_rate.calibrated.map(|rate| 1e9 / rate))
            .fold(f64::INFINITY, f64::min);
        let serial = self
            .per_segment(Nanos::rounded(usual.as_f64().min(growth * when_measured)))
            .max(costs.serial.scaled(growth));
        Some(
            open.simulated([Variation { added_wait: costs.gap.scaled(growth - 1.0), ..with_serial(serial) }]),
        )
    }

    fn stated_serial_cost(&self, cost: Nanos) -> Open {
        let (run, spread) = (&self.runs[0], published::SERIAL_COST_SPREAD);
        let is_saturated = cost.as_f64() * run.tasks as f64
            > published::DEEPLY_SATURATED * run.work.as_f64() / run.workers as f64;
        let low = if is_saturated { cost.scaled(1.0 / spread) } else { Nanos::ZERO };
        let open = Open::new(
            Doubt::Scheduler,
            "the scheduler's serial cost, which varies with the task rate",
            "a trace of this run would remove it",
        );
        open.simulated([low, cost.scaled(spread)].map(with_serial))
    }

    /// The most workers that the scheduler's costs were measured with; `None` if they never were.
    fn workers_of_costs(&self) -> Option<usize> {
        let Simulation { settings, source, .. } = self.simulation();
        let of_kernels =
            self.plan().reach.workers.map_or(settings.machine.workers(), |(measured, _)| measured);
        let of_models =
            |models: &Arc<Models>| models.costs().map(|_| models.costs.most_workers().unwrap_or(of_kernels));
        let recording = source.recording.as_ref().filter(|recording| recording.scheduler.is_some());
        settings
            .all_models()
            .find_map(of_models)
            .or(recording.map(|recording| recording.trace.workers().len()))
    }

    /// Models from another runtime's traces do not say in which order it would run a workload's tasks.
    pub(super) fn policy(&self) -> Option<Open> {
        let Simulation { settings, source, .. } = self.simulation();
        let is_foreign = self.stated(|facts| facts.task_rate).is_some()
            && self.plan().costs.submit == Nanos::ZERO
            && settings.costs.is_none();
        let is_chosen = !matches!(settings.policy, PolicyChoice::Default) || settings.priorities.is_some();
        (is_foreign && !is_chosen && source.known().is_none()).then(|| {
            let subject = "the order of tasks, as the traced runtime may not use forerun's priorities";
            let open = Open::new(Doubt::Policy, subject, "choosing a policy removes it");
            open.simulated([Variation { ignores_priorities: true, ..Variation::default() }])
        })
    }
}
