//! Makes the task graph by walking the scripts in the order of a sequential run.
//!
//! Each segment of a task follows the one before it. A new task follows the segment that created it, and
//! a segment after a wait follows what was waited for. No edge depends on which thread ran what, or when.

mod loops;
mod teams;

use crate::dependences::{Dependences, Sibling};
use crate::event::MUTEX_BIT;
use crate::naming::{Construct, Namer};
use crate::script::{Scripts, Step, Taken};
use foldhash::HashSet;
use forerun_base::Nanos;
use forerun_traces::openmp::{Loop, MUTEX_PREFIX};
use forerun_traces::{Access, AccessMode, KernelId, Node, Task, Trace, TraceBuilder, WorkerId};
use loops::{Share, TaskloopRole};
use std::ops::Range;
use teams::Team;

/// A task hands so many last nodes to its parent as they are, and joins more in a link.
const MOST_ENDS: usize = 16;

/// A task that is being walked.
struct Frame<'a> {
    steps: &'a [Step],
    construct: Construct,
    /// The kernel of its last segment.
    kernel: Option<KernelId>,
    /// What its next segment waits for.
    after: Vec<Node>,
    /// The last nodes of the children that it has not waited for.
    children: Vec<Child>,
    /// For each open `taskgroup`, how many children and orphans there were when it opened.
    groups: Vec<(usize, usize)>,
    dependences: Option<Box<Dependences>>,
    /// The wait for dependences that was its last step, which may stand for an undeferred task.
    awaited: Option<Box<Awaited>>,
    /// What its own `depend` clauses name. Each of its segments gets these.
    accesses: Vec<Access>,
    /// The locks of its next segment.
    hold: Option<u32>,
    origin: Origin,
    /// For a member of a team.
    share: Option<Box<Share>>,
    taskloop: Option<TaskloopRole>,
    /// For an initial task: the last region that it ran, and the serial code since then.
    serial: Option<(Option<Construct>, Option<Construct>)>,
}

/// A wait for dependences: its place among its siblings, what it waited for, and what its clauses name.
struct Awaited {
    sibling: Sibling,
    nodes: Vec<Node>,
    accesses: Vec<Access>,
}

#[derive(Clone, Copy, Default)]
struct Origin {
    sibling: Option<Sibling>,
    is_explicit: bool,
    is_undeferred: bool,
    is_by_proxy: bool,
}

struct Child {
    end: Node,
    origin: Origin,
}

/// How often the segments of one kernel did what costs the runtime time.
#[derive(Clone, Copy, Default)]
pub(crate) struct KernelCounts {
    pub(crate) segments: u64,
    pub(crate) creations: u64,
    /// The time of those outside any region.
    pub(crate) serial_time: Nanos,
    /// Of explicit tasks.
    pub(crate) starts: u64,
}

/// What a walk found beside the graph.
#[derive(Default)]
pub(crate) struct Walked {
    pub(crate) work: Nanos,
    pub(crate) segments: u32,
    /// By kernel.
    pub(crate) kernels: Vec<KernelCounts>,
    /// The `depend` clauses of all tasks.
    pub(crate) clauses: u64,
    /// The tasks whose number the runtime chose.
    pub(crate) taskloop_tasks: u64,
    /// The time of code that every thread of a team runs, and that is in no loop.
    pub(crate) undivided: Nanos,
    pub(crate) unfinished: u64,
    pub(crate) has_nested_regions: bool,
    /// Each outermost region, with the ids of its tasks.
    pub(crate) regions: Vec<(Construct, Range<u32>)>,
}

pub(crate) struct Walk<'a> {
    scripts: &'a Scripts,
    taken: Taken,
    namer: &'a mut Namer,
    trace: TraceBuilder,
    frames: Vec<Frame<'a>>,
    teams: Vec<Team<'a>>,
    /// The last nodes of tasks whose parents ended without waiting for them.
    orphans: Vec<Node>,
    clauses: Vec<(u64, u16)>,
    /// The `taskloop`s that are being walked, innermost last. `None` for one that cannot be divided anew.
    taskloops: Vec<Option<Loop>>,
    /// The threads that the program was given.
    threads_given: u64,
    /// The bodies of the regions that at some time left their number of threads open.
    unlimited_bodies: HashSet<u64>,
    walked: Walked,
}

#[expect(clippy::large_enum_variant, reason = "a box would cost an allocation for each task")]
enum Inner<'a> {
    Task(Frame<'a>),
    Region(u64),
}

impl<'a> Walk<'a> {
    pub(crate) fn run(
        scripts: &'a Scripts,
        namer: &'a mut Namer,
        threads_given: usize,
    ) -> (TraceBuilder, Walked) {
        let unlimited = scripts.regions.values().filter(|region| region.threads_asked == 0);
        let mut walk = Self {
            scripts,
            taken: Taken::none_of(scripts),
            namer,
            trace: Trace::builder(),
            frames: Vec::new(),
            teams: Vec::new(),
            orphans: Vec::new(),
            clauses: Vec::new(),
            taskloops: Vec::new(),
            threads_given: threads_given as u64,
            unlimited_bodies: unlimited.map(|region| region.body).collect(),
            walked: Walked::default(),
        };
        for thread in 0..scripts.threads() {
            let worker = walk.trace.worker(&thread.to_string());
            // Threads that move between cores must not be told apart by their speeds.
            walk.trace.worker_mut(worker).kind = Some("cpu".to_owned());
        }
        for &root in &scripts.roots {
            let first = Frame::new(walk.taken.take(scripts, root).0, Construct::SERIAL, Vec::new());
            walk.frames.push(Frame { serial: Some((None, None)), ..first });
            while let Some(mut frame) = walk.frames.pop() {
                match walk.advance(&mut frame) {
                    Some(Inner::Task(inner)) => walk.frames.extend([frame, inner]),
                    Some(Inner::Region(region)) => walk.fork(frame, region),
                    None => walk.finish(frame),
                }
            }
        }
        (walk.trace, walk.walked)
    }

    /// Follows a task's steps until it ends or starts something that must be walked first.
    fn advance(&mut self, frame: &mut Frame<'a>) -> Option<Inner<'a>> {
        loop {
            match *frame.steps.split_off_first()? {
                step @ (Step::Run { .. } | Step::Hold(_)) => self.run_code(frame, step),
                Step::Create { task, is_undeferred, is_by_proxy } => {
                    let origin = Origin { sibling: None, is_explicit: true, is_undeferred, is_by_proxy };
                    return Some(Inner::Task(self.create(frame, task, origin)));
                }
                Step::Fork { region } => {
                    let Some(member) = self.only_member_of_nested(region) else {
                        return Some(Inner::Region(region));
                    };
                    for &step in self.taken.take(self.scripts, member).0 {
                        self.run_code(frame, step);
                    }
                }
                Step::AwaitDependences => {
                    let mut awaited = Vec::new();
                    let submitted = self.submit(frame, &mut awaited);
                    frame.after.extend(&awaited);
                    frame.awaited = submitted
                        .map(|(sibling, accesses)| Box::new(Awaited { sibling, nodes: awaited, accesses }));
                }
                Step::AwaitChildren => {
                    frame.await_children(0);
                    for group in frame.groups.iter_mut().rev().take_while(|group| group.0 > 0) {
                        group.0 = 0;
                    }
                }
                Step::OpenGroup => frame.groups.push((frame.children.len(), self.orphans.len())),
                // A group that was opened before a barrier holds everything since.
                Step::AwaitGroup => {
                    let phase = (0, self.teams.last().map_or(0, |team| team.first_orphan));
                    let (first_child, first_orphan) = frame.groups.pop().unwrap_or(phase);
                    frame.await_children(first_child);
                    frame.after.extend(self.orphans.drain(first_orphan.min(self.orphans.len())..));
                }
                step => self.follow_loop(frame, step),
            }
        }
    }

    /// Adds the segment of a [`Step::Run`], under the locks of a [`Step::Hold`] before it.
    fn run_code(&mut self, frame: &mut Frame<'a>, step: Step) {
        let (thread, start, end) = match step {
            Step::Run { thread, start, end } => (thread, start, end),
            Step::Hold(hold) => return frame.hold = Some(hold),
            _ => return,
        };
        let hold = frame.hold.take().map(|hold| self.scripts.holds.values[hold as usize]);
        let construct = match hold {
            Some(hold) => self.namer.lock(hold.site, frame.construct),
            None => self.loop_of(frame).or_else(|| self.serial_code(frame)).unwrap_or(frame.construct),
        };
        let kernel = self.namer.kernel(construct, frame.kernel.is_some(), &mut self.trace);
        let node = self.trace.task(Task::new(kernel, WorkerId(thread), start, end));
        for before in frame.after.drain(..) {
            self.trace.edge(before, node);
        }
        frame.after.push(node);
        let mut locks: Vec<Access> = Vec::new();
        for lock in hold.iter().flat_map(|hold| hold.locks) {
            let (stem, address) =
                (if lock & MUTEX_BIT == 0 { "lock_" } else { MUTEX_PREFIX }, lock & !MUTEX_BIT);
            locks.push(Access::new(self.trace.datum(&format!("{stem}{address:x}")), AccessMode::Lock));
        }
        locks.dedup();
        self.trace.accesses(node, frame.accesses.iter().copied().chain(locks));
        self.note_piece(frame, node, end - start);

        let walked = &mut self.walked;
        walked.kernels.resize(walked.kernels.len().max(kernel.index() + 1), KernelCounts::default());
        let counts = &mut walked.kernels[kernel.index()];
        counts.segments += 1;
        counts.serial_time += if frame.serial.is_some() { end - start } else { Nanos::ZERO };
        counts.starts += u64::from(frame.origin.is_explicit && frame.kernel.is_none());
        (walked.work, walked.segments) = (walked.work + (end - start), walked.segments + 1);
        frame.kernel = Some(kernel);
    }

    /// For an initial task: the serial code between its last region and its next.
    fn serial_code(&mut self, frame: &mut Frame<'a>) -> Option<Construct> {
        let (last_region, code) = frame.serial.as_mut()?;
        if code.is_none() {
            let next = frame.steps.iter().find_map(|step| match step {
                Step::Fork { region } => self.scripts.regions.get(region),
                _ => None,
            });
            let next = next.map(|region| self.namer.region(region.body, region.site, Construct::SERIAL));
            *code = Some(self.namer.serial(*last_region, next));
        }
        *code
    }

    fn create(&mut self, parent: &mut Frame<'a>, task: u64, mut origin: Origin) -> Frame<'a> {
        let (steps, header) = self.taken.take(self.scripts, task);
        self.walked.unfinished += u64::from(!header.is_complete);
        if let Some(kernel) = parent.kernel.filter(|_| !origin.is_undeferred) {
            self.walked.kernels[kernel.index()].creations += 1;
        }
        let (mut after, awaited) = (parent.after.clone(), parent.awaited.take());
        let mut submitted = self.submit(parent, &mut after);
        // `if(0)` with `depend` arrives as a wait for the dependences, and then a task without them.
        if let (None, true, Some(awaited)) = (&submitted, origin.is_undeferred, awaited) {
            let Awaited { sibling, nodes, accesses } = *awaited;
            submitted = Some((sibling, accesses));
            after.extend(nodes);
        }
        let (sibling, accesses) = submitted.unzip();
        origin.sibling = sibling;
        let construct = self.namer.task(header.body, header.site, parent.construct);
        let taskloop = self.role_of_child(parent, construct, steps, origin.is_undeferred);
        Frame {
            accesses: accesses.unwrap_or_default(),
            origin,
            taskloop,
            ..Frame::new(steps, construct, after)
        }
    }

    /// Takes the clauses that come next, if any, and adds what they wait for to `predecessors`.
    fn submit(
        &mut self,
        frame: &mut Frame<'a>,
        predecessors: &mut Vec<Node>,
    ) -> Option<(Sibling, Vec<Access>)> {
        self.clauses.clear();
        while let Some(&Step::Depend { address, way }) = frame.steps.first() {
            frame.steps = &frame.steps[1..];
            self.clauses.push((address, way));
        }
        if self.clauses.is_empty() {
            return None;
        }
        self.walked.clauses += self.clauses.len() as u64;
        let scope = frame.origin.is_explicit.then_some(self.walked.segments.into());
        let dependences = frame.dependences.get_or_insert_with(|| Box::new(Dependences::new(scope)));
        let sibling = dependences.submit(&self.clauses, &mut self.trace, predecessors);
        Some((sibling, dependences.accesses(&self.clauses, &mut self.trace)))
    }

    fn finish(&mut self, mut frame: Frame<'a>) {
        self.end_stretch(&mut frame);
        let mut ends = std::mem::take(&mut frame.after);
        if ends.len() > MOST_ENDS || (frame.origin.sibling.is_some() && ends.len() != 1) {
            ends = vec![self.join(&ends)];
        }
        let is_for_parent = |child: &mut Child| child.origin.is_by_proxy;
        let adopted: Vec<Child> = frame.children.extract_if(.., is_for_parent).collect();
        frame.await_children(0);
        self.orphans.append(&mut frame.after);
        if let Some(team) = self.teams.last_mut().filter(|team| team.depth == self.frames.len()) {
            team.ends.extend(ends.into_iter().chain(adopted.iter().map(|child| child.end)));
            return self.continue_team();
        }
        let Some(parent) = self.frames.last_mut() else { return };
        if let (Some(dependences), Some(sibling)) = (&mut parent.dependences, frame.origin.sibling) {
            dependences.set_end(sibling, ends[0]);
        }
        match frame.origin.is_undeferred {
            true => parent.after = ends,
            false => parent.children.extend(ends.into_iter().map(|end| Child { end, origin: frame.origin })),
        }
        parent.children.extend(adopted);
    }

    /// One node that ends when all of `nodes` have.
    fn join(&mut self, nodes: &[Node]) -> Node {
        if let [only] = nodes {
            return *only;
        }
        let link = self.trace.link();
        for &node in nodes {
            self.trace.edge(node, link);
        }
        link
    }
}

impl<'a> Frame<'a> {
    fn new(steps: &'a [Step], construct: Construct, after: Vec<Node>) -> Self {
        Self {
            steps,
            construct,
            kernel: None,
            after,
            children: Vec::new(),
            groups: Vec::new(),
            dependences: None,
            awaited: None,
            accesses: Vec::new(),
            hold: None,
            origin: Origin::default(),
            share: None,
            taskloop: None,
            serial: None,
        }
    }

    /// Has the next segment wait for the children from `first` on.
    fn await_children(&mut self, first: usize) {
        let is_followed = |child: &Child| {
            self.dependences.as_ref().zip(child.origin.sibling).is_some_and(|(all, one)| all.is_followed(one))
        };
        let awaited = self.children.drain(first.min(self.children.len())..);
        self.after.extend(awaited.filter(|child| !is_followed(child)).map(|child| child.end));
    }
}
