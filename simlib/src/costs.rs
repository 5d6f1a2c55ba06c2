//! The time that the scheduler itself takes.

use crate::trend;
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
    /// The part of a task's wait for which workers take turns, as for a lock. Each of the four waits above holds it
    /// once, and lasts at least this long.
    pub serial: Nanos,
}

/// A lock is held for as long as its data take to cross the machine, whose width grows at most by this power of
/// its cores. Faster growth comes from the fight over a saturated lock, which is left to the range.
const SERIAL_EXPONENT: f64 = 0.5;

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
        ("serial", |costs| &mut costs.serial),
    ];

    /// Every cost with its name.
    pub fn named(mut self) -> impl Iterator<Item = (&'static str, Nanos)> {
        Self::FIELDS.iter().map(move |&(name, field)| (name, *field(&mut self)))
    }

    /// The four waits before a task.
    pub(crate) fn waits(&mut self) -> [&mut Nanos; 4] {
        [&mut self.gap, &mut self.handoff, &mut self.wake, &mut self.startup]
    }

    /// The costs that workers pay side by side.
    pub(crate) fn without_serial(mut self) -> Self {
        let serial = std::mem::take(&mut self.serial);
        for wait in self.waits() {
            *wait = *wait - serial;
        }
        self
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

    /// The most workers that were measured; `None` if the costs hold for any number.
    pub(crate) fn most_workers(&self) -> Option<usize> {
        self.0.keys().next_back().copied().flatten().filter(|_| !self.0.contains_key(&None))
    }

    /// As [`CostsByWorkers::held_on`], but beyond the most workers each cost continues its trend.
    pub(crate) fn on(&self, workers: usize) -> Option<SchedulerCosts> {
        let mut costs = self.held_on(workers)?;
        let Some(most) = self.most_workers().filter(|&most| most < workers) else { return Some(costs) };
        for &(name, field) in SchedulerCosts::FIELDS {
            // A lone worker shares nothing, so the step from one to two is no trend.
            let point = |(&count, &(mut costs)): (&Option<usize>, &SchedulerCosts)| {
                Some((count.filter(|&count| count > 1)?, field(&mut costs).as_f64()))
            };
            let exponent =
                trend::exponent(&self.0.iter().filter_map(point).collect::<Vec<_>>()).unwrap_or(0.0);
            let exponent = if name == "serial" { exponent.min(SERIAL_EXPONENT) } else { exponent };
            *field(&mut costs) = field(&mut costs).scaled((workers as f64 / most as f64).powf(exponent));
        }
        Some(costs)
    }

    /// Linear between two measured counts, and those of the nearest count beyond them.
    pub(crate) fn held_on(&self, workers: usize) -> Option<SchedulerCosts> {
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
