//! The tasks of a page as bytes. `page/src/run.js` reads them back in the same order.
//!
//! Numbers take seven bits a byte, lowest first, and are stored in columns, which deflate well. A node's
//! *rank* is its place in a topological order of the nodes on the page. For each run:
//!
//! | Order | Columns |
//! |---|---|
//! | tasks, lane by lane | change of rank; duration; gap since the lane's previous task |
//! | nodes, by rank | number of predecessors; how many ranks back each one is |
//! | tasks, by rank | group; priority; size; change of submit time; release by a task that is not on the page |
//! | nodes, by rank | labels, as one text of lines; a label that is the rank is left empty |
//! | lists | ranks of the critical path; ready times of the tasks that start after the window |
//! | links | for each transfer: gap since the previous one; duration; bytes |

use super::Window;
use super::scene::Run;
use forerun_base::Nanos;
use forerun_traces::{TaskId, Trace};

const ABSENT: u32 = u32::MAX;

/// The nodes of a trace that go on the page: the tasks in the window, and the links that join them.
pub(crate) struct Selection {
    pub nodes: Vec<TaskId>,
    pub edges: usize,
    ranks: Vec<u32>,
}

impl Selection {
    pub(crate) fn of(trace: &Trace, window: Window) -> Self {
        let (graph, origin) = (trace.graph(), trace.start());
        let order = graph.topological_order();
        let is_link = |node: &&TaskId| trace.task(**node).is_none();
        let mut kept: Vec<bool> = trace.tasks().iter().map(|task| window.holds(task, origin)).collect();
        kept.resize(graph.len(), false);
        for &link in order.iter().filter(is_link) {
            kept[link.index()] = graph.predecessors(link).iter().any(|before| kept[before.index()]);
        }
        for &link in order.iter().rev().filter(is_link) {
            kept[link.index()] &= graph.successors(link).iter().any(|after| kept[after.index()]);
        }
        let nodes: Vec<TaskId> = order.iter().copied().filter(|node| kept[node.index()]).collect();
        let mut ranks = vec![ABSENT; graph.len()];
        for (node, rank) in nodes.iter().zip(0..) {
            ranks[node.index()] = rank;
        }
        let edges =
            nodes.iter().flat_map(|&node| graph.predecessors(node)).filter(|node| kept[node.index()]).count();
        Self { nodes, edges, ranks }
    }

    fn rank(&self, node: TaskId) -> Option<u64> {
        Some(self.ranks[node.index()]).filter(|&rank| rank != ABSENT).map(u64::from)
    }
}

#[derive(Default)]
pub(crate) struct Packer(pub Vec<u8>);

impl Packer {
    fn unsigned(&mut self, value: impl Into<u128>) {
        let mut value = value.into();
        while value > 127 {
            self.0.push(value as u8 | 128);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn signed(&mut self, value: i128) {
        self.unsigned(folded(value));
    }

    fn optional(&mut self, value: Option<i128>) {
        self.unsigned(value.map_or(0, |value| folded(value) + 1));
    }

    fn ascending(&mut self, values: &[u64]) {
        self.unsigned(values.len() as u64);
        for (value, before) in values.iter().zip([0].iter().chain(values)) {
            self.unsigned(value - before);
        }
    }

    pub(crate) fn text(&mut self, text: &str) {
        self.unsigned(text.len() as u64);
        self.0.extend(text.bytes());
    }

    pub(crate) fn run(&mut self, run: &Run, selection: &Selection, window: Window) {
        self.lanes(run, selection);
        self.graph(run.trace, selection);
        self.details(run, selection);
        self.labels(run.trace, selection);
        let critical = run.report.critical_tasks.iter().filter(|_| run.trace.records_dependencies());
        self.ascending(&critical.filter_map(|&task| selection.rank(task)).collect::<Vec<_>>());
        let later = run.task_ids().filter(|&id| run.span(id).0 > window.to);
        let ready = later.map(|id| run.span(id).0 - run.wait(id)).filter(|&ready| ready <= window.to);
        let mut ready: Vec<u64> = ready.map(|ready| ready.max(window.from).0).collect();
        ready.sort_unstable();
        self.ascending(&ready);
        for lane in &run.links {
            let mut free = Nanos::ZERO;
            for &(start, end, bytes) in &lane.spans {
                self.unsigned((start - std::mem::replace(&mut free, end)).0);
                self.unsigned((end - start).0);
                self.unsigned(bytes);
            }
        }
    }

    fn lanes(&mut self, run: &Run, selection: &Selection) {
        let tasks = || run.lanes().flat_map(|lane| &lane.tasks);
        let mut before = 0;
        for rank in tasks().map(|task| i128::from(selection.ranks[task.index()])) {
            self.signed(rank - std::mem::replace(&mut before, rank));
        }
        for &id in tasks() {
            self.unsigned(run.task(id).duration().0);
        }
        for lane in run.lanes() {
            let mut free = Nanos::ZERO;
            for (start, end) in lane.tasks.iter().map(|&id| run.span(id)) {
                self.unsigned((start - std::mem::replace(&mut free, end)).0);
            }
        }
    }

    fn graph(&mut self, trace: &Trace, selection: &Selection) {
        let ranks_before =
            |node| trace.graph().predecessors(node).iter().filter_map(|&before| selection.rank(before));
        for &node in &selection.nodes {
            self.unsigned(ranks_before(node).count() as u64);
        }
        for (&node, rank) in selection.nodes.iter().zip(0u64..) {
            for before in ranks_before(node) {
                self.unsigned(rank - before);
            }
        }
    }

    fn details(&mut self, run: &Run, selection: &Selection) {
        let tasks = || selection.nodes.iter().filter_map(|&id| Some((id, run.trace.task(id)?)));
        let counted = |time: Nanos| i128::from(time.0) - i128::from(run.origin.0);
        for (id, _) in tasks() {
            self.unsigned(run.group_of[id.index()]);
        }
        for (_, task) in tasks() {
            self.signed(task.priority.into());
        }
        for (_, task) in tasks() {
            self.unsigned(task.size.map_or(0, |size| u128::from(size) + 1));
        }
        let mut before = 0;
        for (_, task) in tasks() {
            self.optional(
                task.submit.map(counted).map(|submit| submit - std::mem::replace(&mut before, submit)),
            );
        }
        let last = run.trace.last_predecessors();
        for (id, _) in tasks() {
            let outside = last[id.index()].filter(|&before| selection.rank(before).is_none());
            self.optional(outside.map(|before| counted(run.task(before).end)));
        }
    }

    fn labels(&mut self, trace: &Trace, selection: &Selection) {
        let mut lines = String::new();
        for (rank, &node) in selection.nodes.iter().enumerate() {
            let label = trace.label(node);
            if trace.task(node).is_some() && label != rank.to_string() {
                lines += &label.replace('\n', " ");
            }
            lines.push('\n');
        }
        self.text(&lines);
    }
}

/// 0, -1, 1, -2, … become 0, 1, 2, 3, …
fn folded(value: i128) -> u128 {
    (value << 1 ^ value >> 127) as u128
}
