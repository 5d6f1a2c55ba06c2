//! Lower bounds on the makespan when workers are of several kinds, and a task could have run on another.
//!
//! On another kind, a task is taken to need the mean time that its kernel took there at its size. A kind that never ran
//! such a task cannot.

use crate::{KernelId, Nanos, Task, Trace, WorkerId, WorkerKinds};
use std::collections::HashMap;

const ROUNDS: u32 = 300;
/// The search makes fewer rounds where it would otherwise compare more times than this.
const MOST_STEPS: usize = 100_000_000;

/// Tasks of one kernel and size: how many there are, and by kind their count and total time there.
struct Class {
    tasks: f64,
    on_kind: Vec<(usize, f64, f64)>,
}

impl Class {
    fn means(&self) -> impl Iterator<Item = (usize, f64)> {
        self.on_kind.iter().map(|&(kind, tasks, time)| (kind, time / tasks))
    }
}

/// The area bound and the shortest possible critical path.
pub(super) fn of(trace: &Trace, kinds: &WorkerKinds) -> (Nanos, Nanos) {
    let (mut places, mut classes) = (HashMap::<(KernelId, Option<u64>), usize>::new(), Vec::<Class>::new());
    for task in trace.tasks() {
        let place = *places.entry((task.kernel, task.size)).or_insert(classes.len());
        if place == classes.len() {
            classes.push(Class { tasks: 0.0, on_kind: Vec::new() });
        }
        let (class, kind, time) = (&mut classes[place], kinds.of(task.worker), task.duration().as_f64());
        class.tasks += 1.0;
        match class.on_kind.iter_mut().find(|(own, ..)| *own == kind) {
            Some((_, tasks, total)) => (*tasks, *total) = (*tasks + 1.0, *total + time),
            None => class.on_kind.push((kind, 1.0, time)),
        }
    }
    let shortest = |task: &Task| {
        let others = classes[places[&(task.kernel, task.size)]]
            .means()
            .filter(|&(kind, _)| kind != kinds.of(task.worker));
        others.map(|(_, mean)| Nanos::rounded(mean)).fold(task.duration(), Nanos::min)
    };
    let mut workers = vec![0.0; kinds.names().len()];
    for worker in 0..trace.workers().len() as u32 {
        workers[kinds.of(WorkerId(worker))] += 1.0;
    }
    (
        area(&classes, &workers),
        trace.graph().critical_path(|node| trace.task(node).map_or(Nanos::ZERO, shortest)).1,
    )
}

/// The area bound of work that can be divided at will. Each part lists the kinds that can run it, with the nanoseconds
/// that one worker of that kind would take. `workers` has each kind's count.
#[doc(hidden)]
pub fn area_bound(parts: &[Vec<(usize, f64)>], workers: &[usize]) -> Nanos {
    let class = |times: &Vec<(usize, f64)>| {
        let present = times.iter().filter(|&&(kind, _)| workers[kind] > 0);
        Class { tasks: 1.0, on_kind: present.map(|&(kind, time)| (kind, 1.0, time)).collect() }
    };
    let counts: Vec<f64> = workers.iter().map(|&count| count as f64).collect();
    area(&parts.iter().map(class).collect::<Vec<_>>(), &counts)
}

/// The least time in which the kinds can share out all tasks, which is a linear program.
///
/// Give each kind's time a price. No schedule costs less than each task on its cheapest kind, and a makespan buys only
/// so much time of every worker. So any prices give a bound, and the best give the program's solution. The search
/// raises the price of a kind that is overloaded, in ever smaller steps.
fn area(classes: &[Class], workers: &[f64]) -> Nanos {
    let (mut prices, mut best) = (vec![1.0; workers.len()], 0.0);
    let rounds = (MOST_STEPS / (classes.len() * workers.len()).max(1)).clamp(1, ROUNDS as usize) as u32;
    for round in 0..rounds {
        let mut loads = vec![0.0; workers.len()];
        for class in classes {
            let cost = |&(kind, mean): &(usize, f64)| prices[kind] * mean;
            if let Some((kind, mean)) = class.means().min_by(|one, other| cost(one).total_cmp(&cost(other))) {
                loads[kind] += class.tasks * mean;
            }
        }
        let priced =
            |amounts: &[f64]| amounts.iter().zip(&prices).map(|(amount, price)| amount * price).sum::<f64>();
        let bound = priced(&loads) / priced(workers);
        best = bound.max(best);
        let step = 0.003f64.powf(f64::from(round) / f64::from(rounds)) / 2.0;
        for ((price, load), workers) in prices.iter_mut().zip(loads).zip(workers) {
            *price *= (step * (load / workers.max(1.0) / bound.max(1.0) - 1.0).min(1.0)).exp();
        }
    }
    Nanos(best as u64)
}
