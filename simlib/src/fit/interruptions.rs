//! Finds the few tasks of a trace that took far longer than their kernel usually does, as interrupted ones do.

use super::gather::Sample;
use super::sizes;
use crate::models::outlier_limit;
use forerun_base::Nanos;
use forerun_traces::{TaskId, Trace, WorkerKinds};
use std::collections::BTreeMap;

/// One such task.
#[derive(Debug, Clone, Copy)]
pub(crate) struct OutlierTask {
    pub(crate) task: TaskId,
    /// What tasks of its kernel and size took on its kind of worker.
    pub(crate) typical: Nanos,
}

pub(crate) fn outlier_tasks(trace: &Trace, kinds: &WorkerKinds) -> Vec<OutlierTask> {
    let mut groups: BTreeMap<_, Vec<TaskId>> = BTreeMap::new();
    for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
        groups.entry((task.kernel, kinds.of(task.worker))).or_default().push(id);
    }
    let mut outliers = Vec::new();
    for mut ids in groups.into_values() {
        let size = |id: &TaskId| trace.tasks()[id.index()].size.unwrap_or(0);
        ids.sort_by_key(size);
        let sample = |id: &TaskId| Sample {
            nanos: trace.duration(*id).as_f64(),
            size: size(id),
            trace: None,
            is_first: false,
        };
        let samples: Vec<Sample> = ids.iter().map(sample).collect();
        let typical = sizes::typical(&samples);
        let ratios: Vec<f64> =
            samples.iter().zip(&typical).map(|(sample, typical)| sample.nanos / typical).collect();
        let Some(limit) = outlier_limit(&ratios) else { continue };
        for position in (0..ids.len()).filter(|&position| ratios[position] > limit) {
            outliers.push(OutlierTask { task: ids[position], typical: Nanos::rounded(typical[position]) });
        }
    }
    outliers
}
