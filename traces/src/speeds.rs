//! How fast each worker is, judged by similar tasks that ran on several workers.

use crate::{Task, Trace, Worker};
use foldhash::HashMap;
use forerun_base::Names;
use forerun_base::stats::{centre_and_spread, sorted};

/// A worker's share of a class counts from this many tasks on.
const FEWEST_TASKS: usize = 3;
/// Longer traces are sampled, which loses nothing at this size.
const MOST_TASKS: usize = 1 << 21;
/// No class counts as steadier than this, so that one exact class cannot drown the others.
const LEAST_SPREAD: f64 = 0.02;

const FITTING_ROUNDS: usize = 30;

/// A worker's durations against those of the typical worker of its recorded kind.
/// All three are natural logarithms.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pace {
    /// Above 0 if the worker is slower.
    pub(crate) slowness: f64,
    /// The standard error of `slowness`.
    pub(crate) error: f64,
    /// The deviation of single tasks.
    pub(crate) spread: f64,
}

/// Tasks of one kernel whose sizes are within a fifth of each other.
pub(crate) type Class = (u32, i32);

pub(crate) fn class(task: &Task) -> Class {
    (task.kernel.0, task.size.map_or(-1, |size| (4.0 * (size.max(1) as f64).log2()) as i32))
}

/// The logarithm of the duration for each unit of size, which is comparable within a [`Class`].
pub(crate) fn log_cost(task: &Task) -> f64 {
    (task.duration().as_f64().max(1.0) / task.size.unwrap_or(1).max(1) as f64).ln()
}

/// The tasks of one class on one worker.
struct Cell {
    worker: usize,
    tasks: f64,
    log_cost: f64,
    spread: f64,
}

/// Fits log cost = class + worker by weighted least squares, among the workers of each recorded kind.
/// `None` for a worker that shares no class with another.
pub(crate) fn paces(trace: &Trace) -> Vec<Option<Pace>> {
    let mut names = Names::default();
    let kind = |worker: &Worker| names.intern(worker.kind.as_deref().unwrap_or_default());
    let kinds: Vec<u32> = trace.workers().iter().map(kind).collect();
    let classes = classes(trace, &kinds);
    let weight = |cell: &Cell| cell.tasks / cell.spread.powi(2);
    let workers = trace.workers().len();
    let (mut weights, mut tasks) = (vec![0.0; workers], vec![0.0; workers]);
    for cell in classes.iter().flatten() {
        weights[cell.worker] += weight(cell);
        tasks[cell.worker] += cell.tasks;
    }
    let mut slowness = vec![0.0; workers];
    for _ in 0..FITTING_ROUNDS {
        let mut next = vec![0.0; workers];
        for cells in &classes {
            let levels = cells.iter().map(|cell| weight(cell) * (cell.log_cost - slowness[cell.worker]));
            let level = levels.sum::<f64>() / cells.iter().map(weight).sum::<f64>();
            for cell in cells {
                next[cell.worker] += weight(cell) * (cell.log_cost - level) / weights[cell.worker];
            }
        }
        slowness = next;
    }
    let mut by_kind = vec![Vec::new(); names.len()];
    for worker in (0..workers).filter(|&worker| weights[worker] > 0.0) {
        by_kind[kinds[worker] as usize].push(slowness[worker]);
    }
    // The lower median is a worker that exists, so that of two workers one is typical and one is slow.
    let lower_median = |values: Vec<f64>| {
        Some(sorted(values)).and_then(|all| all.get(all.len().checked_sub(1)? / 2).copied())
    };
    let typical: Vec<f64> = by_kind.into_iter().map(|values| lower_median(values).unwrap_or(0.0)).collect();
    let pace = |worker: usize| Pace {
        slowness: slowness[worker] - typical[kinds[worker] as usize],
        // A median is a quarter less certain than a mean.
        error: 1.25 / weights[worker].sqrt(),
        spread: (tasks[worker] / weights[worker]).sqrt(),
    };
    (0..workers).map(|worker| (weights[worker] > 0.0).then(|| pace(worker))).collect()
}

/// The cells of each class that several workers share, with the spread pooled over the class.
fn classes(trace: &Trace, kinds: &[u32]) -> Vec<Vec<Cell>> {
    // An odd stride does not keep missing the same workers of a round-robin schedule on 2ⁿ of them.
    let stride = trace.tasks().len().div_ceil(MOST_TASKS) | 1;
    let mut samples: HashMap<((u32, Class), usize), Vec<f64>> = HashMap::default();
    for task in trace.tasks().iter().step_by(stride) {
        samples
            .entry(((kinds[task.worker.index()], class(task)), task.worker.index()))
            .or_default()
            .push(log_cost(task));
    }
    let mut samples: Vec<_> = samples.into_iter().filter(|(_, costs)| costs.len() >= FEWEST_TASKS).collect();
    samples.sort_unstable_by_key(|&(key, _)| key);
    let shared = samples.chunk_by_mut(|a, b| a.0.0 == b.0.0).filter(|class| class.len() > 1);
    let cells = shared.map(|class| {
        let cell = |((_, worker), costs): &mut (((u32, Class), usize), Vec<f64>)| {
            costs.sort_unstable_by(f64::total_cmp);
            let (log_cost, spread) = centre_and_spread(costs);
            Cell { worker: *worker, tasks: costs.len() as f64, log_cost, spread }
        };
        let mut cells: Vec<Cell> = class.iter_mut().map(cell).collect();
        let squares: f64 = cells.iter().map(|cell| cell.tasks * cell.spread.powi(2)).sum();
        let pooled = (squares / cells.iter().map(|cell| cell.tasks).sum::<f64>()).sqrt();
        for cell in &mut cells {
            cell.spread = pooled.max(LEAST_SPREAD);
        }
        cells
    });
    cells.collect()
}
