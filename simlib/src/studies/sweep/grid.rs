//! The points of a plan, numbered with the last setting changing fastest.

use super::Workloads;
use super::fingerprint::Fingerprint;
use super::results::Measures;
use crate::error::SimError;
use crate::machine::Machine;
use crate::models::Models;
use crate::simulation::{Prepared, Simulation};
use crate::source::Source;
use forerun_base::TimeUnit;
use forerun_graphs::TaskGraph;
use forerun_traces::{Metadata, Trace};
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// One value of a setting.
pub(super) struct Choice<T> {
    /// As the plan and the results write it.
    pub(super) label: String,
    pub(super) value: T,
    pub(super) fingerprint: Fingerprint,
}

/// The values of a setting. With none, the source decides.
pub(super) type Axis<T> = Vec<Choice<T>>;

pub(super) enum Tasks {
    Workload { n: Option<usize>, tile: Option<usize> },
    Trace(Box<Trace>),
    Graph(Box<TaskGraph>),
}

/// A source at one size.
pub(super) struct Subject {
    pub(super) tasks: Tasks,
    pub(super) metadata: Metadata,
    pub(super) flops: Option<f64>,
}

pub(super) struct Grid<'w> {
    pub(super) workloads: &'w dyn Workloads,
    pub(super) subjects: Axis<Subject>,
    pub(super) models: Axis<Arc<Models>>,
    pub(super) machines: Axis<Machine>,
    pub(super) workers: Axis<usize>,
    pub(super) policies: Axis<()>,
    pub(super) speedups: Axis<Vec<(String, f64)>>,
    pub(super) replications: u64,
    pub(super) seed: u64,
    pub(super) time_unit: Option<TimeUnit>,
    /// Every file that the plan names.
    pub(super) files: Vec<PathBuf>,
}

/// The settings of one point, as the plan writes them. `None` is the source's own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Point<'a> {
    /// A workload or a file.
    pub source: &'a str,
    /// The order of the matrix, if it is known.
    pub n: Option<u64>,
    /// The order of a tile, if it is known.
    pub tile: Option<u64>,
    /// The models file.
    pub models: Option<&'a str>,
    /// The machine file.
    pub machine: Option<&'a str>,
    /// The number of workers.
    pub workers: Option<usize>,
    /// The policy.
    pub policy: Option<&'a str>,
    /// As in `potrf=2 syrk=4`, or `none`.
    pub speedup: Option<&'a str>,
}

impl Point<'_> {
    pub(super) const SETTINGS: [&'static str; 8] =
        ["source", "n", "tile", "models", "machine", "workers", "policy", "speedup"];

    /// Each setting as text.
    pub(super) fn settings(&self) -> [Option<String>; 8] {
        let number = |number: Option<u64>| number.map(|number| number.to_string());
        let text = |text: Option<&str>| text.map(str::to_owned);
        [
            text(Some(self.source)),
            number(self.n),
            number(self.tile),
            text(self.models),
            text(self.machine),
            number(self.workers.map(|workers| workers as u64)),
            text(self.policy),
            text(self.speedup),
        ]
    }
}

/// As in `source cholesky, n 4096, tile 256, workers 8`.
impl fmt::Display for Point<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let set = Self::SETTINGS
            .into_iter()
            .zip(self.settings())
            .filter_map(|(name, value)| Some(format!("{name} {}", value?)));
        f.write_str(&set.collect::<Vec<_>>().join(", "))
    }
}

const AXES: usize = 6;

impl Grid<'_> {
    fn fingerprint_at(&self, axis: usize, place: usize) -> Fingerprint {
        fn at<T>(axis: &Axis<T>, place: usize) -> Fingerprint {
            axis.get(place).map(|choice| choice.fingerprint).unwrap_or_default()
        }
        match axis {
            0 => at(&self.subjects, place),
            1 => at(&self.models, place),
            2 => at(&self.machines, place),
            3 => at(&self.workers, place),
            4 => at(&self.policies, place),
            _ => at(&self.speedups, place),
        }
    }

    fn lengths(&self) -> [usize; AXES] {
        let Self { subjects, models, machines, workers, policies, speedups, .. } = self;
        [subjects.len(), models.len(), machines.len(), workers.len(), policies.len(), speedups.len()]
            .map(|length| length.max(1))
    }

    pub(super) fn points(&self) -> u64 {
        forerun_base::Grid::new(self.lengths()).points()
    }

    /// The point and the replication of a row.
    pub(super) fn locate(&self, row: u64) -> (u64, u64) {
        (row / self.replications, row % self.replications)
    }

    fn places(&self, point: u64) -> [usize; AXES] {
        forerun_base::Grid::new(self.lengths()).positions(point)
    }

    pub(super) fn point(&self, point: u64) -> Point<'_> {
        fn label<T>(axis: &Axis<T>, place: usize) -> Option<&str> {
            axis.get(place).map(|choice| choice.label.as_str())
        }
        let [subject, models, machine, workers, policy, speedup] = self.places(point);
        let subject = &self.subjects[subject];
        Point {
            source: &subject.label,
            n: subject.value.metadata.parse(Metadata::N),
            tile: subject.value.metadata.parse(Metadata::TILE),
            models: label(&self.models, models),
            machine: label(&self.machines, machine),
            workers: self.workers.get(workers).map(|choice| choice.value),
            policy: label(&self.policies, policy),
            speedup: label(&self.speedups, speedup),
        }
    }

    pub(super) fn flops(&self, point: u64) -> Option<f64> {
        self.subjects[self.places(point)[0]].value.flops
    }

    fn common(&self) -> Fingerprint {
        Fingerprint::of((env!("CARGO_PKG_VERSION"), super::results::VERSION, self.seed, self.time_unit))
    }

    /// Of all that decides one row, and nothing else: the row keeps it when the plan grows around it.
    pub(super) fn key(&self, row: u64) -> Fingerprint {
        let (point, replication) = self.locate(row);
        let chosen =
            self.places(point).into_iter().enumerate().map(|(axis, place)| self.fingerprint_at(axis, place));
        chosen.fold(self.common(), Fingerprint::and).and(Fingerprint(replication))
    }

    /// Of all that decides the results.
    pub(super) fn fingerprint(&self) -> Fingerprint {
        let all = self
            .lengths()
            .into_iter()
            .enumerate()
            .flat_map(|(axis, length)| (0..length).map(move |place| (axis, place)));
        let start = self.common().and(Fingerprint::of((self.lengths(), self.replications)));
        all.map(|(axis, place)| self.fingerprint_at(axis, place)).fold(start, Fingerprint::and)
    }

    /// The first size of each source, with the first value of every setting but one.
    pub(super) fn probes(&self) -> Vec<u64> {
        let (lengths, mut stride, mut offsets) = (self.lengths(), 1, vec![0]);
        for &length in lengths[1..].iter().rev() {
            offsets.extend((1..length as u64).map(|place| place * stride));
            stride *= length as u64;
        }
        let is_first =
            |&place: &usize| place == 0 || self.subjects[place - 1].label != self.subjects[place].label;
        let firsts = (0..lengths[0]).filter(is_first);
        firsts
            .flat_map(|subject| offsets.iter().map(move |offset| subject as u64 * stride + offset))
            .collect()
    }

    /// By subject. A file is prepared once for all its rows, and a workload for each.
    pub(super) fn sources(&self) -> Vec<Option<Source<'_>>> {
        let sources = self.subjects.iter().map(|subject| match &subject.value.tasks {
            Tasks::Workload { .. } => None,
            Tasks::Trace(trace) => Some(Source::trace(trace)),
            Tasks::Graph(graph) => Some(Source::graph(graph, self.time_unit)),
        });
        sources.collect()
    }

    pub(super) fn check(&self, sources: &[Option<Source<'_>>], point: u64) -> Result<(), SimError> {
        self.with_simulation(sources, point, |simulation| Prepared::new(simulation).map(drop))
    }

    /// Replication `r` is run `r` of [`Simulation::replicate`] at every point, so points share random numbers.
    pub(super) fn simulate(
        &self,
        sources: &[Option<Source<'_>>],
        point: u64,
        replication: u64,
    ) -> Result<Measures, SimError> {
        self.with_simulation(sources, point, |simulation| {
            let outcome = Prepared::new(simulation)?.run(replication)?;
            Ok(Measures::of(outcome, simulation.simulated_machine()))
        })
    }

    fn with_simulation<T>(
        &self,
        sources: &[Option<Source<'_>>],
        point: u64,
        then: impl FnOnce(&Simulation<'_>) -> Result<T, SimError>,
    ) -> Result<T, SimError> {
        let [subject, models, machine, workers, policy, speedup] = self.places(point);
        let program;
        let mut simulation = Simulation::new(match (&sources[subject], &self.subjects[subject]) {
            (Some(source), _) => source.clone(),
            (None, Choice { label, value, .. }) => {
                let (n, tile) =
                    if let Tasks::Workload { n, tile } = value.tasks { (n, tile) } else { (None, None) };
                program = self.workloads.build(label, n, tile).map_err(SimError::Setting)?.0;
                Source::program(&*program)
            }
        });
        simulation = simulation.seed(self.seed);
        if let Some(models) = self.models.get(models) {
            simulation = simulation.models(models.value.clone());
        }
        if let Some(machine) = self.machines.get(machine) {
            simulation = simulation.machine(machine.value.clone());
        }
        if let Some(workers) = self.workers.get(workers) {
            simulation = simulation.workers(workers.value);
        }
        if let Some(policy) = self.policies.get(policy) {
            simulation = simulation.policy(&policy.label);
        }
        let speedups = self.speedups.get(speedup).into_iter().flat_map(|choice| &choice.value);
        then(&speedups.fold(simulation, |simulation, (kernel, factor)| simulation.speedup(kernel, *factor)))
    }
}
