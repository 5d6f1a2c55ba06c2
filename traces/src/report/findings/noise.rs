//! Times at which tasks took longer than they usually do, and whether those recur at a steady pace.

use super::intervals::{Intervals, stretches};
use super::{Finding, Topic};
use crate::{Nanos, Task, Trace, WorkerKinds, speeds};
use foldhash::HashMap;
use forerun_base::stats::{centre_and_spread, median, sorted};
use forerun_base::words::{counted, listed};
use std::ops::Range;

/// A task is slowed if it lies this factor, and this many deviations, above the median of similar tasks.
const LEAST_FACTOR: f64 = 1.15;
const DEVIATIONS: f64 = 3.0;
const FEWEST_LIKE_TASKS: usize = 10;
/// Fine intervals show a fast rhythm, and coarse ones join the tasks of a slow one.
const RESOLUTIONS: [usize; 4] = [100, 400, 1600, 6400];
/// In a burst, slowed tasks lose this share of the workers' time.
const LEAST_LOSS: f64 = 0.01;
/// Bursts below this share of the largest ones are the usual background.
const BACKGROUND: f64 = 0.2;
/// Three bursts are too often evenly spaced by chance.
const FEWEST_PERIODIC: usize = 4;
/// So large a share of the distances between bursts must lie this close to the period.
const REGULAR_SHARE: f64 = 0.8;
const PERIOD_TOLERANCE: f64 = 0.15;
/// The shares of the makespan that periodic noise, and a single burst, must cost to be mentioned.
const NOTABLE_IF_PERIODIC: f64 = 0.002;
const NOTABLE_IF_SINGLE: f64 = 0.01;
const FEWEST_IN_SINGLE: usize = 3;

pub(super) fn find(trace: &Trace, kinds: &WorkerKinds) -> Option<Finding> {
    let slowed = slowed_tasks(trace, kinds);
    let at_each_resolution = || RESOLUTIONS.into_iter().map(|count| Bursts::of(trace, &slowed, count));
    let periodic = at_each_resolution().find_map(|bursts| bursts.periodic(trace));
    periodic.or_else(|| at_each_resolution().next()?.largest(trace, &slowed))
}

/// Each with the share of its duration that it lost.
fn slowed_tasks<'t>(trace: &'t Trace, kinds: &WorkerKinds) -> Vec<(&'t Task, f64)> {
    let class = |task: &Task| (speeds::class(task), kinds.of(task.worker));
    let mut log_costs: HashMap<_, Vec<f64>> = HashMap::default();
    for task in
        trace.tasks().iter().filter(|task| !crate::openmp::is_mixed_code(trace.kernel_name(task.kernel)))
    {
        log_costs.entry(class(task)).or_default().push(speeds::log_cost(task));
    }
    log_costs.retain(|_, like| like.len() >= FEWEST_LIKE_TASKS);
    let usual: HashMap<_, _> =
        log_costs.into_iter().map(|(class, like)| (class, centre_and_spread(&sorted(like)))).collect();
    let loss = |task: &'t Task| {
        let &(centre, spread) = usual.get(&class(task))?;
        let above = speeds::log_cost(task) - centre;
        (above > LEAST_FACTOR.ln().max(DEVIATIONS * spread)).then(|| (task, 1.0 - (-above).exp()))
    };
    trace.tasks().iter().filter_map(loss).collect()
}

struct Bursts {
    /// The share of the workers' time that slowed tasks lost.
    losses: Intervals,
    places: Vec<Range<usize>>,
}

impl Bursts {
    fn of(trace: &Trace, slowed: &[(&Task, f64)], count: usize) -> Self {
        let mut losses = Intervals::new(trace, count);
        for &(task, lost) in slowed {
            losses.add(task.start, task.end, lost / trace.workers().len() as f64);
        }
        let least = LEAST_LOSS.max(3.0 * median(losses.levels.iter().copied()));
        let mut places = stretches(count, 2, |place| losses.levels[place] > least);
        // One long interruption must not hide a rhythm, so the measure is the last of the fewest bursts that make one.
        let sizes = sorted(places.iter().map(|burst| losses.sum(burst)));
        let large = sizes.iter().rev().take(FEWEST_PERIODIC).next_back().copied().unwrap_or(0.0);
        places.retain(|burst| losses.sum(burst) >= BACKGROUND * large);
        Self { losses, places }
    }

    fn cost(&self, burst: &Range<usize>) -> Nanos {
        self.losses.time(self.losses.sum(burst))
    }

    fn costliest(&self) -> Option<&Range<usize>> {
        self.places.iter().max_by_key(|burst| self.cost(burst))
    }

    fn periodic(&self, trace: &Trace) -> Option<Finding> {
        if self.places.len() < FEWEST_PERIODIC {
            return None;
        }
        let middle = |burst: &Range<usize>| f64::midpoint(burst.start as f64, burst.end as f64);
        let distances: Vec<f64> =
            self.places.windows(2).map(|pair| middle(&pair[1]) - middle(&pair[0])).collect();
        let period = median(distances.iter().copied());
        let regular =
            distances.iter().filter(|&distance| (distance / period - 1.0).abs() <= PERIOD_TOLERANCE).count();
        let length = median(self.places.iter().map(|burst| burst.len() as f64));
        let cost: Nanos = self.places.iter().map(|burst| self.cost(burst)).sum();
        // Noise goes on for most of a run, and leaves most of each period alone.
        let is_periodic = regular as f64 >= REGULAR_SHARE * distances.len() as f64
            && period * self.places.len() as f64 >= 0.7 * self.losses.levels.len() as f64
            && length <= period / 2.0;
        if !is_periodic || cost < trace.makespan().scaled(NOTABLE_IF_PERIODIC) {
            return None;
        }
        let starts = self.places.iter().map(|burst| self.losses.span(burst).0.to_string());
        let text = format!(
            "Every {}, tasks run slower for about {} (at {}). Something else may be using the machine at that pace.",
            self.losses.time(period),
            self.losses.time(length),
            listed(starts)
        );
        Some(
            Finding::new(Topic::PeriodicNoise, text)
                .during(self.losses.span(self.costliest()?))
                .costing(cost),
        )
    }

    fn largest(&self, trace: &Trace, slowed: &[(&Task, f64)]) -> Option<Finding> {
        let burst = self
            .costliest()
            .filter(|burst| self.cost(burst) >= trace.makespan().scaled(NOTABLE_IF_SINGLE))?;
        let (from, to) = self.losses.span(burst);
        let origin = trace.start();
        let within = slowed.iter().filter(|(task, _)| task.end - origin > from && task.start - origin < to);
        let factors: Vec<f64> = within.map(|(_, lost)| 1.0 / (1.0 - lost)).collect();
        (factors.len() >= FEWEST_IN_SINGLE).then(|| {
            let text = format!(
                "From {from} to {to}, {} took about {:.1} times as long as usual.",
                counted(factors.len(), "task"),
                median(factors)
            );
            Finding::new(Topic::Slowdown, text).during((from, to)).costing(self.cost(burst))
        })
    }
}
