//! What a study found.

use crate::simulation::{Assessment, Outcome, Range};
use forerun_base::Nanos;
use forerun_base::stats::Estimate;

/// The results of a [`super::WhatIf`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// The first of the unchanged runs.
    pub unchanged: Outcome,
    /// The makespan of the unchanged runs, in nanoseconds.
    pub makespan: Estimate,
    /// The speedups that were tried.
    pub factors: Vec<f64>,
    /// The share of the makespan to save, if one was set.
    pub target: Option<f64>,
    /// The kernels that were tried, best first. Those of the [set-up](KernelGains::is_setup) come last.
    pub kernels: Vec<KernelGains>,
    /// How many kernels were not.
    pub untried: usize,
    /// Pairs of the best kernels, both faster by the first factor; best first.
    pub pairs: Vec<PairGain>,
    /// Twice the cores and the same accelerators, with the number of all workers; `None` if the policy or the
    /// engine cannot have them.
    pub more_cores: Option<(usize, Gain)>,
    /// The range of the makespan with twice the cores, unless no ranges were wanted.
    pub more_cores_range: Option<Range>,
    /// One more accelerator of the kind that gains most, with that kind's name; `None` if there is none.
    pub more_accelerators: Option<(String, Gain)>,
    /// All links twice as fast; `None` if no data move.
    pub faster_links: Option<Gain>,
    /// Each accelerator's memory twice as large; `None` if none has a stated size.
    pub more_memory: Option<Gain>,
    /// All [set-up](KernelGains::is_setup) taking no time; `None` if there is none.
    pub without_setup: Option<Gain>,
    /// A scheduler that costs nothing; `None` if no costs were modelled.
    pub free_scheduler: Option<Gain>,
    /// All tasks of a recorded run there from the start; `None` if it has no submit times.
    pub submitted_at_once: Option<Gain>,
    /// The share by which the makespan moves when only the order of tasks changes. A smaller gain means nothing.
    pub noise: f64,
    /// Why the source supports no advice at all, if that is so. The gains are then no predictions.
    pub unsupported: Option<String>,
    /// How far the unchanged runs can be trusted.
    pub assessment: Assessment,
    /// The assumptions of its range under which another kernel than the first gains most.
    pub ranking_changes: Vec<RankingChange>,
    /// Reasons to doubt the results, one sentence each.
    pub warnings: Vec<String>,
}

impl Findings {
    /// Whether a gain or a loss is larger than the [noise](Findings::noise), in a study that supports advice.
    pub fn is_clear(&self, gain: &Gain) -> bool {
        self.unsupported.is_none() && gain.share.abs() >= self.noise
    }
}

/// One end of an assumption, at which the ranking has another winner.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RankingChange {
    /// The assumption's [subject](crate::Assumption::subject).
    pub subject: String,
    /// The kernel that gains most there.
    pub kernel: String,
    /// The share of the makespan that it saves there.
    pub gain: f64,
    /// What the first kernel of the ranking saves there.
    pub gain_of_first: f64,
}

/// What one kernel gains when it alone gets faster.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct KernelGains {
    /// Its name.
    pub kernel: String,
    /// How many tasks run it.
    pub tasks: u64,
    /// Whether it runs only before or after the main part of an OpenMP program, which a longer run would repeat.
    pub is_setup: bool,
    /// Its share of the sum of all durations.
    pub work_share: f64,
    /// One for each of [`Findings::factors`].
    pub gains: Vec<Gain>,
    /// What it takes to reach [`Findings::target`].
    pub needed: Option<Needed>,
}

/// What two kernels gain together.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct PairGain {
    /// Their names.
    pub kernels: [String; 2],
    /// The gain.
    pub gain: Gain,
}

/// What one kernel needs to reach a target.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Needed {
    /// So many times faster.
    Speedup(f64),
    /// No speedup will do.
    #[non_exhaustive]
    OutOfReach {
        /// The share of the makespan that it saves when it takes no time at all.
        most: f64,
    },
}

impl Needed {
    /// The speedup, if one will do.
    pub fn speedup(self) -> Option<f64> {
        if let Self::Speedup(factor) = self { Some(factor) } else { None }
    }
}

/// The time that a change saves.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Gain {
    /// As a share of the unchanged makespan. It is negative if the run gets longer.
    pub share: f64,
    /// Its 95% interval, from paired replications; `None` if there was only one.
    pub interval: Option<(f64, f64)>,
    /// The mean makespan after the change.
    pub makespan: Nanos,
    by_run: Vec<f64>,
}

pub(super) fn makespan(runs: &[Outcome]) -> Estimate {
    Estimate::of(&runs.iter().map(|run| run.makespan.as_f64()).collect::<Vec<_>>())
}

impl Gain {
    pub(super) fn between(unchanged: &[Outcome], changed: &[Outcome]) -> Self {
        let whole = makespan(unchanged).mean.max(1.0);
        let saved = |(before, after): (&Outcome, &Outcome)| {
            (before.makespan.as_f64() - after.makespan.as_f64()) / whole
        };
        let by_run: Vec<f64> = unchanged.iter().zip(changed).map(saved).collect();
        let share = Estimate::of(&by_run);
        Self {
            share: share.mean,
            interval: share.interval(),
            makespan: Nanos::rounded(makespan(changed).mean),
            by_run,
        }
    }

    /// Whether this gain is larger than `other` by more than chance explains.
    pub(super) fn surely_exceeds(&self, other: &Self, noise: f64) -> bool {
        let leads: Vec<f64> = self.by_run.iter().zip(&other.by_run).map(|(own, other)| own - other).collect();
        let lead = Estimate::of(&leads);
        lead.mean > lead.margin.unwrap_or(0.0).max(noise)
    }
}
