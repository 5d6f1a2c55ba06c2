//! Finds the loops of a team's phase, and collects their segments.
//!
//! All members meet the same loops in the same order. So a phase falls into *stretches*: the odd ones are the loops
//! that the runtime reported, and the even ones the code around them, which for GCC may be a static loop.

use super::teams::Team;
use super::{Frame, Walk};
use crate::event::{question, schedule};
use crate::naming::Construct;
use crate::script::{LoopStart, Step};
use forerun_base::Nanos;
use forerun_traces::openmp::{self, Loop, Piece, Schedule};
use forerun_traces::{Node, TaskId};
use std::mem::take;

/// Less code than this is only the way from one construct to the next.
const SHORTEST_HIDDEN_LOOP: Nanos = Nanos::from_micros(2);
/// A thread takes part in a stretch if it spends this share of the longest time in it.
const TAKES_PART: f64 = 0.02;
/// If the last thread that takes part spends this share, the others had no iteration, and not just short ones.
const CLIFF: f64 = 0.25;

/// Where one member is in its phase.
pub(super) struct Share {
    member: usize,
    stretch: usize,
    /// The segments whose iterations are not known yet, and their time.
    tasks: Vec<TaskId>,
    time: Nanos,
    /// What each chunk of the loop waits for, and the last nodes of those so far.
    entry: Vec<Node>,
    ends: Vec<Node>,
}

impl Share {
    pub(super) fn of(member: usize) -> Self {
        Self { member, stretch: 0, tasks: Vec::new(), time: Nanos::ZERO, entry: Vec::new(), ends: Vec::new() }
    }
}

/// A loop whose members are being walked.
pub(super) struct Gathered {
    construct: Construct,
    schedule: Schedule,
    iterations: Option<u64>,
    /// Whether the members' chunks were timed one by one.
    has_chunks: bool,
    /// Each after a number that grows with the place of its iterations.
    pieces: Vec<(i64, Piece)>,
}

impl Gathered {
    fn add(&mut self, share: &mut Share, place: i64, iterations: u64) {
        for (index, task) in share.tasks.drain(..).enumerate() {
            self.pieces.push((place, Piece { task, iterations: if index == 0 { iterations } else { 0 } }));
        }
        share.time = Nanos::ZERO;
    }
}

/// What a task has to do with the innermost `taskloop`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum TaskloopRole {
    Creates,
    Iterates,
}

/// What all members did in one stretch.
#[derive(Clone, Default)]
struct Survey {
    start: Option<LoopStart>,
    has_chunks: bool,
    is_single: bool,
    /// Whether it creates or waits for tasks, or has a team of its own.
    is_entangled: bool,
    /// By member.
    times: Vec<Nanos>,
}

impl Survey {
    /// The trip count of a hidden loop that leaves the last threads without an iteration.
    fn few_iterations(&self) -> Option<u64> {
        // The members are listed from the last to the first.
        let longest = self.times.iter().copied().max()?;
        let idle = self.times.iter().take_while(|&&time| time <= longest.scaled(TAKES_PART)).count();
        (idle > 0 && *self.times.get(idle)? > longest.scaled(CLIFF))
            .then_some((self.times.len() - idle) as u64)
    }
}

impl Team<'_> {
    /// Concludes the loops of the phase that has just been walked.
    pub(super) fn end_loops(&mut self) {
        for mut gathered in take(&mut self.gathered).into_iter().flatten() {
            gathered.pieces.sort_by_key(|&(place, _)| place);
            self.loops.push(Loop {
                schedule: gathered.schedule,
                iterations: gathered.iterations,
                team: self.limit.unwrap_or(openmp::Team::Any),
                forks: self.loops.is_empty(),
                barriers: take(&mut self.barriers),
                pieces: gathered.pieces.into_iter().map(|(_, piece)| piece).collect(),
            });
        }
    }

    /// Whether code that the runtime knows nothing of is shared out among the threads. GCC's static loops ask for the
    /// thread's number and the team's size, where its `masked` asks only for the number. Code that divides its work
    /// by hand asks too.
    fn hides_loop(&self, survey: &Survey) -> bool {
        let longest = survey.times.iter().copied().max().unwrap_or_default();
        let taking_part = survey.times.iter().filter(|&&time| time > longest.scaled(TAKES_PART)).count();
        let asked = |flag| self.questions & flag != 0;
        let is_shared = match self.size() {
            1 => asked(question::THREADS) || !self.is_gnu,
            _ => taking_part > 1,
        };
        let is_whole_region = !self.reports_loops && self.loops.is_empty() && self.barriers == 0;
        asked(question::THREAD)
            && is_shared
            && !survey.is_single
            && (self.is_gnu || !self.reports_loops)
            && (is_whole_region || longest >= SHORTEST_HIDDEN_LOOP)
    }

    fn schedule(&self, start: LoopStart) -> Schedule {
        let chunk = start.chunk.max(1);
        match start.schedule {
            schedule::DYNAMIC => Schedule::Dynamic { chunk },
            schedule::GUIDED => Schedule::Guided { chunk, divisor: if self.is_gnu { 1 } else { 2 } },
            _ => Schedule::Static { chunk: start.chunk },
        }
    }
}

fn next_stretch(stretch: usize, step: Step) -> usize {
    match step {
        Step::Loop(_) => (stretch + 1) | 1,
        Step::LoopEnd => stretch.next_multiple_of(2),
        _ => stretch,
    }
}

impl<'a> Walk<'a> {
    fn is_plain_code(&self, step: &Step) -> bool {
        match *step {
            Step::Run { .. } | Step::Hold(_) => true,
            Step::Fork { region } => self.only_member_of_nested(region).is_some(),
            _ => false,
        }
    }

    fn survey(&self, parts: &[(usize, &[Step])]) -> Vec<Survey> {
        let mut surveys: Vec<Survey> = Vec::new();
        for (place, (_, part)) in parts.iter().enumerate() {
            let mut stretch = 0;
            for &step in *part {
                stretch = next_stretch(stretch, step);
                surveys.resize(surveys.len().max(stretch + 1), Survey::default());
                let survey = &mut surveys[stretch];
                survey.times.resize(parts.len(), Nanos::ZERO);
                survey.times[place] += step.duration();
                match step {
                    // The last part is the first member's, which knows the most of its loop.
                    Step::Loop(start) => survey.start = Some(self.scripts.loops.values[start as usize]),
                    Step::Iterations { .. } => survey.has_chunks = true,
                    Step::Single => survey.is_single = true,
                    Step::LoopEnd => {}
                    _ => survey.is_entangled |= !self.is_plain_code(&step),
                }
            }
        }
        surveys
    }

    /// By stretch: the loops that another team would divide anew. `barrier` is the call that ends the phase.
    pub(super) fn find_loops(
        &mut self,
        parts: &[(usize, &[Step])],
        barrier: Option<u64>,
    ) -> Vec<Option<Gathered>> {
        let (surveys, mut found) = (self.survey(parts), Vec::new());
        let Some(team) = self.teams.last().filter(|team| team.limit.is_some()) else { return found };
        let reported = surveys.iter().filter(|survey| survey.start.is_some()).count();
        for survey in surveys {
            let time: Nanos = survey.times.iter().copied().sum();
            let is_loop = survey.start.is_some() || team.hides_loop(&survey);
            if !is_loop || survey.is_entangled || time == Nanos::ZERO {
                if survey.start.is_some() || !(survey.is_single || survey.is_entangled) {
                    self.walked.undivided += time;
                }
                found.push(None);
                continue;
            }
            // A region that is one loop gives it its name, since compilers put the loop's calls on other lines.
            let is_whole_region =
                barrier.is_none() && team.loops.is_empty() && team.barriers == 0 && reported <= 1;
            let site =
                survey.start.map(|start| start.site).or(barrier).filter(|_| !is_whole_region).unwrap_or(0);
            found.push(Some(Gathered {
                construct: self.namer.a_loop(site, team.construct),
                schedule: survey.start.map_or(Schedule::Static { chunk: 0 }, |start| team.schedule(start)),
                iterations: match survey.start {
                    Some(start) => Some(start.iterations).filter(|&count| count > 0),
                    None => survey.few_iterations(),
                },
                has_chunks: survey.has_chunks,
                pieces: Vec::new(),
            }));
        }
        found
    }

    fn gathered(&mut self, share: &Share) -> Option<&mut Gathered> {
        self.teams.last_mut()?.gathered.get_mut(share.stretch)?.as_mut()
    }

    /// The loop that a member is in.
    pub(super) fn loop_of(&mut self, frame: &Frame<'a>) -> Option<Construct> {
        Some(self.gathered(frame.share.as_deref()?)?.construct)
    }

    /// Adds a new segment to the loop that it lies in, if any.
    pub(super) fn note_piece(&mut self, frame: &mut Frame<'a>, node: Node, duration: Nanos) {
        let Some(task) = node.task() else { return };
        if let Some(share) = frame.share.as_deref_mut().filter(|share| self.gathered(share).is_some()) {
            share.tasks.push(task);
            share.time += duration;
        }
        if let (Some(TaskloopRole::Iterates), Some(Some(each))) = (frame.taskloop, self.taskloops.last_mut())
        {
            each.pieces.push(Piece { task, iterations: frame.kernel.is_none().into() });
        }
    }

    pub(super) fn follow_loop(&mut self, frame: &mut Frame<'a>, step: Step) {
        match step {
            Step::Loop(_) | Step::LoopEnd => {
                self.end_stretch(frame);
                if let Some(share) = &mut frame.share {
                    share.stretch = next_stretch(share.stretch, step);
                    share.entry.clone_from(&frame.after);
                }
            }
            Step::Iterations { place, count } => {
                let Some(share) = frame.share.as_deref_mut() else { return };
                let Some(gathered) = self.gathered(share) else { return };
                gathered.add(share, place, count);
                // No chunk waits for another.
                share.ends.append(&mut frame.after);
                frame.after.clone_from(&share.entry);
            }
            Step::Taskloop { iterations } => {
                let Some(team) = self.teams.last().filter(|team| team.limit.is_some()) else { return };
                self.taskloops.push(Some(Loop {
                    schedule: Schedule::Tasks { per_thread: if team.is_gnu { 1 } else { 10 } },
                    iterations: Some(iterations),
                    team: team.limit.unwrap_or(openmp::Team::Any),
                    forks: false,
                    barriers: 0,
                    pieces: Vec::new(),
                }));
                frame.taskloop = Some(TaskloopRole::Creates);
            }
            Step::TaskloopEnd if frame.taskloop == Some(TaskloopRole::Creates) => {
                frame.taskloop = None;
                if let Some(each) = self.taskloops.pop().flatten() {
                    self.trace.add_loop(each);
                }
            }
            _ => {}
        }
    }

    /// Gives the loop that a member leaves what is left of that member's segments.
    pub(super) fn end_stretch(&mut self, frame: &mut Frame<'a>) {
        let Some(share) = frame.share.as_deref_mut() else { return };
        if !share.ends.is_empty() {
            frame.after.retain(|node| !share.entry.contains(node));
            frame.after.append(&mut share.ends);
        }
        let members = self.teams.last().map_or(1, Team::size) as u64;
        let Some(gathered) = self.gathered(share) else { return };
        let member = share.member as u64;
        match (gathered.schedule, gathered.iterations) {
            _ if gathered.has_chunks => gathered.add(share, i64::MAX, 0),
            (Schedule::Static { chunk: 0 }, Some(count)) => {
                gathered.add(share, member as i64, count / members + u64::from(member < count % members));
            }
            (Schedule::Static { chunk: 0 }, None) => gathered.add(share, member as i64, 1),
            // Nothing says which iterations these were, so they count as many as their time suggests.
            _ => gathered.add(share, member as i64, share.time.0),
        }
    }

    pub(super) fn role_of_child(
        &mut self,
        parent: &Frame<'a>,
        construct: Construct,
        steps: &[Step],
        is_undeferred: bool,
    ) -> Option<TaskloopRole> {
        parent.taskloop.filter(|&role| role == TaskloopRole::Creates)?;
        self.walked.taskloop_tasks += 1;
        if construct == Construct::TASKLOOP_SPLIT {
            return Some(TaskloopRole::Creates);
        }
        let is_plain = !is_undeferred && steps.iter().all(|step| self.is_plain_code(step));
        if !is_plain {
            self.walked.undivided += steps.iter().map(Step::duration).sum();
            *self.taskloops.last_mut()? = None;
        }
        is_plain.then_some(TaskloopRole::Iterates)
    }
}
