//! Turns what an engine measured into an outcome and a trace.

use super::{Plan, Submitter};
use crate::engine::{Placement, Run};
use crate::source::Tasks;
use crate::{KernelWork, Outcome, SimError};
use forerun_base::Nanos;
use forerun_runtime::GraphProgram;
use forerun_traces::{Metadata, Node, Task, TaskId, Trace, TraceBuilder, WorkerId};

/// Submission that goes on for this share of a run is what limits it.
const SUBMISSION_BOUND: f64 = 0.5;

impl Plan<'_> {
    pub(crate) fn outcome(&self, run: &Run) -> Result<Outcome, SimError> {
        let work: Nanos = run.work.iter().copied().sum();
        if run.last_end == Nanos::MAX || work == Nanos::MAX {
            return Err(SimError::Overflow);
        }
        let origin = if self.simulation.source.recording.is_some() { run.first_start } else { Nanos::ZERO };
        let kernel = |(kernel, name, count): (usize, &str, super::census::Count)| KernelWork {
            kernel: name.to_owned(),
            tasks: count.tasks,
            work: run.work[kernel],
        };
        let mut notes = self.notes.clone();
        let is_changed = !self.simulation.speedups.is_empty()
            || self.simulation.machine != self.simulation.source.machine();
        if let Some(given) = self.given.filter(|_| self.submitter == Submitter::Recorded && is_changed) {
            let last_submit = given.tasks.iter().map(|task| task.submit).max().unwrap_or_default();
            if last_submit > run.last_end.scaled(SUBMISSION_BOUND) {
                notes.warn(format!(
                    "tasks arrive at their recorded times until {last_submit}, which limits any gain; \
                     if the program was waiting for tasks to finish, use `--no-submit-times`"
                ));
            }
        }
        Ok(Outcome {
            tasks: self.census.tasks(),
            workers: self.kind_of_worker.len(),
            makespan: run.last_end - origin,
            work,
            kernels: self.census.used().map(kernel).collect(),
            policy: self.policy.name().to_owned(),
            costs: self.costs,
            warnings: notes.warnings,
            extrapolations: notes.extrapolations,
        })
    }

    /// Tasks keep the ids that they have in `program`.
    pub(crate) fn trace(
        &self,
        program: &GraphProgram<'_>,
        placements: &[Placement],
    ) -> Result<Trace, SimError> {
        let mut builder = Trace::builder();
        self.describe(&mut builder);
        let mut index_of = vec![0; placements.len()];
        program.order().iter().enumerate().for_each(|(index, node)| index_of[node.index()] = index);
        let mut add = |id: TaskId| {
            let (index, spec) = (index_of[id.index()], program.task(id));
            let Placement { worker, submit, start, end } = placements[index];
            let node = if self.given.is_some_and(|given| given.is_link(index as u64)) {
                builder.link()
            } else {
                let mut task = Task::new(builder.kernel(spec.kernel), worker, start, end);
                task.priority = self
                    .priorities
                    .as_ref()
                    .map_or(spec.priority, |all| all.get(index).copied().unwrap_or(0));
                (task.submit, task.size) = (Some(submit), spec.size);
                builder.task(task)
            };
            self.label(&mut builder, node, id);
            node
        };
        let nodes: Vec<Node> = program.structure().tasks().map(&mut add).collect();
        program
            .structure()
            .edges()
            .for_each(|(before, after)| builder.edge(nodes[before.index()], nodes[after.index()]));
        builder.build().map_err(|_| SimError::Overflow)
    }

    fn label(&self, builder: &mut TraceBuilder, node: Node, id: TaskId) {
        let label = match (&self.simulation.source.tasks, self.simulation.source.recorded()) {
            (Tasks::Graph(_, Some(graph)), _) => graph.name(id),
            (_, Some(trace)) => trace.label(id),
            _ => return,
        };
        if label.parse() != Ok(id.0) {
            builder.label(node, &label);
        }
    }

    fn describe(&self, builder: &mut TraceBuilder) {
        let (machine, source) = (&self.simulation.machine, self.simulation.source.metadata());
        let metadata = builder.metadata();
        source
            .iter()
            .filter(|&(key, _)| key != Metadata::WINDOW)
            .for_each(|(key, value)| metadata.set(key, value));
        // The plain word promises that tasks without edges are independent.
        let is_known = self.simulation.source.recorded().is_none_or(Trace::records_dependencies);
        metadata
            .set(Metadata::ORIGIN, if is_known { "simulated" } else { "simulated, without dependencies" });
        metadata.set(Metadata::MACHINE, machine.describe());
        metadata.set(Metadata::POLICY, self.policy.name());
        metadata.set("engine", self.simulation.engine);
        metadata.set("seed", self.simulation.seed);
        if self.submitter == Submitter::Worker {
            metadata.set(Metadata::WINDOW, self.window.size());
        }
        for (worker, &kind) in self.kind_of_worker.iter().enumerate() {
            builder.worker(&worker.to_string());
            let described = builder.worker_mut(WorkerId(worker as u32));
            described.kind = Some(machine.kinds[kind].name.clone());
            described.numa_node = machine.numa.as_ref().map(|numa| numa.node_of_worker[worker] as u32);
        }
    }
}
