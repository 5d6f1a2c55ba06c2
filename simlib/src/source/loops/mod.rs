//! Divides the loops of an OpenMP recording among another number of workers.
//!
//! Each loop's tasks give way to a link, then a chain of tasks for each share of the iterations, and another link. A
//! chain has more than one task where the iterations take locks.

mod profile;

use super::{KnownTask, LINK_KERNEL, describe};
use forerun_base::Nanos;
use forerun_graphs::{Graph, TaskId};
use forerun_runtime::{GraphProgram, TaskSpec};
use forerun_traces::openmp::{self, Loop, TeamCosts};
use forerun_traces::{KernelId, Trace};
use profile::{Profile, Share};
use std::sync::Arc;

/// With more shares than this in all, only the busiest worker of each loop is simulated.
const MOST_SHARES: usize = 1_000_000;
/// The origin of a link that the trace does not have.
const NO_ORIGIN: TaskId = TaskId(u32::MAX);

/// The team that loops are divided for, and what is assumed of them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Team {
    pub(crate) workers: usize,
    pub(crate) assumed: LoopAssumptions,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct LoopAssumptions {
    /// Iterations that were timed together take from twice their mean to nothing, and not equally long.
    pub(crate) are_triangular: bool,
    /// A region that asked for one thread when it could have no more would never ask for more.
    pub(crate) unknown_teams_stay: bool,
}

/// The recording as a team runs it. All lists are in submission order.
pub(crate) struct Division {
    pub(super) program: Arc<GraphProgram<'static>>,
    pub(super) known: Arc<[KnownTask]>,
    /// The node of the trace that each task is, or is cut from.
    pub(super) origins: Vec<TaskId>,
    /// What a team of two would spend before each task on forks, barriers and chunks.
    pub(crate) team_costs: Vec<Nanos>,
    /// By the trace's kernels: the work of the workers that are not simulated. Empty if all are.
    pub(crate) unsimulated_work: Vec<Nanos>,
}

#[derive(Clone, Copy)]
struct NewNode {
    origin: TaskId,
    duration: Nanos,
    team_cost: Nanos,
}

struct Divider<'a> {
    trace: &'a Trace,
    team: Team,
    costs: TeamCosts,
    nodes: Vec<NewNode>,
    edges: Vec<(TaskId, TaskId)>,
    shares_left: usize,
    /// `None` while all workers are simulated.
    unsimulated_work: Option<Vec<Nanos>>,
}

impl Division {
    /// `None` if the loops contradict the dependencies, as they do only in a file that was edited.
    pub(super) fn new(trace: &Trace, costs: TeamCosts, team: Team) -> Option<Self> {
        let attempt = |unsimulated_work| {
            let (nodes, edges) = (Vec::new(), Vec::new());
            let shares_left = MOST_SHARES.max(trace.tasks().len());
            let mut divider = Divider { trace, team, costs, nodes, edges, shares_left, unsimulated_work };
            divider.add_all().map(|()| divider)
        };
        let Divider { nodes, edges, unsimulated_work, .. } =
            attempt(None).or_else(|| attempt(Some(vec![Nanos::ZERO; trace.kernels().len()])))?;
        let graph = Graph::from_edges(nodes.len(), &edges).ok()?;
        let spec = |node: TaskId| match nodes[node.index()].origin {
            NO_ORIGIN => TaskSpec::new(LINK_KERNEL, &[]),
            origin => describe(trace, origin, true),
        };
        let program = GraphProgram::owning(graph, spec).submitted_by(|node| node);
        let in_order = || program.order().iter().map(|node| nodes[node.index()]);
        let known = |node: NewNode| KnownTask {
            duration: node.duration,
            submit: Nanos::ZERO,
            worker: trace.task(node.origin).map(|task| task.worker),
        };
        Some(Self {
            known: in_order().map(known).collect(),
            origins: in_order().map(|node| node.origin).collect(),
            team_costs: in_order().map(|node| node.team_cost).collect(),
            unsimulated_work: unsimulated_work.unwrap_or_default(),
            program: Arc::new(program),
        })
    }
}

impl Divider<'_> {
    fn add(&mut self, origin: TaskId, duration: Nanos, team_cost: Nanos) -> TaskId {
        self.nodes.push(NewNode { origin, duration, team_cost });
        TaskId(self.nodes.len() as u32 - 1)
    }

    /// `None` if there would be too many shares.
    fn add_all(&mut self) -> Option<()> {
        let (graph, loops) = (self.trace.graph(), self.trace.loops());
        let mut loop_of: Vec<Option<u32>> = vec![None; graph.len()];
        for (each, number) in loops.iter().zip(0..) {
            for piece in &each.pieces {
                loop_of[piece.task.index()] = Some(number);
            }
        }
        // For each loop, and for each node: where its incoming edges now end, and where its outgoing ones start.
        let mut of_loops: Vec<Option<(TaskId, TaskId)>> = vec![None; loops.len()];
        let mut of_nodes = Vec::with_capacity(graph.len());
        for node in graph.tasks() {
            of_nodes.push(match loop_of[node.index()].map(|number| number as usize) {
                None => {
                    let kept = self.add(node, self.trace.duration(node), Nanos::ZERO);
                    (kept, kept)
                }
                Some(number) => match of_loops[number] {
                    Some(links) => links,
                    None => *of_loops[number].insert(self.add_loop(&loops[number])?),
                },
            });
        }
        for (before, after) in graph.edges() {
            let (from, to) = (of_nodes[before.index()], of_nodes[after.index()]);
            if from != to {
                self.edges.push((from.1, to.0));
            }
        }
        Some(())
    }

    /// Returns the links before and after it.
    fn add_loop(&mut self, each: &Loop) -> Option<(TaskId, TaskId)> {
        let workers = match each.team {
            openmp::Team::AtMost(most) => (self.team.workers as u64).min(most.into()),
            openmp::Team::Unknown if self.team.assumed.unknown_teams_stay => 1,
            _ => self.team.workers as u64,
        };
        let (workers, profile) =
            (workers.max(1), Profile::new(self.trace, each, self.team.assumed.are_triangular));
        let forks = if each.forks { self.costs.fork } else { Nanos::ZERO };
        let on_entry =
            if workers > 1 { forks + self.costs.barrier.scaled(each.barriers.into()) } else { Nanos::ZERO };
        let (entry, exit) =
            (self.add(NO_ORIGIN, Nanos::ZERO, Nanos::ZERO), self.add(NO_ORIGIN, Nanos::ZERO, Nanos::ZERO));
        if self.unsimulated_work.is_some() {
            let (time, chunks) = profile.busiest(workers);
            let chain = self.chain_of_busiest(each, time, profile.total);
            self.add_chain(&chain, on_entry + self.costs.chunk.scaled(chunks as f64), entry, exit);
            return Some((entry, exit));
        }
        let shares = profile.shares(workers, self.shares_left)?;
        self.shares_left = self.shares_left.saturating_sub(shares.len());
        let (mut pieces, mut chain) = (each.pieces.iter().map(|piece| piece.task).peekable(), Vec::new());
        // The loop's time up to the end of the last share, and up to the start of the next piece.
        let (mut done, mut before_piece) = (Nanos::ZERO, Nanos::ZERO);
        for (&Share { until, chunks }, number) in shares.iter().zip(0..) {
            chain.clear();
            while let Some(&task) = pieces.peek().filter(|_| done < until) {
                let piece_end = before_piece + self.trace.duration(task);
                self.extend(&mut chain, task, piece_end.min(until) - done);
                done = piece_end.min(until);
                if piece_end <= until {
                    before_piece = piece_end;
                    pieces.next();
                }
            }
            let cost = self.costs.chunk.scaled(chunks as f64)
                + if number < workers { on_entry } else { Nanos::ZERO };
            self.add_chain(&chain, cost, entry, exit);
        }
        self.edges.push((entry, exit));
        Some((entry, exit))
    }

    fn kernel(&self, task: TaskId) -> KernelId {
        self.trace.tasks()[task.index()].kernel
    }

    /// Adds some of a recorded task's time to a chain, as part of its last task if the two are alike.
    fn extend(&self, chain: &mut Vec<(TaskId, Nanos)>, task: TaskId, time: Nanos) {
        let is_alike = |last: TaskId| {
            self.kernel(last) == self.kernel(task) && self.trace.accesses(last).eq(self.trace.accesses(task))
        };
        match chain.last_mut() {
            Some((last, sum)) if is_alike(*last) => *sum += time,
            _ => chain.push((task, time)),
        }
    }

    fn add_chain(&mut self, chain: &[(TaskId, Nanos)], mut team_cost: Nanos, entry: TaskId, exit: TaskId) {
        let mut last = entry;
        for &(origin, duration) in chain {
            let task = self.add(origin, duration, std::mem::take(&mut team_cost));
            self.edges.push((last, task));
            last = task;
        }
        self.edges.push((last, exit));
    }

    /// One task for each kernel of a loop. Together they take `time`, or as long as its busiest lock is held.
    fn chain_of_busiest(&mut self, each: &Loop, time: Nanos, total: Nanos) -> Vec<(TaskId, Nanos)> {
        let mut tasks: Vec<TaskId> = each.pieces.iter().map(|piece| piece.task).collect();
        let first_datum = |task: TaskId| self.trace.accesses(task).next().map(|access| access.datum);
        tasks.sort_by_key(|&task| (self.kernel(task), first_datum(task)));
        let mut chain = Vec::new();
        for task in tasks {
            self.extend(&mut chain, task, self.trace.duration(task));
        }
        let locked = chain.iter().filter(|&&(task, _)| first_datum(task).is_some());
        let limit =
            locked.max_by_key(|&&(_, held)| held).filter(|&&(_, held)| held > time).map(|&(task, _)| task);
        for (task, duration) in &mut chain {
            let share =
                limit.map_or(time.as_f64() / total.as_f64().max(1.0), |limit| f64::from(limit == *task));
            let (whole, kernel) = (std::mem::replace(duration, duration.scaled(share)), self.kernel(*task));
            if let Some(work) = &mut self.unsimulated_work {
                work[kernel.index()] += whole - *duration;
            }
        }
        chain
    }
}
