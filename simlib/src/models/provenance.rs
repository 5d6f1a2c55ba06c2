//! What the runs behind fitted models were like, beyond their tiles, workers and task sizes.

use forerun_base::words::say_the_same;
use forerun_traces::{Metadata, Trace};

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
}

impl Provenance {
    pub(crate) fn of(traces: &[&Trace]) -> Self {
        let mut all = Self::default();
        for metadata in traces.iter().map(|trace| trace.metadata()) {
            let caveat = |caveat| format!("in a trace that the models were fitted on, {caveat}");
            all.merge(&Self {
                n: order(metadata),
                inner_block: metadata.parse(Metadata::INNER_BLOCK),
                caveats: metadata.caveats().map(caveat).collect(),
            });
        }
        all
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.n = self.n.max(other.n);
        if self.inner_block.zip(other.inner_block).is_some_and(|(own, other)| own != other) {
            self.caveats.push("the models mix runs with different inner blocks".to_owned());
        }
        self.inner_block = other.inner_block.or(self.inner_block);
        self.caveats.extend_from_slice(&other.caveats);
        self.caveats.sort();
        self.caveats.dedup_by(|one, other| say_the_same(one, other));
    }

    /// One sentence for each way in which `run` differs enough to matter.
    pub(crate) fn differences(&self, run: &Metadata) -> impl Iterator<Item = String> {
        let leaves_cache = |&(fitted, wanted): &(u64, u64)| {
            fitted <= LARGEST_CACHED_ORDER && wanted >= SMALLEST_UNCACHED_ORDER.max(FAR_LARGER * fitted)
        };
        let cache = self.n.zip(order(run)).filter(leaves_cache).map(|(fitted, _)| {
            format!(
                "the models were fitted at n = {fitted}, where the matrix may stay in cache, so kernels may be \
                 slower than predicted; fit a run with n above {LARGEST_CACHED_ORDER}"
            )
        });
        let blocks = self.inner_block.zip(run.parse::<u64>(Metadata::INNER_BLOCK));
        let block = blocks.filter(|(fitted, wanted)| fitted != wanted).map(|(fitted, wanted)| {
            format!(
                "the models were fitted with inner block {fitted}, and are used unchanged for {wanted}; fit a run \
                 with that inner block"
            )
        });
        cache.into_iter().chain(block)
    }
}

/// The order of a square matrix with as many entries as the run's.
fn order(run: &Metadata) -> Option<u64> {
    let n: u64 = run.parse(Metadata::N)?;
    Some(n.saturating_mul(run.parse(Metadata::ROWS).unwrap_or(n)).isqrt())
}
