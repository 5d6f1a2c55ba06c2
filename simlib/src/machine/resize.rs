//! Changes how many workers a machine has.

use super::{Binding, CoreKind, Machine};
use crate::models::kind_serves;
use forerun_base::one_of;

/// A name that means no kind of a machine's workers.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnknownKind(String);

/// A few workers that are this many times faster than the rest are accelerators, whatever they are called.
pub(crate) const ACCELERATOR_SPEEDUP: f64 = 4.0;
/// What kinds of accelerator are called, apart from their numbers.
const ACCELERATOR_NAMES: [&str; 9] =
    ["gpu", "cuda", "hip", "rocm", "opencl", "sycl", "fpga", "tpu", "accelerator"];

fn names_accelerator(name: &str) -> bool {
    let name = name.to_lowercase();
    let mut words = name.split(|letter: char| !letter.is_alphabetic());
    words.any(|word| ACCELERATOR_NAMES.contains(&word.strip_suffix('s').unwrap_or(word)))
}

impl Machine {
    /// Whether the kind at this place in [`Machine::kinds`] is an accelerator.
    ///
    /// Unless the kind says so itself, it is one if it has its own memory, if a word of its name is such as `gpu` or
    /// `cuda0`, or if it has
    /// at most half the count of the most numerous kind and at least four times its speed.
    pub fn is_accelerator(&self, place: usize) -> bool {
        let kind = &self.kinds[place];
        kind.accelerator.unwrap_or_else(|| {
            let outruns = |cores: &CoreKind| kind.speed >= ACCELERATOR_SPEEDUP * cores.speed;
            kind.own_memory.is_some()
                || names_accelerator(&kind.name)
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
        self.with_chosen_counts(&counts)
    }

    /// The places of the kinds that a user means by `name`: the kind of that name, or else `cuda0` and `cuda1` for
    /// `cuda`, all accelerators for `gpu`, and all other kinds for `cpu`.
    pub fn kinds_named(&self, name: &str) -> Vec<usize> {
        let matching = |is_meant: &dyn Fn(usize, &str) -> bool| -> Vec<usize> {
            (0..self.kinds.len()).filter(|&place| is_meant(place, &self.kinds[place].name)).collect()
        };
        let of_class = |place: usize, _: &str| {
            name.eq_ignore_ascii_case(if self.is_accelerator(place) { "gpu" } else { "cpu" })
        };
        [matching(&|_, own| own.eq_ignore_ascii_case(name)), matching(&|_, own| kind_serves(own, name))]
            .into_iter()
            .find(|places| !places.is_empty())
            .unwrap_or_else(|| matching(&of_class))
    }

    /// The same machine with `count` workers of the kinds that [`name` means](Machine::kinds_named). If it means none,
    /// `cpu` or a name such as `gpu` adds a kind, which takes the times of the most numerous one.
    ///
    /// Accelerators are taken in their order. So are cores that are bound `close`, and other cores keep their proportions.
    ///
    /// # Errors
    /// If the name is none of these. The text says which there are.
    pub fn with_workers_of(mut self, name: &str, count: usize) -> Result<Self, UnknownKind> {
        let mut places = self.kinds_named(name);
        if places.is_empty() {
            if !names_accelerator(name) && !name.eq_ignore_ascii_case("cpu") {
                return Err(self.unknown_kind(name));
            }
            let usual = self.kinds.iter().max_by_key(|kind| kind.count);
            let (models, models_file) =
                usual.map(|kind| (kind.models.clone(), kind.models_file.clone())).unzip();
            let (models, models_file) = (models.flatten(), models_file.flatten());
            let cores = self.all_cores.take();
            self.all_cores = cores.map(|cores| [cores, vec![Vec::new()]].concat());
            places.push(self.kinds.len());
            self.kinds.push(CoreKind { models, models_file, ..CoreKind::new(name.to_lowercase(), 0) });
        }
        let mut counts: Vec<usize> = self.kinds.iter().map(|kind| kind.count).collect();
        let mut present: Vec<usize> = places.iter().map(|&place| counts[place]).collect();
        if present.iter().all(|&count| count == 0) {
            present.fill(1);
        }
        let is_in_order = self.binding == Binding::Close || self.is_accelerator(places[0]);
        let mut shares = apportion(count, &present);
        if is_in_order && count <= present.iter().sum() {
            let mut left = count;
            for (share, &present) in shares.iter_mut().zip(&present) {
                *share = present.min(left);
                left -= *share;
            }
        }
        for (&place, share) in places.iter().zip(shares) {
            counts[place] = share;
        }
        Ok(if places.len() > 1 { self.with_chosen_counts(&counts) } else { self.with_counts(&counts) })
    }

    /// The places of the kinds that are not accelerators, and that had cores to choose from.
    fn core_kinds(&self, counts: &[usize]) -> Vec<usize> {
        (0..counts.len()).filter(|&place| counts[place] > 0 && !self.is_accelerator(place)).collect()
    }

    /// As [`Machine::with_counts`], for counts that a rule chose and not the user.
    fn with_chosen_counts(mut self, counts: &[usize]) -> Self {
        let offered = self.counts_chosen_from.take();
        let offered = offered.unwrap_or_else(|| self.kinds.iter().map(|kind| kind.count).collect());
        let cores = self.core_kinds(&offered);
        let is_a_choice = cores.len() > 1 && cores.iter().any(|&place| counts[place] < offered[place]);
        self.counts_chosen_from = is_a_choice.then_some(offered);
        self.with_counts(counts)
    }

    /// The kinds of core among which the workers' places were chosen by a rule; none if there was no choice.
    pub(crate) fn core_choices(&self) -> Vec<usize> {
        self.counts_chosen_from.as_ref().map_or_else(Vec::new, |offered| self.core_kinds(offered))
    }

    /// The same workers, on the cores of the kind `first` as far as they reach.
    pub(crate) fn preferring_cores(self, first: usize) -> Self {
        let mut room = self.counts_chosen_from.clone().unwrap_or_default();
        let mut places = self.core_kinds(&room);
        places.sort_by_key(|&place| place != first);
        // The thread that drives an accelerator keeps a core that is no worker, and any other would do for it.
        room[first] += self.accelerators();
        let mut counts: Vec<usize> = self.kinds.iter().map(|kind| kind.count).collect();
        let mut left: usize = places.iter().map(|&place| counts[place]).sum();
        for place in places {
            counts[place] = room[place].min(left);
            left -= counts[place];
        }
        counts[first] += left;
        self.with_counts(&counts)
    }

    pub(crate) fn unknown_kind(&self, name: &str) -> UnknownKind {
        let mut names: Vec<&str> = self.kinds.iter().map(|kind| kind.name.as_str()).collect();
        for class in ["cpu", "gpu"] {
            if !names.contains(&class) {
                names.push(class);
            }
        }
        UnknownKind(format!("the machine has no workers of kind `{name}`; {}", one_of(name, names)))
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
