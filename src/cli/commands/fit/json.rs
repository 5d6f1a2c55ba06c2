//! The result of `forerun fit --json`.

use super::Outcome;
use crate::cli::simulation::costs_object;
use forerun_base::Nanos;
use forerun_base::stats::{Moments, Significance};
use forerun_simlib::Model;
use forerun_simlib::fit::{Comparison, Fit, KernelFit};
use serde_json::{Map, Value, json};

pub(super) fn object(outcome: &Outcome) -> Value {
    let fit = outcome.fit.as_ref();
    let fitted = fit.iter().flat_map(|fit| &fit.kernels).map(fitted);
    let adopted = outcome.adopted.iter().map(|(kernel, model)| {
        joined([setting(kernel, model), json!({"count": model.samples(), "mean_s": model.mean().as_secs()})])
    });
    let costs_by_workers = outcome
        .all
        .costs_by_workers()
        .map(|(workers, costs)| joined([json!({"workers": workers}), costs_object(costs)]));
    let contention = fit.map(Fit::contention).unwrap_or_default().into_iter().map(|trend| {
        let point = |&(workers, slowdown): &(usize, f64)| json!({"workers": workers, "slowdown": slowdown});
        let slowdowns: Value = trend.slowdowns.iter().map(point).collect();
        json!({"kernel": trend.kernel, "kind": trend.kind, "tile": trend.tile, "slowdowns": slowdowns})
    });
    let tile_laws = fit.map(Fit::tile_laws).unwrap_or_default().into_iter().map(|law| {
        json!({"kernel": law.kernel, "kind": law.kind, "workers": law.workers, "tiles": law.tiles, "exponent": law.exponent})
    });
    let locality = fit.iter().flat_map(|fit| &fit.localities).map(|locality| {
        let point = |&(distance, factor): &(u32, f64)| json!({"distance": distance, "factor": factor});
        json!({
            "kernel": locality.kernel,
            "tile": locality.tile,
            "local_s": locality.local.as_secs(),
            "local_factor": locality.local_factor,
            "remote_factor": locality.remote_factor,
            "distances": locality.by_distance.iter().map(point).collect::<Value>(),
        })
    });
    json!({
        "kernels": fitted.chain(adopted).collect::<Value>(),
        "costs": outcome.all.costs().map(costs_object),
        "costs_by_workers": costs_by_workers.collect::<Value>(),
        "comparisons": outcome.comparisons.iter().map(|pair| comparison(pair, outcome)).collect::<Value>(),
        "contention": contention.collect::<Value>(),
        "tile_laws": tile_laws.collect::<Value>(),
        "locality": locality.collect::<Value>(),
        "congestion": outcome.all.congestion(),
        "remote_factor": outcome.all.remote_factor(),
    })
}

fn joined<const N: usize>(objects: [Value; N]) -> Value {
    objects.iter().filter_map(Value::as_object).flat_map(Map::clone).collect::<Map<_, _>>().into()
}

fn setting(kernel: &str, model: &Model) -> Value {
    let law = model.law().map(|law| {
        json!({
            "size": law.reference,
            "size_unit": law.unit,
            "size_min": law.range.map(|(smallest, _)| smallest),
            "size_max": law.range.map(|(_, largest)| largest),
            "exponent": law.exponent,
            "intercept_s": law.intercept_ns / 1e9,
        })
    });
    let exposure = model.exposure().map(
        |exposure| json!({"fetch": exposure.fetch, "remote": exposure.remote, "touched": exposure.touched}),
    );
    json!({
        "kernel": kernel,
        "kind": model.kind(),
        "tile": model.tile(),
        "workers": model.workers(),
        "distribution": model.distribution().name(),
        "model": {"mean_s": model.mean().as_secs(), "stddev_s": model.stddev().as_secs(), "law": law, "warm_up_s": model.warm_up().as_secs(), "wait_s": model.wait().map(Nanos::as_secs), "exposure": exposure},
    })
}

fn moments(seconds: &Moments) -> Value {
    json!({
        "count": seconds.count,
        "min_s": seconds.min,
        "max_s": seconds.max,
        "mean_s": seconds.mean,
        "variance_s2": seconds.variance,
        "skewness": seconds.skewness,
        "kurtosis": seconds.kurtosis,
    })
}

fn test(outcome: Option<Significance>) -> Value {
    outcome.map(|outcome| json!({"statistic": outcome.statistic, "p_value": outcome.p_value})).into()
}

fn fitted(fit: &KernelFit) -> Value {
    let rest = json!({
        "p50_s": fit.p50.as_secs(),
        "p90_s": fit.p90.as_secs(),
        "p99_s": fit.p99.as_secs(),
        "normality": test(fit.normality),
        "reason": fit.reason,
        "outliers": {
            "warm_ups": fit.outliers.warm_ups,
            "spikes": fit.outliers.spikes,
            "time_s": fit.outliers.time.as_secs(),
            "longest_s": fit.outliers.longest.as_secs(),
        },
    });
    joined([setting(&fit.kernel, &fit.model), moments(&fit.seconds), rest])
}

fn comparison(pair: &Comparison, outcome: &Outcome) -> Value {
    let side = |side: usize| {
        joined([
            json!({"file": outcome.trace_paths[pair.traces[side]].to_string_lossy()}),
            moments(&pair.seconds[side]),
        ])
    };
    json!({
        "kernel": pair.kernel,
        "kind": pair.kind,
        "first": side(0),
        "second": side(1),
        "t": test(pair.t),
        "kolmogorov_smirnov": test(pair.kolmogorov_smirnov),
    })
}
