//! Winkler's random orders: the intersection of random permutations. Tasks are numbered by the first.

use super::Edges;
use crate::TaskId;
use forerun_base::random::Rng;
use rand::seq::SliceRandom;
use std::ops::Range;

const COMPARED_DIRECTLY: usize = 4;

/// Each task's rank in each order, task by task.
struct Ranks {
    orders: usize,
    ranks: Vec<u32>,
}

impl Ranks {
    fn draw(tasks: usize, orders: usize, rng: &mut Rng) -> Self {
        let (mut ranks, mut permutation) = (vec![0; tasks * orders], Vec::from_iter(0..tasks as u32));
        for order in 0..orders {
            if order > 0 {
                permutation.shuffle(rng);
            }
            for (slot, &rank) in ranks.iter_mut().skip(order).step_by(orders).zip(&permutation) {
                *slot = rank;
            }
        }
        Self { orders, ranks }
    }

    fn of(&self, task: TaskId) -> &[u32] {
        &self.ranks[task.index() * self.orders..][..self.orders]
    }

    /// Halves the tails by one order after another; the later half can only precede later heads.
    /// The recursion is as deep as the logarithm of their number.
    fn connect(&self, tails: &mut [TaskId], heads: &mut [TaskId], order: usize, edges: &mut Edges) {
        if tails.len() <= COMPARED_DIRECTLY || heads.is_empty() {
            for &head in &*heads {
                let precedes = |tail: &&TaskId| self.of(**tail).iter().zip(self.of(head)).all(|(a, b)| a < b);
                edges.extend(tails.iter().filter(precedes).map(|&tail| (tail, head)));
            }
            return;
        }
        let middle = tails.len() / 2;
        let pivot = *tails.select_nth_unstable_by_key(middle, |&task| self.of(task)[order]).1;
        let mut later = 0;
        for position in 0..heads.len() {
            let is_later = self.of(heads[position])[order] > self.of(pivot)[order];
            heads.swap(later, position);
            later += usize::from(is_later);
        }
        let next = (order + 1) % self.orders;
        self.connect(&mut tails[middle..], &mut heads[..later], next, edges);
        self.connect(&mut tails[..middle], heads, next, edges);
    }
}

pub(super) fn all_pairs(tasks: usize, orders: usize, rng: &mut Rng) -> Edges {
    let (mut all, mut edges) = (Vec::from_iter((0..tasks as u32).map(TaskId)), Vec::new());
    Ranks::draw(tasks, orders, rng).connect(&mut all.clone(), &mut all, 0, &mut edges);
    edges
}

/// The transitive reduction of [`all_pairs`] for one or two orders, without the detour by n² edges.
///
/// A task's first successor is the nearest later task of higher rank; each further one is the nearest
/// whose rank lies between the task's and the previous successor's.
pub(super) fn covering_pairs(tasks: usize, orders: usize, rng: &mut Rng) -> Edges {
    let ranks = Ranks::draw(tasks, orders, rng);
    let rank = |task| ranks.of(task)[orders - 1] as usize;
    let (mut nearest, mut edges) = (NearestByRank(vec![None; 2 * tasks]), Vec::new());
    for task in (0..tasks as u32).rev().map(TaskId) {
        let mut ceiling = tasks;
        while let Some(next) = nearest.among(rank(task) + 1..ceiling) {
            edges.push((task, next));
            ceiling = rank(next);
        }
        nearest.insert(rank(task), task);
    }
    edges
}

/// A segment tree of the lowest id in each range of ranks. Ids are inserted in descending order.
struct NearestByRank(Vec<Option<TaskId>>);

impl NearestByRank {
    fn insert(&mut self, rank: usize, task: TaskId) {
        let mut node = self.0.len() / 2 + rank;
        while node > 0 {
            self.0[node] = Some(task);
            node /= 2;
        }
    }

    fn among(&self, ranks: Range<usize>) -> Option<TaskId> {
        let (mut low, mut high) = (self.0.len() / 2 + ranks.start, self.0.len() / 2 + ranks.end);
        let mut nearest = u32::MAX;
        while low < high {
            // Where an end needs no node of its own, its inner neighbour is in the range anyway.
            for node in [low, high - 1] {
                nearest = nearest.min(self.0[node].map_or(u32::MAX, |task| task.0));
            }
            (low, high) = (low.div_ceil(2), high / 2);
        }
        (nearest < u32::MAX).then_some(TaskId(nearest))
    }
}
