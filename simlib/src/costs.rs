//! The time that the scheduler itself takes.

use forerun_base::Nanos;
use std::collections::BTreeMap;

/// What the scheduler costs, beside the kernels. The default is a scheduler that costs nothing.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SchedulerCosts {
    /// Submitting one task.
    pub submit: Nanos,
    /// Between two tasks of one worker, when the second was ready in time.
    pub gap: Nanos,
    /// From a task becoming ready to its start on a worker that was looking for work.
    pub handoff: Nanos,
    /// From a task becoming ready to its start on a worker that was asleep.
    pub wake: Nanos,
    /// From a task becoming ready to its start on a worker that has run nothing yet.
    pub startup: Nanos,
}

/// Reaches one field of the costs.
type Field = fn(&mut SchedulerCosts) -> &mut Nanos;

impl SchedulerCosts {
    /// Every field by the name it has in a models file.
    pub(crate) const FIELDS: &[(&str, Field)] = &[
        ("submit", |costs| &mut costs.submit),
        ("gap", |costs| &mut costs.gap),
        ("handoff", |costs| &mut costs.handoff),
        ("wake", |costs| &mut costs.wake),
        ("startup", |costs| &mut costs.startup),
    ];

    /// Every cost with its name.
    pub fn named(mut self) -> impl Iterator<Item = (&'static str, Nanos)> {
        Self::FIELDS.iter().map(move |&(name, field)| (name, *field(&mut self)))
    }
}

/// The scheduler's costs at each worker count that they were measured with.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct CostsByWorkers(
    /// The costs under `None` hold wherever no count was measured exactly.
    pub(crate) BTreeMap<Option<usize>, SchedulerCosts>,
);

impl CostsByWorkers {
    /// The costs with the most workers.
    pub(crate) fn largest(&self) -> Option<SchedulerCosts> {
        self.0.values().next_back().copied()
    }

    /// Linear between two measured counts, and those of the nearest count beyond them.
    pub(crate) fn on(&self, workers: usize) -> Option<SchedulerCosts> {
        if let Some(&costs) = self.0.get(&Some(workers)).or(self.0.get(&None)) {
            return Some(costs);
        }
        let (below, above) =
            (self.0.range(..Some(workers)).next_back(), self.0.range(Some(workers)..).next());
        let (Some((&Some(fewer), &(mut costs))), Some((&Some(more), &(mut upper)))) = (below, above) else {
            return below.or(above).map(|(_, &costs)| costs);
        };
        let share = (workers - fewer) as f64 / (more - fewer) as f64;
        for (_, field) in SchedulerCosts::FIELDS {
            let (low, high) = (field(&mut costs).as_f64(), field(&mut upper).as_f64());
            *field(&mut costs) = Nanos::rounded(low + share * (high - low));
        }
        Some(costs)
    }
}
