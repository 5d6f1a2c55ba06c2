//! The width of a graph.
//!
//! By Dilworth's theorem the largest antichain is as large as the smallest cover by chains. Every task
//! starts as a chain of its own, and each unit of flow from one task's exit to a later task's entry joins
//! two chains. Flow may pass through tasks, which spares building the transitive closure. The largest
//! flow is found by push and relabel, on a network that is never stored.

use crate::{Graph, TaskId};
use std::collections::VecDeque;

const CUT_OFF: u32 = u32::MAX;

impl Graph {
    /// The most tasks of which none waits, even indirectly, for another: the maximum antichain.
    pub fn width(&self) -> usize {
        let nodes = 2 * self.len();
        let mut network = Network {
            graph: self,
            flow: vec![0; self.len() + self.edge_count()],
            excess: (0..nodes).map(|node| if is_exit(node) { 1 } else { -1 }).collect(),
            height: vec![0; nodes],
            next_arc: vec![0; nodes],
            active: VecDeque::new(),
            effort: 0,
        };
        network.measure_heights();
        while let Some(node) = network.active.pop_front() {
            network.discharge(node as usize);
            if network.effort > network.flow.len() {
                network.measure_heights();
            }
        }
        network.excess.iter().filter(|&&excess| excess < 0).count()
    }
}

/// Task `t` has the entry node `2t` and the exit node `2t + 1`.
fn is_exit(node: usize) -> bool {
    node % 2 == 1
}

/// An arc goes forwards from an entry to its exit, or from an exit to a successor's entry. Forwards it
/// takes any flow; backwards it can only undo what went forwards.
fn goes_forwards(from: usize, to: usize) -> bool {
    is_exit(from) != (from / 2 == to / 2)
}

struct Network<'a> {
    graph: &'a Graph,
    /// Through each task, then along each edge.
    flow: Vec<u32>,
    excess: Vec<i32>,
    /// A lower bound on the distance to an entry that still lacks flow.
    height: Vec<u32>,
    next_arc: Vec<u32>,
    active: VecDeque<u32>,
    /// Arcs scanned by relabelling since the heights were exact.
    effort: usize,
}

impl<'a> Network<'a> {
    /// The neighbours of a node from number `first` on.
    #[inline]
    fn neighbours(&self, node: usize, first: usize) -> impl Iterator<Item = usize> + use<'a> {
        let (task, side) = (TaskId((node / 2) as u32), usize::from(!is_exit(node)));
        let others = if is_exit(node) { self.graph.successors(task) } else { self.graph.predecessors(task) };
        let others = others[first.saturating_sub(1)..].iter().map(move |other| 2 * other.index() + side);
        (first == 0).then_some(node ^ 1).into_iter().chain(others)
    }

    /// Where the flow between two neighbours is kept.
    fn slot(&self, one: usize, other: usize) -> usize {
        let (exit, entry) = if is_exit(one) { (one, other) } else { (other, one) };
        let [before, after] = [exit, entry].map(|node| TaskId((node / 2) as u32));
        self.graph.edge_index(before, after).map_or(before.index(), |edge| self.graph.len() + edge)
    }

    #[inline]
    fn room(&self, from: usize, to: usize) -> u32 {
        if goes_forwards(from, to) { u32::MAX } else { self.flow[self.slot(from, to)] }
    }

    fn measure_heights(&mut self) {
        let nodes = 0..self.excess.len() as u32;
        let mut frontier: VecDeque<u32> = nodes.filter(|&node| self.excess[node as usize] < 0).collect();
        self.height.fill(CUT_OFF);
        for &node in &frontier {
            self.height[node as usize] = 0;
        }
        self.active.clear();
        while let Some(node) = frontier.pop_front() {
            if self.excess[node as usize] > 0 {
                // Farthest first, so that flow gathers on its way rather than travelling unit by unit.
                self.active.push_front(node);
            }
            for neighbour in self.neighbours(node as usize, 0) {
                if self.height[neighbour] == CUT_OFF && self.room(neighbour, node as usize) > 0 {
                    self.height[neighbour] = self.height[node as usize] + 1;
                    frontier.push_back(neighbour as u32);
                }
            }
        }
        self.next_arc.fill(0);
        self.effort = 0;
    }

    fn discharge(&mut self, node: usize) {
        while self.excess[node] > 0 && self.height[node] != CUT_OFF {
            match self.neighbours(node, self.next_arc[node] as usize).next() {
                Some(to) if self.height[to] < self.height[node] && self.room(node, to) > 0 => {
                    self.push(node, to)
                }
                Some(_) => self.next_arc[node] += 1,
                None => self.relabel(node),
            }
        }
    }

    fn push(&mut self, from: usize, to: usize) {
        let (amount, slot) = (self.room(from, to).min(self.excess[from] as u32) as i32, self.slot(from, to));
        self.flow[slot] =
            self.flow[slot].wrapping_add_signed(if goes_forwards(from, to) { amount } else { -amount });
        self.excess[from] -= amount;
        let was_active = self.excess[to] > 0;
        self.excess[to] += amount;
        if !was_active && self.excess[to] > 0 {
            self.active.push_back(to as u32);
        }
    }

    fn relabel(&mut self, node: usize) {
        let lower = |lowest: u32, to: usize| match self.height[to] < lowest && self.room(node, to) > 0 {
            true => self.height[to],
            false => lowest,
        };
        self.height[node] = self.neighbours(node, 0).fold(CUT_OFF, lower).saturating_add(1);
        self.effort += std::mem::take(&mut self.next_arc[node]) as usize;
    }
}
