//! The fan-in/fan-out method of Dick, Rhodes and Wolf, as GGen adapts it.

use super::Edges;
use crate::TaskId;
use forerun_base::random::Rng;
use rand::RngExt;

/// The number of tasks, and their edges.
pub(super) fn grow(tasks: usize, max_out: usize, max_in: usize, rng: &mut Rng) -> (usize, Edges) {
    let mut growth = Growth { max_out: max_out as u32, ..Growth::default() };
    growth.add(&[]);
    let mut parents = Vec::new();
    while growth.spare.len() < tasks {
        if rng.random() {
            // The newest task has no successors, so the most spare degree is always that of a sink.
            let parent =
                pop_random(&mut growth.sinks, rng, |task| growth.spare[task.index()] == growth.max_out);
            for _ in 0..rng.random_range(1..=max_out) {
                growth.add(&[parent]);
            }
        } else {
            let count = rng.random_range(1..=max_in.min(growth.open_count));
            parents.extend(
                (0..count).map(|_| pop_random(&mut growth.open, rng, |task| growth.spare[task.index()] > 0)),
            );
            growth.add(&parents);
            growth.open.append(&mut parents);
        }
    }
    (growth.spare.len(), growth.edges)
}

/// Tasks that no longer belong in `sinks` or `open` are dropped when they are drawn.
#[derive(Default)]
struct Growth {
    max_out: u32,
    edges: Edges,
    /// How many more successors each task may have.
    spare: Vec<u32>,
    sinks: Vec<TaskId>,
    /// The tasks with any spare degree.
    open: Vec<TaskId>,
    open_count: usize,
}

impl Growth {
    fn add(&mut self, parents: &[TaskId]) {
        let task = TaskId(self.spare.len() as u32);
        self.spare.push(self.max_out);
        self.sinks.push(task);
        self.open.push(task);
        self.open_count += 1;
        for &parent in parents {
            self.edges.push((parent, task));
            self.spare[parent.index()] -= 1;
            self.open_count -= usize::from(self.spare[parent.index()] == 0);
        }
    }
}

fn pop_random(tasks: &mut Vec<TaskId>, rng: &mut Rng, belongs: impl Fn(TaskId) -> bool) -> TaskId {
    loop {
        let task = tasks.swap_remove(rng.random_range(0..tasks.len()));
        if belongs(task) {
            return task;
        }
    }
}
