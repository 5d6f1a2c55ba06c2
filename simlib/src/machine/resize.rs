//! Changes how many workers a machine has.

use super::{CoreKind, Machine};

/// A few workers that are this many times faster than the rest are accelerators, whatever they are called.
pub(crate) const ACCELERATOR_SPEEDUP: f64 = 4.0;
/// What kinds of accelerator are called, apart from their numbers.
const ACCELERATOR_NAMES: [&str; 9] =
    ["gpu", "cuda", "hip", "rocm", "opencl", "sycl", "fpga", "tpu", "accelerator"];

impl Machine {
    /// Whether the kind at this place in [`Machine::kinds`] is an accelerator.
    ///
    /// Unless the kind says so itself, it is one if a word of its name is such as `gpu` or `cuda0`, or if it has
    /// at most half the count of the most numerous kind and at least four times its speed.
    pub fn is_accelerator(&self, place: usize) -> bool {
        let kind = &self.kinds[place];
        kind.accelerator.unwrap_or_else(|| {
            let name = kind.name.to_lowercase();
            let mut words = name.split(|letter: char| !letter.is_alphabetic());
            let outruns = |cores: &CoreKind| kind.speed >= ACCELERATOR_SPEEDUP * cores.speed;
            words.any(|word| ACCELERATOR_NAMES.contains(&word.strip_suffix('s').unwrap_or(word)))
                || self.outnumbering(place).is_some_and(|cores| outruns(&self.kinds[cores]))
        })
    }

    /// The most numerous kind, if it has at least twice the count of the kind at `place`.
    pub(crate) fn outnumbering(&self, place: usize) -> Option<usize> {
        let most = (0..self.kinds.len()).max_by_key(|&other| self.kinds[other].count)?;
        (self.kinds[most].count / 2 >= self.kinds[place].count.max(1)).then_some(most)
    }

    /// The number of workers that are accelerators.
    pub fn accelerators(&self) -> usize {
        (0..self.kinds.len())
            .filter(|&place| self.is_accelerator(place))
            .map(|place| self.kinds[place].count)
            .sum()
    }

    /// The same machine with `workers` workers in all. Its accelerators stay, even if they alone are more than
    /// that, and its other kinds share the rest in their proportions. A machine with nothing but accelerators
    /// has all its kinds share the workers.
    #[must_use]
    pub fn resized(self, workers: usize) -> Self {
        let has_cores = self.workers() > self.accelerators();
        let is_fixed = |place: usize| has_cores && self.is_accelerator(place);
        let counts = || self.kinds.iter().map(|kind| kind.count).enumerate();
        let weights: Vec<usize> =
            counts().map(|(place, count)| if is_fixed(place) { 0 } else { count }).collect();
        let fixed = if has_cores { self.accelerators() } else { 0 };
        let shares = apportion(workers.saturating_sub(fixed), &weights);
        let counts: Vec<usize> =
            counts().map(|(place, count)| if is_fixed(place) { count } else { shares[place] }).collect();
        self.with_counts(&counts)
    }

    /// The same machine with these counts of its kinds. The binding says which cores they get.
    pub(crate) fn with_counts(mut self, counts: &[usize]) -> Self {
        let were_accelerators: Vec<bool> =
            (0..self.kinds.len()).map(|place| self.is_accelerator(place)).collect();
        let (before, after) =
            (self.workers(), counts.iter().fold(0, |sum: usize, &count| sum.saturating_add(count)));
        if (self.numa.is_some() || self.hierarchy.is_known()) && before.max(after) <= Self::MOST_WORKERS {
            let cores = self.node_of_cores();
            if let Some(numa) = self.numa.as_mut().filter(|numa| numa.node_of_worker.len() == before) {
                let by_kind = cores.iter().zip(counts);
                numa.node_of_worker =
                    by_kind.flat_map(|(cores, &count)| self.binding.nodes(count, cores)).collect();
            }
            self.all_cores = cores.iter().map(Vec::len).ne(counts.iter().copied()).then_some(cores);
        }
        for (kind, &count) in self.kinds.iter_mut().zip(counts) {
            kind.count = count;
        }
        // What counts as an accelerator depends on the counts, and must not change with them.
        for (place, was_accelerator) in were_accelerators.into_iter().enumerate() {
            if self.is_accelerator(place) != was_accelerator {
                self.kinds[place].accelerator = Some(was_accelerator);
            }
        }
        self
    }
}

/// Whole shares of `total` in proportion to `weights`. Earlier shares are rounded up.
pub(crate) fn apportion(total: usize, weights: &[usize]) -> Vec<usize> {
    let whole = weights.iter().map(|&weight| weight as u128).sum::<u128>().max(1);
    let (mut shares, mut weighed, mut assigned) = (Vec::with_capacity(weights.len()), 0, 0);
    for &weight in weights {
        weighed += weight as u128;
        let share = (weighed * total as u128).div_ceil(whole) as usize - assigned;
        shares.push(share);
        assigned += share;
    }
    shares
}
