//! What importers need beyond the public builder.

use super::{LINK_BIT, Node, TraceBuilder};
use crate::access::Accesses;
use crate::hazards::Hazards;
use crate::labels::natural_order;
use crate::{DatumId, Graph, Task, TaskId, Trace};
use foldhash::{HashMap, HashSet};
use forerun_base::Names;
use forerun_base::memory::make_room;
use std::collections::hash_map::Entry;

impl TraceBuilder {
    /// Opens a finished trace again, to add links and edges to it.
    pub(crate) fn from_trace(trace: Trace) -> Self {
        let Trace { tasks, graph, accesses, kernels, workers, labels, metadata, transfers, loops } = trace;
        let links = (graph.len() - tasks.len()) as u32;
        let mut builder = Self {
            tasks,
            links,
            accesses,
            kernels,
            workers,
            task_labels: labels,
            metadata,
            transfers,
            loops,
            ..Self::default()
        };
        builder.name_workers();
        for (before, after) in graph.edges() {
            builder.edge(builder.node(before), builder.node(after));
        }
        builder
    }

    /// A builder with the workers, data, transfers and metadata of `trace`, and no tasks.
    pub(crate) fn like(trace: &Trace) -> Self {
        let (workers, metadata, transfers) =
            (trace.workers.clone(), trace.metadata.clone(), trace.transfers.clone());
        let mut builder = Self { workers, metadata, transfers, ..Self::default() };
        builder.name_workers();
        for name in trace.data() {
            builder.datum(name);
        }
        builder
    }

    /// In each pair, the first node does not end before the second does, so its successors wait for both.
    pub(crate) fn add_end_dependencies(&mut self, pairs: &[(Node, Node)]) {
        let awaited: HashSet<u32> =
            self.edges.iter().map(|edge| edge.0.0).chain(pairs.iter().map(|pair| pair.1.0)).collect();
        // A link stands for the end of each held node that anything waits for.
        let (mut ends, mut held) = (HashMap::<u32, Node>::default(), Vec::new());
        for &(node, _) in pairs.iter().filter(|pair| awaited.contains(&pair.0.0)) {
            if let Entry::Vacant(entry) = ends.entry(node.0) {
                held.push((node, *entry.insert(self.link())));
            }
        }
        let end_of = |node: Node| ends.get(&node.0).copied();
        for (before, _) in &mut self.edges {
            before.0 = end_of(Node(before.0)).map_or(before.0, |end| end.0);
        }
        let awaits =
            pairs.iter().filter_map(|&(node, other)| Some((end_of(other).unwrap_or(other), end_of(node)?)));
        for (before, after) in held.into_iter().chain(awaits) {
            self.edge(before, after);
        }
    }

    /// The node that had this id in the trace given to [`TraceBuilder::from_trace`].
    pub(crate) fn node(&self, id: TaskId) -> Node {
        Node(id.0.checked_sub(self.tasks.len() as u32).map_or(id.0, |link| link | LINK_BIT))
    }

    pub(crate) fn tasks_mut(&mut self) -> &mut [Task] {
        &mut self.tasks
    }

    pub(crate) fn task_count(&self) -> usize {
        self.tasks.len()
    }

    pub(crate) fn node_count(&self) -> usize {
        self.tasks.len() + self.links as usize
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub(crate) fn has_worker(&self, name: &str) -> bool {
        self.worker_names.find(name).is_some()
    }

    pub(crate) fn known_datum(&self, name: &str) -> Option<DatumId> {
        self.accesses.data.find(name).map(DatumId)
    }

    pub(crate) fn worker_count(&self) -> usize {
        self.workers.len()
    }

    pub(crate) fn kernel_count(&self) -> usize {
        self.kernels.len()
    }

    /// Whether memory can be had for one more task.
    #[inline]
    pub(crate) fn has_room_for_task(&mut self) -> bool {
        make_room(&mut self.tasks, 1)
    }

    #[inline]
    pub(crate) fn has_room_for_edges(&mut self, count: usize) -> bool {
        make_room(&mut self.edges, count)
    }

    pub(crate) fn has_room_for_accesses(&mut self, count: usize) -> bool {
        self.accesses.len() + count <= Accesses::MOST && self.accesses.has_room_for(count)
    }

    /// Adds the edges that the accesses imply. Any order that a correct scheduler ran the tasks in has the
    /// hazards of the program, so the order of their starts stands for the order of submission.
    /// Says whether memory could be had for the edges.
    pub(crate) fn infer_edges(&mut self) -> bool {
        let mut order: Vec<u32> = (0..self.tasks.len() as u32).collect();
        order.sort_by_key(|&task| (self.tasks[task as usize].start, self.tasks[task as usize].end));
        let (mut hazards, mut accesses, mut predecessors) = (Hazards::default(), Vec::new(), Vec::new());
        for (&task, position) in order.iter().zip(0..) {
            accesses.clear();
            accesses.extend(self.accesses.of(task as usize));
            hazards.submit(position, &accesses, &mut predecessors);
            if self.edges.len() > Graph::MOST_EDGES || !self.has_room_for_edges(predecessors.len()) {
                return false;
            }
            for &before in &predecessors {
                self.edge(Node(order[before as usize]), Node(task));
            }
        }
        true
    }

    /// Puts the workers from `first` on in the order of their names. Earlier [`crate::WorkerId`]s become invalid.
    pub(crate) fn sort_workers(&mut self, first: usize) {
        let mut order: Vec<u32> = (0..self.workers.len() as u32).collect();
        order[first..].sort_by(|&a, &b| natural_order(self.worker_names.name(a), self.worker_names.name(b)));
        if order.is_sorted() {
            return;
        }
        let places = inverse(&order);
        for task in &mut self.tasks {
            task.worker.0 = places[task.worker.index()];
        }
        self.workers = order.iter().map(|&old| self.workers[old as usize].clone()).collect();
        self.name_workers();
    }

    fn name_workers(&mut self) {
        self.worker_names = Names::default();
        for worker in &self.workers {
            self.worker_names.intern(&worker.name);
        }
    }

    /// Puts the tasks in the order of their labels. Earlier [`Node`]s become invalid. Returns each task's old place.
    pub(crate) fn sort_tasks(&mut self) -> Vec<u32> {
        let labels = &self.task_labels;
        let mut order: Vec<u32> = (0..self.tasks.len() as u32).collect();
        order.sort_by(|&a, &b| labels.order(a as usize, b as usize));
        if order.is_sorted() {
            return order;
        }
        self.task_labels = labels.reordered(&order);
        self.accesses.reorder(&order);
        let mut places = inverse(&order);
        for node in self.edges.iter_mut().flat_map(|(before, after)| [before, after]) {
            node.0 = places.get(node.index()).copied().unwrap_or(node.0);
        }
        // Swapping in place spares a second copy of the tasks.
        for index in 0..places.len() {
            while places[index] as usize != index {
                let place = places[index] as usize;
                self.tasks.swap(index, place);
                places.swap(index, place);
            }
        }
        order
    }
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    for (place, &old) in (0..).zip(order) {
        places[old as usize] = place;
    }
    places
}
