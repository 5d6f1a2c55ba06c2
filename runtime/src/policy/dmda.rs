//! The `dmda` and `dmdas` policies, after StarPU's "deque model, data aware".

use super::{Policy, Queue, Ready, Setup, Traits, Wake};
use forerun_base::Nanos;
use forerun_traces::WorkerId;
use parking_lot::Mutex;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The duration assumed where there is no estimate, so that the worker with the fewest tasks gets the next.
const LEAST_DURATION: Nanos = Nanos(1);
/// `dmdas` looks at so many equally urgent tasks for one whose operands have arrived.
const MOST_COMPARED: usize = 256;

/// StarPU's model-driven scheduler. A task is assigned as soon as it is ready, and its operands are fetched from
/// then on. It goes to the worker with the least sum of expected finish and transfer time, and never moves.
///
/// As in StarPU, one estimate serves all cores that work in main memory, however unequal they are.
#[derive(Debug, Clone, Copy, Default)]
pub struct Dmda {
    is_sorted: bool,
}

impl Dmda {
    /// `dmda`: each worker takes its tasks in the order they were assigned.
    pub fn new() -> Self {
        Self::default()
    }

    /// `dmdas`: each worker takes its most urgent task, and among equals one whose operands have arrived.
    pub fn sorted() -> Self {
        Self { is_sorted: true }
    }
}

struct Assigned {
    task: Ready,
    duration: Nanos,
    /// The part of its transfers that the tasks before it are not expected to hide.
    exposed_transfer: Nanos,
}

#[derive(Default)]
struct Backlog {
    /// By urgency, then by arrival.
    tasks: BTreeMap<(Reverse<i32>, u64), Assigned>,
    /// The expected time for all of them.
    length: Nanos,
    /// When the tasks that the worker has taken should end.
    free_at: Nanos,
    /// The expected duration of the task that it took last, while it has one.
    running: Option<Nanos>,
}

impl Backlog {
    fn end(&self, now: Nanos) -> Nanos {
        // A task that is overdue still keeps its worker, so an idle one wins a tie.
        let earliest = if self.running.is_some() { now + LEAST_DURATION } else { now };
        self.free_at.max(earliest) + self.length
    }
}

struct Assignments {
    setup: Setup,
    is_sorted: bool,
    /// By worker.
    backlogs: Vec<Backlog>,
    /// By kind: how many of its workers work in main memory, and whether it has any workers.
    kinds: Vec<(usize, bool)>,
    /// StarPU expects a transfer to share its link with one to and one from each accelerator.
    congestion: f64,
    arrivals: u64,
}

struct DmdaQueue {
    worker: usize,
    assignments: Arc<Mutex<Assignments>>,
}

impl Policy for Dmda {
    fn name(&self) -> &str {
        if self.is_sorted { "dmdas" } else { "dmda" }
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        let workers = 0..setup.workers();
        let mut kinds =
            vec![(0, false); workers.clone().map(|worker| setup.kind_of(worker) + 1).max().unwrap_or(0)];
        for worker in workers.clone() {
            let kind = &mut kinds[setup.kind_of(worker)];
            *kind = (kind.0 + usize::from(setup.memory_of(worker) == 0), true);
        }
        let mut own_memories: Vec<usize> = workers.clone().map(|worker| setup.memory_of(worker)).collect();
        own_memories.retain(|&memory| memory > 0);
        own_memories.dedup();
        let assignments = Arc::new(Mutex::new(Assignments {
            setup: setup.clone(),
            is_sorted: self.is_sorted,
            backlogs: workers.clone().map(|_| Backlog::default()).collect(),
            kinds,
            congestion: 2.0 * own_memories.len().max(1) as f64,
            arrivals: 0,
        }));
        workers.map(|worker| Box::new(DmdaQueue { worker, assignments: assignments.clone() }) as _).collect()
    }

    fn traits(&self) -> Traits {
        let traits = Traits::default().respects_kinds();
        if self.is_sorted { traits.ranks_by_bottom_level() } else { traits }
    }
}

impl Queue for DmdaQueue {
    fn push(&mut self, task: Ready) -> Wake {
        Wake::Worker(WorkerId(self.assignments.lock().assign(task) as u32))
    }

    fn pop(&mut self) -> Option<Ready> {
        let mut assignments = self.assignments.lock();
        assignments.backlogs[self.worker].running = None;
        assignments.take(self.worker)
    }

    fn pop_ahead(&mut self) -> Option<Ready> {
        self.assignments.lock().take(self.worker)
    }
}

impl Assignments {
    /// By kind. A task that no kind can run is given to any.
    fn durations(&self, task: &Ready) -> Vec<Option<Nanos>> {
        let of_kind = |(kind, &(_, has_workers)): (usize, &(usize, bool))| {
            let duration = if has_workers { self.setup.expected_duration(task, kind) } else { None };
            duration.map(|duration| duration.max(LEAST_DURATION))
        };
        let mut durations: Vec<Option<Nanos>> = self.kinds.iter().enumerate().map(of_kind).collect();
        if durations.iter().all(Option::is_none) {
            durations.fill(Some(LEAST_DURATION));
        }
        // Faster cores run more of the tasks that StarPU's one model averages, so the mean is the harmonic one.
        let (mut cores, mut rate) = (0.0, 0.0);
        for (duration, &(count, _)) in durations.iter().zip(&self.kinds) {
            if let Some(duration) = duration {
                (cores, rate) = (cores + count as f64, rate + count as f64 / duration.as_f64());
            }
        }
        for (duration, _) in durations.iter_mut().zip(&self.kinds).filter(|(_, (count, _))| *count > 0) {
            *duration = duration.map(|_| Nanos::rounded(cores / rate));
        }
        durations
    }

    /// Returns the worker that gets the task.
    fn assign(&mut self, task: Ready) -> usize {
        let (setup, now, durations) = (&self.setup, self.setup.now(), self.durations(&task));
        // Workers of one memory have consecutive numbers, so each memory is asked about once.
        let mut last_asked = (usize::MAX, Nanos::ZERO);
        let (mut least_cost, mut choice) = (None, (0, Nanos::ZERO, Nanos::ZERO));
        for (worker, backlog) in self.backlogs.iter().enumerate() {
            let Some(duration) = durations[setup.kind_of(worker)] else { continue };
            let memory = setup.memory_of(worker);
            if last_asked.0 != memory {
                last_asked = (memory, setup.expected_transfer(&task, memory).scaled(self.congestion));
            }
            let (transfer, free) = (last_asked.1, backlog.end(now));
            let start = free.max(now + transfer);
            let cost = start + duration + transfer;
            if least_cost.is_none_or(|least| cost < least) {
                (least_cost, choice) = (Some(cost), (worker, duration, start - free));
            }
        }
        let (worker, duration, exposed_transfer) = choice;
        self.arrivals += 1;
        let rank = (Reverse(if self.is_sorted { task.priority() } else { 0 }), self.arrivals);
        let backlog = &mut self.backlogs[worker];
        backlog.length += duration + exposed_transfer;
        backlog.tasks.insert(rank, Assigned { task, duration, exposed_transfer });
        worker
    }

    fn take(&mut self, worker: usize) -> Option<Ready> {
        let (setup, backlog) = (&self.setup, &mut self.backlogs[worker]);
        let mut chosen = *backlog.tasks.first_key_value()?.0;
        if self.is_sorted {
            let (urgency, mut least_missing) = (chosen.0, u64::MAX);
            let equals = backlog.tasks.iter().take_while(|(rank, _)| rank.0 == urgency);
            for (&rank, assigned) in equals.take(MOST_COMPARED) {
                let missing = setup.missing_bytes(&assigned.task, setup.memory_of(worker));
                if missing < least_missing {
                    (chosen, least_missing) = (rank, missing);
                }
                if missing == 0 {
                    break;
                }
            }
        }
        let Assigned { task, duration, exposed_transfer } = backlog.tasks.remove(&chosen)?;
        backlog.length = backlog.length - (duration + exposed_transfer);
        let earlier = backlog.running.replace(duration).unwrap_or_default();
        backlog.free_at = setup.now() + earlier + exposed_transfer + duration;
        Some(task)
    }
}
