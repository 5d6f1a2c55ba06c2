//! Fits the scheduler's costs from the gaps between tasks, never from a makespan.

use crate::SchedulerCosts;
use forerun_base::Nanos;
use forerun_base::stats::{median, quantile, sorted};
use forerun_runtime::driver::{SPIN_TIME, Window};
use forerun_traces::report::IdleCauses;
use forerun_traces::{Metadata, TaskId, Trace};

/// A gap is a spike if it is this many times the median, and among the largest `SPIKE_SHARE`.
const SPIKE_RATIO: f64 = 50.0;
const SPIKE_SHARE: f64 = 0.002;
/// A median of fewer waits than this is a matter of luck.
const FEWEST_WAITS: usize = 3;

impl SchedulerCosts {
    /// The costs in these runs, without rare spikes, for predicting other runs.
    ///
    /// `None` if no trace has dependencies: without them, a gap cannot be told from waiting.
    pub fn fit(traces: &[&Trace]) -> Option<Self> {
        Gaps::of(traces, Waiting::ForAnyTask).summarise(without_spikes)
    }

    /// The costs in one run, spikes and all, for replaying that run.
    pub(crate) fn of_run(trace: &Trace, waiting: Waiting) -> Option<Self> {
        Gaps::of(&[trace], waiting).summarise(|gaps| gaps)
    }

    /// With what a run on one thread hid from its own gaps, but measured beside them.
    pub(crate) fn on_several_workers(self, trace: &Trace) -> Self {
        let least = Nanos(trace.metadata().parse(Metadata::PARALLEL_GAP_NS).unwrap_or(0));
        Self {
            gap: self.gap.max(least),
            handoff: self.handoff.max(least),
            wake: self.wake.max(least),
            ..self
        }
    }
}

/// From when the scheduler is to blame for a worker being idle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Waiting {
    /// From when any task was ready, since a simulated worker would take it.
    ForAnyTask,
    /// From when the task that it then ran was ready, for a replay that keeps the recorded placement.
    ForItsOwnTask,
}

/// The window of a run whose worker 0 submitted the tasks.
pub(crate) fn submission_window(trace: &Trace) -> Option<Window> {
    trace.metadata().parse(Metadata::WINDOW).map(Window::new)
}

#[derive(Default)]
struct Gaps {
    submit: Vec<f64>,
    gap: Vec<f64>,
    handoff: Vec<f64>,
    wake: Vec<f64>,
    startup: Vec<f64>,
    /// Idle time beside ready work that none of the above holds.
    overlooked: f64,
}

impl Gaps {
    fn of(traces: &[&Trace], waiting: Waiting) -> Self {
        let mut gaps = Self::default();
        for trace in traces.iter().filter(|trace| trace.records_dependencies()) {
            let (timelines, released, origin) = (trace.timelines(), trace.release_times(), trace.start());
            let window = submission_window(trace);
            let submits = window.map(|_| ascending(trace.tasks().iter().filter_map(|task| task.submit)));
            let ready =
                |id: TaskId| released[id.index()].max(trace.tasks()[id.index()].submit).unwrap_or(origin);
            let before = gaps.total();
            for (worker, timeline) in timelines.iter().enumerate() {
                let own_submits = submits.as_deref().filter(|_| worker == 0).unwrap_or_default();
                gaps.add_worker(trace, timeline, ready, own_submits);
            }
            // Another tool's worker may also idle beside a task that somebody else takes in the end. Ours never
            // do, and among unequal workers it may be on purpose.
            if waiting == Waiting::ForAnyTask && window.is_none() {
                let lost = (trace.worker_kinds().names().len() == 1).then(|| IdleCauses::of(trace)).flatten();
                gaps.overlooked +=
                    lost.map_or(0.0, |lost| (lost.ready_waiting.as_f64() - (gaps.total() - before)).max(0.0));
            }
            if let (Some(window), Some(submits), Some(timeline)) = (window, submits, timelines.first()) {
                gaps.add_submissions(trace, timeline, &submits, window);
            }
        }
        gaps
    }

    fn total(&self) -> f64 {
        [&self.gap, &self.handoff, &self.wake, &self.startup].into_iter().flatten().sum()
    }

    fn add_worker(
        &mut self,
        trace: &Trace,
        timeline: &[TaskId],
        ready: impl Fn(TaskId) -> Nanos,
        submits: &[Nanos],
    ) {
        let mut last_end = None;
        for &id in timeline {
            let (task, ready) = (&trace.tasks()[id.index()], ready(id));
            let last_submit = submits[..submits.partition_point(|&at| at <= task.start)].last().copied();
            let (gaps, since) = match last_end.max(last_submit) {
                None => (&mut self.startup, ready),
                Some(free) if ready <= free => (&mut self.gap, free),
                Some(free) if ready - free < SPIN_TIME.into() => (&mut self.handoff, ready),
                Some(_) => (&mut self.wake, ready),
            };
            gaps.push((task.start - since).as_f64());
            last_end = last_end.max(Some(task.end));
        }
    }

    /// The time between submissions, except where the submitter worked or waited for room.
    fn add_submissions(&mut self, trace: &Trace, own_tasks: &[TaskId], submits: &[Nanos], window: Window) {
        let ends = ascending(trace.tasks().iter().map(|task| task.end));
        let ended = |at: Nanos| ends.partition_point(|&end| end <= at);
        let started_here = |at: Nanos| own_tasks.partition_point(|id| trace.tasks()[id.index()].start < at);
        for (earlier, pair) in submits.windows(2).enumerate() {
            let is_full = |at| (earlier + 1).saturating_sub(ended(at)) as u64 > window.resume_at();
            let waited = earlier as u64 + 1 >= window.size() && is_full(pair[0]) && !is_full(pair[1]);
            if !waited && started_here(pair[0]) == started_here(pair[1]) {
                self.submit.push((pair[1] - pair[0]).as_f64());
            }
        }
    }

    /// Waits are few and a stall among them would set the price of all, so each costs its median. What stalls
    /// add to that is time lost to the whole run, and is spread over the gaps.
    fn summarise(self, keep: impl Fn(Vec<f64>) -> Vec<f64>) -> Option<SchedulerCosts> {
        let [submit, gap, handoff, wake, startup] =
            [self.submit, self.gap, self.handoff, self.wake, self.startup].map(keep);
        let total = |gaps: &[f64]| gaps.iter().sum::<f64>();
        let usual = |waits: &[f64]| (!waits.is_empty()).then(|| median(waits.iter().copied()));
        let mean_gap = (!gap.is_empty()).then(|| total(&gap) / gap.len() as f64);
        // A wait that the runs never showed is taken to be the next cheaper one.
        let on_wake = usual(&wake).or(usual(&handoff)).or(mean_gap).or(usual(&startup))?;
        let on_handoff = usual(&handoff).or(usual(&gap)).unwrap_or(0.0);
        // A lone stall is no measure of a hand-over, which is no slower than a wake-up.
        let on_handoff = if handoff.len() < FEWEST_WAITS { on_handoff.min(on_wake) } else { on_handoff };
        let on_startup = usual(&startup).unwrap_or(on_wake);
        let waits = [(&handoff, on_handoff), (&wake, on_wake), (&startup, on_startup)];
        let stalls: f64 = waits.iter().map(|(waits, usual)| total(waits) - usual * waits.len() as f64).sum();
        let per =
            |time: f64, count: usize| Nanos::rounded(if count == 0 { 0.0 } else { time / count as f64 });
        Some(SchedulerCosts {
            submit: per(total(&submit), submit.len()),
            gap: per(total(&gap) + stalls.max(0.0) + self.overlooked, gap.len()),
            handoff: Nanos::rounded(on_handoff),
            wake: Nanos::rounded(on_wake),
            startup: Nanos::rounded(on_startup),
        })
    }
}

fn ascending(times: impl Iterator<Item = Nanos>) -> Vec<Nanos> {
    let mut times: Vec<Nanos> = times.collect();
    times.sort_unstable();
    times
}

fn without_spikes(gaps: Vec<f64>) -> Vec<f64> {
    let mut gaps = sorted(gaps);
    let ordinary = gaps.partition_point(|&gap| gap <= SPIKE_RATIO * quantile(&gaps, 0.5));
    gaps.truncate(ordinary.max(gaps.len() - (gaps.len() as f64 * SPIKE_SHARE).ceil() as usize));
    gaps
}
