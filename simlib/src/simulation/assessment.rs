//! How far a prediction can be trusted.

use super::range::Evidence;
use super::{Outcome, Prepared, Range, Simulation, TaskRate};
use crate::engine::Engine;
use crate::error::SimError;
use crate::plan::Settings;
use forerun_base::Nanos;
use forerun_base::words::{counted, listed};

/// Beyond this share of a makespan, an error or the effect of outliers deserves a warning.
const TOLERATED: f64 = 0.05;

/// What is known of a prediction's reliability.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Assessment {
    /// Where a real run is likely to lie; `None` if the simulation was told to [find none](Simulation::with_range).
    pub range: Option<Range>,
    /// What the prediction asks of the scheduler.
    pub task_rate: TaskRate,
    /// How well a recorded run replays unchanged; `None` for other sources, and for a run with more threads than cores.
    pub baseline: Option<Baseline>,
    /// What a few outliers do to the prediction, if they change it by more than 5%.
    pub outliers: Option<OutlierEffect>,
    /// Reasons for doubt, one sentence each: those of the [`Outcome`] that the range does not cover, and more.
    pub warnings: Vec<String>,
}

/// How well the simulator reproduces a recorded run as it was, before anything is changed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Baseline {
    /// The recorded makespan.
    pub recorded: Nanos,
    /// The makespan of the replay.
    pub replayed: Nanos,
    /// The number of recorded workers.
    pub workers: usize,
    /// The run's [unexplained time](crate::Source::unexplained), summed over the workers.
    pub unexplained: Nanos,
}

/// A prediction without the few tasks that took far longer than their kernel usually does.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct OutlierEffect {
    /// How many recorded tasks are outliers; 0 if the outliers are in the models.
    pub tasks: usize,
    /// Their kernels.
    pub kernels: Vec<String>,
    /// The makespan if each takes its kernel's typical time.
    pub makespan_without: Nanos,
}

impl Baseline {
    /// The replay's error relative to the recording; negative if the replay is faster.
    pub fn error(&self) -> f64 {
        (self.replayed.as_f64() - self.recorded.as_f64()) / self.recorded.as_f64().max(1.0)
    }

    /// The share of the recorded time that the model explains. What it misses is the replay's error or the
    /// unexplained share of the workers' time, whichever is larger, since errors can cancel in a makespan.
    ///
    /// `None` for a run on one worker. Its replay only adds up the durations, which tests nothing.
    pub fn explained(&self) -> Option<f64> {
        let lost = self.unexplained.as_f64() / (self.recorded.as_f64() * self.workers as f64).max(1.0);
        (self.workers > 1).then(|| (1.0 - lost.max(self.error().abs())).max(0.0))
    }

    /// A sentence to show if the replay is more than 5% off.
    pub fn warning(&self) -> Option<String> {
        (self.error().abs() > TOLERATED).then(|| {
            format!(
                "replaying the run unchanged is off by {:+.1}%, so do not trust predictions from it more closely than that; \
                 `forerun report` shows where its time went",
                100.0 * self.error()
            )
        })
    }
}

impl OutlierEffect {
    fn warning(&self, makespan: Nanos) -> String {
        let kernels = listed(self.kernels.iter().cloned());
        let cause = match self.tasks {
            0 => format!("a few outliers in the models of {kernels} set"),
            1 => format!("1 outlier, a task of {kernels} that took far longer than the others, sets"),
            tasks => format!(
                "{}, tasks of {kernels} that took far longer than the others, set",
                counted(tasks, "outlier")
            ),
        };
        let them = if self.tasks == 1 { "it" } else { "them" };
        format!(
            "{cause} this prediction: it is {} without {them}, against {makespan}; if they were interruptions, use \
             `--no-outliers`",
            self.makespan_without
        )
    }
}

impl Simulation<'_> {
    /// For a recorded run: its replay on its own machine with its own durations and this policy.
    ///
    /// # Errors
    /// As [`Simulation::run`].
    pub fn baseline(&self) -> Result<Option<Baseline>, SimError> {
        self.baseline_given(None)
    }

    /// Says how far the mean of `runs` can be trusted, which [`Simulation::run`] or [`Simulation::replicate`] has
    /// returned for this simulation. That takes up to two more runs, and about two for each assumption of the range.
    ///
    /// # Errors
    /// As [`Simulation::run`], and if there are no runs.
    pub fn assess(&self, runs: &[Outcome]) -> Result<Assessment, SimError> {
        if runs.is_empty() {
            return Err(SimError::Setting("there are no runs to assess; give at least one".to_owned()));
        }
        self.assess_given(runs, self.baseline_given(runs.first())?)
    }

    /// As [`Simulation::assess`], for at least one run and a baseline that is known already.
    pub(crate) fn assess_given(
        &self,
        runs: &[Outcome],
        baseline: Option<Baseline>,
    ) -> Result<Assessment, SimError> {
        let outcome = &runs[0];
        let outliers = self.outlier_effect(outcome)?;
        let (task_rate, mut warnings) = (TaskRate::of(self, outcome), outcome.warnings.clone());
        let mut range = None;
        if self.wants_range {
            let prepared = &Prepared::new(self)?;
            range =
                Some(Evidence { prepared, runs, baseline, outliers: outliers.as_ref(), task_rate }.range()?);
            warnings.retain(|warning| !outcome.about_workers.contains(warning));
        }
        warnings.extend(task_rate.warning(self, outcome));
        if let Some(unexplained) = self.source.unexplained()
            && let Some(mut warning) = unexplained.warning()
        {
            if unexplained.standstill > outcome.makespan.scaled(TOLERATED) {
                warning += &format!(
                    "; if the pause recurs, the run takes {}",
                    outcome.makespan + unexplained.standstill
                );
            }
            warnings.push(warning);
        }
        warnings.extend(baseline.and_then(|baseline| baseline.warning()));
        warnings.extend(outliers.as_ref().map(|effect| effect.warning(outcome.makespan)));
        Ok(Assessment { range, task_rate, baseline, outliers, warnings })
    }

    /// If nothing was changed, `outcome` is the replay.
    pub(crate) fn baseline_given(&self, outcome: Option<&Outcome>) -> Result<Option<Baseline>, SimError> {
        let measured =
            self.source.recording.as_ref().filter(|recording| recording.rescheduled_from().is_none());
        let Some(recording) = measured else { return Ok(None) };
        let is_unchanged = self.engine == Engine::Event && self.settings.are_plain_for(&recording.machine);
        let replayed = match outcome {
            Some(outcome) if is_unchanged => outcome.makespan,
            _ => {
                let settings =
                    Settings { policy: self.settings.policy.clone(), ..Settings::new(self.source.machine()) };
                Self { settings, ..Self::new(self.source.clone()) }.with_team().run()?.makespan
            }
        };
        Ok(Some(Baseline {
            recorded: recording.trace.makespan(),
            replayed,
            workers: recording.trace.workers().len(),
            unexplained: self.source.unexplained().map_or(Nanos::ZERO, |unexplained| unexplained.lost),
        }))
    }

    fn outlier_effect(&self, outcome: &Outcome) -> Result<Option<OutlierEffect>, SimError> {
        // The `spin` engine takes as long as the run itself, and differs from run to run.
        if !self.settings.keep_outliers || self.engine == Engine::Spin {
            return Ok(None);
        }
        let without = self.clone().keep_outliers(false);
        let prepared = Prepared::new(&without)?;
        let (mut tasks, mut kernels) = (0, prepared.plan.kernels_with_outliers.clone());
        if let Some(recording) = self.source.recording.as_ref().filter(|_| prepared.plan.models.is_empty()) {
            let (trace, outliers) = (recording.trace, recording.outliers());
            tasks = outliers.len();
            let mut ids: Vec<_> =
                outliers.iter().map(|outlier| trace.tasks()[outlier.task.index()].kernel).collect();
            ids.dedup();
            kernels = ids.into_iter().map(|kernel| trace.kernel_name(kernel).to_owned()).collect();
        }
        if kernels.is_empty() {
            return Ok(None);
        }
        let makespan_without = prepared.run(0)?.makespan;
        let decides = makespan_without < outcome.makespan.scaled(1.0 - TOLERATED);
        Ok(decides.then_some(OutlierEffect { tasks, kernels, makespan_without }))
    }
}
