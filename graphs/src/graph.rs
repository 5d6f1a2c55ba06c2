//! The structure of a task graph.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fmt;

/// A task's position in its graph, trace or program, counted from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TaskId(pub u32);

impl TaskId {
    /// The position as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Display for TaskId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Why edges do not make a [`Graph`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GraphError {
    /// Each of these tasks precedes the next, and the last precedes the first.
    #[error("the dependencies form a cycle of {} tasks", .0.len())]
    Cycle(Vec<TaskId>),
    /// An edge names a task that is not in the graph.
    #[error("an edge names task {0}, which is not in the graph")]
    UnknownTask(TaskId),
    /// There are more than [`Graph::MOST_TASKS`] tasks or [`Graph::MOST_EDGES`] edges.
    #[error("a graph holds at most 200 million tasks and 2 billion edges")]
    TooLarge,
}

/// Who must finish before whom: a directed graph without cycles or repeated edges.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Graph {
    predecessors: Adjacency,
    successors: Adjacency,
    order: Vec<TaskId>,
}

impl Graph {
    /// The most tasks in a graph.
    pub const MOST_TASKS: usize = 200_000_000;
    /// The most edges in a graph.
    pub const MOST_EDGES: usize = 2_000_000_000;

    /// Builds a graph of `tasks` tasks from `(before, after)` pairs; repeated pairs count once.
    ///
    /// # Errors
    /// If the edges form a cycle, name a task past the last, or exceed the limits.
    pub fn from_edges(tasks: usize, edges: &[(TaskId, TaskId)]) -> Result<Self, GraphError> {
        if tasks > Self::MOST_TASKS || edges.len() > Self::MOST_EDGES {
            return Err(GraphError::TooLarge);
        }
        if let Some(unknown) =
            edges.iter().map(|&(before, after)| before.max(after)).find(|task| task.index() >= tasks)
        {
            return Err(GraphError::UnknownTask(unknown));
        }
        let predecessors =
            Adjacency::group(tasks, edges.iter().map(|&(before, after)| (after, before))).sorted_distinct();
        let successors = Adjacency::group(tasks, predecessors.pairs().map(|(after, before)| (before, after)));
        let mut graph = Self { predecessors, successors, order: Vec::new() };
        graph.order = graph.sort_topologically()?;
        Ok(graph)
    }

    /// The number of tasks.
    pub fn len(&self) -> usize {
        self.predecessors.starts.len() - 1
    }

    /// Whether there are no tasks.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.predecessors.members.len()
    }

    /// Every task, by ascending id.
    pub fn tasks(&self) -> impl DoubleEndedIterator<Item = TaskId> + ExactSizeIterator + Clone + use<> {
        (0..self.len() as u32).map(TaskId)
    }

    /// Every `(before, after)` pair, in ascending order.
    pub fn edges(&self) -> impl Iterator<Item = (TaskId, TaskId)> + Clone {
        self.successors.pairs()
    }

    /// The position of an edge in [`Graph::edges`], if the graph has it.
    #[inline]
    pub fn edge_index(&self, before: TaskId, after: TaskId) -> Option<usize> {
        let offset = self.successors(before).binary_search(&after).ok()?;
        Some(self.successors.starts[before.index()] as usize + offset)
    }

    /// The tasks that `task` waits for, by ascending id.
    #[inline]
    pub fn predecessors(&self, task: TaskId) -> &[TaskId] {
        self.predecessors.of(task)
    }

    /// The tasks that wait for `task`, by ascending id.
    #[inline]
    pub fn successors(&self, task: TaskId) -> &[TaskId] {
        self.successors.of(task)
    }

    /// Every task after its predecessors, and otherwise by ascending id.
    pub fn topological_order(&self) -> &[TaskId] {
        &self.order
    }

    /// Every task after its predecessors, and otherwise by ascending `key`, then id.
    pub fn topological_order_by<K: Ord>(&self, key: impl Fn(TaskId) -> K) -> Vec<TaskId> {
        let mut waiting: Vec<u32> = self.tasks().map(|task| self.predecessors(task).len() as u32).collect();
        let entry = |task| Reverse((key(task), task));
        let mut ready: BinaryHeap<_> =
            self.tasks().filter(|task| waiting[task.index()] == 0).map(entry).collect();
        let mut order = Vec::with_capacity(self.len());
        while let Some(Reverse((_, task))) = ready.pop() {
            order.push(task);
            for &next in self.successors(task) {
                waiting[next.index()] -= 1;
                if waiting[next.index()] == 0 {
                    ready.push(entry(next));
                }
            }
        }
        order
    }

    fn sort_topologically(&self) -> Result<Vec<TaskId>, GraphError> {
        if self.tasks().all(|task| self.predecessors(task).last().is_none_or(|&latest| latest < task)) {
            return Ok(self.tasks().collect());
        }
        let order = self.topological_order_by(|_| ());
        if order.len() == self.len() { Ok(order) } else { Err(GraphError::Cycle(self.find_cycle(&order))) }
    }

    /// Every task left unsorted has an unsorted predecessor, so walking backwards must come round.
    fn find_cycle(&self, sorted: &[TaskId]) -> Vec<TaskId> {
        let mut stuck = vec![true; self.len()];
        for task in sorted {
            stuck[task.index()] = false;
        }
        let mut visited_at = vec![None; self.len()];
        let mut walk = Vec::new();
        let mut next = self.tasks().find(|task| stuck[task.index()]);
        while let Some(task) = next {
            if let Some(step) = visited_at[task.index()].replace(walk.len() as u32) {
                walk.drain(..step as usize);
                break;
            }
            walk.push(task);
            next = self.predecessors(task).iter().copied().find(|before| stuck[before.index()]);
        }
        walk.reverse();
        walk.rotate_right(1);
        walk
    }
}

/// One list of tasks per task, stored end to end.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Adjacency {
    starts: Vec<u32>,
    members: Vec<TaskId>,
}

impl Adjacency {
    fn group(tasks: usize, pairs: impl Iterator<Item = (TaskId, TaskId)> + Clone) -> Self {
        // Counts sit two places up, so that filling leaves each start in its own place.
        let mut starts = vec![0u32; tasks + 2];
        for (owner, _) in pairs.clone() {
            starts[owner.index() + 2] += 1;
        }
        for index in 1..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut members = vec![TaskId(0); starts[tasks + 1] as usize];
        for (owner, member) in pairs {
            members[starts[owner.index() + 1] as usize] = member;
            starts[owner.index() + 1] += 1;
        }
        starts.pop();
        Self { starts, members }
    }

    fn sorted_distinct(mut self) -> Self {
        let (mut kept, mut start) = (0, 0);
        for end in &mut self.starts[1..] {
            self.members[start..*end as usize].sort_unstable();
            let first_kept = kept;
            for position in start..*end as usize {
                if kept == first_kept || self.members[kept - 1] != self.members[position] {
                    self.members[kept] = self.members[position];
                    kept += 1;
                }
            }
            start = std::mem::replace(end, kept as u32) as usize;
        }
        self.members.truncate(kept);
        self
    }

    #[inline]
    fn of(&self, task: TaskId) -> &[TaskId] {
        &self.members[self.starts[task.index()] as usize..self.starts[task.index() + 1] as usize]
    }

    fn pairs(&self) -> impl Iterator<Item = (TaskId, TaskId)> + Clone {
        (0..self.starts.len() as u32 - 1)
            .map(TaskId)
            .flat_map(|owner| self.of(owner).iter().map(move |&member| (owner, member)))
    }
}
