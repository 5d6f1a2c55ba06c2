//! The report in a few sentences.

mod finding;
mod intervals;
mod noise;
mod phases;
mod stalls;

pub use finding::{Finding, Topic};

use super::{Report, ratio};
use crate::{Metadata, Nanos, Trace};
use forerun_base::grouped;
use forerun_base::words::{counted, listed, percent};

/// Causes that cost less than this share of the workers' time go unmentioned.
const NOTABLE: f64 = 0.02;
/// A run this close to a bound is said to be limited by it.
const NEAR: f64 = 0.9;
/// With this share of the work in loops, the recorded critical path says little about more workers.
const MOSTLY_LOOPS: f64 = 0.1;

impl Report {
    /// The texts of [`Report::detailed_findings`].
    pub fn findings(&self, trace: &Trace) -> Vec<String> {
        self.detailed_findings(trace).into_iter().map(|finding| finding.text).collect()
    }

    /// Why the run took as long as it did: what limits it, then what cost time with the largest first, and then the
    /// trace's caveats. `trace` is the one that was analysed.
    pub fn detailed_findings(&self, trace: &Trace) -> Vec<Finding> {
        if self.makespan == Nanos::ZERO {
            return vec![Finding::new(Topic::Limit, "The tasks took no time.".to_owned())];
        }
        let mut found = phases::find(trace, self);
        found.extend(stalls::find(trace));
        // The pieces of nested calls are not alike, and most of their dependencies are unknown.
        let has_like_tasks = trace.metadata().get(Metadata::NESTED).is_none();
        if has_like_tasks {
            found.extend(self.idleness());
            found.extend(noise::find(trace, &self.kinds));
            found.extend(self.outliers(trace));
        }
        found.sort_by_key(|finding| std::cmp::Reverse(finding.cost));
        for finding in &mut found {
            let cost = finding.cost.unwrap_or_default();
            finding.text += &format!(" Cost: {cost} ({}).", percent(ratio(cost, self.makespan)));
        }
        let remarks = [
            (Topic::Priorities, self.passed_over()),
            (Topic::Workers, self.mixed_workers()),
            (Topic::Workers, self.slow_workers(trace).filter(|_| has_like_tasks)),
            (Topic::Caveat, self.impossible_speeds()),
        ];
        found.extend(remarks.into_iter().filter_map(|(topic, text)| Some(Finding::new(topic, text?))));
        let caveats =
            trace.metadata().caveats().map(|caveat| format!("Caveat: {}.", caveat.trim_end_matches('.')));
        found.extend(caveats.map(|text| Finding::new(Topic::Caveat, text)));

        let in_loops = ratio(trace.work_in_loops(), self.work);
        let limit = if in_loops >= MOSTLY_LOOPS { self.loops(trace, in_loops) } else { self.limit() };
        found.insert(0, Finding::new(Topic::Limit, limit));
        found
    }

    /// What idle time, summed over workers, adds to the makespan. With unequal workers, all of it together
    /// explains only the distance to the area bound.
    fn cost_of_idling(&self, idle: Nanos) -> Nanos {
        (self.makespan - self.area_bound).scaled(ratio(idle, self.idle))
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

    fn idleness(&self) -> Vec<Finding> {
        let Some(causes) = self.idle_causes else { return Vec::new() };
        let causes = [
            (causes.nothing_ready, "no task was ready: shorten the critical path, or start its tasks sooner"),
            (causes.not_submitted, "the next tasks had not been submitted: submit sooner or faster"),
            (
                causes.ready_waiting,
                "ready tasks stood waiting: look at the scheduler, data transfers and task size",
            ),
        ];
        let finding = |(time, cause): (Nanos, &str)| {
            let text = format!(
                "{} of the workers' time was lost while {cause}.",
                percent(self.share_of_capacity(time))
            );
            Finding::new(Topic::Idle, text).costing(self.cost_of_idling(time))
        };
        causes.into_iter().filter(|&(time, _)| self.share_of_capacity(time) >= NOTABLE).map(finding).collect()
    }

    fn impossible_speeds(&self) -> Option<String> {
        let doubted = self.kernels.iter().filter(|kernel| kernel.has_impossible_speed);
        let doubted: Vec<String> = doubted
            .map(|kernel| {
                format!(
                    "{} ({} GFLOP/s)",
                    kernel.name,
                    grouped(kernel.gflops.unwrap_or_default().round() as u64)
                )
            })
            .collect();
        (!doubted.is_empty()).then(|| {
            format!(
                "Caveat: no core is as fast as the trace says for {}. Those sizes are not flops, and the run's speed leaves them out.",
                listed(doubted.into_iter())
            )
        })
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
        for worker in 0..self.workers.len() as u32 {
            counts[self.kinds.of(crate::WorkerId(worker))] += 1;
        }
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
        match slow[..] {
            [] => None,
            [(name, factor)] => Some(format!(
                "Worker {name} took {factor:.2} times as long as the others for the same kernels."
            )),
            _ => {
                let names = slow.iter().map(|(name, factor)| format!("worker {name} ({factor:.2} times)"));
                Some(format!(
                    "Some workers took longer than the others for the same kernels: {}.",
                    listed(names)
                ))
            }
        }
    }

    fn outliers(&self, trace: &Trace) -> Option<Finding> {
        let all = || {
            self.kernels
                .iter()
                .filter(|kernel| !crate::openmp::is_mixed_code(&kernel.name))
                .flat_map(|kernel| kernel.outliers.iter().map(move |outlier| (kernel, outlier)))
        };
        let (kernel, worst) = all().max_by_key(|(_, outlier)| outlier.excess)?;
        let excess: Nanos = all().map(|(_, outlier)| outlier.excess).sum();
        (self.share_of_capacity(excess).max(ratio(worst.excess, self.makespan)) >= NOTABLE).then(|| {
            let task = &trace.tasks()[worst.task.index()];
            let span = (task.start - trace.start(), task.end - trace.start());
            let text = format!(
                "{} took {excess} longer than usual; the worst is task {} ({}) at {}, with {} instead of {}.",
                counted(all().count(), "outlier"),
                trace.label(worst.task),
                kernel.name,
                span.0,
                worst.usual + worst.excess,
                worst.usual
            );
            // On the critical path an outlier delays the whole run, and elsewhere only its own worker.
            let on_path = if self.critical_tasks.contains(&worst.task) { worst.excess } else { Nanos::ZERO };
            let cost = excess
                .scaled(1.0 / self.workers.len() as f64)
                .max(on_path.min(self.makespan - self.area_bound));
            Finding::new(Topic::Outliers, text).during(span).costing(cost)
        })
    }
}
