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
//!             for _ in 0..6 {
//!                 flow.task("use").submit(input.read(), |_| {});
//!             }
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
use crate::simulation::{Assessment, Outcome, Prepared, Range, Simulation};
use bounds::{Bounds, SharedGraph};
use counts::Curve;
use forerun_base::Nanos;
use forerun_base::words::say_the_same;
use losses::Costs;
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering};

/// With more tasks, ranges are simulated for only one in so many counts, since they take most of the time.
const MOST_TASKS_FOR_ALL_RANGES: u64 = 200_000;
const RANGE_EVERY: usize = 3;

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
    ideal: Nanos,
    /// `None` where the range is to be interpolated.
    assessment: Option<Assessment>,
    bounds: Bounds,
    costs: Costs,
}

impl Sample {
    fn range(&self) -> Option<&Range> {
        self.assessment.as_ref()?.range.as_ref()
    }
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
        let (curve, baseline) = rayon::join(|| self.curve(), || self.simulation.baseline());
        let (curve, baseline, graph) = (curve?, baseline?, SharedGraph::default());
        let counts: Vec<(usize, &Vec<Outcome>)> =
            curve.runs.iter().map(|(&workers, runs)| (workers, runs)).collect();

        let done = AtomicU64::new(0);
        let sample = |(place, &(workers, runs)): (usize, &(usize, &Vec<Outcome>))| {
            let simulation = self.on(workers);
            let prepared = Prepared::new(&simulation)?;
            let (makespan, ideal) = (counts::mean_makespan(runs), curve.ideal(workers));
            let is_assessed = runs[0].tasks <= MOST_TASKS_FOR_ALL_RANGES
                || place % RANGE_EVERY == 0
                || place + 1 == counts.len()
                || self.further_counts.contains(&workers);
            let (assessment, (costs, bounds)) = rayon::join(
                || is_assessed.then(|| simulation.assess_given(runs, baseline)).transpose(),
                || {
                    let costs =
                        Costs::of(&prepared, &runs[0], place == 0 || losses::are_notable(makespan, ideal));
                    (costs, Bounds::of(&prepared, &simulation.source, &graph, &runs[0]))
                },
            );
            on_progress(done.fetch_add(1, Ordering::Relaxed) + 1, counts.len() as u64);
            Ok(Sample {
                outcome: runs[0].clone(),
                makespan,
                ideal,
                assessment: assessment?,
                bounds,
                costs: costs?,
            })
        };
        let samples: Vec<Sample> =
            counts.par_iter().enumerate().map(sample).collect::<Result<_, SimError>>()?;

        let points: Vec<Point> = (0..samples.len()).map(|place| point(&samples, place)).collect();
        let enough_workers = curve.enough_workers();
        let (limit, conclusion) = conclusion::of(&points, &samples, enough_workers);
        Ok(Scaling { points, enough_workers, limit, conclusion, baseline, warnings: warnings(&samples) })
    }

    fn curve(&self) -> Result<Curve<'_, 'a>, SimError> {
        let mut curve = Curve::new(self)?;
        match &self.counts {
            Some(counts) => curve.add(&[&counts[..], &self.further_counts].concat())?,
            None => {
                curve.double_until_flat()?;
                curve.add(&self.further_counts)?;
                curve.add_fewest_that_suffice()?;
            }
        }
        Ok(curve)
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
}

fn point(samples: &[Sample], place: usize) -> Point {
    let (sample, first) = (&samples[place], &samples[0]);
    let makespan = sample.makespan.as_f64().max(1.0);
    let range = sample.range().cloned().or_else(|| interpolated_range(samples, place));
    Point {
        workers: sample.outcome.workers,
        makespan: sample.makespan,
        is_range_interpolated: range.is_some() && sample.assessment.is_none(),
        range,
        speedup: first.makespan.as_f64().max(1.0) / makespan,
        efficiency: sample.ideal.as_f64().max(1.0) / makespan,
        ideal: sample.ideal,
        area_bound: sample.bounds.area,
        critical_path: sample.bounds.path.as_ref().map(|path| path.length),
        losses: losses::split(sample, first),
    }
}

/// Between the nearest simulated ranges, by the logarithm of the number of workers.
fn interpolated_range(samples: &[Sample], place: usize) -> Option<Range> {
    let below = samples[..place].iter().rfind(|sample| sample.assessment.is_some())?;
    let above = samples[place..].iter().find(|sample| sample.assessment.is_some())?;
    let distance = |sample: &Sample| (sample.outcome.workers as f64 / below.outcome.workers as f64).ln();
    let own = &samples[place];
    Some(below.range()?.towards(above.range()?, distance(own) / distance(above), own.makespan))
}

/// Each warning once, with the fewest workers that it applies to.
fn warnings(samples: &[Sample]) -> Vec<String> {
    let (mut seen, mut warnings) = (Vec::<&String>::new(), Vec::new());
    for (place, sample) in samples.iter().enumerate() {
        for warning in sample.assessment.iter().flat_map(|assessment| &assessment.warnings) {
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
