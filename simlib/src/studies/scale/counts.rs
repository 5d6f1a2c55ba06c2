//! Chooses the numbers of workers, and predicts the makespan on each.

use super::Scale;
use super::bounds::Work;
use crate::error::SimError;
use crate::simulation::{Outcome, Prepared};
use forerun_base::Nanos;
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// Workers suffice if they come this close to the best time.
pub(super) const NEAR_BEST: f64 = 0.05;
/// More workers gain nothing if they save less than this share of what they ideally would.
const LEAST_PART_OF_IDEAL_GAIN: f64 = 0.05;
/// Nor do they if even their ideal gain is below this, as with cores that can run no kernel.
const LEAST_IDEAL_GAIN: f64 = 0.001;
/// The fewest workers that suffice are found to within this share.
const PRECISION: f64 = 0.15;

pub(super) fn mean_makespan(runs: &[Outcome]) -> Nanos {
    Nanos::rounded(runs.iter().map(|run| run.makespan.as_f64()).sum::<f64>() / runs.len() as f64)
}

/// The fewest workers that come near the best of these times, which are listed by ascending workers.
pub(super) fn fewest_near_best(times: &[(usize, Nanos)]) -> Option<usize> {
    let best = times.iter().map(|&(_, time)| time).min()?;
    times.iter().find(|&&(_, time)| time <= best.scaled(1.0 + NEAR_BEST)).map(|&(workers, _)| workers)
}

pub(super) struct Curve<'s, 'a> {
    study: &'s Scale<'a>,
    /// The accelerators, which every count includes.
    fixed: usize,
    work: Work,
    /// The replications, by the number of workers.
    pub(super) runs: BTreeMap<usize, Vec<Outcome>>,
}

impl<'s, 'a> Curve<'s, 'a> {
    pub(super) fn new(study: &'s Scale<'a>) -> Result<Self, SimError> {
        let machine = study.simulation.simulated_machine();
        let fixed = if machine.workers() > machine.accelerators() { machine.accelerators() } else { 0 };
        // A kind without workers has no times, and the fewest workers may lack a kind that larger counts have.
        let with_every_kind = if machine.kinds.len() > 1 { study.simulation.clone() } else { study.on(1) };
        let work = Work::of(&Prepared::new(&with_every_kind)?);
        Ok(Self { study, fixed, work, runs: BTreeMap::new() })
    }

    /// Adds these counts, and the fewest workers possible.
    pub(super) fn add(&mut self, counts: &[usize]) -> Result<(), SimError> {
        let wanted: BTreeSet<usize> = counts.iter().copied().chain([self.fixed + 1]).collect();
        let new = wanted.par_iter().filter(|workers| !self.runs.contains_key(workers));
        let predict = |&workers: &usize| Ok((workers, self.study.on(workers).replicate(self.study.runs)?));
        let predicted: Vec<_> = new.map(predict).collect::<Result<_, SimError>>()?;
        self.runs.extend(predicted);
        Ok(())
    }

    /// The ideal time on so many workers, as a share of the time on the fewest.
    fn ideal_share(&self, workers: usize) -> f64 {
        let area = |workers| self.work.shared_among(self.study.on(workers).simulated_machine());
        area(workers) / area(self.fixed + 1)
    }

    /// Where workers differ, the run on the fewest has a schedule of its own, and is no measure of the ideal.
    pub(super) fn ideal(&self, workers: usize) -> Nanos {
        match self.work.has_several_kinds() {
            true => Nanos::rounded(self.work.shared_among(self.study.on(workers).simulated_machine())),
            false => self.makespan(self.fixed + 1).scaled(self.ideal_share(workers)),
        }
    }

    fn makespan(&self, workers: usize) -> Nanos {
        mean_makespan(&self.runs[&workers])
    }

    fn gains_nothing(&self, fewer: usize, more: usize) -> bool {
        let gain = 1.0 - self.makespan(more).as_f64() / self.makespan(fewer).as_f64().max(1.0);
        let ideal_gain = 1.0 - self.ideal_share(more) / self.ideal_share(fewer);
        gain < LEAST_PART_OF_IDEAL_GAIN * ideal_gain || ideal_gain < LEAST_IDEAL_GAIN || gain == 1.0
    }

    /// Doubles the cores until that gains nothing twice in a row, since a second NUMA node can cost one doubling its gain.
    pub(super) fn double_until_flat(&mut self) -> Result<(), SimError> {
        let (fixed, most) = (self.fixed, self.study.most_workers);
        let doubled = |workers: usize| (fixed + 2 * (workers - fixed)).min(most);
        let mut workers = fixed + 1;
        while workers < most {
            let (next, after) = (doubled(workers), doubled(doubled(workers)));
            self.add(&[next, after])?;
            if self.gains_nothing(workers, next) && (after == next || self.gains_nothing(next, after)) {
                // The second doubling only confirmed the first.
                self.runs.retain(|&count, _| count <= next);
                break;
            }
            workers = next;
        }
        Ok(())
    }

    pub(super) fn enough_workers(&self) -> Option<usize> {
        let times: Vec<_> = self.runs.keys().map(|&workers| (workers, self.makespan(workers))).collect();
        let (enough, most) = (fewest_near_best(&times)?, times.last()?.0);
        // A last step that is too small to gain 5% does not show that gains have ended.
        (enough < most && self.gains_little(enough, most)).then_some(enough)
    }

    fn gains_little(&self, fewer: usize, more: usize) -> bool {
        self.gains_nothing(fewer, more)
            || self.ideal_share(more) < self.ideal_share(fewer) / (1.0 + 4.0 * NEAR_BEST)
    }

    /// Bisects between the first count that suffices and the one before it, and keeps only the answer.
    pub(super) fn add_fewest_that_suffice(&mut self) -> Result<(), SimError> {
        let Some(mut suffices) = self.enough_workers() else { return Ok(()) };
        let Some((&(mut too_few), _)) = self.runs.range(..suffices).next_back() else { return Ok(()) };
        let listed: Vec<usize> = self.runs.keys().copied().collect();
        let best = listed.iter().map(|&workers| self.makespan(workers)).min().unwrap_or_default();
        while suffices - too_few > 1 && (suffices - too_few) as f64 > PRECISION * too_few as f64 {
            let middle = too_few.midpoint(suffices);
            self.add(&[middle])?;
            match self.makespan(middle) <= best.scaled(1.0 + NEAR_BEST) {
                true => suffices = middle,
                false => too_few = middle,
            }
        }
        self.runs.retain(|workers, _| *workers == suffices || listed.contains(workers));
        Ok(())
    }
}
