//! The `heft` policy, after Topcuoglu, Hariri and Wu's list schedule for unequal processors.

use super::{Informed, Policy, Queue, Ready, Setup, Traits, Wake};
use forerun_base::Nanos;
use parking_lot::Mutex;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::sync::Arc;

/// Past this many tasks for each worker the backlog is deep enough that any help is welcome.
const TASKS_PLANNED_PER_WORKER: usize = 64;

/// Lowest for the most urgent task, and among equals for the one submitted first.
type Rank = (Reverse<i32>, u64);

/// Earliest finish time by estimates, for workers of unequal kinds.
///
/// An idle worker goes through the ready tasks by priority, tentatively assigns each to the worker that would
/// finish it first, and takes the first that is assigned to itself. So a slow worker leaves an urgent task to a
/// fast one that will soon be free. No assignment is kept, so wrong estimates do not pile up.
///
/// The default goes by the kinds and estimates in its [`Setup`].
#[derive(Clone, Default)]
pub struct Heft {
    /// The default policy with other estimates than those of the setup, if it was given any.
    informed: Option<Informed>,
}

impl Heft {
    /// `kinds` gives each worker's kind, numbered from 0; workers past its end are of kind 0.
    ///
    /// `estimate(task, kernel, kind)` is the time that a kind takes, or `None` if it cannot run the task.
    /// A task that no kind can run is given to any.
    pub fn new(
        kinds: Vec<usize>,
        estimate: impl Fn(&Ready, &str, usize) -> Option<Nanos> + Send + Sync + 'static,
    ) -> Self {
        Self { informed: Some(Informed::new(Arc::new(Self::default()), kinds, estimate)) }
    }
}

struct Waiting {
    task: Ready,
    /// By kind.
    times: Vec<Option<Nanos>>,
}

struct ReadyTasks {
    /// One list for each set of kinds that can run a task, so that nobody walks past tasks it cannot run.
    lists: BTreeMap<Vec<bool>, BTreeMap<Rank, Waiting>>,
    /// By kind: when each worker should be free.
    free_at: Vec<BTreeSet<(Nanos, usize)>>,
}

struct HeftQueue {
    worker: usize,
    kind: usize,
    /// Which kinds have any workers.
    has_workers: Arc<[bool]>,
    free_at: Nanos,
    setup: Setup,
    ready: Arc<Mutex<ReadyTasks>>,
}

impl Policy for Heft {
    fn name(&self) -> &str {
        "heft"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        if let Some(informed) = &self.informed {
            return informed.queues(setup);
        }
        let kinds = || (0..setup.workers()).map(|worker| (worker, setup.kind_of(worker)));
        let mut free_at = vec![BTreeSet::new(); kinds().map(|(_, kind)| kind + 1).max().unwrap_or(0)];
        for (worker, kind) in kinds() {
            free_at[kind].insert((Nanos::ZERO, worker));
        }
        let has_workers: Arc<[bool]> = free_at.iter().map(|workers| !workers.is_empty()).collect();
        let ready = Arc::new(Mutex::new(ReadyTasks { lists: BTreeMap::new(), free_at }));
        let queue = |(worker, kind)| {
            let (has_workers, setup, ready) = (has_workers.clone(), setup.clone(), ready.clone());
            Box::new(HeftQueue { worker, kind, has_workers, free_at: Nanos::ZERO, setup, ready })
                as Box<dyn Queue>
        };
        kinds().map(queue).collect()
    }

    fn traits(&self) -> Traits {
        self.informed
            .as_ref()
            .map_or(Traits::default().respects_kinds().ranks_by_bottom_level(), Informed::traits)
    }
}

impl Queue for HeftQueue {
    fn push(&mut self, task: Ready) -> Wake {
        let time = |(kind, &has_workers): (usize, &bool)| {
            if has_workers { self.setup.expected_duration(&task, kind) } else { None }
        };
        let mut times: Vec<Option<Nanos>> = self.has_workers.iter().enumerate().map(time).collect();
        if times.iter().all(Option::is_none) {
            times.fill(Some(Nanos::ZERO));
        }
        let able = times.iter().map(Option::is_some).collect();
        self.ready
            .lock()
            .lists
            .entry(able)
            .or_default()
            .insert((Reverse(task.priority()), task.index()), Waiting { task, times });
        if self.has_workers.len() == 1 { Wake::Any } else { Wake::EachKind }
    }

    fn pop(&mut self) -> Option<Ready> {
        self.take(self.setup.now())
    }

    fn pop_ahead(&mut self) -> Option<Ready> {
        self.take(self.free_at.max(self.setup.now()))
    }
}

impl HeftQueue {
    /// The task that this worker should start at `start`.
    fn take(&mut self, start: Nanos) -> Option<Ready> {
        let mut ready = self.ready.lock();
        let chosen =
            ready.choose(self.kind, self.setup.now(), start, TASKS_PLANNED_PER_WORKER * self.setup.workers());
        let taken = chosen.and_then(|rank| ready.lists.values_mut().find_map(|list| list.remove(&rank)));
        ready.free_at[self.kind].remove(&(self.free_at, self.worker));
        self.free_at =
            start + taken.as_ref().and_then(|waiting| waiting.times[self.kind]).unwrap_or_default();
        ready.free_at[self.kind].insert((self.free_at, self.worker));
        taken.map(|waiting| waiting.task)
    }
}

impl ReadyTasks {
    /// A task is only ever left to a strictly faster kind, so its fastest kind never refuses it.
    fn choose(&self, own_kind: usize, now: Nanos, start: Nanos, most_planned: usize) -> Option<Rank> {
        let runnable = self.lists.iter().filter(|(able, _)| able[own_kind]);
        let mut lists: Vec<_> = runnable.map(|(_, list)| list.iter().peekable()).collect();
        let by_rank = std::iter::from_fn(|| {
            let heads = lists.iter_mut().filter_map(|list| Some((*list.peek()?.0, list)));
            heads.min_by_key(|&(rank, _)| rank)?.1.next()
        });
        // By kind: the workers that have no tentative task yet, and when the others would be free again.
        let mut unplanned: Vec<_> =
            self.free_at.iter().map(|workers| workers.iter().map(|&(at, _)| at.max(now))).collect();
        let mut plan: Vec<BinaryHeap<_>> =
            unplanned.iter_mut().map(|rest| rest.next().map(Reverse).into_iter().collect()).collect();
        for (planned, (&rank, waiting)) in by_rank.enumerate() {
            let own_finish = start + waiting.times[own_kind]?;
            let finish_on = |kind: usize| Some((plan[kind].peek()?.0 + waiting.times[kind]?, kind));
            match (0..plan.len()).filter(|&kind| kind != own_kind).filter_map(finish_on).min() {
                Some((finish, kind)) if finish < own_finish && planned < most_planned => {
                    // That worker is now busy until `finish`, and the next of its kind joins the plan.
                    plan[kind].pop();
                    plan[kind].extend(unplanned[kind].next().into_iter().chain([finish]).map(Reverse));
                }
                _ => return Some(rank),
            }
        }
        None
    }
}
