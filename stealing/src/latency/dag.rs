//! A graph of tasks that cannot be split.

use super::{Application, Job, Threshold};
use forerun_base::TimeUnit;
use forerun_graphs::{TaskGraph, TaskId, WeightUnit};
use std::collections::VecDeque;

/// Each processor keeps a deque of the tasks that it made ready. It runs the newest, and a thief takes
/// the oldest, which is the highest in the tree of activations.
#[derive(Debug, Clone)]
pub struct Dag<'a> {
    tasks: &'a TaskGraph,
    durations: Vec<u64>,
    work: u64,
    rounding_error: f64,
}

impl<'a> Dag<'a> {
    /// Rounds the weights to whole time units. Weights that are times are first converted to `unit`.
    pub fn new(tasks: &'a TaskGraph, unit: TimeUnit) -> Self {
        let scale = match tasks.unit() {
            WeightUnit::Time(own) => own.nanos() as f64 / unit.nanos() as f64,
            _ => 1.0,
        };
        let exact = tasks.graph().tasks().map(|task| tasks.weight(task) * scale);
        let durations: Vec<u64> = exact.clone().map(|weight| weight.round() as u64).collect();
        let moved: f64 = exact.map(|weight| (weight.round() - weight).abs()).sum();
        let work = durations.iter().copied().fold(0, u64::saturating_add);
        let rounding_error = if moved > 0.0 { moved / (tasks.work() * scale) } else { 0.0 };
        Self { tasks, durations, work, rounding_error }
    }

    /// How much the rounding moved the weights, as a fraction of the work.
    pub fn rounding_error(&self) -> f64 {
        self.rounding_error
    }

    fn enqueue(&self, state: &mut Deques, processor: usize, task: TaskId) {
        state.ready[processor].push_back(task);
        state.queued_work[processor] += self.durations[task.index()];
    }
}

/// Which tasks wait, are ready and run.
#[derive(Debug)]
pub struct Deques {
    waiting_for: Vec<u32>,
    ready: Vec<VecDeque<TaskId>>,
    queued_work: Vec<u64>,
    running: Vec<Option<TaskId>>,
}

impl Application for Dag<'_> {
    type State = Deques;

    fn work(&self) -> u64 {
        self.work
    }

    fn start(&self, processors: usize) -> Deques {
        let graph = self.tasks.graph();
        let mut state = Deques {
            waiting_for: graph.tasks().map(|task| graph.predecessors(task).len() as u32).collect(),
            ready: vec![VecDeque::new(); processors],
            queued_work: vec![0; processors],
            running: vec![None; processors],
        };
        let sources = graph.tasks().filter(|&task| graph.predecessors(task).is_empty());
        for task in sources {
            self.enqueue(&mut state, 0, task);
        }
        state
    }

    fn next(&self, state: &mut Deques, processor: usize) -> Option<Job> {
        for &next in state.running[processor].map_or(&[][..], |task| self.tasks.graph().successors(task)) {
            state.waiting_for[next.index()] -= 1;
            if state.waiting_for[next.index()] == 0 {
                self.enqueue(state, processor, next);
            }
        }
        state.running[processor] = state.ready[processor].pop_back();
        let id = state.running[processor]?.index();
        state.queued_work[processor] -= self.durations[id];
        Some(Job::new(id, self.durations[id]))
    }

    fn can_give(&self, state: &Deques, victim: usize, remaining: u64, threshold: u64) -> bool {
        !state.ready[victim].is_empty() && remaining + state.queued_work[victim] >= threshold
    }

    fn give(&self, state: &mut Deques, victim: usize, thief: usize, _remaining: u64) -> u64 {
        if let Some(task) = state.ready[victim].pop_front() {
            state.queued_work[victim] -= self.durations[task.index()];
            self.enqueue(state, thief, task);
        }
        0
    }

    /// A light task may lead to much work, so its own weight is no reason to keep it.
    fn usual_threshold(&self) -> Threshold {
        Threshold::Units(0)
    }

    fn kernel(&self, _: &Deques, job: usize) -> &str {
        self.tasks.kernel_or_default(TaskId(job as u32))
    }

    fn predecessors(&self, _: &Deques, job: usize) -> Vec<usize> {
        self.tasks.graph().predecessors(TaskId(job as u32)).iter().map(|task| task.index()).collect()
    }
}
