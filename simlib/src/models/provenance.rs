//! What the runs behind fitted models were like, beyond their tiles, workers and task sizes.

use super::MemoryFacts;
use forerun_base::stats::median;
use forerun_base::words::say_the_same;
use forerun_traces::{Metadata, Trace};
use std::collections::BTreeMap;

/// A matrix of doubles of this order takes 18 MiB, which the last-level cache of most servers holds.
const LARGEST_CACHED_ORDER: u64 = 1536;
/// A run is far from the cache from this order on, if that is also so many times the calibration's.
const SMALLEST_UNCACHED_ORDER: u64 = 2048;
const FAR_LARGER: u64 = 4;

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Provenance {
    /// The order of the largest matrix.
    pub(crate) n: Option<u64>,
    pub(crate) inner_block: Option<u64>,
    pub(crate) caveats: Vec<String>,
    /// The most tasks a second that a run got through.
    pub(crate) task_rate: Option<f64>,
    /// The largest share of a run's time that was unexplained.
    pub(crate) unexplained: Option<f64>,
    /// The largest share by which the work of a run differed from the median of three or more equal runs.
    pub(crate) run_spread: Option<f64>,
    pub(crate) memory: MemoryFacts,
}

/// The tasks a second that a run got through.
pub(crate) fn task_rate(trace: &Trace) -> Option<f64> {
    Some(trace.tasks().len() as f64 / trace.makespan().as_secs()).filter(|rate| rate.is_normal())
}

fn run_spread(traces: &[&Trace]) -> Option<f64> {
    let mut equal_runs: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for trace in traces {
        let setting = (
            trace.tasks().len(),
            trace.workers().len(),
            order(trace.metadata()),
            trace.metadata().get(Metadata::TILE),
        );
        equal_runs
            .entry(setting)
            .or_default()
            .push(trace.tasks().iter().map(|task| task.duration().as_f64()).sum());
    }
    let spreads = equal_runs.values().filter(|works| works.len() >= 3).flat_map(|works| {
        let usual = median(works.iter().copied()).max(1.0);
        works.iter().map(move |work| (work / usual - 1.0).abs())
    });
    spreads.reduce(f64::max)
}

fn larger(one: Option<f64>, other: Option<f64>) -> Option<f64> {
    one.into_iter().chain(other).reduce(f64::max)
}

impl Provenance {
    pub(crate) fn of(traces: &[&Trace]) -> Self {
        let mut all = Self {
            run_spread: run_spread(traces).map(|share| (share * 1e4).round() / 1e4),
            ..Self::default()
        };
        for (trace, metadata) in traces.iter().map(|trace| (trace, trace.metadata())) {
            let caveat = |caveat| format!("in a trace that the models were fitted on, {caveat}");
            all.merge(&Self {
                n: order(metadata),
                inner_block: metadata.parse(Metadata::INNER_BLOCK),
                caveats: metadata.caveats().map(caveat).collect(),
                task_rate: task_rate(trace).filter(|_| trace.records_dependencies()).map(f64::ceil),
                ..Self::default()
            });
        }
        all
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.n = self.n.max(other.n);
        self.task_rate = larger(self.task_rate, other.task_rate);
        self.unexplained = larger(self.unexplained, other.unexplained);
        self.run_spread = larger(self.run_spread, other.run_spread);
        if other.memory != MemoryFacts::default() {
            self.memory = other.memory;
        }
        if self.inner_block.zip(other.inner_block).is_some_and(|(own, other)| own != other) {
            self.caveats.push("the models mix runs with different inner blocks".to_owned());
        }
        self.inner_block = other.inner_block.or(self.inner_block);
        self.caveats.extend_from_slice(&other.caveats);
        self.caveats.sort();
        self.caveats.dedup_by(|one, other| say_the_same(one, other));
    }

    /// A sentence if the calibration may have stayed in a cache that `run` is far too large for.
    pub(crate) fn leaves_cache(&self, run: &Metadata) -> Option<String> {
        let (fitted, wanted) = self.n.zip(order(run))?;
        (fitted <= LARGEST_CACHED_ORDER && wanted >= SMALLEST_UNCACHED_ORDER.max(FAR_LARGER * fitted)).then(|| {
            format!(
                "the models were fitted at n = {fitted}, where the matrix may stay in cache, so kernels may be \
                 slower than predicted; fit a run with n above {LARGEST_CACHED_ORDER}"
            )
        })
    }

    /// One sentence for each way in which `run` differs enough to matter.
    pub(crate) fn differences(&self, run: &Metadata) -> impl Iterator<Item = String> {
        let blocks = self.inner_block.zip(run.parse::<u64>(Metadata::INNER_BLOCK));
        let block = blocks.filter(|(fitted, wanted)| fitted != wanted).map(|(fitted, wanted)| {
            format!(
                "the models were fitted with inner block {fitted}, and are used unchanged for {wanted}; fit a run \
                 with that inner block"
            )
        });
        self.leaves_cache(run).into_iter().chain(block)
    }
}

/// The order of a square matrix with as many entries as the run's.
fn order(run: &Metadata) -> Option<u64> {
    let n: u64 = run.parse(Metadata::N)?;
    Some(n.saturating_mul(run.parse(Metadata::ROWS).unwrap_or(n)).isqrt())
}
