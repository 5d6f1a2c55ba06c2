//! What to time, and in which order.

use crate::Error;
use crate::harness::{Harness, Turn};
use forerun_base::random::{self, Rng};
use forerun_kernels::TileKernel;
use forerun_runtime::available_cores;
use forerun_simlib::Topology;
use forerun_simlib::timings::{Cache, Placement, Scenario, Series, Timings};
use rand::seq::SliceRandom;
use std::time::Duration;

/// Where the system does not tell; larger than most.
pub(crate) const ASSUMED_CACHE_BYTES: u64 = 64 << 20;
/// The largest caches on sale hold a little over 1 GiB.
pub(crate) const LARGEST_CACHE_BYTES: u64 = 2 << 30;
/// By default a scenario gets as many calls as take this long, within bounds.
const TIME_PER_SCENARIO: Duration = Duration::from_millis(150);
const DEFAULT_RUNS: std::ops::RangeInclusive<usize> = 10..=200;
const MOST_RUNS: usize = 1_000_000;

/// Kernels to time, crossed with tile sizes, placements and cache states.
#[derive(Debug, Clone)]
#[must_use]
pub struct Bench {
    kernels: Vec<TileKernel>,
    tiles: Vec<usize>,
    placements: Vec<Placement>,
    /// `None` for every combination.
    caches: Option<Vec<Cache>>,
    hits: Vec<f64>,
    workers: Option<usize>,
    runs: Option<usize>,
    seed: u64,
    topology: Option<Topology>,
}

/// What a benchmark measured.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// Every timed call.
    pub timings: Timings,
    /// The size of the last-level cache that cold operands were pushed out of.
    pub cache_bytes: u64,
    /// What makes the timings less trustworthy.
    pub warnings: Vec<String>,
}

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

impl Bench {
    /// Tile 256 in every placement on all cores, with all operands in cache and with all out of it.
    pub fn new(kernels: impl IntoIterator<Item = TileKernel>) -> Self {
        Self {
            kernels: distinct(kernels),
            tiles: vec![256],
            placements: Placement::ALL.to_vec(),
            caches: Some(vec![Cache::warm(), Cache::cold()]),
            hits: vec![0.0],
            workers: None,
            runs: None,
            seed: 1,
            topology: None,
        }
    }

    /// The tile sizes.
    pub fn tiles(self, tiles: impl IntoIterator<Item = usize>) -> Self {
        Self { tiles: distinct(tiles), ..self }
    }

    /// The placements.
    pub fn placements(self, placements: impl IntoIterator<Item = Placement>) -> Self {
        Self { placements: distinct(placements), ..self }
    }

    /// The cache states. One with a word for each operand applies to the kernels with that many.
    pub fn caches(self, caches: impl IntoIterator<Item = Cache>) -> Self {
        Self { caches: Some(distinct(caches)), ..self }
    }

    /// Each operand both in and out of cache: eight states for `gemm`.
    pub fn every_cache(self) -> Self {
        Self { caches: None, ..self }
    }

    /// The shares of calls, 0 to 1, in which an operand that is otherwise out of cache is in it.
    pub fn hits(self, hits: impl IntoIterator<Item = f64>) -> Self {
        Self { hits: hits.into_iter().collect(), ..self }
    }

    /// How many cores take part in the NUMA and threaded placements.
    pub fn workers(self, workers: impl Into<Option<usize>>) -> Self {
        Self { workers: workers.into(), ..self }
    }

    /// The timed calls in a scenario; in the threaded placement, on each core.
    pub fn runs(self, runs: impl Into<Option<usize>>) -> Self {
        Self { runs: runs.into(), ..self }
    }

    /// Decides the shuffles and the hits.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Takes nodes, distances and the cache size from `topology` rather than from this machine.
    pub fn topology(self, topology: Topology) -> Self {
        Self { topology: Some(topology), ..self }
    }

    /// Times everything, telling `progress` the share that is done.
    ///
    /// # Errors
    /// If an option is out of range, or the operands do not fit in memory.
    pub fn run(&self, mut progress: impl FnMut(f64)) -> Result<Outcome, Error> {
        let workers = self.workers.unwrap_or_else(available_cores);
        self.check(workers)?;
        let topology = self.topology.clone().unwrap_or_else(Topology::detect);
        let cache_bytes =
            topology.last_level_cache_bytes().unwrap_or(ASSUMED_CACHE_BYTES).min(LARGEST_CACHE_BYTES);
        let goes_cold = self
            .kernels
            .iter()
            .flat_map(|&kernel| self.scenarios(kernel))
            .any(|scenario| scenario.miss_share() > 0.0);
        let mut harness = Harness::new(workers, &topology, if goes_cold { cache_bytes } else { 0 })?;
        let mut outcome = Outcome { timings: Timings::default(), cache_bytes, warnings: Vec::new() };
        outcome.timings.machine = harness.machine()?;
        if goes_cold && topology.last_level_cache_bytes().is_none() {
            outcome
                .warnings
                .push("the size of the last-level cache is unknown, so 64 MiB is assumed".to_owned());
        }
        if !harness.is_pinned() {
            outcome.warnings.push(
                "threads cannot be pinned here, so the cores and nodes of the timings are nominal".to_owned(),
            );
        }

        let kernels = &self.kernels;
        let cases: Vec<_> =
            self.tiles.iter().flat_map(|&tile| kernels.iter().map(move |&kernel| (kernel, tile))).collect();
        let owners = if self.placements.contains(&Placement::Threaded) { workers } else { 1 };
        for (index, &(kernel, tile)) in cases.iter().enumerate() {
            harness.load(kernel, tile, owners, goes_cold)?;
            let scenarios = self.scenarios(kernel);
            let too_large = format!(
                "at tile {tile} some operands exceed the last-level cache, so `in` is only partly in cache"
            );
            let wants_warm = scenarios.iter().any(|scenario| scenario.miss_share() < 1.0);
            if wants_warm
                && harness.first_operands().bytes() as u64 > cache_bytes
                && !outcome.warnings.contains(&too_large)
            {
                outcome.warnings.push(too_large);
            }
            let operands = harness.first_operands().sizes();
            let series = |scenario: Scenario| {
                let at_once = if scenario.placement == Placement::Threaded { workers } else { 1 };
                let mut series = Series::new(kernel.name(), tile as u64, scenario, at_once);
                series.operands.clone_from(&operands);
                series.size = Some((kernel.size(tile), kernel.size_unit().to_owned()));
                series
            };
            let mut series: Vec<Series> = scenarios.into_iter().map(series).collect();
            let mut rng = random::stream(self.seed, index as u64);
            self.measure(&mut harness, &mut series, workers, &mut rng, |share| {
                progress((index as f64 + share) / cases.len() as f64)
            })?;
            outcome.timings.series.extend(series);
        }
        outcome.warnings.extend(outcome.timings.warning());
        Ok(outcome)
    }

    /// Scenarios take turns in short batches, so that a machine's drift falls on all of them alike.
    fn measure(
        &self,
        harness: &mut Harness,
        all: &mut [Series],
        workers: usize,
        rng: &mut Rng,
        mut progress: impl FnMut(f64),
    ) -> Result<(), Error> {
        let operands = harness.first_operands();
        let one_call = operands.rehearse()?.min(operands.rehearse()?);
        let affordable = TIME_PER_SCENARIO.div_duration_f64(one_call) as usize;
        let runs = self.runs.unwrap_or(affordable.clamp(*DEFAULT_RUNS.start(), *DEFAULT_RUNS.end()));
        let rounds = runs.div_ceil(operands.batch());
        let part =
            |whole: usize, index: usize, parts: usize| whole * index / parts..whole * (index + 1) / parts;
        // In the NUMA placement every core has the same number of visits.
        let visits = rounds.next_multiple_of(workers);
        for round in 0..rounds {
            let calls = part(runs, round, rounds).len();
            for series in all.iter_mut() {
                let batches: Vec<(Vec<Turn>, usize)> = match series.scenario.placement {
                    Placement::Numa => part(visits, round, rounds)
                        .map(|visit| {
                            (
                                vec![Turn { worker: visit % workers, owner: 0 }],
                                part(runs, visit, visits).len().max(1),
                            )
                        })
                        .collect(),
                    Placement::Threaded => {
                        let mut owners: Vec<usize> = (0..workers).collect();
                        owners.shuffle(rng);
                        vec![(
                            owners
                                .into_iter()
                                .enumerate()
                                .map(|(worker, owner)| Turn { worker, owner })
                                .collect(),
                            calls,
                        )]
                    }
                    _ => vec![(vec![Turn { worker: 0, owner: 0 }], calls)],
                };
                for (turns, calls) in batches {
                    series.timings.extend(harness.batch(&turns, calls, &series.scenario, rng)?);
                }
            }
            progress((round + 1) as f64 / rounds as f64);
        }
        Ok(())
    }

    fn scenarios(&self, kernel: TileKernel) -> Vec<Scenario> {
        let operands = kernel.operand_names().len();
        let caches = self.caches.clone().unwrap_or_else(|| Cache::combinations(operands));
        let mut scenarios = Vec::new();
        for &placement in &self.placements {
            for cache in caches.iter().filter(|cache| cache.suits(operands)) {
                scenarios.extend(self.hits.iter().map(|&hit| Scenario::new(placement, cache.clone(), hit)));
            }
        }
        distinct(scenarios)
    }

    fn check(&self, workers: usize) -> Result<(), Error> {
        let invalid = |text: String| Err(Error::Invalid(text));
        let cores = available_cores();
        if !(1..=cores).contains(&workers) {
            return invalid(format!(
                "workers cannot be {workers}, as each needs a core of its own; use 1 to {cores}"
            ));
        } else if let Some(hit) = self.hits.iter().find(|hit| !(0.0..=1.0).contains(*hit)) {
            return invalid(format!("the hit fraction cannot be {hit}; use 0 to 1"));
        } else if let Some(runs) = self.runs.filter(|runs| !(1..=MOST_RUNS).contains(runs)) {
            return invalid(format!("runs cannot be {runs}; use 1 to {MOST_RUNS}"));
        } else if self.kernels.is_empty()
            || self.tiles.is_empty()
            || self.placements.is_empty()
            || self.hits.is_empty()
        {
            return invalid(
                "there is nothing to time; give a kernel, a tile size, a placement and a hit fraction"
                    .to_owned(),
            );
        }
        // Any operand will do to learn whether the kernels take the tile size.
        let takes = |&tile: &usize| TileKernel::ALL[0].operand(0, tile).map(drop);
        if let Some(forerun_kernels::Error::Invalid(text)) =
            self.tiles.iter().find_map(|tile| takes(tile).err())
        {
            return invalid(text);
        }
        let operands = |kernel: &TileKernel| kernel.operand_names();
        let is_idle = |cache: &&Cache| !self.kernels.iter().any(|kernel| cache.suits(operands(kernel).len()));
        let has_idle_cache = self.caches.iter().flatten().any(|cache| is_idle(&cache));
        match self.kernels.iter().find(|&&kernel| has_idle_cache || self.scenarios(kernel).is_empty()) {
            Some(kernel) => invalid(format!(
                "a cache state does not suit {kernel}; write in, out, or one of them for each of its operands ({})",
                operands(kernel).join(", ")
            )),
            None => Ok(()),
        }
    }
}
