//! How a run scales with its workers, where that ends, and why.
//!
//! ```
//! use forerun_base::Nanos;
//! use forerun_runtime::{Flow, Program, Sink};
//! use forerun_simlib::studies::scale::{Cause, Scale};
//! use forerun_simlib::{Model, Models, Simulation, Source};
//!
//! struct FanOut;
//!
//! impl Program for FanOut {
//!     fn declare(&self, sink: &mut dyn Sink) {
//!         Flow::describe(sink, |flow| {
//!             let input = flow.placeholder::<f64>();
//!             flow.task("load").submit(input.write(), |_| {});
//!             (0..6).for_each(|_| flow.task("use").submit(input.read(), |_| {}));
//!         });
//!     }
//! }
//!
//! let millis = |time| Model::constant(Nanos::from_millis(time));
//! let models = Models::new().with("load", millis(2)).with("use", millis(5));
//! let scaling = Scale::new(Simulation::new(Source::program(&FanOut)).models(models)).run()?;
//! assert_eq!((scaling.enough_workers, scaling.limit), (Some(6), Some(Cause::CriticalPath)));
//! # Ok::<(), forerun_simlib::SimError>(())
//! ```

mod bounds;
mod conclusion;
mod counts;
mod losses;
mod results;

pub use results::{Cause, Point, Scaling};

use crate::engine::Engine;
use crate::error::SimError;
use crate::machine::Machine;
use crate::simulation::{Assessment, Outcome, Prepared, Simulation};
use bounds::{Bounds, SharedGraph};
use counts::Curve;
use forerun_base::Nanos;
use forerun_base::words::say_the_same;
use losses::Costs;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering};

/// A study of one simulation on several numbers of workers.
#[derive(Clone)]
#[must_use]
pub struct Scale<'a> {
    simulation: Simulation<'a>,
    counts: Option<Vec<usize>>,
    further_counts: Vec<usize>,
    most_workers: usize,
    runs: usize,
}

/// All that was simulated for one number of workers.
struct Sample {
    outcome: Outcome,
    makespan: Nanos,
    assessment: Assessment,
    bounds: Bounds,
    costs: Costs,
}

impl<'a> Scale<'a> {
    /// A study from one worker up to where more gain nothing. Accelerators stay as they are, so a machine
    /// with some starts from those and one core.
    pub fn new(simulation: Simulation<'a>) -> Self {
        Self {
            simulation,
            counts: None,
            further_counts: Vec::new(),
            most_workers: Machine::MOST_WORKERS,
            runs: 1,
        }
    }

    /// Tries only these numbers of workers, and the fewest possible, against which speedups count.
    pub fn counts(self, counts: impl IntoIterator<Item = usize>) -> Self {
        Self { counts: Some(counts.into_iter().collect()), ..self }
    }

    /// Tries these numbers too, such as those that were measured.
    pub fn including(mut self, counts: impl IntoIterator<Item = usize>) -> Self {
        self.further_counts.extend(counts);
        self
    }

    /// Ends the search at this number of workers.
    pub fn up_to(self, workers: usize) -> Self {
        Self { most_workers: workers, ..self }
    }

    /// The replications of each prediction; the default is 1.
    pub fn runs(self, runs: usize) -> Self {
        Self { runs: runs.max(1), ..self }
    }

    /// Runs the study.
    ///
    /// # Errors
    /// If a simulation fails, or its engine or policy cannot change the number of workers.
    pub fn run(&self) -> Result<Scaling, SimError> {
        self.run_with(|_, _| ())
    }

    /// As [`Scale::run`], telling `on_progress` how many of how many steps are done.
    pub fn run_with(&self, on_progress: impl Fn(u64, u64) + Sync) -> Result<Scaling, SimError> {
        self.check()?;
        let graph = SharedGraph::default();
        let mut curve = Curve::new(self)?;
        match &self.counts {
            Some(counts) => curve.add(counts)?,
            None => curve.double_until_flat()?,
        }
        curve.add(&self.further_counts)?;
        if self.counts.is_none() {
            curve.add_fewest_that_suffice()?;
        }
        let (enough_workers, baseline) = (curve.enough_workers(), self.simulation.baseline()?);

        let (done, steps) = (AtomicU64::new(0), curve.runs.len() as u64);
        let sample = |(&workers, runs): (&usize, &Vec<Outcome>)| {
            let simulation = self.on(workers);
            let prepared = Prepared::new(&simulation)?;
            // The graph is built by whichever thread needs it first, so none of this may start parallel work.
            let bounds = Bounds::of(&prepared, &simulation.source, &graph, &runs[0]);
            let (assessment, costs) =
                rayon::join(|| simulation.assess_given(runs, baseline), || Costs::of(&prepared, &runs[0]));
            on_progress(done.fetch_add(1, Ordering::Relaxed) + 1, steps);
            let (outcome, makespan) = (runs[0].clone(), counts::mean_makespan(runs));
            Ok(Sample { outcome, makespan, assessment: assessment?, bounds, costs: costs? })
        };
        let samples: Vec<Sample> = curve.runs.par_iter().map(sample).collect::<Result<_, SimError>>()?;

        let point = |sample: &Sample| {
            let ideal = samples[0].makespan.scaled(curve.ideal_share(sample.outcome.workers));
            self.point(sample, &samples[0], ideal)
        };
        let points: Vec<Point> = samples.iter().map(point).collect();
        let (limit, conclusion) = conclusion::of(&points, &samples, enough_workers);
        Ok(Scaling { points, enough_workers, limit, conclusion, baseline, warnings: warnings(&samples) })
    }

    fn check(&self) -> Result<(), SimError> {
        if self.simulation.engine != Engine::Event {
            return Err(SimError::Setting(
                "only the `event` engine studies scaling; leave out `--engine`".to_owned(),
            ));
        }
        if Prepared::new(&self.simulation)?.fixes_placement() {
            let problem = "this policy keeps each task on its recorded worker, so more workers change nothing; choose another";
            return Err(SimError::Setting(problem.to_owned()));
        }
        Ok(())
    }

    fn on(&self, workers: usize) -> Simulation<'a> {
        self.simulation.clone().workers(workers)
    }

    fn point(&self, sample: &Sample, first: &Sample, ideal: Nanos) -> Point {
        let makespan = sample.makespan.as_f64().max(1.0);
        Point {
            workers: sample.outcome.workers,
            makespan: sample.makespan,
            range: sample.assessment.range.clone(),
            speedup: first.makespan.as_f64().max(1.0) / makespan,
            efficiency: ideal.as_f64().max(1.0) / makespan,
            ideal,
            area_bound: sample.bounds.area,
            critical_path: sample.bounds.path.as_ref().map(|path| path.length),
            losses: losses::split(sample, first, ideal),
        }
    }
}

/// Each warning once, with the fewest workers that it applies to.
fn warnings(samples: &[Sample]) -> Vec<String> {
    let (mut seen, mut warnings) = (Vec::<&String>::new(), Vec::new());
    for (place, sample) in samples.iter().enumerate() {
        for warning in &sample.assessment.warnings {
            if seen.iter().any(|earlier| say_the_same(earlier, warning)) {
                continue;
            }
            seen.push(warning);
            warnings.push(match place {
                0 => warning.clone(),
                _ => format!("with {} workers: {warning}", sample.outcome.workers),
            });
        }
    }
    warnings
}
