//! Compares list policies with each other and with the bounds, over many graphs.

use crate::{Bounds, Ensemble, GenerateError, ListPolicy, TaskGraph, WeightUnit};
use forerun_base::Grid;
use forerun_base::stats::Estimate;
use std::num::NonZeroUsize;

/// Every policy on every number of workers, with the same graphs for each.
///
/// ```
/// use forerun_graphs::{Ensemble, ListPolicy, ScheduleStudy, Shape};
///
/// // Without edges, ten tasks of weight 1 take four rounds on three workers.
/// let graphs = Ensemble::of_shape(Shape::Gnp { tasks: 10, probability: 0.0 });
/// let means = ScheduleStudy::new(&[3.try_into()?], ListPolicy::ALL).runs(5).run(&graphs, || {})?;
/// assert!(means.len() == 4 && means.iter().all(|mean| mean.makespan.mean == 4.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct ScheduleStudy<'a> {
    workers: &'a [NonZeroUsize],
    policies: &'a [ListPolicy],
    runs: usize,
    seed: u64,
}

/// One policy on one number of workers, averaged over the graphs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct MeanSchedule {
    /// The number of workers.
    pub workers: NonZeroUsize,
    /// The policy.
    pub policy: ListPolicy,
    /// What the makespan and the bounds are measured in.
    pub unit: WeightUnit,
    /// The makespan.
    pub makespan: Estimate,
    /// The mean of each bound.
    pub bounds: Bounds,
}

/// One graph on one number of workers.
struct Scheduled {
    bounds: Bounds,
    /// By policy.
    makespans: Vec<f64>,
}

impl<'a> ScheduleStudy<'a> {
    /// A study of one graph, with seed 1.
    pub fn new(workers: &'a [NonZeroUsize], policies: &'a [ListPolicy]) -> Self {
        Self { workers, policies, runs: 1, seed: 1 }
    }

    /// How many graphs, and orders of ties, are drawn. It is at least one.
    pub fn runs(self, runs: usize) -> Self {
        Self { runs: runs.max(1), ..self }
    }

    /// The seed of the graphs and the ties.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The means, with the policy changing fastest. `on_graph` is called as each graph is done.
    ///
    /// # Errors
    /// As [`Ensemble::draw`].
    pub fn run(
        &self,
        graphs: &Ensemble,
        on_graph: impl Fn() + Sync,
    ) -> Result<Vec<MeanSchedule>, GenerateError> {
        let runs = graphs.map(self.runs, self.seed, |tasks, seed| {
            let by_workers = self.schedule(tasks, seed);
            on_graph();
            (tasks.unit(), by_workers)
        })?;
        let mean = |[count, policy]: [usize; 2]| {
            let estimate = |figure: &dyn Fn(&Scheduled) -> f64| {
                Estimate::of(
                    &runs.iter().map(|(_, by_workers)| figure(&by_workers[count])).collect::<Vec<_>>(),
                )
            };
            MeanSchedule {
                workers: self.workers[count],
                policy: self.policies[policy],
                unit: runs[0].0,
                makespan: estimate(&|run| run.makespans[policy]),
                bounds: Bounds {
                    critical_path: estimate(&|run| run.bounds.critical_path).mean,
                    area: estimate(&|run| run.bounds.area).mean,
                    lower: estimate(&|run| run.bounds.lower).mean,
                    upper: estimate(&|run| run.bounds.upper).mean,
                },
            }
        };
        Ok(Grid::new([self.workers.len(), self.policies.len()]).all().map(mean).collect())
    }

    fn schedule(&self, tasks: &TaskGraph, seed: u64) -> Vec<Scheduled> {
        let on = |&workers: &NonZeroUsize| Scheduled {
            bounds: tasks.bounds(workers),
            makespans: self
                .policies
                .iter()
                .map(|&policy| tasks.schedule(workers, policy, seed).makespan)
                .collect(),
        };
        self.workers.iter().map(on).collect()
    }
}
