//! The result of `forerun fit --json`.

use super::Fitted;
use crate::cli::simulation::CostsJson;
use forerun_base::Nanos;
use forerun_base::stats::{Moments, Significance};
use forerun_simlib::Model;
use forerun_simlib::fit::{Comparison, Fit, KernelFit};
use serde::Serialize;
use std::borrow::Cow;

#[derive(Serialize)]
pub(super) struct FitJson<'a> {
    kernels: Vec<KernelJson<'a>>,
    costs: Option<CostsJson>,
    costs_by_workers: Vec<CostsAtJson>,
    comparisons: Vec<ComparisonJson<'a>>,
    contention: Vec<ContentionJson>,
    tile_laws: Vec<TileLawJson>,
    locality: Vec<LocalityJson<'a>>,
    congestion: Option<f64>,
    remote_factor: Option<f64>,
}

#[derive(Serialize)]
struct CostsAtJson {
    workers: Option<usize>,
    #[serde(flatten)]
    costs: CostsJson,
}

#[derive(Serialize)]
struct ContentionJson {
    kernel: String,
    kind: Option<String>,
    tile: Option<u64>,
    slowdowns: Vec<SlowdownJson>,
}

#[derive(Serialize)]
struct SlowdownJson {
    workers: usize,
    slowdown: f64,
}

#[derive(Serialize)]
struct TileLawJson {
    kernel: String,
    kind: Option<String>,
    workers: Option<usize>,
    tiles: Vec<u64>,
    exponent: f64,
}

#[derive(Serialize)]
struct LocalityJson<'a> {
    kernel: &'a str,
    tile: u64,
    local_s: f64,
    local_factor: f64,
    remote_factor: f64,
    distances: Vec<DistanceJson>,
}

#[derive(Serialize)]
struct DistanceJson {
    distance: u32,
    factor: f64,
}

impl<'a> FitJson<'a> {
    pub(super) fn new(fitted: &'a Fitted) -> Self {
        let fit = fitted.fit.as_ref();
        let measured = fit.iter().flat_map(|fit| &fit.kernels).map(KernelJson::measured);
        let adopted = fitted.adopted.iter().map(|(kernel, model)| {
            let durations = DurationsJson::Adopted { count: model.samples(), mean_s: model.mean().as_secs() };
            KernelJson::new(kernel, model, durations)
        });
        let costs_by_workers = fitted
            .all
            .costs_by_workers()
            .map(|(workers, costs)| CostsAtJson { workers, costs: CostsJson(costs) });
        let contention =
            fit.map(Fit::contention).unwrap_or_default().into_iter().map(|trend| ContentionJson {
                kernel: trend.kernel,
                kind: trend.kind,
                tile: trend.tile,
                slowdowns: trend
                    .slowdowns
                    .iter()
                    .map(|&(workers, slowdown)| SlowdownJson { workers, slowdown })
                    .collect(),
            });
        let tile_laws = fit.map(Fit::tile_laws).unwrap_or_default().into_iter().map(|law| TileLawJson {
            kernel: law.kernel,
            kind: law.kind,
            workers: law.workers,
            tiles: law.tiles,
            exponent: law.exponent,
        });
        let locality = fit.into_iter().flat_map(|fit| &fit.localities).map(|locality| LocalityJson {
            kernel: &locality.kernel,
            tile: locality.tile,
            local_s: locality.local.as_secs(),
            local_factor: locality.local_factor,
            remote_factor: locality.remote_factor,
            distances: locality
                .by_distance
                .iter()
                .map(|&(distance, factor)| DistanceJson { distance, factor })
                .collect(),
        });
        Self {
            kernels: measured.chain(adopted).collect(),
            costs: fitted.all.costs().map(CostsJson),
            costs_by_workers: costs_by_workers.collect(),
            comparisons: fitted.comparisons.iter().map(|pair| ComparisonJson::new(pair, fitted)).collect(),
            contention: contention.collect(),
            tile_laws: tile_laws.collect(),
            locality: locality.collect(),
            congestion: fitted.all.congestion(),
            remote_factor: fitted.all.remote_factor(),
        }
    }
}

#[derive(Serialize)]
struct KernelJson<'a> {
    kernel: &'a str,
    kind: Option<&'a str>,
    tile: Option<u64>,
    workers: Option<usize>,
    distribution: &'static str,
    model: ModelJson<'a>,
    #[serde(flatten)]
    durations: DurationsJson<'a>,
}

#[derive(Serialize)]
struct ModelJson<'a> {
    mean_s: f64,
    stddev_s: f64,
    law: Option<LawJson<'a>>,
    warm_up_s: f64,
    wait_s: Option<f64>,
    exposure: Option<ExposureJson>,
}

#[derive(Serialize)]
struct LawJson<'a> {
    size: u64,
    size_unit: Option<&'a str>,
    size_min: Option<u64>,
    size_max: Option<u64>,
    exponent: f64,
    intercept_s: f64,
}

#[derive(Serialize)]
struct ExposureJson {
    fetch: f64,
    remote: f64,
    touched: f64,
}

#[derive(Serialize)]
#[serde(untagged)]
enum DurationsJson<'a> {
    Measured {
        #[serde(flatten)]
        moments: MomentsJson,
        p50_s: f64,
        p90_s: f64,
        p99_s: f64,
        normality: Option<TestJson>,
        reason: &'a str,
        outliers: OutliersJson,
    },
    /// The model came from a file, without the durations behind it.
    Adopted { count: Option<u64>, mean_s: f64 },
}

#[derive(Serialize)]
struct OutliersJson {
    warm_ups: usize,
    spikes: usize,
    time_s: f64,
    longest_s: f64,
}

impl<'a> KernelJson<'a> {
    fn new(kernel: &'a str, model: &'a Model, durations: DurationsJson<'a>) -> Self {
        let law = model.law().map(|law| LawJson {
            size: law.reference,
            size_unit: law.unit.as_deref(),
            size_min: law.range.map(|(smallest, _)| smallest),
            size_max: law.range.map(|(_, largest)| largest),
            exponent: law.exponent,
            intercept_s: law.intercept_ns / 1e9,
        });
        let exposure = model.exposure().map(|exposure| ExposureJson {
            fetch: exposure.fetch,
            remote: exposure.remote,
            touched: exposure.touched,
        });
        Self {
            kernel,
            kind: model.kind(),
            tile: model.tile(),
            workers: model.workers(),
            distribution: model.distribution().name(),
            model: ModelJson {
                mean_s: model.mean().as_secs(),
                stddev_s: model.stddev().as_secs(),
                law,
                warm_up_s: model.warm_up().as_secs(),
                wait_s: model.wait().map(Nanos::as_secs),
                exposure,
            },
            durations,
        }
    }

    fn measured(fit: &'a KernelFit) -> Self {
        let durations = DurationsJson::Measured {
            moments: MomentsJson::new(&fit.seconds),
            p50_s: fit.p50.as_secs(),
            p90_s: fit.p90.as_secs(),
            p99_s: fit.p99.as_secs(),
            normality: fit.normality.map(TestJson::new),
            reason: &fit.reason,
            outliers: OutliersJson {
                warm_ups: fit.outliers.warm_ups,
                spikes: fit.outliers.spikes,
                time_s: fit.outliers.time.as_secs(),
                longest_s: fit.outliers.longest.as_secs(),
            },
        };
        Self::new(&fit.kernel, &fit.model, durations)
    }
}

#[derive(Serialize)]
struct MomentsJson {
    count: usize,
    min_s: f64,
    max_s: f64,
    mean_s: f64,
    variance_s2: f64,
    skewness: f64,
    kurtosis: f64,
}

impl MomentsJson {
    fn new(seconds: &Moments) -> Self {
        Self {
            count: seconds.count,
            min_s: seconds.min,
            max_s: seconds.max,
            mean_s: seconds.mean,
            variance_s2: seconds.variance,
            skewness: seconds.skewness,
            kurtosis: seconds.kurtosis,
        }
    }
}

#[derive(Serialize)]
struct TestJson {
    statistic: f64,
    p_value: f64,
}

impl TestJson {
    fn new(test: Significance) -> Self {
        Self { statistic: test.statistic, p_value: test.p_value }
    }
}

#[derive(Serialize)]
struct ComparisonJson<'a> {
    kernel: &'a str,
    kind: Option<&'a str>,
    first: SideJson<'a>,
    second: SideJson<'a>,
    t: Option<TestJson>,
    kolmogorov_smirnov: Option<TestJson>,
}

#[derive(Serialize)]
struct SideJson<'a> {
    file: Cow<'a, str>,
    #[serde(flatten)]
    moments: MomentsJson,
}

impl<'a> ComparisonJson<'a> {
    fn new(pair: &'a Comparison, fitted: &'a Fitted) -> Self {
        let side = |side: usize| SideJson {
            file: fitted.trace_paths[pair.traces[side]].to_string_lossy(),
            moments: MomentsJson::new(&pair.seconds[side]),
        };
        Self {
            kernel: &pair.kernel,
            kind: pair.kind.as_deref(),
            first: side(0),
            second: side(1),
            t: pair.t.map(TestJson::new),
            kolmogorov_smirnov: pair.kolmogorov_smirnov.map(TestJson::new),
        }
    }
}
