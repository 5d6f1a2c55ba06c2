//! Each task's own time on each kind of worker.

use crate::mean_durations::MeanDurations;
use crate::models::{Sampler, SizedSampler};
use crate::source::KnownTask;
use forerun_base::Nanos;
use forerun_base::random::derive;
use forerun_runtime::policy::Ready;
use forerun_traces::KernelId;
use std::sync::Arc;

/// What a duration depends on.
#[derive(Clone, Copy)]
pub(crate) struct TaskKey {
    pub(crate) index: u64,
    pub(crate) kernel: KernelId,
    pub(crate) size: Option<u64>,
}

impl From<&Ready> for TaskKey {
    #[inline]
    fn from(task: &Ready) -> Self {
        Self { index: task.index(), kernel: task.kernel(), size: task.size() }
    }
}

/// Where the tasks of one kernel get their durations on one kind of worker.
#[derive(Clone)]
pub(crate) enum Rule {
    Model(Sampler),
    /// The source's own duration.
    Own,
    /// The source's own duration for a task that it ran on this recorded kind, and else that kind's mean.
    OwnOrMean {
        recorded_kind: usize,
        means: MeanDurations,
    },
    Cannot,
}

pub(crate) struct Durations {
    pub(crate) kinds: usize,
    /// By kernel, then kind; with the factor on the duration.
    pub(crate) rules: Vec<(Rule, f64)>,
    pub(crate) known: Option<Arc<[KnownTask]>>,
    /// By recorded worker.
    pub(crate) recorded_kinds: Vec<usize>,
    /// As the rules, for recorded tasks that keep their durations: what similar tasks took.
    pub(crate) usual: Vec<Option<MeanDurations>>,
    /// Every drawn duration is moved at random by up to this share.
    pub(crate) jitter: f64,
}

impl Durations {
    pub(crate) fn can_run(&self, kernel: usize, kind: usize) -> bool {
        !matches!(self.rules[kernel * self.kinds + kind].0, Rule::Cannot)
    }

    /// The place of a task's rule in [`Durations::rules`].
    #[inline(always)]
    pub(crate) fn place(&self, task: TaskKey, kind: usize) -> usize {
        task.kernel.index() * self.kinds + kind
    }

    /// Whether every seed gives the same durations.
    pub(crate) fn is_constant(&self) -> bool {
        let is_random =
            |(rule, _): &(Rule, f64)| matches!(rule, Rule::Model(sampler) if !sampler.is_constant());
        self.jitter == 0.0 && !self.rules.iter().any(is_random)
    }

    /// The duration of a task in the run with this seed.
    #[inline]
    pub(crate) fn draw(&self, task: TaskKey, kind: usize, seed: u64) -> Nanos {
        let drawn =
            self.time(task, kind, |sampler| sampler.draw(task.size, seed, task.index)).unwrap_or_default();
        if self.jitter == 0.0 {
            return drawn;
        }
        let uniform = derive(seed, task.index) as f64 / u64::MAX as f64;
        drawn.scaled(1.0 + self.jitter * (2.0 * uniform - 1.0))
    }

    /// The duration to expect; `None` if the kind cannot run the task.
    pub(crate) fn mean(&self, task: TaskKey, kind: usize) -> Option<Nanos> {
        self.time(task, kind, |sampler| sampler.mean(task.size))
    }

    /// What a scheduler could expect, which for a recorded task is not its own duration but that of similar tasks.
    pub(crate) fn estimate(&self, task: TaskKey, kind: usize) -> Option<Nanos> {
        let place = self.place(task, kind);
        match &self.usual[place] {
            Some(means) => Some(means.at(task.size).scaled(self.rules[place].1)),
            None => self.mean(task, kind),
        }
    }

    #[inline]
    fn time(&self, task: TaskKey, kind: usize, modelled: impl FnOnce(&Sampler) -> Nanos) -> Option<Nanos> {
        let (rule, factor) = &self.rules[self.place(task, kind)];
        let known = || Some(self.known.as_deref()?[task.index as usize]);
        let time = match rule {
            Rule::Model(sampler) => modelled(sampler),
            Rule::Own => known()?.duration,
            Rule::OwnOrMean { recorded_kind, means } => {
                let own = known()?;
                let ran_elsewhere =
                    own.worker.is_some_and(|worker| self.recorded_kinds[worker.index()] != *recorded_kind);
                if ran_elsewhere { means.at(task.size) } else { own.duration }
            }
            Rule::Cannot => return None,
        };
        Some(if *factor == 1.0 { time } else { time.scaled(*factor) })
    }
}

/// Draws the durations of one run. Most tasks have the size of their kernel's last one, so it keeps that model.
pub(crate) struct Draws<'a> {
    durations: &'a Durations,
    seed: u64,
    /// As [`Durations::rules`], where the model's draw is the whole duration.
    last: Vec<Option<(Option<u64>, SizedSampler<'a>)>>,
}

impl<'a> Draws<'a> {
    pub(crate) fn new(durations: &'a Durations, seed: u64) -> Self {
        Self { durations, seed, last: vec![None; durations.rules.len()] }
    }

    /// The same as [`Durations::draw`].
    #[inline(always)]
    pub(crate) fn draw(&mut self, task: TaskKey, kind: usize) -> Nanos {
        let place = self.durations.place(task, kind);
        match &self.last[place] {
            Some((size, sampler)) if *size == task.size => sampler.draw(self.seed, task.index),
            _ => self.draw_anew(task, kind, place),
        }
    }

    #[inline(never)]
    fn draw_anew(&mut self, task: TaskKey, kind: usize, place: usize) -> Nanos {
        if let ((Rule::Model(sampler), 1.0), 0.0) = (&self.durations.rules[place], self.durations.jitter) {
            self.last[place] = Some((task.size, sampler.at_size(task.size)));
        }
        self.durations.draw(task, kind, self.seed)
    }
}
