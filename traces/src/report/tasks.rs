//! What the dependencies say of each task.

use super::Report;
use super::idle::Waits;
use crate::{Nanos, Trace};

/// When one task could have started, and how much its duration matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskReport {
    /// When it was submitted and its last predecessor had ended, on the trace's clock.
    pub ready: Nanos,
    /// From then to its start.
    pub wait: Nanos,
    /// How much longer it could take before the critical path grows.
    pub slack: Nanos,
    /// Whether it is one of [`Report::critical_tasks`]. Of equally long paths, only one counts.
    pub is_critical: bool,
}

impl Report {
    /// One for each of the tasks of `trace`, which is the one that was analysed; `None` without dependencies.
    pub fn task_reports(&self, trace: &Trace) -> Option<Vec<TaskReport>> {
        self.idle_causes?;
        let (graph, duration) = (trace.graph(), |node| trace.duration(node));
        let (before, from_here) = (graph.top_levels(duration), graph.bottom_levels(duration));
        let report = |(place, ready): (usize, Nanos)| TaskReport {
            ready,
            wait: trace.tasks()[place].start - ready,
            slack: self.critical_path - (before[place] + from_here[place]),
            is_critical: false,
        };
        let mut reports: Vec<TaskReport> =
            Waits::of(trace).ready.into_iter().enumerate().map(report).collect();
        for task in &self.critical_tasks {
            reports[task.index()].is_critical = true;
        }
        Some(reports)
    }
}
