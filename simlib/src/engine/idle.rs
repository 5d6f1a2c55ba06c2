//! The virtual workers that have nothing to do.

use forerun_base::Nanos;
use std::ops::Range;

/// Finds the idle worker with the lowest number, which a real pool wakes first, and the one that became idle
/// last, which in a real pool may still be looking.
pub(super) struct Idle {
    workers: Vec<State>,
    /// Runs of workers that can take the same tasks.
    groups: Vec<Range<usize>>,
    /// By group, with the most recently idle on top.
    stacks: Vec<Vec<usize>>,
    /// A bit for each idle worker, and a bit for each of those words that is not zero.
    bits: Vec<u64>,
    summary: Vec<u64>,
    additions: u64,
    count: usize,
}

#[derive(Clone, Copy, Default)]
struct State {
    group: usize,
    place_in_stack: Option<usize>,
    /// `None` if it has never run a task.
    since: Option<Nanos>,
    /// The value of [`Idle::additions`] when it became idle.
    addition: u64,
}

impl Idle {
    /// Everybody is idle. Neighbours with equal `keys` form a group.
    pub(super) fn new(keys: &[impl PartialEq]) -> Self {
        let (mut workers, mut groups) = (Vec::new(), Vec::new());
        for (group, members) in keys.chunk_by(|one, next| one == next).enumerate() {
            groups.push(workers.len()..workers.len() + members.len());
            workers.extend(members.iter().map(|_| State { group, ..State::default() }));
        }
        let (stacks, words) = (vec![Vec::new(); groups.len()], keys.len().div_ceil(64));
        let (bits, summary) = (vec![0; words], vec![0; words.div_ceil(64)]);
        let mut idle = Self { workers, groups, stacks, bits, summary, additions: 0, count: 0 };
        for worker in (0..keys.len()).rev() {
            idle.add(worker, None);
        }
        idle
    }

    pub(super) fn groups(&self) -> &[Range<usize>] {
        &self.groups
    }

    /// How often a worker has become idle so far.
    pub(super) fn additions(&self) -> u64 {
        self.additions
    }

    pub(super) fn add(&mut self, worker: usize, since: Option<Nanos>) {
        debug_assert!(!self.contains(worker));
        let state = &mut self.workers[worker];
        let stack = &mut self.stacks[state.group];
        (state.place_in_stack, state.since, state.addition) = (Some(stack.len()), since, self.additions);
        stack.push(worker);
        self.additions += 1;
        self.count += 1;
        self.bits[worker / 64] |= 1 << (worker % 64);
        self.summary[worker / 64 / 64] |= 1 << (worker / 64 % 64);
    }

    pub(super) fn remove(&mut self, worker: usize) {
        let Some(place) = self.workers[worker].place_in_stack.take() else { return };
        let stack = &mut self.stacks[self.workers[worker].group];
        stack.swap_remove(place);
        self.count -= 1;
        if let Some(&moved) = stack.get(place) {
            self.workers[moved].place_in_stack = Some(place);
        }
        self.bits[worker / 64] &= !(1 << (worker % 64));
        if self.bits[worker / 64] == 0 {
            self.summary[worker / 64 / 64] &= !(1 << (worker / 64 % 64));
        }
    }

    pub(super) fn contains(&self, worker: usize) -> bool {
        self.workers[worker].place_in_stack.is_some()
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn since(&self, worker: usize) -> Option<Nanos> {
        self.workers[worker].since
    }

    /// Whether an idle worker was idle already when [`Idle::additions`] had this value.
    pub(super) fn was_idle_at(&self, worker: usize, additions: u64) -> bool {
        self.workers[worker].addition < additions
    }

    /// The idle worker with the lowest number in `range`.
    pub(super) fn first_in(&self, range: Range<usize>) -> Option<usize> {
        let word = range.start / 64;
        let in_word = first_bit(self.bits.get(word..=word)?, range.start % 64).map(|bit| 64 * word + bit);
        let in_later_word = || {
            let word = first_bit(&self.summary, word + 1)?;
            Some(64 * word + self.bits[word].trailing_zeros() as usize)
        };
        in_word.or_else(in_later_word).filter(|&worker| worker < range.end)
    }

    /// The worker of these groups that became idle last.
    pub(super) fn latest_in(&self, groups: Range<usize>) -> Option<usize> {
        self.stacks[groups]
            .iter()
            .filter_map(|stack| stack.last().copied())
            .max_by_key(|&worker| self.since(worker))
    }
}

/// The first bit that is set, from position `from` on.
fn first_bit(words: &[u64], from: usize) -> Option<usize> {
    let mut mask = u64::MAX << (from % 64);
    for (index, word) in words.iter().enumerate().skip(from / 64) {
        if word & mask != 0 {
            return Some(64 * index + (word & mask).trailing_zeros() as usize);
        }
        mask = u64::MAX;
    }
    None
}
