//! Longest paths by the weights of tasks.

use crate::{Graph, TaskId};
use std::ops::Add;

impl Graph {
    /// For each task, the weight of the heaviest path that starts with it.
    pub fn bottom_levels<W>(&self, weight: impl Fn(TaskId) -> W) -> Vec<W>
    where
        W: Copy + Default + PartialOrd + Add<Output = W>,
    {
        let mut levels = vec![W::default(); self.len()];
        for &task in self.topological_order().iter().rev() {
            let below = highest(self.successors(task).iter().copied(), &levels);
            levels[task.index()] = weight(task) + below.map_or_else(W::default, |next| levels[next.index()]);
        }
        levels
    }

    /// For each task, the weight of the heaviest path that ends just before it: its earliest start.
    pub fn top_levels<W>(&self, weight: impl Fn(TaskId) -> W) -> Vec<W>
    where
        W: Copy + Default + PartialOrd + Add<Output = W>,
    {
        let mut levels = vec![W::default(); self.len()];
        for &task in self.topological_order() {
            let end = levels[task.index()] + weight(task);
            for next in self.successors(task) {
                if end > levels[next.index()] {
                    levels[next.index()] = end;
                }
            }
        }
        levels
    }

    /// The heaviest path from a source to a sink, and its weight.
    pub fn critical_path<W>(&self, weight: impl Fn(TaskId) -> W) -> (Vec<TaskId>, W)
    where
        W: Copy + Default + PartialOrd + Add<Output = W>,
    {
        let levels = self.bottom_levels(weight);
        let first = highest(self.tasks().filter(|&task| self.predecessors(task).is_empty()), &levels);
        let path =
            std::iter::successors(first, |&task| highest(self.successors(task).iter().copied(), &levels));
        (path.collect(), first.map_or_else(W::default, |task| levels[task.index()]))
    }
}

fn highest<W: PartialOrd>(tasks: impl Iterator<Item = TaskId>, levels: &[W]) -> Option<TaskId> {
    tasks.reduce(|best, task| if levels[task.index()] > levels[best.index()] { task } else { best })
}
