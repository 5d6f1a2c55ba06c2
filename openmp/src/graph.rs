//! Makes the task graph by walking the scripts in the order of a sequential run.
//!
//! Each segment of a task follows the one before it. A new task follows the segment that created it, and
//! a segment after a wait follows what was waited for. Nothing depends on which thread ran what, or when,
//! so the graph is the same for any number of threads.

use crate::caveats::Observed;
use crate::dependences::{Dependences, Sibling};
use crate::log::Log;
use crate::naming::{Construct, Namer};
use crate::script::{Script, Scripts, Segment, Step};
use forerun_base::Nanos;
use forerun_traces::{Access, Node, Task, Trace, TraceBuilder, WorkerId};
use std::mem::take;

/// A task that is being walked.
struct Frame {
    steps: Vec<Step>,
    construct: Construct,
    has_run: bool,
    /// What its next segment waits for.
    after: Vec<Node>,
    /// The last nodes of the children that it has not waited for.
    children: Vec<Child>,
    /// For each open `taskgroup`, how many children and orphans there were when it opened.
    groups: Vec<(usize, usize)>,
    dependences: Option<Box<Dependences>>,
    /// The wait for dependences that was its last step, which may stand for an undeferred task.
    awaited: Option<(Sibling, Vec<Node>, Vec<Access>)>,
    /// What its own `depend` clauses name. Each of its segments gets these.
    accesses: Vec<Access>,
    origin: Origin,
}

#[derive(Clone, Copy, Default)]
struct Origin {
    sibling: Option<Sibling>,
    is_undeferred: bool,
    is_by_proxy: bool,
}

struct Child {
    end: Node,
    origin: Origin,
}

/// A parallel region, walked phase by phase. A phase runs from one barrier to the next.
struct Team {
    construct: Construct,
    /// The steps that each member has left.
    members: Vec<Vec<Step>>,
    /// The members' parts of this phase that are still to be walked, the next one last.
    parts: Vec<Vec<Step>>,
    /// What this phase waits for, and what the next one will.
    before: Vec<Node>,
    ends: Vec<Node>,
    first_orphan: usize,
    /// How many frames there are outside the region.
    depth: usize,
}

pub(crate) struct Walk<'a> {
    scripts: Scripts<'a>,
    namer: &'a mut Namer,
    trace: TraceBuilder,
    frames: Vec<Frame>,
    teams: Vec<Team>,
    /// The last nodes of tasks whose parents ended without waiting for them.
    orphans: Vec<Node>,
    clauses: Vec<(u64, u16)>,
    keeps_bystanders: bool,
}

impl<'a> Walk<'a> {
    /// A *bystander* is a thread's part of a phase in which it only passes from one barrier to the next
    /// while another does the work. Leaving those out makes the graph the same for any team.
    pub(crate) fn run(
        log: &'a Log,
        namer: &'a mut Namer,
        keeps_bystanders: bool,
    ) -> (TraceBuilder, Observed) {
        let mut walk = Self {
            scripts: Scripts::new(log),
            namer,
            trace: Trace::builder(),
            frames: Vec::new(),
            teams: Vec::new(),
            orphans: Vec::new(),
            clauses: Vec::new(),
            keeps_bystanders,
        };
        for thread in 0..log.threads() {
            let worker = walk.trace.worker(&thread.to_string());
            // Threads that move between cores must not be told apart by their speeds.
            walk.trace.worker_mut(worker).kind = Some("cpu".to_owned());
        }
        for &root in &log.roots {
            let steps = walk.scripts.take(root).steps;
            walk.frames.push(Frame::new(steps, Construct::SERIAL, Vec::new(), Origin::default()));
            while let Some(mut frame) = walk.frames.pop() {
                match walk.advance(&mut frame) {
                    Some(Inner::Task(inner)) => walk.frames.extend([frame, inner]),
                    Some(Inner::Region(script)) => walk.fork(frame, &script),
                    None => walk.finish(frame),
                }
            }
        }
        (walk.trace, walk.scripts.observed)
    }

    /// Follows a task's steps until it ends or starts something that must be walked first.
    fn advance(&mut self, frame: &mut Frame) -> Option<Inner> {
        loop {
            match frame.steps.pop()? {
                Step::Run(segment) => self.run_segment(frame, segment),
                Step::Create { task, is_undeferred, is_by_proxy } => {
                    let origin = Origin { sibling: None, is_undeferred, is_by_proxy };
                    return Some(Inner::Task(self.create(frame, task, origin)));
                }
                Step::Fork { region } => return Some(Inner::Region(self.scripts.take(region))),
                Step::AwaitDependences => {
                    let mut awaited = Vec::new();
                    let submitted = self.submit(frame, &mut awaited);
                    frame.after.extend(&awaited);
                    frame.awaited = submitted.map(|(sibling, accesses)| (sibling, awaited, accesses));
                }
                Step::AwaitChildren => {
                    frame.await_children(0);
                    frame
                        .groups
                        .iter_mut()
                        .rev()
                        .take_while(|group| group.0 > 0)
                        .for_each(|group| group.0 = 0);
                }
                Step::OpenGroup => frame.groups.push((frame.children.len(), self.orphans.len())),
                // A group that was opened before a barrier holds everything since.
                Step::AwaitGroup => {
                    let phase = (0, self.teams.last().map_or(0, |team| team.first_orphan));
                    let (first_child, first_orphan) = frame.groups.pop().unwrap_or(phase);
                    frame.await_children(first_child);
                    frame.after.extend(self.orphans.drain(first_orphan.min(self.orphans.len())..));
                }
                Step::Barrier | Step::Depend { .. } | Step::Single | Step::Share => {}
            }
        }
    }

    fn run_segment(&mut self, frame: &mut Frame, Segment { thread, start, end }: Segment) {
        let kernel = self.namer.kernel(frame.construct, frame.has_run, &mut self.trace);
        let node = self.trace.task(Task::new(kernel, WorkerId(thread), start, end));
        frame.after.drain(..).for_each(|before| self.trace.edge(before, node));
        frame.after.push(node);
        self.trace.accesses(node, frame.accesses.iter().copied());
        frame.has_run = true;
        self.scripts.observed.work += end - start;
        self.scripts.observed.segments += 1;
    }

    fn create(&mut self, parent: &mut Frame, task: u64, mut origin: Origin) -> Frame {
        let script = self.scripts.take(task);
        self.scripts.observed.unfinished += u64::from(!script.is_complete);
        let (mut after, awaited) = (parent.after.clone(), parent.awaited.take());
        let mut submitted = self.submit(parent, &mut after);
        // `if(0)` with `depend` arrives as a wait for the dependences, and then a task without them.
        if let (None, true, Some((sibling, awaited, accesses))) = (&submitted, origin.is_undeferred, awaited)
        {
            submitted = Some((sibling, accesses));
            after.extend(awaited);
        }
        let (sibling, accesses) = submitted.unzip();
        origin.sibling = sibling;
        let construct = self.namer.task(script.body, script.site, parent.construct);
        Frame { accesses: accesses.unwrap_or_default(), ..Frame::new(script.steps, construct, after, origin) }
    }

    /// Takes the clauses that come next, if any, and adds what they wait for to `predecessors`.
    fn submit(&mut self, frame: &mut Frame, predecessors: &mut Vec<Node>) -> Option<(Sibling, Vec<Access>)> {
        self.clauses.clear();
        while let Some(&Step::Depend { address, way }) = frame.steps.last() {
            frame.steps.pop();
            self.clauses.push((address, way));
            self.scripts.observed.has_dependences = true;
        }
        if self.clauses.is_empty() {
            return None;
        }
        let is_explicit_task = self.frames.len() > self.teams.last().map_or(0, |team| team.depth);
        let scope = is_explicit_task.then_some(self.scripts.observed.segments);
        let dependences = frame.dependences.get_or_insert_with(|| Box::new(Dependences::new(scope)));
        let sibling = dependences.submit(&self.clauses, &mut self.trace, predecessors);
        Some((sibling, dependences.accesses(&self.clauses, &mut self.trace)))
    }

    fn finish(&mut self, mut frame: Frame) {
        let end = self.join(&frame.after);
        let is_for_parent = |child: &mut Child| child.origin.is_by_proxy;
        let adopted: Vec<Child> = frame.children.extract_if(.., is_for_parent).collect();
        frame.after.clear();
        frame.await_children(0);
        self.orphans.append(&mut frame.after);
        if let Some(team) = self.teams.last_mut().filter(|team| team.depth == self.frames.len()) {
            team.ends.push(end);
            team.ends.extend(adopted.iter().map(|child| child.end));
            return self.continue_team();
        }
        let Some(parent) = self.frames.last_mut() else { return };
        if let (Some(dependences), Some(sibling)) = (&mut parent.dependences, frame.origin.sibling) {
            dependences.set_end(sibling, end);
        }
        match frame.origin.is_undeferred {
            true => parent.after = vec![end],
            false => parent.children.push(Child { end, origin: frame.origin }),
        }
        parent.children.extend(adopted);
    }

    /// One node that ends when all of `nodes` have.
    fn join(&mut self, nodes: &[Node]) -> Node {
        if let [only] = nodes {
            return *only;
        }
        let link = self.trace.link();
        nodes.iter().for_each(|&node| self.trace.edge(node, link));
        link
    }

    fn fork(&mut self, mut frame: Frame, region: &Script) {
        let members = region.members.iter().map(|&member| self.scripts.take(member).steps).collect();
        let (construct, before) = (self.namer.region(region.site, frame.construct), take(&mut frame.after));
        self.frames.push(frame);
        let (first_orphan, depth) = (self.orphans.len(), self.frames.len());
        self.teams.push(Team {
            construct,
            members,
            parts: Vec::new(),
            before,
            ends: Vec::new(),
            first_orphan,
            depth,
        });
        self.scripts.observed.has_nested_regions |= self.teams.len() > 1;
        self.continue_team();
    }

    /// Starts the next part of the innermost region, or returns to the task that forked it.
    fn continue_team(&mut self) {
        let Some(mut team) = self.teams.pop() else { return };
        if team.parts.is_empty() {
            if !team.ends.is_empty() {
                team.ends.extend(self.orphans.drain(team.first_orphan.min(self.orphans.len())..));
                team.before = vec![self.join(&take(&mut team.ends))];
            }
            while team.parts.is_empty() && team.members.iter().any(|steps| !steps.is_empty()) {
                team.parts = self.next_phase(&mut team.members);
            }
        }
        match (team.parts.pop(), self.frames.last_mut()) {
            (Some(steps), _) => {
                self.frames.push(Frame::new(steps, team.construct, team.before.clone(), Origin::default()));
                self.teams.push(team);
            }
            (None, Some(forker)) => forker.after = team.before,
            (None, None) => {}
        }
    }

    /// Cuts each member's steps at its next barrier, and picks the parts that enter the graph.
    fn next_phase(&mut self, members: &mut [Vec<Step>]) -> Vec<Vec<Step>> {
        let cut = |steps: &mut Vec<Step>| {
            let barrier = steps.iter().rposition(|step| matches!(step, Step::Barrier));
            let part = steps.split_off(barrier.map_or(0, |barrier| barrier + 1));
            steps.pop();
            Some(part).filter(|part| !part.is_empty())
        };
        let mut parts: Vec<Vec<Step>> = members.iter_mut().rev().filter_map(cut).collect();
        let leads = |part: &[Step]| {
            part.iter().any(|step| matches!(step, Step::Create { .. } | Step::Fork { .. } | Step::Single))
        };
        let observed = &mut self.scripts.observed;
        for part in
            parts.iter().filter(|part| !leads(part) || part.iter().any(|step| matches!(step, Step::Share)))
        {
            observed.shared_out += own_time(part);
        }
        if !self.keeps_bystanders {
            let longest = (0..parts.len()).max_by_key(|&part| (leads(&parts[part]), own_time(&parts[part])));
            let mut places = 0..;
            let stands_by = |part: &mut Vec<Step>| places.next() != longest && !leads(part);
            parts.extract_if(.., stands_by).for_each(|part| observed.left_out += own_time(&part));
        }
        parts
    }
}

enum Inner {
    Task(Frame),
    Region(Script),
}

fn own_time(steps: &[Step]) -> Nanos {
    let duration = |step: &Step| if let Step::Run(run) = step { run.end - run.start } else { Nanos::ZERO };
    steps.iter().map(duration).sum()
}

impl Frame {
    fn new(steps: Vec<Step>, construct: Construct, after: Vec<Node>, origin: Origin) -> Self {
        let (children, groups) = (Vec::new(), Vec::new());
        Self {
            steps,
            construct,
            has_run: false,
            after,
            children,
            groups,
            dependences: None,
            awaited: None,
            accesses: Vec::new(),
            origin,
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
