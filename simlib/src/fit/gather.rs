//! Sorts measurements into groups that one model each can describe.

use super::{FitError, Fitter, RecordedMachine};
use crate::models::{SizeLaw, kind_serves};
use crate::timings::{Placement, Series};
use forerun_base::{Names, Nanos, one_of};
use forerun_traces::{Metadata, Trace, WorkerKinds};
use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

/// How the warning begins that says so.
pub(crate) const SEVERAL_KINDS: &str = "the workers are of several kinds";

#[derive(Debug, Clone, Copy)]
pub(super) struct Sample {
    pub(super) nanos: f64,
    /// 0 if the task has none.
    pub(super) size: u64,
    /// The number of its trace; `None` for a benchmark.
    pub(super) trace: Option<u32>,
    /// Whether it was its kernel's first task on its worker.
    pub(super) is_first: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Setting {
    pub(super) kernel: String,
    pub(super) kind: Option<String>,
    pub(super) tile: Option<u64>,
    pub(super) workers: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Group {
    pub(super) setting: Setting,
    /// `None` unless every sample has a size in one unit.
    pub(super) size_unit: Option<String>,
    /// At least one.
    pub(super) samples: Vec<Sample>,
    /// What an accelerator's first task took longer in each trace, which its sample is without.
    pub(super) warm_ups: Vec<Nanos>,
}

#[derive(Default)]
pub(super) struct Gathered {
    pub(super) groups: Vec<Group>,
    pub(super) machine: Option<String>,
    pub(super) warnings: Vec<String>,
    positions: HashMap<Setting, usize>,
    /// The most workers that each kind had.
    head_counts: BTreeMap<String, usize>,
}

pub(super) fn all(fitter: &Fitter) -> Result<Gathered, FitError> {
    let mut gathered = Gathered::default();
    for (index, trace) in fitter.traces.iter().enumerate() {
        gathered.add_trace(index as u32, trace, fitter);
    }
    gathered.add_benchmarks(fitter)?;
    gathered.settle_kinds(fitter.kind.as_deref())?;
    if gathered.groups.is_empty() {
        return Err(FitError::NoTasks);
    }
    gathered.settle_origins(fitter);
    Ok(gathered)
}

/// The series of each kernel, tile size and worker count. Scenarios differ on purpose, so a model takes only the first's.
fn rival_series<'a>(fitter: &Fitter<'a>) -> Result<Vec<Vec<&'a Series>>, FitError> {
    let mut by_kernel: BTreeMap<(&str, u64), Vec<&Series>> = BTreeMap::new();
    for series in
        fitter.timings.iter().flat_map(|timings| &timings.series).filter(|series| !series.timings.is_empty())
    {
        by_kernel.entry((&series.kernel, series.tile)).or_default().push(series);
    }
    let mut rivals = Vec::new();
    for ((kernel, _), all) in by_kernel {
        let is_wanted = |series: &&Series| {
            fitter.placement.is_none_or(|placement| placement == series.scenario.placement)
                && fitter.cache.as_ref().is_none_or(|cache| *cache == series.scenario.cache)
        };
        let mut wanted: Vec<&Series> = all.iter().copied().filter(is_wanted).collect();
        if wanted.is_empty() {
            let available =
                all.iter().map(|series| series.scenario.to_string()).collect::<Vec<_>>().join("; ");
            return Err(FitError::UnknownScenario { kernel: kernel.to_owned(), available });
        }
        let by_coldness =
            |a: &Series, b: &Series| b.scenario.miss_share().total_cmp(&a.scenario.miss_share());
        wanted.sort_by(|a, b| {
            a.workers
                .cmp(&b.workers)
                .then(by_coldness(a, b))
                .then(a.scenario.placement.cmp(&b.scenario.placement))
        });
        rivals.extend(wanted.chunk_by(|a, b| a.workers == b.workers).map(<[_]>::to_vec));
    }
    Ok(rivals)
}

/// The series that models are fitted to.
pub(super) fn modelled_series<'a>(fitter: &Fitter<'a>) -> Result<Vec<&'a Series>, FitError> {
    let mut modelled = Vec::new();
    for rivals in rival_series(fitter)? {
        modelled.extend(rivals.iter().filter(|series| series.scenario == rivals[0].scenario));
    }
    Ok(modelled)
}

impl Gathered {
    fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn add(&mut self, setting: Setting, size_unit: Option<&str>, samples: Vec<Sample>) {
        let size_unit = size_unit.map(str::to_lowercase);
        let position = *self.positions.entry(setting.clone()).or_insert(self.groups.len());
        let Some(group) = self.groups.get_mut(position) else {
            return self.groups.push(Group { setting, size_unit, samples, warm_ups: Vec::new() });
        };
        group.samples.extend(samples);
        if group.size_unit != size_unit {
            group.size_unit = None;
            self.warn(
                "the inputs give a kernel's sizes in different units, so its model ignores sizes".to_owned(),
            );
        }
    }

    fn add_trace(&mut self, index: u32, trace: &Trace, fitter: &Fitter) {
        let metadata = trace.metadata();
        let stated = metadata.parse::<u64>(Metadata::TILE).filter(|&tile| tile > 0);
        if let Some((stated, given)) = stated.zip(fitter.tile).filter(|(stated, given)| stated != given) {
            self.warn(format!("a trace states tile {stated}, which is used rather than {given}"));
        }
        let recorded = RecordedMachine::of(trace);
        let (kinds, kind_of) = self.kinds(trace, &recorded.kinds, fitter);
        let warm_ups = if fitter.keep_outliers { Default::default() } else { recorded.warm_ups };

        // By kernel and kind: the samples, and whether all have a size.
        let mut found: BTreeMap<(u32, u32), (Vec<Sample>, bool)> = BTreeMap::new();
        let mut firsts: BTreeMap<(u32, u32), (Nanos, usize)> = BTreeMap::new();
        for (id, task) in trace.graph().tasks().zip(trace.tasks()) {
            let (samples, sized) =
                found.entry((task.kernel.0, kind_of[task.worker.index()])).or_insert((Vec::new(), true));
            let this = (task.start, samples.len());
            firsts
                .entry((task.kernel.0, task.worker.0))
                .and_modify(|first| *first = this.min(*first))
                .or_insert(this);
            *sized &= task.size.is_some();
            let size = task.size.unwrap_or(0);
            samples.push(Sample {
                nanos: (task.duration() - warm_ups.of_task(id)).as_f64(),
                size,
                trace: Some(index),
                is_first: false,
            });
        }
        for ((kernel, worker), (_, position)) in firsts {
            found
                .entry((kernel, kind_of[worker as usize]))
                .and_modify(|(samples, _)| samples[position].is_first = true);
        }
        for ((kernel, kind), (samples, sized)) in found {
            let id = forerun_traces::KernelId(kernel);
            let kernel = trace.kernel_name(id);
            let setting = Setting {
                kernel: kernel.to_owned(),
                kind: Some(kinds.name(kind).to_owned()),
                tile: stated.or(fitter.tile),
                workers: trace.workers().len(),
            };
            self.add(
                setting.clone(),
                sized.then(|| metadata.size_unit(kernel).unwrap_or(SizeLaw::UNNAMED_UNIT)),
                samples,
            );
            let own = warm_ups
                .means()
                .filter(|&(own, of, _)| of == id && recorded.kinds.name(own) == kinds.name(kind));
            self.groups[self.positions[&setting]].warm_ups.extend(own.map(|(.., extra)| extra));
        }
    }

    /// The kinds in a trace, and each worker's.
    fn kinds(&mut self, trace: &Trace, detected: &WorkerKinds, fitter: &Fitter) -> (Names, Vec<u32>) {
        // Our own runtime runs on CPUs alone, and a run of it is predicted best by their average.
        let blends = detected.inferred()
            && fitter.kind.is_none()
            && trace.metadata().get(Metadata::ORIGIN) == Some("real");
        if blends {
            self.warn(format!(
                "the workers ran at clearly different speeds ({}), and the models give their average; fit with --kind for one",
                detected.names().collect::<Vec<_>>().join(", ")
            ));
        }
        let mut kinds = Names::default();
        let name = |worker: usize| {
            if blends { "cpu" } else { detected.name_of(forerun_traces::WorkerId(worker as u32)) }
        };
        let kind_of: Vec<u32> = (0..trace.workers().len()).map(|worker| kinds.intern(name(worker))).collect();
        let mut counts = vec![0; kinds.len()];
        for &kind in &kind_of {
            counts[kind as usize] += 1;
        }
        for (kind, count) in kinds.iter().zip(counts) {
            let most = self.head_counts.entry(kind.to_owned()).or_default();
            *most = count.max(*most);
        }
        (kinds, kind_of)
    }

    fn add_benchmarks(&mut self, fitter: &Fitter) -> Result<(), FitError> {
        for rivals in rival_series(fitter)? {
            let chosen = &rivals[0].scenario;
            for series in rivals.iter().filter(|series| series.scenario == *chosen) {
                self.add_series(series);
            }
            if fitter.machine.is_none()
                && rivals.iter().any(|series| series.scenario.miss_share() != chosen.miss_share())
            {
                self.warn(
                    "the benchmarks cover several cache states, and the models take the coldest; \
                     `forerun fit --cache` picks another"
                        .to_owned(),
                );
            }
        }
        Ok(())
    }

    /// A single worker's memory is local, so the remote calls of the NUMA placement are left out.
    fn add_series(&mut self, series: &Series) {
        let local_only = series.scenario.placement == Placement::Numa
            && series.timings.iter().any(|timing| timing.is_local());
        let size = series.size.as_ref().map_or(0, |&(size, _)| size);
        let timings = series.timings.iter().filter(|timing| timing.is_local() || !local_only);
        let samples = timings.map(|timing| Sample {
            nanos: timing.duration.as_f64(),
            size,
            trace: None,
            is_first: false,
        });
        let setting = Setting {
            kernel: series.kernel.clone(),
            kind: Some("cpu".to_owned()),
            tile: Some(series.tile),
            workers: series.workers,
        };
        self.head_counts.entry("cpu".to_owned()).or_insert(series.workers);
        self.add(setting, series.size.as_ref().map(|(_, unit)| unit.as_str()), samples.collect());
    }

    /// Puts the most numerous kind first, which makes it the default. A lone kind needs no name.
    fn settle_kinds(&mut self, wanted: Option<&str>) -> Result<(), FitError> {
        let mut kinds: Vec<String> = self.head_counts.keys().cloned().collect();
        kinds.sort_by_key(|kind| Reverse(self.head_counts[kind]));
        if let Some(wanted) = wanted {
            let exact = kinds.iter().find(|kind| kind.eq_ignore_ascii_case(wanted));
            let found =
                exact.or_else(|| kinds.iter().find(|kind| kind_serves(kind, wanted))).ok_or_else(|| {
                    FitError::UnknownKind {
                        kind: wanted.to_owned(),
                        remedy: one_of(wanted, kinds.iter().map(String::as_str)),
                    }
                })?;
            self.groups.retain(|group| group.setting.kind.as_ref() == Some(found));
        } else if kinds.len() > 1 {
            let counted: Vec<String> =
                kinds.iter().map(|kind| format!("{} {kind}", self.head_counts[kind])).collect();
            self.warn(format!(
                "{SEVERAL_KINDS} ({}), and each gets its own models; --kind keeps one",
                counted.join(", ")
            ));
        }
        let (mut kind_order, mut kernel_order) = (Names::default(), Names::default());
        for kind in &kinds {
            kind_order.intern(kind);
        }
        for group in &self.groups {
            kernel_order.intern(&group.setting.kernel);
        }
        self.groups.sort_by_cached_key(|Group { setting, .. }| {
            let kind = setting.kind.as_deref().and_then(|kind| kind_order.find(kind));
            (kind, kernel_order.find(&setting.kernel), setting.tile, setting.workers)
        });
        if wanted.is_some() || kinds.len() == 1 {
            for group in &mut self.groups {
                group.setting.kind = None;
            }
        }
        Ok(())
    }

    fn settle_origins(&mut self, fitter: &Fitter) {
        let stated =
            |key: &'static str| fitter.traces.iter().filter_map(move |trace| trace.metadata().get(key));
        let mut machines = stated(Metadata::MACHINE)
            .chain(fitter.timings.iter().filter_map(|timings| timings.machine.as_deref()));
        self.machine = machines.next().map(str::to_owned);
        if let Some((first, other)) =
            self.machine.clone().zip(machines.find(|&other| Some(other) != self.machine.as_deref()))
        {
            self.warn(format!(
                "the inputs come from different machines ({first}; {other}), and the models mix them"
            ));
        }
        if stated(Metadata::ORIGIN).any(|origin| origin.starts_with("simulated")) {
            self.warn("a trace is simulated, so its durations are no measurements".to_owned());
        }
    }
}
