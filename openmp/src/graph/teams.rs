//! Walks a parallel region phase by phase. A phase runs from one barrier to the next.

use super::loops::{Gathered, Share};
use super::{Frame, Walk};
use crate::event::NEVER_PARALLEL;
use crate::naming::Construct;
use crate::script::{Region, Step};
use forerun_base::Nanos;
use forerun_traces::Node;
use forerun_traces::openmp::{self, Loop};
use std::mem::take;

/// What a thread takes to join a team and pass from one barrier to the next, at most.
const PASSAGE: Nanos = Nanos::from_micros(100);

pub(super) struct Team<'a> {
    pub(super) construct: Construct,
    /// The steps that each member has left.
    members: Vec<&'a [Step]>,
    /// The members' parts of this phase that are still to be walked, the next one last, each after its member's number.
    parts: Vec<(usize, &'a [Step])>,
    /// What this phase waits for, and what the next one will.
    before: Vec<Node>,
    pub(super) ends: Vec<Node>,
    pub(super) first_orphan: usize,
    /// How many frames there are outside the region.
    pub(super) depth: usize,
    first_task: u32,
    /// `None` if it has one thread however many the program is given.
    pub(super) limit: Option<openmp::Team>,
    pub(super) is_gnu: bool,
    /// Flags of [`crate::event::question`], from all members.
    pub(super) questions: u16,
    /// Whether the runtime reported any loop of it.
    pub(super) reports_loops: bool,
    /// By the stretches of this phase.
    pub(super) gathered: Vec<Option<Gathered>>,
    pub(super) loops: Vec<Loop>,
    /// The barriers that no loop pays for yet.
    pub(super) barriers: u32,
}

impl Team<'_> {
    pub(super) fn size(&self) -> usize {
        self.members.len()
    }
}

impl<'a> Walk<'a> {
    fn is_in_parallel(&self) -> bool {
        self.teams.iter().any(|team| team.limit.is_some())
    }

    /// A region of one thread within another, such as a library's loop, is just more code of the task that calls it.
    pub(super) fn only_member_of_nested(&self, region: u64) -> Option<u64> {
        let [(_, member)] = self.scripts.regions.get(&region)?.members[..] else { return None };
        let starts_more = |step: &Step| matches!(step, Step::Create { .. } | Step::Fork { .. });
        (self.is_in_parallel() && !self.scripts.of(member).0.iter().any(starts_more)).then_some(member)
    }

    fn limit(&self, region: &Region) -> Option<openmp::Team> {
        match region.threads_asked {
            _ if self.is_in_parallel() => None,
            NEVER_PARALLEL => None,
            0 => Some(openmp::Team::Any),
            // GCC compiles a false `if` as a request for one thread.
            1 if self.threads_given > 1 || self.unlimited_bodies.contains(&region.body) => None,
            1 => Some(openmp::Team::Unknown),
            asked if asked == self.threads_given => Some(openmp::Team::Any),
            asked => Some(openmp::Team::AtMost(asked.try_into().unwrap_or(u32::MAX))),
        }
    }

    pub(super) fn fork(&mut self, mut frame: Frame<'a>, region: u64) {
        let Some(region) = self.scripts.regions.get(&region) else { return self.frames.push(frame) };
        let (mut members, mut questions) = (Vec::new(), 0);
        for &(_, member) in &region.members {
            let (steps, header) = self.taken.take(self.scripts, member);
            members.push(steps);
            questions |= header.questions;
        }
        let construct = self.namer.region(region.body, region.site, frame.construct);
        frame.serial = frame.serial.map(|_| (Some(construct), None));
        self.walked.has_nested_regions |= self.is_in_parallel();
        let team = Team {
            construct,
            reports_loops: members.iter().copied().flatten().any(|step| matches!(step, Step::Loop(_))),
            members,
            parts: Vec::new(),
            before: take(&mut frame.after),
            ends: Vec::new(),
            first_orphan: self.orphans.len(),
            depth: self.frames.len() + 1,
            first_task: self.walked.segments,
            limit: self.limit(region),
            is_gnu: region.is_gnu,
            questions,
            gathered: Vec::new(),
            loops: Vec::new(),
            barriers: 0,
        };
        self.frames.push(frame);
        self.teams.push(team);
        self.continue_team();
    }

    /// Starts the next part of the innermost region, or returns to the task that forked it.
    pub(super) fn continue_team(&mut self) {
        let Some(team) = self.teams.last_mut() else { return };
        if team.parts.is_empty() {
            team.end_loops();
            let mut ends = take(&mut team.ends);
            if !ends.is_empty() {
                ends.extend(self.orphans.drain(team.first_orphan.min(self.orphans.len())..));
                ends.dedup();
                let end = self.join(&ends);
                self.team().before = vec![end];
            }
            while self.team().parts.is_empty() && self.team().members.iter().any(|steps| !steps.is_empty()) {
                self.begin_phase();
            }
        }
        let team = self.team();
        match team.parts.pop() {
            Some((member, steps)) => {
                let frame = Frame::new(steps, team.construct, team.before.clone());
                self.frames.push(Frame { share: Some(Box::new(Share::of(member))), ..frame });
            }
            None => self.end_team(),
        }
    }

    pub(super) fn team(&mut self) -> &mut Team<'a> {
        self.teams.last_mut().expect("only a region that is being walked asks for its team")
    }

    fn end_team(&mut self) {
        let Some(mut team) = self.teams.pop() else { return };
        if let Some(last) = team.loops.last_mut() {
            last.barriers += team.barriers;
        }
        for each in team.loops {
            self.trace.add_loop(each);
        }
        if self.teams.is_empty() {
            self.walked.regions.push((team.construct, team.first_task..self.walked.segments));
        }
        if let Some(forker) = self.frames.last_mut() {
            forker.after = team.before;
        }
    }

    /// Cuts each member's steps at its next barrier, and picks the parts that enter the graph.
    fn begin_phase(&mut self) {
        let (team, mut parts, mut barrier) = (self.team(), Vec::new(), None);
        for (member, steps) in team.members.iter_mut().enumerate().rev() {
            let end =
                steps.iter().position(|step| matches!(step, Step::Barrier { .. })).unwrap_or(steps.len());
            let (part, rest) = steps.split_at(end);
            *steps = rest.get(1..).unwrap_or_default();
            // The barrier that ends the region has no steps after it.
            if let [Step::Barrier { site }, _, ..] = *rest {
                barrier = Some(site);
            }
            parts.extend((!part.is_empty()).then_some((member, part)));
        }
        team.barriers += u32::from(barrier.is_some());
        let gathered = self.find_loops(&parts, barrier);
        let has_loops = gathered.iter().any(Option::is_some);
        let leads = |part: &[Step]| {
            part.iter().any(|step| matches!(step, Step::Create { .. } | Step::Fork { .. } | Step::Single))
        };
        let time = |part: &[Step]| part.iter().map(Step::duration).sum::<Nanos>();
        // A thread that only passes by while another works is left out, so that a program of tasks has one graph for any team.
        let longest =
            parts.iter().max_by_key(|(_, part)| (leads(part), time(part))).map(|&(member, _)| member);
        parts.retain(|&(member, part)| {
            has_loops || leads(part) || Some(member) == longest || time(part) > PASSAGE
        });
        let team = self.team();
        (team.parts, team.gathered) = (parts, gathered);
    }
}
