//! One run, event by event.

use super::agenda::{Agenda, Event, Kind};
use super::recorder::Recorder;
use super::{Application, Outcome, Protocol, Threshold, Topology, Transfers};
use crate::ModelError;
use forerun_base::random::Rng;
use rand::RngExt;

const LATEST_TIME: u64 = 1 << 62;
const MOST_FAILURES_IN_A_ROW: u64 = 100_000_000;

#[derive(Clone, Copy, Default)]
struct Processor {
    /// Whom its pending request is for.
    victim: usize,
    /// Its failed requests since it last had work.
    refusals: u64,
    /// With single transfers, when the work that it last gave arrives.
    sending_until: u64,
}

pub(super) struct Engine<'a, A: Application, T> {
    application: &'a A,
    topology: &'a T,
    protocol: Protocol,
    threshold: Threshold,
    rng: Rng,
    pub state: A::State,
    pub recorder: Option<Recorder>,
    agenda: Agenda,
    processors: Vec<Processor>,
    computing: usize,
    in_transit: usize,
    failures_in_a_row: u64,
    /// At how many failures in a row to look for a leap.
    next_leap: u64,
    outcome: Outcome,
}

impl<'a, A: Application, T: Topology> Engine<'a, A, T> {
    pub(crate) fn new(application: &'a A, topology: &'a T, protocol: Protocol, rng: Rng) -> Self {
        let processors = topology.processors();
        Self {
            application,
            topology,
            protocol,
            threshold: protocol.threshold.unwrap_or_else(|| application.usual_threshold()),
            rng,
            state: application.start(processors),
            recorder: None,
            agenda: Agenda::new(processors),
            processors: vec![Processor::default(); processors],
            computing: 0,
            in_transit: 0,
            failures_in_a_row: 0,
            next_leap: 0,
            outcome: Outcome::default(),
        }
    }

    pub(crate) fn run(&mut self) -> Result<Outcome, ModelError> {
        for processor in 0..self.processors.len() {
            self.find_work(processor, 0);
        }
        while self.computing + self.in_transit > 0 {
            let event = self.agenda.first();
            let (now, processor) = (event.time(), event.processor());
            if now > LATEST_TIME {
                return Err(ModelError::TooLong(
                    "the run lasts more than 4e18 units; use a coarser unit".into(),
                ));
            }
            match event.kind() {
                Kind::Completion => {
                    self.computing -= 1;
                    self.outcome.makespan = now;
                    if let Some(recorder) = &mut self.recorder {
                        recorder.end(processor, now);
                    }
                    self.find_work(processor, now);
                }
                Kind::Delivery => {
                    self.in_transit -= 1;
                    self.find_work(processor, now);
                }
                Kind::Request => self.answer(processor, now)?,
            }
        }
        Ok(self.outcome)
    }

    #[inline]
    fn plan(&mut self, processor: usize, kind: Kind, time: u64) {
        self.agenda.set(Event::new(time, kind, self.rng.random(), processor));
    }

    #[inline]
    fn latency(&self, from: usize, to: usize) -> u64 {
        self.topology.latency(from, to).max(1)
    }

    #[inline]
    fn find_work(&mut self, processor: usize, now: u64) {
        self.failures_in_a_row = 0;
        self.next_leap = 2 * self.processors.len() as u64;
        self.processors[processor].refusals = 0;
        if let Some(job) = self.application.next(&mut self.state, processor) {
            self.computing += 1;
            if self.computing == self.processors.len() {
                self.outcome.startup.get_or_insert(now);
            }
            if let Some(recorder) = &mut self.recorder {
                recorder.start(processor, job.id, now);
            }
            self.plan(processor, Kind::Completion, now.saturating_add(job.duration));
        } else if self.processors.len() > 1 {
            self.ask(processor, now);
        }
    }

    #[inline]
    fn ask(&mut self, thief: usize, sent: u64) {
        let refusals = self.processors[thief].refusals;
        let victim = self.protocol.victims.choose(self.topology, thief, refusals, &mut self.rng);
        self.processors[thief].victim = victim;
        self.plan(thief, Kind::Request, sent.saturating_add(self.latency(thief, victim)));
    }

    /// What is left of the victim's job, if it has work to give at this latency.
    #[inline]
    fn offer(&self, victim: usize, latency: u64, now: u64) -> Option<u64> {
        let pending = self.agenda.of(victim);
        let remaining = (pending.kind() == Kind::Completion).then(|| pending.time() - now)?;
        self.application
            .can_give(&self.state, victim, remaining, self.threshold.units(latency))
            .then_some(remaining)
    }

    #[inline]
    fn answer(&mut self, thief: usize, now: u64) -> Result<(), ModelError> {
        let victim = self.processors[thief].victim;
        let latency = self.latency(victim, thief);
        let arrival = now.saturating_add(latency);
        let offer = self.offer(victim, latency, now).filter(|_| now >= self.processors[victim].sending_until);
        let Some(remaining) = offer else {
            self.outcome.failed_steals = self.outcome.failed_steals.saturating_add(1);
            self.processors[thief].refusals += 1;
            // Nothing can happen to a thief while a refusal travels, so its next request is planned now.
            self.ask(thief, arrival);
            self.failures_in_a_row += 1;
            return if self.failures_in_a_row < self.next_leap { Ok(()) } else { self.leap(now) };
        };
        let cut = self.application.give(&mut self.state, victim, thief, remaining).min(remaining);
        if cut > 0 {
            self.plan(victim, Kind::Completion, now + remaining - cut);
            if let Some(recorder) = &mut self.recorder {
                recorder.cut(victim, thief, now);
            }
        }
        if self.protocol.transfers == Transfers::Single {
            self.processors[victim].sending_until = arrival;
        }
        self.outcome.steals += 1;
        self.outcome.remote_steals += u64::from(!self.topology.cluster(thief).contains(&victim));
        self.in_transit += 1;
        self.plan(thief, Kind::Delivery, arrival);
        Ok(())
    }

    /// If nobody has work to give, every request fails until the next job ends or arrives. With one
    /// latency those round trips can be counted rather than simulated.
    #[cold]
    fn leap(&mut self, now: u64) -> Result<(), ModelError> {
        if self.failures_in_a_row > MOST_FAILURES_IN_A_ROW {
            return Err(ModelError::TooLong(
                "100 million requests failed in a row while one job ran; use lighter jobs or longer latencies".into(),
            ));
        }
        let everyone = 0..self.processors.len();
        self.next_leap += 2 * everyone.len() as u64;
        let Some(latency) = self.topology.uniform_latency().map(|latency| latency.max(1)) else {
            return Ok(());
        };
        if everyone.clone().any(|victim| self.offer(victim, latency, now).is_some()) {
            return Ok(());
        }
        let (requests, others): (Vec<Event>, Vec<Event>) = everyone
            .map(|processor| self.agenda.of(processor))
            .partition(|event| event.kind() == Kind::Request);
        let horizon = others.into_iter().min().map_or(now, Event::time);
        for request in requests {
            let trips = horizon.saturating_sub(request.time()) / latency / 2;
            self.outcome.failed_steals = self.outcome.failed_steals.saturating_add(trips);
            self.plan(request.processor(), Kind::Request, request.time() + trips * latency * 2);
        }
        Ok(())
    }
}
