//! How far a prediction can be trusted, as every command that simulates shows it.

use super::text_table::TextTable;
use forerun_base::stats::Estimate;
use forerun_base::{Nanos, words};
use forerun_simlib::fit::{Episode, Unexplained};
use forerun_simlib::{Assessment, Assumption, Baseline, Range, Simulation};
use serde::Serialize;

const EPISODES_SHOWN: usize = 3;
const ASSUMPTIONS_SHOWN: usize = 4;
const NARROWEST_SHOWN: f64 = 0.01;
/// A smaller share of the workers' time gets no line.
const SMALLEST_SHOWN: f64 = 0.005;

pub(crate) struct Assessed<'a> {
    assessment: &'a Assessment,
    unexplained: Option<&'a Unexplained>,
}

impl<'a> Assessed<'a> {
    pub(crate) fn new(simulation: &'a Simulation<'_>, assessment: &'a Assessment) -> Self {
        Self { assessment, unexplained: simulation.source().unexplained() }
    }

    fn range(&self) -> Option<&Range> {
        self.assessment.range.as_ref().filter(|range| !range.assumptions.is_empty())
    }

    /// A predicted time, with the digits that the range supports.
    pub(crate) fn time(&self, time: Nanos) -> String {
        self.range().map_or_else(|| time.to_string(), |range| range.rounded(time))
    }

    /// How many digits of a speed or a share the range supports.
    pub(crate) fn digits(&self) -> usize {
        if self.range().is_some_and(|range| range.high > range.low.scaled(1.1)) { 2 } else { 3 }
    }

    /// A mean of nanoseconds, with its range or else its interval.
    pub(crate) fn makespan(&self, makespan: &Estimate) -> String {
        let (mean, runs) = (self.time(Nanos::rounded(makespan.mean)), makespan.count);
        match (self.range(), makespan.margin) {
            (Some(range), None) => format!("{mean}, likely {range}"),
            (Some(range), Some(_)) => format!("{mean}, likely {range} (mean of {runs} runs)"),
            (None, Some(margin)) => {
                format!("{mean} ± {} (mean of {runs} runs, 95% interval)", Nanos::rounded(margin))
            }
            (None, None) => mean,
        }
    }

    /// The range in words, and its further assumptions. It is empty, or begins with an empty line.
    pub(crate) fn explanation(&self) -> String {
        let Some(range) = self.range() else { return String::new() };
        let mut table = TextTable::new(&["alone", "assumption"]);
        let is_visible =
            |assumption: &&Assumption| assumption.high > assumption.low.scaled(1.0 + NARROWEST_SHOWN);
        let shown: Vec<&Assumption> =
            range.assumptions.iter().filter(is_visible).take(ASSUMPTIONS_SHOWN).collect();
        for Assumption { subject, remedy, low, high, .. } in &shown {
            let [low, high] = [low, high]
                .map(|end| words::change(end.as_f64() / range.expected.as_f64().max(1.0) - 1.0, 0));
            table.row([format!("{low} to {high}"), format!("{subject}; {remedy}")]);
        }
        let table = if shown.len() > 1 { format!("\n{table}") } else { String::new() };
        format!("\n{}\n{table}", range.summary())
    }

    pub(crate) fn add_facts(&self, table: &mut TextTable) {
        if self.assessment.task_rate.exceeds_calibration() {
            table.fact("task rate", self.assessment.task_rate);
        }
        if let Some(effect) = &self.assessment.outliers {
            table.fact("without outliers", self.time(effect.makespan_without));
        }
        if let Some(baseline) = &self.assessment.baseline {
            table.fact("baseline", self.describe(baseline));
        }
        let Some(unexplained) = self.unexplained.filter(|unexplained| unexplained.share() >= SMALLEST_SHOWN)
        else {
            return;
        };
        let share = words::percent(unexplained.share());
        table.fact(
            "unexplained",
            format!("{share} of the recorded workers' time, left out of the prediction"),
        );
        for episode in unexplained.episodes.iter().take(EPISODES_SHOWN) {
            table.fact("", format!("- {episode}"));
        }
    }

    fn describe(&self, baseline: &Baseline) -> String {
        let replay = format!("recorded {}; replayed unchanged {}", baseline.recorded, baseline.replayed);
        let error = words::change(baseline.error(), 2);
        match (baseline.explained(), self.unexplained) {
            (None, _) => {
                format!("{replay}; on one worker this only adds up the durations, and tests nothing")
            }
            (Some(_), None) => format!("{replay} ({error}); without dependencies this tests no model"),
            (Some(share), Some(_)) => {
                format!(
                    "{replay} ({error}); the model explains {} of the recorded time",
                    words::percent(share)
                )
            }
        }
    }

    /// The keys that every simulating command adds to its JSON.
    pub(crate) fn json(&self) -> AssessmentJson<'a> {
        let (range, rate) = (self.assessment.range.as_ref(), self.assessment.task_rate);
        let assumptions =
            range.iter().flat_map(|range| &range.assumptions).map(|assumption| AssumptionJson {
                name: assumption.doubt.name(),
                subject: &assumption.subject,
                remedy: &assumption.remedy,
                range_s: [assumption.low.as_secs(), assumption.high.as_secs()],
            });
        AssessmentJson {
            range_s: range.map(range_seconds),
            assumptions: assumptions.collect(),
            task_rate: TaskRateJson {
                predicted_per_s: rate.predicted,
                calibrated_per_s: rate.calibrated,
                limiting_serial_cost_s: rate.limiting_cost.as_secs(),
            },
            baseline: self.assessment.baseline.map(|baseline| BaselineJson {
                recorded_s: baseline.recorded.as_secs(),
                replayed_s: baseline.replayed.as_secs(),
                error: baseline.error(),
                explained: self.unexplained.and(baseline.explained()),
                unexplained: self.unexplained.map(UnexplainedJson::new),
            }),
            outliers: self.assessment.outliers.as_ref().map(|effect| OutliersJson {
                tasks: effect.tasks,
                kernels: &effect.kernels,
                makespan_without_s: effect.makespan_without.as_secs(),
            }),
        }
    }
}

pub(crate) fn range_seconds(range: &Range) -> [f64; 2] {
    [range.low.as_secs(), range.high.as_secs()]
}

#[derive(Serialize)]
pub(crate) struct AssessmentJson<'a> {
    range_s: Option<[f64; 2]>,
    assumptions: Vec<AssumptionJson<'a>>,
    task_rate: TaskRateJson,
    baseline: Option<BaselineJson>,
    outliers: Option<OutliersJson<'a>>,
}

#[derive(Serialize)]
struct AssumptionJson<'a> {
    name: &'static str,
    subject: &'a str,
    remedy: &'a str,
    range_s: [f64; 2],
}

#[derive(Serialize)]
struct TaskRateJson {
    predicted_per_s: f64,
    calibrated_per_s: Option<f64>,
    limiting_serial_cost_s: f64,
}

#[derive(Serialize)]
struct BaselineJson {
    recorded_s: f64,
    replayed_s: f64,
    error: f64,
    explained: Option<f64>,
    unexplained: Option<UnexplainedJson>,
}

#[derive(Serialize)]
struct OutliersJson<'a> {
    tasks: usize,
    kernels: &'a [String],
    makespan_without_s: f64,
}

#[derive(Serialize)]
struct UnexplainedJson {
    lost_s: f64,
    share: f64,
    standstill_s: f64,
    episodes: Vec<EpisodeJson>,
}

#[derive(Serialize)]
struct EpisodeJson {
    cause: &'static str,
    start_s: f64,
    duration_s: f64,
    workers: usize,
    lost_s: f64,
}

impl UnexplainedJson {
    fn new(unexplained: &Unexplained) -> Self {
        let episode = |episode: &Episode| EpisodeJson {
            cause: episode.cause.name(),
            start_s: episode.start.as_secs(),
            duration_s: episode.duration.as_secs(),
            workers: episode.workers,
            lost_s: episode.lost.as_secs(),
        };
        Self {
            lost_s: unexplained.lost.as_secs(),
            share: unexplained.share(),
            standstill_s: unexplained.standstill.as_secs(),
            episodes: unexplained.episodes.iter().map(episode).collect(),
        }
    }
}
