//! Fits `duration = computation + exposure × fetch + remote exposure × detour × (1 + congestion × workers)`.
//!
//! The exposures are each kernel's own, and the congestion is the machine's. Only tasks of one size are compared,
//! since larger tasks both compute and fetch more.

use super::runs::{Observation, Run};
use crate::models::{Exposure, MemoryFacts};
use forerun_base::stats::{quantile, sorted};
use std::collections::BTreeMap;

/// An exposure lies between 0 and about 1, so an estimate with a larger standard error than this tells nothing.
const LARGEST_STANDARD_ERROR: f64 = 0.2;
/// Halfway between a kernel that hides all of a fetch and one that hides none.
const ASSUMED_EXPOSURE: f64 = 0.5;
/// A kernel streams if memory needs this share of its time to deliver its operands. It then hides none of a fetch.
const STREAMING: f64 = 0.5;
/// The share of the operands' time from memory by which runs must differ, or that one run must miss.
const ENOUGH_MISSES: f64 = 0.1;
/// Some of every task is computation.
const LARGEST_WAIT_SHARE: f64 = 0.98;
/// Congestion is tried in so many steps, up to the value at which 20 workers double the cost of distance.
const CONGESTION_STEPS: u32 = 250;
const LARGEST_CONGESTION: f64 = 0.05;
/// A task that took this many times the upper quartile of similar tasks in the same run was interrupted.
const INTERRUPTED: f64 = 2.5;

pub(super) struct Exposures {
    pub(super) by_kernel: BTreeMap<String, Exposure>,
    /// The kernels whose inputs did not show their exposure.
    pub(super) assumed: Vec<String>,
    pub(super) facts: MemoryFacts,
}

impl Exposures {
    pub(super) fn fit(runs: &[Run]) -> Self {
        let mut kernels: BTreeMap<&str, Vec<&Run>> = BTreeMap::new();
        for run in runs {
            kernels.entry(&run.kernel).or_default().push(run);
        }
        let problems: Vec<Problem> = kernels.values().map(|runs| Problem::of(runs)).collect();
        let misfit =
            |&congestion: &f64| problems.iter().map(|problem| problem.solve(congestion).misfit).sum::<f64>();
        let steps = if shows_congestion(runs) { CONGESTION_STEPS } else { 0 };
        let tried =
            (0..=steps).map(|step| LARGEST_CONGESTION * f64::from(step) / f64::from(CONGESTION_STEPS));
        let congestion = tried.min_by(|one, other| misfit(one).total_cmp(&misfit(other))).unwrap_or(0.0);
        let nodes = runs.iter().map(|run| run.nodes).max().unwrap_or(1);
        let facts = MemoryFacts { nodes, congestion: rounded(congestion), is_assumed: false };

        let mut all = Self { by_kernel: BTreeMap::new(), assumed: Vec::new(), facts };
        let mut assumed_time = 0.0;
        for ((kernel, runs), problem) in kernels.into_iter().zip(problems) {
            let solution = problem.solve(congestion);
            if solution.is_assumed {
                all.assumed.push(kernel.to_owned());
                assumed_time += runs.iter().map(|run| run.total.nanos).sum::<f64>();
            }
            all.by_kernel.insert(kernel.to_owned(), bounded(&solution, &runs, facts));
        }
        all.facts.is_assumed = assumed_time > runs.iter().map(|run| run.total.nanos).sum::<f64>() / 2.0;
        all
    }
}

/// Telling congestion from distance takes three worker counts, two of them on several nodes.
fn shows_congestion(runs: &[Run]) -> bool {
    let mut counts: Vec<(usize, bool)> = runs.iter().map(|run| (run.workers, run.nodes > 1)).collect();
    counts.sort_unstable();
    counts.dedup_by_key(|(workers, _)| *workers);
    counts.len() >= 3 && counts.iter().filter(|(_, is_remote)| *is_remote).count() >= 2
}

fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

/// No task waits for longer than it runs, and none gets its data sooner than the nodes can deliver them.
fn bounded(solution: &Solution, runs: &[&Run], facts: MemoryFacts) -> Exposure {
    let largest = |part: &dyn Fn(&Run) -> f64| {
        runs.iter().map(|run| part(run) / run.total.nanos.max(1.0)).fold(0.0, f64::max)
    };
    let fitted = Exposure { fetch: solution.exposure, remote: solution.remote_exposure, touched: 1.0 };
    let scale =
        (LARGEST_WAIT_SHARE / largest(&|run| fitted.on(run.workers, facts).wait(run.total.demand))).min(1.0);
    let touched = (1.0 / largest(&|run| run.total.demand.least)).min(1.0);
    Exposure {
        fetch: rounded(scale * fitted.fetch),
        remote: rounded(scale * fitted.remote),
        touched: rounded(touched),
    }
}

const FETCH: usize = 0;
const DETOUR: usize = 1;
const DETOUR_TIMES_WORKERS: usize = 2;
const DURATION: usize = 3;

/// One kernel's least-squares problem.
struct Problem {
    /// Sums of the products of the four variables, each taken from its mean among tasks of one tile and size.
    products: [[f64; 4]; 4],
    degrees_of_freedom: f64,
    /// What to take if the tasks do not show the exposure.
    assumed_exposure: f64,
    can_show_exposure: bool,
}

struct Solution {
    exposure: f64,
    remote_exposure: f64,
    /// The sum of the squared residuals.
    misfit: f64,
    is_assumed: bool,
}

impl Problem {
    fn of(runs: &[&Run]) -> Self {
        let mut alike: BTreeMap<(Option<u64>, u64), Vec<[f64; 4]>> = BTreeMap::new();
        for run in runs {
            for Observation { size, nanos, demand } in uninterrupted(run) {
                let variables = [demand.fetch, demand.detour, demand.detour * run.workers as f64, nanos];
                alike.entry((run.tile, size)).or_default().push(variables);
            }
        }
        let (mut products, mut degrees_of_freedom) = ([[0.0; 4]; 4], -2.0);
        for tasks in alike.values() {
            // Differences from the first task make a variable that never changes exactly zero.
            let shifted = |task: &[f64; 4], variable: usize| task[variable] - tasks[0][variable];
            let means: [f64; 4] = std::array::from_fn(|variable| {
                tasks.iter().map(|task| shifted(task, variable)).sum::<f64>() / tasks.len() as f64
            });
            for task in tasks {
                for (row, sums) in products.iter_mut().enumerate() {
                    for (column, sum) in sums.iter_mut().enumerate() {
                        *sum += (shifted(task, row) - means[row]) * (shifted(task, column) - means[column]);
                    }
                }
            }
            degrees_of_freedom += tasks.len() as f64 - 1.0;
        }
        let is_streaming = runs.iter().any(|run| run.total.demand.cold >= STREAMING * run.total.nanos);
        let assumed_exposure = if is_streaming { 1.0 } else { ASSUMED_EXPOSURE };
        Self {
            products,
            degrees_of_freedom,
            assumed_exposure,
            can_show_exposure: can_show_exposure(runs, is_streaming),
        }
    }

    /// The best exposures that are not negative.
    fn solve(&self, congestion: f64) -> Solution {
        let products = &self.products;
        let with_remote =
            |row: usize| products[row][DETOUR] + congestion * products[row][DETOUR_TIMES_WORKERS];
        let (fetch_fetch, fetch_time) = (products[FETCH][FETCH], products[FETCH][DURATION]);
        let (remote_fetch, remote_time) = (with_remote(FETCH), with_remote(DURATION));
        let remote_remote = with_remote(DETOUR) + congestion * with_remote(DETOUR_TIMES_WORKERS);
        let over_remote = |product: f64| if remote_remote > 0.0 { product / remote_remote } else { 0.0 };
        let given = |exposure: f64, is_assumed| {
            let remote = over_remote(remote_time - exposure * remote_fetch).max(0.0);
            let misfit = products[DURATION][DURATION] - 2.0 * (exposure * fetch_time + remote * remote_time)
                + exposure * exposure * fetch_fetch
                + 2.0 * exposure * remote * remote_fetch
                + remote * remote * remote_remote;
            Solution { exposure, remote_exposure: remote, misfit, is_assumed }
        };
        // The variation of the fetch that the detour does not share.
        let own_variation = fetch_fetch - remote_fetch * over_remote(remote_fetch);
        if !self.can_show_exposure || self.degrees_of_freedom < 1.0 || own_variation <= 1e-9 * fetch_fetch {
            return given(self.assumed_exposure, true);
        }
        let [jointly, alone] = [
            (fetch_time - remote_fetch * over_remote(remote_time)) / own_variation,
            fetch_time / fetch_fetch,
        ]
        .map(|exposure| given(exposure.max(0.0), false));
        let best = if jointly.misfit <= alone.misfit { jointly } else { alone };
        let standard_error = (best.misfit.max(0.0) / self.degrees_of_freedom / own_variation).sqrt();
        if standard_error <= LARGEST_STANDARD_ERROR { best } else { given(self.assumed_exposure, true) }
    }
}

/// Moves between caches say nothing about moves from memory. And a stream passes through a real cache so unlike
/// through the modelled one that only whole runs can be compared, not the tasks of one.
fn can_show_exposure(runs: &[&Run], is_streaming: bool) -> bool {
    let missed = sorted(runs.iter().map(|run| run.total.demand.missed / run.total.demand.cold.max(1.0)));
    let least = if is_streaming { missed[0] } else { 0.0 };
    missed[missed.len() - 1] - least >= ENOUGH_MISSES
}

fn uninterrupted(run: &Run) -> Vec<Observation> {
    let (mut by_size, mut kept) = (run.observations.clone(), Vec::new());
    by_size.sort_by_key(|task| task.size);
    for tasks in by_size.chunk_by(|one, other| one.size == other.size) {
        let limit = INTERRUPTED * quantile(&sorted(tasks.iter().map(|task| task.nanos)), 0.75);
        kept.extend(tasks.iter().filter(|task| task.nanos <= limit));
    }
    kept
}
