//! Makes a trace of a simulated run.

use super::{Outcome, Prepared};
use crate::engine::Placement;
use crate::error::SimError;
use crate::platform::Submitter;
use forerun_runtime::driver::{AccessRecorder, BandChanges};
use forerun_runtime::{Bands, DataId, GraphProgram, Sink, TaskSpec};
use forerun_traces::{Metadata, Node, Task, TaskId, Trace, TraceBuilder, Transfer, openmp};

impl Prepared<'_> {
    /// The first run. Its tasks keep the ids that they have in the source, unless loops are divided.
    pub(super) fn trace(&self) -> Result<(Outcome, Trace), SimError> {
        let program = self.simulation.source.as_graph()?;
        let run = self.execute(0, true)?;
        let outcome = self.outcome(&run)?;
        let mut builder = Trace::builder();
        self.describe(&mut builder);
        let nodes = self.add_nodes(&mut builder, &program, &run.placements);
        for (before, after) in program.structure().edges() {
            builder.edge(nodes[before.index()], nodes[after.index()]);
        }
        self.add_accesses_and_bands(&mut builder, &nodes, program.order());
        self.add_transfers(&mut builder, &run.moved.transfers);
        Ok((outcome, builder.build().map_err(|_| SimError::Overflow)?))
    }

    fn add_nodes(
        &self,
        builder: &mut TraceBuilder,
        program: &GraphProgram<'_>,
        placements: &[Placement],
    ) -> Vec<Node> {
        let source = &self.simulation.source;
        let mut index_of = vec![0; placements.len()];
        for (index, node) in program.order().iter().enumerate() {
            index_of[node.index()] = index;
        }
        let mut nodes = Vec::with_capacity(placements.len());
        for id in program.structure().tasks() {
            let (index, spec) = (index_of[id.index()], program.task(id));
            let node = if source.known().is_some_and(|known| known[index].is_link()) {
                builder.link()
            } else {
                let Placement { worker, submit, start, end } = placements[index];
                let mut task = Task::new(builder.kernel(spec.kernel), worker, start, end);
                let replaced = self.plan.priorities.as_ref();
                task.priority = replaced.map_or(spec.priority, |all| all.get(index).copied().unwrap_or(0));
                (task.submit, task.size) = (Some(submit), spec.size);
                builder.task(task)
            };
            self.label(builder, node, id);
            nodes.push(node);
        }
        nodes
    }

    fn add_accesses_and_bands(&self, builder: &mut TraceBuilder, nodes: &[Node], in_order: &[TaskId]) {
        let source = &self.simulation.source;
        if let Some(trace) = source.recorded() {
            // Adding the data in their order gives them the same ids.
            for name in trace.data() {
                builder.datum(name);
            }
            for (id, &origin) in in_order.iter().zip(source.order()) {
                builder.accesses(nodes[id.index()], trace.accesses(origin));
            }
        }
        self.with_program(|program| {
            let nodes = if program.uses_only_encode_edges() { &[] } else { nodes };
            let (accesses, bands) = Default::default();
            let mut declarations = Declarations { builder, nodes, declared: 0, accesses, bands };
            program.declare(&mut declarations);
            declarations.builder.metadata().set(Metadata::PRIORITY_BANDS, declarations.bands);
        });
    }

    fn add_transfers(&self, builder: &mut TraceBuilder, transfers: &[Transfer]) {
        let source = &self.simulation.source;
        for mut transfer in transfers.iter().copied() {
            transfer.datum = match (source.recorded(), transfer.datum) {
                (Some(trace), datum) => datum.filter(|_| trace.records_accesses()),
                (None, Some(datum)) if !source.as_program().uses_only_encode_edges() => {
                    Some(builder.datum(&datum.to_string()))
                }
                (None, _) => None,
            };
            builder.transfer(transfer);
        }
    }

    fn label(&self, builder: &mut TraceBuilder, node: Node, id: TaskId) {
        let label = match (self.simulation.source.task_graph(), self.simulation.source.recorded()) {
            (Some(graph), _) => graph.name(id),
            (_, Some(trace)) if self.simulation.source.division().is_none() => trace.label(id),
            _ => return,
        };
        if label.parse() != Ok(id.0) {
            builder.label(node, &label);
        }
    }

    fn describe(&self, builder: &mut TraceBuilder) {
        let (source, machine, plan) =
            (&self.simulation.source, &self.simulation.settings.machine, &self.plan);
        let metadata = builder.metadata();
        for (key, value) in source.metadata().iter().filter(|&(key, _)| key != Metadata::WINDOW) {
            metadata.set(key, value);
        }
        metadata.remove_under(openmp::KEY_PREFIX);
        if source.division().is_some_and(|division| !division.unsimulated_work.is_empty()) {
            metadata
                .add_caveat("there are so many loops that the trace shows only the busiest worker of each");
        }
        // The plain word promises that tasks without edges are independent.
        let is_known = source.recorded().is_none_or(Trace::records_dependencies);
        metadata
            .set(Metadata::ORIGIN, if is_known { "simulated" } else { "simulated, without dependencies" });
        metadata.set(Metadata::MACHINE, machine.describe());
        metadata.set(Metadata::POLICY, plan.policy.name());
        metadata.set("engine", self.simulation.engine);
        metadata.set("seed", self.simulation.seed);
        if plan.submitter == Submitter::Worker {
            metadata.set(Metadata::WINDOW, plan.window.size());
        }
        for (worker, &kind) in plan.platform.kind_of_worker.iter().enumerate() {
            let id = builder.worker(&worker.to_string());
            let described = builder.worker_mut(id);
            described.kind = Some(machine.kinds[kind].name.clone());
            described.numa_node = machine.numa.as_ref().map(|numa| numa.node_of_worker[worker] as u32);
            described.memory_node = plan
                .platform
                .movement
                .as_ref()
                .map(|movement| movement.network.memory_of_worker[worker] as u32);
            let rank = plan.platform.rank_of_worker[worker];
            described.rank = source.recording.as_ref().and_then(|recording| *recording.ranks.get(rank)?);
        }
    }
}

/// Takes what a program declares beside its tasks and their dependencies.
struct Declarations<'a> {
    builder: &'a mut TraceBuilder,
    /// In submission order; empty if the tasks' uses are no data.
    nodes: &'a [Node],
    declared: u64,
    accesses: AccessRecorder,
    bands: BandChanges,
}

impl Sink for Declarations<'_> {
    fn task(&mut self, task: &TaskSpec<'_>) {
        if let Some(&node) = self.nodes.get(self.declared as usize) {
            self.accesses.add(self.builder, node, task.uses);
        }
        self.declared += 1;
    }

    fn priority_bands(&mut self, bands: &Bands) {
        self.bands.note(self.declared, bands);
    }

    fn data_size(&mut self, data: DataId, bytes: u64) {
        self.accesses.data_size(data, bytes);
    }
}
