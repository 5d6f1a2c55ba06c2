//! Lists what a simulation had to assume, and simulates each assumption at its ends.

use super::{Assumption, Doubt, Range, published};
use crate::engine::Engine;
use crate::error::SimError;
use crate::models::Provenance;
use crate::plan::{ModelUse, Plan, Variation};
use crate::simulation::{Baseline, Outcome, OutlierEffect, Prepared, Simulation, TaskRate};
use forerun_base::Nanos;
use forerun_base::stats::{quantile, sorted};
use forerun_base::words::percent;
use rayon::prelude::*;

/// Random durations are drawn this often to see their effect, unless so many tasks average it out.
const DRAWS: usize = 6;
const MOST_TASKS_TO_DRAW_AGAIN: u64 = 50_000;

/// All that is known of one prediction.
pub(in crate::simulation) struct Evidence<'e> {
    pub(in crate::simulation) prepared: &'e Prepared<'e>,
    /// At least one.
    pub(in crate::simulation) runs: &'e [Outcome],
    pub(in crate::simulation) baseline: Option<Baseline>,
    pub(in crate::simulation) outliers: Option<&'e OutlierEffect>,
    pub(in crate::simulation) task_rate: TaskRate,
}

/// An assumption whose effect is not known yet.
pub(super) struct Open {
    doubt: Doubt,
    subject: String,
    remedy: String,
    /// To be simulated.
    variations: Vec<Variation>,
    /// Factors on the makespan that need no simulation.
    factors: Vec<f64>,
}

impl Open {
    pub(super) fn new(doubt: Doubt, subject: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self {
            doubt,
            subject: subject.into(),
            remedy: remedy.into(),
            variations: Vec::new(),
            factors: Vec::new(),
        }
    }

    pub(super) fn simulated(self, variations: impl IntoIterator<Item = Variation>) -> Self {
        Self { variations: variations.into_iter().collect(), ..self }
    }

    pub(super) fn scaled(self, factors: impl IntoIterator<Item = f64>) -> Self {
        Self { factors: factors.into_iter().collect(), ..self }
    }
}

pub(super) fn were(count: usize) -> String {
    format!("{count} {} measured", if count == 1 { "was" } else { "were" })
}

impl Evidence<'_> {
    pub(in crate::simulation) fn range(&self) -> Result<Range, SimError> {
        let open = [
            self.memory(),
            self.waits(),
            self.cache(),
            self.scheduler(),
            self.policy(),
            self.benchmarks(),
            self.tile(),
            self.cores(),
            self.link(),
            self.capacity(),
            self.data_size(),
            self.iterations(),
            self.team(),
            self.runtime(),
            self.check(),
            self.outliers(),
            self.unexplained(),
            self.draws()?,
            self.repeatability(),
        ];
        // Each variation has the random numbers of the first run, so their ratio holds for the mean of all runs.
        let simulation = self.simulation();
        let makespan =
            |variation: Variation| simulation.varied(variation).run().map(|run| run.makespan.as_f64());
        let unvaried = match simulation.engine {
            Engine::Event => self.runs[0].makespan.as_f64(),
            _ => makespan(Variation::default())?,
        };
        let expected = Nanos::rounded(self.mean());
        let settle = |Open { doubt, subject, remedy, variations, mut factors }: Open| {
            for &variation in &variations {
                factors.push(makespan(variation)?.max(1.0) / unvaried.max(1.0));
            }
            let [low, high] =
                [f64::min, f64::max].map(|end| expected.scaled(factors.iter().copied().fold(1.0, end)));
            Ok(Assumption { doubt, subject, remedy, low, high, variations })
        };
        Ok(Range::of(expected, open.into_par_iter().flatten().map(settle).collect::<Result<_, SimError>>()?))
    }

    pub(super) fn simulation(&self) -> &Simulation<'_> {
        self.prepared.simulation
    }

    pub(super) fn plan(&self) -> &Plan<'_> {
        &self.prepared.plan
    }

    fn mean(&self) -> f64 {
        self.runs.iter().map(|run| run.makespan.as_f64()).sum::<f64>() / self.runs.len() as f64
    }

    /// The largest value that any models in use state.
    pub(super) fn stated(&self, fact: fn(&Provenance) -> Option<f64>) -> Option<f64> {
        self.plan().models.iter().filter_map(|used| fact(&used.models.provenance)).reduce(f64::max)
    }

    fn benchmarks(&self) -> Option<Open> {
        let is_from_no_run =
            |used: &ModelUse<'_>| used.models.provenance.task_rate.is_none() && used.models.costs().is_none();
        let (subject, remedy) =
            ("kernel times that come from no traced run", "fitting a trace of a real run would remove it");
        let factors = [1.0 / published::BENCHMARK_SPREAD, published::BENCHMARK_SPREAD];
        self.plan()
            .models
            .iter()
            .any(is_from_no_run)
            .then(|| Open::new(Doubt::Models, subject, remedy).scaled(factors))
    }

    fn tile(&self) -> Option<Open> {
        let (measured, wanted) = self.plan().reach.tile?;
        let halvings = (measured as f64 / wanted as f64).log2();
        let variations = [0, 1].map(|end| Variation {
            kernel_factor: published::PER_HALVED_TILE[end].powf(halvings),
            accelerator_factor: Some(published::PER_HALVED_TILE_ON_ACCELERATORS[end].powf(halvings)),
            ..Variation::default()
        });
        let subject = format!("the kernels' speed at tile {wanted}, where tile {measured} was measured");
        let open = Open::new(Doubt::Tile, subject, format!("a trace at tile {wanted} would remove it"));
        Some(open.simulated(variations))
    }

    fn cores(&self) -> Option<Open> {
        let machine = &self.simulation().settings.machine;
        let kinds = machine.core_choices();
        let ends = [*kinds.first()?, *kinds.last()?];
        let [first, last] = ends.map(|kind| &machine.kinds[kind].name);
        let open = Open::new(
            Doubt::Cores,
            "which of the unequal cores the workers get",
            format!("a count for each kind, such as `{first}` and `{last}`, would remove it"),
        );
        Some(
            open.simulated(
                ends.map(|kind| Variation { preferred_cores: Some(kind), ..Variation::default() }),
            ),
        )
    }

    fn outliers(&self) -> Option<Open> {
        self.outliers?;
        let open = Open::new(Doubt::Outliers, "whether the outliers recur", "a second trace would show that");
        Some(open.simulated([Variation { drops_outliers: true, ..Variation::default() }]))
    }

    fn unexplained(&self) -> Option<Open> {
        let recorded = self.simulation().source.unexplained();
        let share = recorded
            .map(|unexplained| unexplained.share())
            .or_else(|| self.stated(|facts| facts.unexplained))
            .unwrap_or(0.0);
        let standstill =
            recorded.map_or(0.0, |unexplained| unexplained.standstill.as_f64()) / self.mean().max(1.0);
        let recurring = (1.0 / (1.0 - share.min(0.99))).max(1.0 + standstill);
        let error = self.baseline.map_or(0.0, |baseline| baseline.error());
        let misfit = 1.0 / (1.0 + error).max(0.01);
        let open = match misfit.ln().abs() > recurring.ln() {
            true => Open::new(
                Doubt::Unexplained,
                format!("the {} by which the unchanged replay is off", percent(error.abs())),
                "another policy may explain the run better",
            ),
            false => Open::new(
                Doubt::Unexplained,
                format!("whether the {} of unexplained time recurs", percent(share)),
                "a second trace would show that",
            ),
        };
        Some(open.scaled([recurring, misfit]))
    }

    fn draws(&self) -> Result<Option<Open>, SimError> {
        let is_random = self.simulation().engine == Engine::Event && !self.prepared.is_repeatable();
        let mut makespans: Vec<f64> = self.runs.iter().map(|run| run.makespan.as_f64()).collect();
        if is_random && self.runs[0].tasks <= MOST_TASKS_TO_DRAW_AGAIN {
            for replication in self.runs.len()..DRAWS {
                makespans.push(self.prepared.run(replication as u64)?.makespan.as_f64());
            }
        }
        let (ascending, mean) = (sorted(makespans), self.mean().max(1.0));
        let open = Open::new(Doubt::Draws, "which tasks happen to take longer", "no measurement removes it");
        Ok(is_random.then(|| {
            open.scaled([0.05, 0.95].map(|fraction| quantile(&ascending, fraction).max(1.0) / mean))
        }))
    }

    /// The weights of a graph are no measurements, so they do not vary.
    fn repeatability(&self) -> Option<Open> {
        if self.plan().models.is_empty() && self.simulation().source.recording.is_none() {
            return None;
        }
        let measured =
            self.stated(|facts| facts.run_spread).or_else(|| Some(self.openmp()?.check?.run_spread));
        let remedy = if measured.is_some() {
            "only a quieter machine narrows it"
        } else {
            "fitting three equal runs would measure it"
        };
        let usual = match self.simulation().settings.machine.accelerators() {
            0 => published::RUN_SPREAD,
            _ => published::RUN_SPREAD_WITH_ACCELERATORS,
        };
        let factor = 1.0 + measured.unwrap_or(usual);
        Some(
            Open::new(Doubt::Repeatability, "the difference between one run and the next", remedy)
                .scaled([1.0 / factor, factor]),
        )
    }
}
