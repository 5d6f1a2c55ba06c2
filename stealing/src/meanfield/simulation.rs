//! A finite number of servers, event by event.
//!
//! A probe goes to any server, the prober included. Only probes that succeed are drawn, so the cost does
//! not grow with the probe rate.

use super::{Servers, Strategy};
use crate::ModelError;
use crate::error::require;
use forerun_base::random::{self, Rng};
use forerun_base::stats::Estimate;
use rand::RngExt;
use rand_distr::Exp1;
use rayon::prelude::*;
use std::collections::VecDeque;

const MOST_SERVERS: usize = 1_000_000;
const MOST_EVENTS: f64 = 1e11;

/// What to simulate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Experiment {
    /// The number of servers.
    pub servers: usize,
    /// The length of each run. It starts empty, and its first third is not measured.
    pub duration: f64,
    /// The number of independent runs.
    pub runs: usize,
    /// The seed of all of them.
    pub seed: u64,
    /// The response times whose tails to measure.
    pub tails: Vec<f64>,
}

impl Experiment {
    /// Ten runs of seed 1, with no tails.
    pub fn new(servers: usize, duration: f64) -> Self {
        Self { servers, duration, runs: 10, seed: 1, tails: Vec::new() }
    }
}

/// The means of the runs of an [`Experiment`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Simulated {
    /// From a parent's arrival to its start.
    pub wait: Estimate,
    /// From its start until it and all its children are done.
    pub service: Estimate,
    /// From its arrival until then.
    pub response: Estimate,
    /// The fraction of responses longer than each of [`Experiment::tails`].
    pub tails: Vec<Estimate>,
}

impl Servers {
    /// Simulates the runs in parallel.
    ///
    /// # Errors
    /// If a count is out of range, or the runs would take hours or are too short to finish a job.
    pub fn simulate(&self, experiment: &Experiment) -> Result<Simulated, ModelError> {
        let &Experiment { servers, duration, runs, seed, .. } = experiment;
        require((1..=MOST_SERVERS).contains(&servers), "there must be from 1 to a million servers")?;
        require(runs > 0 && duration > 0.0, "there must be at least one run, of some length")?;
        let jobs = self.arrival_rate * duration * servers as f64 * runs as f64;
        if jobs * (2.0 + self.jobs.mean_children()) > MOST_EVENTS {
            return Err(ModelError::TooLong(
                "the simulation would take hours; use fewer or shorter runs".into(),
            ));
        }
        let run = |index| Run::new(self, experiment, random::stream(seed, index)).finish();
        let tallies: Vec<Tally> = (0..runs as u64).into_par_iter().map(run).collect();
        require(tallies.iter().all(|tally| tally.jobs > 0.0), "the runs are too short to finish a job")?;
        let estimate = |sum: &dyn Fn(&Tally) -> f64| {
            Estimate::of(&tallies.iter().map(|tally| sum(tally) / tally.jobs).collect::<Vec<_>>())
        };
        Ok(Simulated {
            wait: estimate(&|tally| tally.wait),
            service: estimate(&|tally| tally.response - tally.wait),
            response: estimate(&|tally| tally.response),
            tails: (0..experiment.tails.len()).map(|index| estimate(&|tally| tally.late[index])).collect(),
        })
    }
}

/// Sums over the jobs that ended after the warm-up.
struct Tally {
    jobs: f64,
    wait: f64,
    response: f64,
    late: Vec<f64>,
}

/// A parent that has started, with its children.
#[derive(Clone, Copy)]
struct Family {
    arrival: f64,
    wait: f64,
    unfinished: usize,
}

#[derive(Clone, Default)]
struct Server {
    /// When the waiting parents arrived.
    parents: VecDeque<f64>,
    family: usize,
    waiting_children: usize,
}

/// Servers to draw from at random.
#[derive(Clone)]
struct Pool {
    members: Vec<usize>,
    positions: Vec<Option<usize>>,
}

impl Pool {
    fn set(&mut self, server: usize, is_member: bool) {
        match (self.positions[server], is_member) {
            (None, true) => {
                self.positions[server] = Some(self.members.len());
                self.members.push(server);
            }
            (Some(position), false) => {
                self.members.swap_remove(position);
                if let Some(&moved) = self.members.get(position) {
                    self.positions[moved] = Some(position);
                }
                self.positions[server] = None;
            }
            _ => {}
        }
    }

    fn draw(&self, rng: &mut Rng) -> usize {
        self.members[rng.random_range(0..self.members.len())]
    }

    fn take(&mut self, rng: &mut Rng) -> usize {
        let server = self.draw(rng);
        self.set(server, false);
        server
    }

    fn size(&self) -> f64 {
        self.members.len() as f64
    }
}

struct Run<'a> {
    model: &'a Servers,
    experiment: &'a Experiment,
    rng: Rng,
    now: f64,
    servers: Vec<Server>,
    families: Vec<Family>,
    unused_families: Vec<usize>,
    idle: Pool,
    serving_parents: Pool,
    serving_children: Pool,
    victims: Pool,
    tally: Tally,
}

impl<'a> Run<'a> {
    fn new(model: &'a Servers, experiment: &'a Experiment, rng: Rng) -> Self {
        let count = experiment.servers;
        let empty = Pool { members: Vec::new(), positions: vec![None; count] };
        Self {
            model,
            experiment,
            rng,
            now: 0.0,
            servers: vec![Server::default(); count],
            families: Vec::new(),
            unused_families: Vec::new(),
            idle: Pool { members: (0..count).collect(), positions: (0..count).map(Some).collect() },
            serving_parents: empty.clone(),
            serving_children: empty.clone(),
            victims: empty,
            tally: Tally { jobs: 0.0, wait: 0.0, response: 0.0, late: vec![0.0; experiment.tails.len()] },
        }
    }

    fn finish(mut self) -> Tally {
        let (model, count) = (self.model, self.servers.len() as f64);
        let (arrivals, probes_per_pair) = (model.arrival_rate * count, model.finite_probe_rate() / count);
        loop {
            let parents = model.jobs.parent_rate * self.serving_parents.size();
            let completions = parents + model.jobs.child_rate * self.serving_children.size();
            let local = completions + probes_per_pair * self.idle.size() * self.victims.size();
            self.now += self.rng.sample::<f64, _>(Exp1) / (local + arrivals);
            if self.now > self.experiment.duration {
                return self.tally;
            }
            let point = self.rng.random::<f64>() * (local + arrivals);
            if point < completions {
                let pool =
                    if point < parents { &mut self.serving_parents } else { &mut self.serving_children };
                let server = pool.take(&mut self.rng);
                self.complete(server);
            } else if point < local {
                self.steal();
            } else {
                self.arrive();
            }
        }
    }

    fn arrive(&mut self) {
        let server = self.rng.random_range(0..self.servers.len());
        if self.idle.positions[server].is_some() {
            self.idle.set(server, false);
            self.start_parent(server, self.now);
        } else {
            self.servers[server].parents.push_back(self.now);
        }
        self.review(server);
    }

    fn start_parent(&mut self, server: usize, arrival: f64) {
        let (point, mut passed) = (self.rng.random::<f64>(), 0.0);
        let below = self.model.jobs.children.iter().filter(|&chance| {
            passed += chance;
            passed <= point
        });
        let children = below.count().min(self.model.jobs.most_children());
        let family = Family { arrival, wait: self.now - arrival, unfinished: children + 1 };
        let slot = self.unused_families.pop().unwrap_or(self.families.len());
        self.families.resize(self.families.len().max(slot + 1), family);
        self.families[slot] = family;
        (self.servers[server].family, self.servers[server].waiting_children) = (slot, children);
        self.serving_parents.set(server, true);
    }

    fn complete(&mut self, server: usize) {
        let slot = self.servers[server].family;
        self.families[slot].unfinished -= 1;
        if self.families[slot].unfinished == 0 {
            self.measure(self.families[slot]);
            self.unused_families.push(slot);
        }
        if self.servers[server].waiting_children > 0 {
            self.servers[server].waiting_children -= 1;
            self.serving_children.set(server, true);
        } else if let Some(arrival) = self.servers[server].parents.pop_front() {
            self.start_parent(server, arrival);
        } else {
            self.idle.set(server, true);
        }
        self.review(server);
    }

    fn steal(&mut self) {
        let (thief, victim) = (self.idle.take(&mut self.rng), self.victims.draw(&mut self.rng));
        if self.model.strategy == Strategy::Child {
            self.servers[victim].waiting_children -= 1;
            self.servers[thief].family = self.servers[victim].family;
            self.serving_children.set(thief, true);
        } else if let Some(arrival) = self.servers[victim].parents.pop_front() {
            self.start_parent(thief, arrival);
        }
        self.review(victim);
    }

    /// Notes whether a probe of the server would succeed.
    fn review(&mut self, server: usize) {
        let has_spare = match self.model.strategy {
            Strategy::Child => self.servers[server].waiting_children > 0,
            Strategy::Parent => !self.servers[server].parents.is_empty(),
        };
        self.victims.set(server, has_spare);
    }

    fn measure(&mut self, family: Family) {
        if self.now >= self.experiment.duration / 3.0 {
            let response = self.now - family.arrival;
            self.tally.jobs += 1.0;
            self.tally.wait += family.wait;
            self.tally.response += response;
            for (late, &threshold) in self.tally.late.iter_mut().zip(&self.experiment.tails) {
                *late += f64::from(response > threshold);
            }
        }
    }
}
