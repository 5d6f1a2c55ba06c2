//! The time that workers lost beside ready tasks, beyond the scheduler's typical costs.

use super::waits::{Wait, WaitKind};
use forerun_base::Nanos;
use forerun_base::words::{counted, percent};
use forerun_traces::Trace;
use forerun_traces::report::IdleCauses;
use std::cmp::Reverse;
use std::fmt;

/// Less than this share of a run is not worth a warning.
const NOTABLE_SHARE: f64 = 0.02;
const MOST_EPISODES: usize = 20;
/// Idle time that is no single stall is summed over so many equal periods of the run.
const PERIODS: usize = 10;

/// What a recorded run lost in ways that the model does not hold. Predictions leave it out.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Unexplained {
    /// All of it, summed over the workers.
    pub lost: Nanos,
    /// The time that the workers had: their number times the makespan.
    pub capacity: Nanos,
    /// The part of the run in which all workers were stalled at once.
    pub standstill: Nanos,
    /// Its largest parts, at most 20, by descending loss.
    pub episodes: Vec<Episode>,
}

/// One stretch of unexplained time.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Episode {
    /// What happened.
    pub cause: EpisodeCause,
    /// When it began, counted from the start of the first task.
    pub start: Nanos,
    /// How long it went on.
    pub duration: Nanos,
    /// How many workers it concerned.
    pub workers: usize,
    /// The time lost, summed over them.
    pub lost: Nanos,
}

/// What happened in an [`Episode`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum EpisodeCause {
    /// Workers took far longer than usual to start a task that was ready.
    Stall,
    /// Workers began their first task long after it was ready.
    LateStart,
    /// The program took far longer than usual between two submissions.
    SubmissionPause,
    /// Workers stood idle beside ready tasks that others ran in the end.
    Idling,
}

impl EpisodeCause {
    /// A short name for scripts, such as `late-start`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stall => "stall",
            Self::LateStart => "late-start",
            Self::SubmissionPause => "submission-pause",
            Self::Idling => "idling",
        }
    }

    fn of(wait: &Wait) -> Self {
        match wait.kind {
            WaitKind::Startup => Self::LateStart,
            WaitKind::Submit => Self::SubmissionPause,
            WaitKind::Gap | WaitKind::Handoff | WaitKind::Wake => Self::Stall,
        }
    }
}

impl fmt::Display for Episode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { start, duration, lost, .. } = *self;
        let (workers, end) = (counted(self.workers, "worker"), start + duration);
        let is_continuous = lost >= duration.scaled(0.9 * self.workers as f64);
        match self.cause {
            EpisodeCause::Stall if is_continuous => write!(f, "{workers} stalled for {duration} at {start}"),
            EpisodeCause::Stall => write!(f, "{workers} stalled for {lost} in all between {start} and {end}"),
            EpisodeCause::LateStart => write!(f, "{workers} started late, at {end}, which lost {lost}"),
            EpisodeCause::SubmissionPause => write!(f, "submission paused for {duration} at {start}"),
            EpisodeCause::Idling => {
                write!(f, "workers idled beside ready tasks for {lost} in all between {start} and {end}")
            }
        }
    }
}

impl Unexplained {
    /// `stalls` are the waits that are not typical. With `all_waits`, idling outside of any wait counts too.
    pub(super) fn of(trace: &Trace, mut stalls: Vec<Wait>, all_waits: Option<&Vec<Wait>>) -> Self {
        // A makespan begins with the first task, so nothing before that is part of it.
        let origin = trace.start();
        for stall in &mut stalls {
            (stall.from, stall.until) = (stall.from - origin, stall.until - origin);
        }
        stalls.retain(|stall| stall.length() > Nanos::ZERO);
        let mut episodes = merge_overlapping(&mut stalls);
        episodes.extend(all_waits.into_iter().flat_map(|waits| idling(trace, waits)));
        episodes.sort_by_key(|episode| Reverse(episode.lost));
        let lost = episodes.iter().map(|episode| episode.lost).sum();
        episodes.truncate(MOST_EPISODES);
        let workers = trace.workers().len();
        let capacity = trace.makespan().scaled(workers as f64);
        Self { lost, capacity, standstill: standstill(&stalls, workers), episodes }
    }

    /// Its share of the time that the workers had.
    pub fn share(&self) -> f64 {
        (self.lost.as_f64() / self.capacity.as_f64().max(1.0)).min(1.0)
    }

    /// A sentence for the user, if it is more than 2% of the workers' time.
    pub fn warning(&self) -> Option<String> {
        let largest = self.episodes.first().filter(|_| self.share() > NOTABLE_SHARE)?;
        let extent = if largest.lost < self.lost.scaled(0.9) { "the largest part: " } else { "" };
        Some(format!(
            "{} of the recorded workers' time is unexplained ({extent}{largest}), and predictions leave it out",
            percent(self.share())
        ))
    }
}

/// One episode for each set of stalls that have one cause and overlap in time.
fn merge_overlapping(stalls: &mut [Wait]) -> Vec<Episode> {
    stalls.sort_by_key(|stall| (EpisodeCause::of(stall), stall.from));
    let (mut episodes, mut rest) = (Vec::new(), &*stalls);
    while let Some(first) = rest.first() {
        let (cause, mut end, mut count) = (EpisodeCause::of(first), first.until, 1);
        while let Some(next) =
            rest.get(count).filter(|next| EpisodeCause::of(next) == cause && next.from < end)
        {
            (end, count) = (end.max(next.until), count + 1);
        }
        let together;
        (together, rest) = rest.split_at(count);
        let mut workers: Vec<_> = together.iter().map(|stall| stall.worker).collect();
        workers.sort_unstable();
        workers.dedup();
        let lost = together.iter().map(Wait::length).sum();
        episodes.push(Episode {
            cause,
            start: first.from,
            duration: end - first.from,
            workers: workers.len(),
            lost,
        });
    }
    episodes
}

/// For each period of the run, the idle time beside ready tasks that is part of no task's own wait.
fn idling(trace: &Trace, waits: &[Wait]) -> Vec<Episode> {
    let (origin, period) = (trace.start(), Nanos(trace.makespan().0.div_ceil(PERIODS as u64).max(1)));
    let mut lost = [0.0; PERIODS];
    let mut add = |from: Nanos, until: Nanos, weight: f64| {
        let (from, until) = (from - origin, until - origin);
        for (index, lost) in lost.iter_mut().enumerate().skip((from.0 / period.0) as usize) {
            let begins = period.scaled(index as f64);
            if begins >= until {
                break;
            }
            *lost += weight * (until.min(begins + period) - from.max(begins)).as_f64();
        }
    };
    IdleCauses::beside_ready_tasks(trace, |from, until, workers| add(from, until, workers as f64));
    for wait in waits {
        add(wait.from, wait.until, -1.0);
    }
    let episode = |(index, &lost): (usize, &f64)| Episode {
        cause: EpisodeCause::Idling,
        start: period.scaled(index as f64),
        duration: period,
        workers: trace.workers().len(),
        lost: Nanos::rounded(lost),
    };
    lost.iter().enumerate().filter(|&(_, &lost)| lost >= 1.0).map(episode).collect()
}

/// How long all `workers` were stalled at once.
fn standstill(stalls: &[Wait], workers: usize) -> Nanos {
    let mut changes: Vec<(Nanos, isize)> =
        stalls.iter().flat_map(|stall| [(stall.from, 1), (stall.until, -1)]).collect();
    changes.sort_unstable();
    let (mut total, mut stalled) = (Nanos::ZERO, 0);
    for pair in changes.windows(2) {
        stalled += pair[0].1;
        if stalled >= workers as isize {
            total += pair[1].0 - pair[0].0;
        }
    }
    total
}
