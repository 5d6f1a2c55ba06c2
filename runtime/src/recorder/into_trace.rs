//! Makes a trace of a recording.

use super::{NO_SIZE, Recording};
use crate::clock::CLOCK;
use crate::driver::AccessRecorder;
use crate::graph_program::Edges;
use forerun_base::Nanos;
use forerun_traces::{Metadata, Task, Trace, WorkerId};

/// The processor may read its counter a little out of program order. An inversion up to this is that.
const REORDERING: Nanos = Nanos(1_000);

impl Recording {
    /// The trace of the run, with times counted from its start. A task that was cancelled becomes a link.
    ///
    /// # Panics
    /// If the run has more edges than a [`forerun_graphs::Graph`] holds.
    pub fn into_trace(self) -> Trace {
        let rate = CLOCK.nanos_per_tick();
        let time = |ticks: u64| Nanos::rounded(ticks.saturating_sub(self.origin) as f64 * rate);
        let mut builder = Trace::builder();
        builder.metadata().merge(&self.metadata);
        builder.metadata().set(Metadata::PRIORITY_BANDS, &self.bands);
        let mut tasks: Vec<Task> = Vec::with_capacity(self.tasks);
        for submitted in self.submitted.iter() {
            let kernel = builder.kernel(&self.kernels[submitted.kernel.index()]);
            let mut task = Task::new(kernel, WorkerId(0), Nanos::ZERO, Nanos::ZERO);
            task.submit = Some(time(submitted.at));
            task.priority = submitted.priority;
            task.size = (submitted.size != NO_SIZE).then_some(submitted.size);
            tasks.push(task);
        }
        let mut has_run = vec![false; tasks.len()];
        for (worker, buffer) in self.executed.iter().enumerate() {
            let worker = builder.worker(&worker.to_string());
            for executed in buffer.iter() {
                has_run[executed.index as usize] = true;
                let task = &mut tasks[executed.index as usize];
                (task.worker, task.start, task.end) = (worker, time(executed.start), time(executed.end));
            }
        }
        let (mut edges, mut uses, mut nodes) =
            (Edges::default(), self.uses.iter(), Vec::with_capacity(tasks.len()));
        let (mut own, mut sizes, mut accesses) =
            (Vec::new(), self.sizes.iter().peekable(), AccessRecorder::default());
        for (index, submitted) in self.submitted.iter().enumerate() {
            own.clear();
            own.extend(uses.by_ref().take(submitted.uses as usize));
            let incoming = edges.infer(&own);
            let earliest =
                incoming.iter().map(|(before, _)| tasks[before.index()].end).chain(tasks[index].submit).max();
            let task = &mut tasks[index];
            task.start = task
                .start
                .max(earliest.filter(|&earliest| earliest - task.start <= REORDERING).unwrap_or_default());
            task.end = task.end.max(task.start);
            nodes.push(if has_run[index] { builder.task(*task) } else { builder.link() });
            for (before, _) in incoming {
                builder.edge(nodes[before.index()], nodes[index]);
            }
            edges.pairs.clear();
            while let Some((_, data, bytes)) = sizes.next_if(|&(first_task, ..)| first_task <= index) {
                accesses.data_size(data, bytes);
            }
            if !self.omits_accesses {
                accesses.add(&mut builder, nodes[index], &own);
            }
        }
        builder.build().expect("inferred edges point forwards, so only the graph's size can be at fault")
    }
}
