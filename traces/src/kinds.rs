//! Which workers are alike.

use crate::speeds::{self, Pace};
use crate::{Trace, WorkerId};
use forerun_base::Names;
use forerun_base::stats::median;

/// Workers whose speeds differ by less than this factor are of one kind.
const LEAST_RATIO: f64 = 1.3;
/// A difference must also pass this many standard errors, and this many deviations of single tasks.
const STANDARD_ERRORS: f64 = 5.0;
const DEVIATIONS: f64 = 2.0;

/// The kind of each worker of a trace. Kinds are numbered from 0 in the order of their first workers.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct WorkerKinds {
    names: Names,
    of_worker: Vec<u32>,
    inferred: bool,
}

impl WorkerKinds {
    /// The kinds' names: those recorded, and for other workers `cpu`, or `fast`, `medium` and `slow`.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.names.iter()
    }

    /// The number of a worker's kind: its place in [`WorkerKinds::names`].
    #[inline]
    pub fn of(&self, worker: WorkerId) -> usize {
        self.of_worker[worker.index()] as usize
    }

    /// The name of the kind with this number.
    pub fn name(&self, kind: usize) -> &str {
        self.names.name(kind as u32)
    }

    /// The name of a worker's kind.
    pub fn name_of(&self, worker: WorkerId) -> &str {
        self.name(self.of(worker))
    }

    /// Whether durations told apart workers that the trace itself does not.
    pub fn inferred(&self) -> bool {
        self.inferred
    }
}

impl Trace {
    /// The kind of each worker.
    ///
    /// Kinds that the trace names are kept. The other workers are of different kinds where the same kernels at the
    /// same sizes take clearly different times on them: by a factor of 1.3 or more, and well beyond noise.
    pub fn worker_kinds(&self) -> WorkerKinds {
        self.kinds_given(speeds::paces(self))
    }

    pub(crate) fn kinds_given(&self, mut paces: Vec<Option<Pace>>) -> WorkerKinds {
        for (pace, worker) in paces.iter_mut().zip(&self.workers) {
            *pace = pace.filter(|_| worker.kind.is_none());
        }
        let groups = groups(&paces);
        let largest = (0..groups.len()).max_by_key(|&group| groups[group].workers).unwrap_or(0);
        let nearest = |pace: Pace| {
            let distance = |&group: &usize| (groups[group].slowness - pace.slowness).abs();
            (0..groups.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))
        };
        let mut names = Names::default();
        let of_worker = self.workers.iter().zip(&paces).map(|(worker, pace)| match &worker.kind {
            Some(kind) => names.intern(kind),
            None => names.intern(&group_name(pace.and_then(nearest).unwrap_or(largest), groups.len())),
        });
        WorkerKinds { of_worker: of_worker.collect(), names, inferred: groups.len() > 1 }
    }
}

struct Group {
    slowness: f64,
    workers: usize,
}

/// From the fastest to the slowest, split wherever neighbours clearly differ.
fn groups(paces: &[Option<Pace>]) -> Vec<Group> {
    let mut paces: Vec<Pace> = paces.iter().flatten().copied().collect();
    paces.sort_by(|a, b| a.slowness.total_cmp(&b.slowness));
    let alike = |a: &Pace, b: &Pace| {
        let noise = (STANDARD_ERRORS * a.error.hypot(b.error)).max(DEVIATIONS * a.spread.max(b.spread));
        b.slowness - a.slowness < LEAST_RATIO.ln().max(noise)
    };
    let group =
        |run: &[Pace]| Group { slowness: median(run.iter().map(|pace| pace.slowness)), workers: run.len() };
    paces.chunk_by(alike).map(group).collect()
}

fn group_name(group: usize, groups: usize) -> String {
    match groups {
        0 | 1 => "cpu".to_owned(),
        2 => ["fast", "slow"][group].to_owned(),
        3 => ["fast", "medium", "slow"][group].to_owned(),
        _ => format!("kind{}", group + 1),
    }
}
