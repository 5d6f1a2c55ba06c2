//! The report in a few sentences.

use super::{Report, ratio};
use crate::{Nanos, Trace};
use forerun_base::words::{counted, listed, percent};

/// Causes that cost less than this share of the workers' time go unmentioned.
const NOTABLE: f64 = 0.02;
/// A run this close to a bound is said to be limited by it.
const NEAR: f64 = 0.9;
/// With this share of the work in loops, the recorded critical path says little about more workers.
const MOSTLY_LOOPS: f64 = 0.1;

impl Report {
    /// Why the run took as long as it did, in sentences. `trace` is the one that was analysed.
    pub fn findings(&self, trace: &Trace) -> Vec<String> {
        if self.makespan == Nanos::ZERO {
            return vec!["The tasks took no time.".to_owned()];
        }
        let in_loops = ratio(trace.work_in_loops(), self.work);
        let mut findings =
            vec![if in_loops >= MOSTLY_LOOPS { self.loops(trace, in_loops) } else { self.limit() }];
        findings.extend(self.idleness());
        findings.extend(
            [self.passed_over(), self.mixed_workers(), self.slow_workers(trace), self.outliers(trace)]
                .into_iter()
                .flatten(),
        );
        findings
    }

    fn loops(&self, trace: &Trace, share: f64) -> String {
        format!(
            "The workers were busy {} of the time, and {} of the work is in {}. More workers would divide those anew, \
             which the critical path and the parallelism here do not allow for.",
            percent(self.utilisation()),
            percent(share),
            counted(trace.loops().len(), "parallel loop")
        )
    }

    fn limit(&self) -> String {
        let (path, busy) = (ratio(self.critical_path, self.makespan), self.utilisation());
        let heaviest =
            self.kernels.first().filter(|_| busy >= NEAR && (busy >= path || self.workers.len() == 1));
        let most_critical = self.kernels.iter().max_by_key(|kernel| kernel.critical_time);
        match (heaviest, most_critical) {
            (Some(kernel), _) => format!(
                "The workers were busy {} of the time, so only faster kernels or more workers help much; {} is {} of the work.",
                percent(busy),
                kernel.name,
                percent(ratio(kernel.work, self.work))
            ),
            _ if self.idle_causes.is_none() => format!(
                "The workers were busy {} of the time. The trace has no dependencies, so it cannot tell why they idled.",
                percent(busy)
            ),
            (_, Some(kernel)) if path >= NEAR => format!(
                "The critical path is {} of the makespan, so more workers would hardly help; {} is {} of that path.",
                percent(path),
                kernel.name,
                percent(ratio(kernel.critical_time, self.critical_path))
            ),
            _ => format!(
                "The workers were busy {} of the time, and the critical path is {} of the makespan, so neither bound explains it.",
                percent(busy),
                percent(path)
            ),
        }
    }

    fn idleness(&self) -> Vec<String> {
        let Some(causes) = self.idle_causes else { return Vec::new() };
        let mut causes = [
            (causes.nothing_ready, "no task was ready: shorten the critical path, or start its tasks sooner"),
            (causes.not_submitted, "the next tasks had not been submitted: submit sooner or faster"),
            (
                causes.ready_waiting,
                "ready tasks stood waiting: look at the scheduler, data transfers and task size",
            ),
        ];
        causes.sort_by_key(|&(time, _)| std::cmp::Reverse(time));
        let shares = causes.map(|(time, cause)| (self.share_of_capacity(time), cause));
        let notable = shares.into_iter().filter(|&(share, _)| share >= NOTABLE);
        notable
            .map(|(share, cause)| format!("{} of the workers' time was lost while {cause}.", percent(share)))
            .collect()
    }

    /// Urgent tasks that start late matter once workers run out of ready ones.
    fn passed_over(&self) -> Option<String> {
        let (count, starved) =
            (self.inversions?.count, self.share_of_capacity(self.idle_causes?.nothing_ready));
        (starved >= NOTABLE && count as f64 >= NOTABLE * self.tasks as f64).then(|| {
            format!(
                "{} started while a more urgent one stood ready, which may have held up the critical path.",
                counted(count, "task")
            )
        })
    }

    fn mixed_workers(&self) -> Option<String> {
        let mut counts = vec![0; self.kinds.names().len()];
        (0..self.workers.len() as u32).for_each(|worker| counts[self.kinds.of(crate::WorkerId(worker))] += 1);
        let kinds = counts.iter().zip(self.kinds.names()).map(|(count, name)| format!("{count} {name}"));
        (counts.len() > 1).then(|| {
            format!(
                "The workers differ ({}){}. With each task where it suits best, the run would take at least {}.",
                listed(kinds),
                if self.kinds.inferred() { ", as their durations show" } else { "" },
                self.lower_bound()
            )
        })
    }

    fn slow_workers(&self, trace: &Trace) -> Option<String> {
        let slow = self.workers.iter().zip(trace.workers()).filter(|(report, _)| report.slow);
        let slow: Vec<_> =
            slow.filter_map(|(report, worker)| Some((&worker.name, report.relative_time?))).collect();
        let names = slow.iter().map(|(name, factor)| format!("{name} ({factor:.2}×)"));
        (!slow.is_empty()).then(|| {
            format!(
                "{} consistently took longer for like tasks: {}.",
                counted(slow.len(), "worker"),
                listed(names)
            )
        })
    }

    fn outliers(&self, trace: &Trace) -> Option<String> {
        let all = || {
            self.kernels
                .iter()
                .flat_map(|kernel| kernel.outliers.iter().map(move |outlier| (kernel, outlier)))
        };
        let (kernel, worst) = all().max_by_key(|(_, outlier)| outlier.excess)?;
        let excess: Nanos = all().map(|(_, outlier)| outlier.excess).sum();
        (self.share_of_capacity(excess).max(ratio(worst.excess, self.makespan)) >= NOTABLE).then(|| {
            format!(
                "{} took {excess} longer than usual; the worst is task {} ({}), with {} instead of {}.",
                counted(all().count(), "outlier"),
                trace.label(worst.task),
                kernel.name,
                worst.usual + worst.excess,
                worst.usual
            )
        })
    }
}
