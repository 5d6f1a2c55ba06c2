//! List scheduling on identical workers, with free communication.

use crate::{TaskGraph, TaskId};
use forerun_base::one_of;
use forerun_base::random::{self, Rng};
use rand::RngExt;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

/// Which ready task a free worker takes. Ties are broken at random.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ListPolicy {
    /// The one that starts the heaviest path.
    BottomLevel,
    /// The one with the most successors.
    OutDegree,
    /// The one with the fewest successors.
    MinDegree,
    /// Any, drawn afresh at each choice.
    Random,
}

impl ListPolicy {
    /// Every policy.
    pub const ALL: &[Self] = &[Self::BottomLevel, Self::OutDegree, Self::MinDegree, Self::Random];

    fn name(self) -> &'static str {
        match self {
            Self::BottomLevel => "bottom-level",
            Self::OutDegree => "out-degree",
            Self::MinDegree => "min-degree",
            Self::Random => "random",
        }
    }
}

impl fmt::Display for ListPolicy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Letter case, hyphens and underscores do not matter.
impl FromStr for ListPolicy {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let letters = |text: &str| text.trim().replace(['-', '_'], "").to_lowercase();
        let found = Self::ALL.iter().find(|policy| letters(policy.name()) == letters(text));
        found.copied().ok_or_else(|| one_of(text, Self::ALL.iter().map(|policy| policy.name())))
    }
}

/// Where and when a task runs.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Slot {
    /// The worker, counted from 0.
    pub worker: u32,
    /// The start, in the unit of the weights.
    pub start: f64,
}

/// What [`TaskGraph::schedule`] gives.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// When the last task ends.
    pub makespan: f64,
    /// Each task's slot, by id.
    pub slots: Vec<Slot>,
}

impl TaskGraph {
    /// Schedules the tasks so that no worker idles while one is ready.
    pub fn schedule(&self, workers: NonZeroUsize, policy: ListPolicy, seed: u64) -> Schedule {
        let graph = self.graph();
        let mut ready = Ready::new(self, policy, seed);
        let mut waiting: Vec<u32> = graph.tasks().map(|task| graph.predecessors(task).len() as u32).collect();
        for task in graph.tasks().filter(|task| waiting[task.index()] == 0) {
            ready.push(task);
        }
        let mut free: Vec<u32> = (0..workers.get().min(graph.len()) as u32).rev().collect();
        // Numbers of 0 or more are in the order of their bits.
        let mut running = BinaryHeap::new();
        let (mut now, mut slots) = (0.0, vec![Slot::default(); graph.len()]);
        loop {
            while let Some(&worker) = free.last()
                && let Some(task) = ready.pop()
            {
                free.pop();
                slots[task.index()] = Slot { worker, start: now };
                running.push(Reverse(((now + self.weight(task)).to_bits(), task)));
            }
            let Some(&Reverse((end, _))) = running.peek() else { return Schedule { makespan: now, slots } };
            now = f64::from_bits(end);
            while let Some(&Reverse((_, task))) = running.peek().filter(|Reverse((other, _))| *other == end) {
                running.pop();
                free.push(slots[task.index()].worker);
                for &next in graph.successors(task) {
                    waiting[next.index()] -= 1;
                    if waiting[next.index()] == 0 {
                        ready.push(next);
                    }
                }
            }
        }
    }
}

/// The tasks that may start.
struct Ready {
    /// By task; `None` for the random policy.
    priorities: Option<Vec<u64>>,
    ranked: BinaryHeap<(u64, u32, TaskId)>,
    unranked: Vec<TaskId>,
    rng: Rng,
}

impl Ready {
    fn new(tasks: &TaskGraph, policy: ListPolicy, seed: u64) -> Self {
        let graph = tasks.graph();
        let degrees = graph.tasks().map(|task| graph.successors(task).len() as u64);
        let priorities = match policy {
            ListPolicy::BottomLevel => {
                Some(graph.bottom_levels(|task| tasks.weight(task)).into_iter().map(f64::to_bits).collect())
            }
            ListPolicy::OutDegree => Some(degrees.collect()),
            ListPolicy::MinDegree => Some(degrees.map(|degree| u64::MAX - degree).collect()),
            ListPolicy::Random => None,
        };
        Self { priorities, ranked: BinaryHeap::new(), unranked: Vec::new(), rng: random::stream(seed, 0) }
    }

    fn push(&mut self, task: TaskId) {
        match &self.priorities {
            Some(priorities) => self.ranked.push((priorities[task.index()], self.rng.random(), task)),
            None => self.unranked.push(task),
        }
    }

    fn pop(&mut self) -> Option<TaskId> {
        match self.unranked.len() {
            0 => self.ranked.pop().map(|(_, _, task)| task),
            count => Some(self.unranked.swap_remove(self.rng.random_range(0..count))),
        }
    }
}
