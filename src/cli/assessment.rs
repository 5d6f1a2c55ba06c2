//! How far a prediction can be trusted, as every command that simulates shows it.

use super::console::Console;
use super::text_table::TextTable;
use forerun_base::words;
use forerun_simlib::fit::{Episode, Unexplained};
use forerun_simlib::{Assessment, Baseline, Outcome, Simulation};
use serde_json::{Value, json};

const EPISODES_SHOWN: usize = 3;
/// A smaller share of the workers' time gets no line.
const SMALLEST_SHOWN: f64 = 0.005;

pub(crate) struct Assessed<'a> {
    assessment: Assessment,
    unexplained: Option<&'a Unexplained>,
}

impl<'a> Assessed<'a> {
    /// Assesses the first run of `simulation`, and gives the warnings.
    pub(crate) fn new(
        simulation: &'a Simulation<'_>,
        first: &Outcome,
        console: &Console,
    ) -> anyhow::Result<Self> {
        let assessment = simulation.assess(first)?;
        for warning in &assessment.warnings {
            console.warn(warning);
        }
        Ok(Self { assessment, unexplained: simulation.source().unexplained() })
    }

    pub(crate) fn add_facts(&self, table: &mut TextTable) {
        if let Some(effect) = &self.assessment.outliers {
            table.fact("without outliers", effect.makespan_without);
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

    /// Adds the keys `baseline` and `outliers`.
    pub(crate) fn add_keys(&self, object: &mut Value) {
        let episode = |episode: &Episode| {
            json!({
                "cause": episode.cause.name(),
                "start_s": episode.start.as_secs(),
                "duration_s": episode.duration.as_secs(),
                "workers": episode.workers,
                "lost_s": episode.lost.as_secs(),
            })
        };
        let unexplained = self.unexplained.map(|unexplained| {
            json!({
                "lost_s": unexplained.lost.as_secs(),
                "share": unexplained.share(),
                "standstill_s": unexplained.standstill.as_secs(),
                "episodes": unexplained.episodes.iter().map(episode).collect::<Value>(),
            })
        });
        object["baseline"] = json!(self.assessment.baseline.map(|baseline| json!({
            "recorded_s": baseline.recorded.as_secs(),
            "replayed_s": baseline.replayed.as_secs(),
            "error": baseline.error(),
            "explained": self.unexplained.and(baseline.explained()),
            "unexplained": unexplained,
        })));
        object["outliers"] = json!(self.assessment.outliers.as_ref().map(|effect| json!({
            "tasks": effect.tasks,
            "kernels": effect.kernels,
            "makespan_without_s": effect.makespan_without.as_secs(),
        })));
    }
}
