//! The tables that `forerun fit` prints.

use super::Fitted;
use crate::cli::text_table::TextTable;
use forerun_base::stats::{Significance, median};
use forerun_base::words;
use forerun_base::{Nanos, TimeUnit, grouped, significant};
use forerun_simlib::fit::{Fit, KernelFit};
use forerun_simlib::{Model, Models};

pub(super) fn report(outcome: &Fitted) -> String {
    let labels = Labels::of(&outcome.all);
    let fit = outcome.fit.as_ref();
    let sections = [
        fit.and_then(|fit| measurements(&fit.kernels, &labels)),
        models(outcome, &labels),
        fit.and_then(|fit| outliers(&fit.kernels, &labels)),
        comparisons(outcome),
        fit.and_then(contention),
        waits(&outcome.all, &labels),
        warm_ups(&outcome.all, &labels),
        fit.and_then(tile_laws),
        fit.and_then(locality),
        costs(&outcome.all),
    ];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n")
}

/// A titled table; `None` with no rows.
fn section(title: &str, header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> Option<String> {
    let mut table = TextTable::new(header);
    let count = rows.map(|row| _ = table.row(row)).count();
    (count > 0).then(|| format!("{title}\n{table}"))
}

/// The leading columns: the kernel, and whichever settings differ between models.
struct Labels(Vec<(&'static str, Setting)>);

type Setting = fn(&Model) -> Option<String>;

impl Labels {
    fn of(models: &Models) -> Self {
        let settings: [(&str, Setting); 3] = [
            ("kind", |model| model.kind().map(str::to_owned)),
            ("tile", |model| model.tile().map(|tile| tile.to_string())),
            ("workers", |model| model.workers().map(|workers| workers.to_string())),
        ];
        let varies = |(_, setting): &(&str, Setting)| {
            let mut values = models.iter().map(|(_, model)| setting(model));
            values.next().is_some_and(|first| values.any(|other| other != first))
        };
        Self(settings.into_iter().filter(varies).collect())
    }

    fn header<'a>(&self, rest: &[&'a str]) -> Vec<&'a str> {
        ["kernel"]
            .into_iter()
            .chain(self.0.iter().map(|&(name, _)| name))
            .chain(rest.iter().copied())
            .collect()
    }

    fn row(&self, kernel: &str, model: &Model, rest: impl IntoIterator<Item = String>) -> Vec<String> {
        let settings = self.0.iter().map(|(_, setting)| setting(model).unwrap_or_default());
        [kernel.to_owned()].into_iter().chain(settings).chain(rest).collect()
    }
}

fn measurements(fits: &[KernelFit], labels: &Labels) -> Option<String> {
    let unit = TimeUnit::suiting(Nanos::rounded(median(fits.iter().map(|fit| fit.seconds.mean * 1e9))));
    let per_second = 1e9 / unit.nanos() as f64;
    let row = |fit: &KernelFit| {
        let all = &fit.seconds;
        let times = [all.mean, all.min, fit.p50.as_secs(), fit.p90.as_secs(), fit.p99.as_secs(), all.max];
        let shape = [all.skewness, all.kurtosis]
            .map(|value| if value.is_nan() { "-".to_owned() } else { format!("{value:.2}") });
        let cells = [grouped(all.count as u64)]
            .into_iter()
            .chain(times.map(|seconds| significant(seconds * per_second, 4)))
            .chain([significant(all.variance * per_second.powi(2), 3)])
            .chain(shape)
            .chain([p_value(fit.normality)]);
        labels.row(&fit.kernel, &fit.model, cells)
    };
    let header =
        ["count", "mean", "min", "p50", "p90", "p99", "max", "variance", "skewness", "kurtosis", "normal p"];
    section(&format!("Measured durations in {unit}"), &labels.header(&header), fits.iter().map(row))
}

fn p_value(outcome: Option<Significance>) -> String {
    match outcome {
        Some(outcome) if outcome.p_value < 0.001 => "<0.001".to_owned(),
        Some(outcome) => format!("{:.3}", outcome.p_value),
        None => "-".to_owned(),
    }
}

fn models(outcome: &Fitted, labels: &Labels) -> Option<String> {
    let fitted =
        outcome.fit.iter().flat_map(|fit| &fit.kernels).map(|fit| (&*fit.kernel, &fit.model, &*fit.reason));
    let adopted = outcome.adopted.iter().map(|(kernel, model)| (kernel, model, "as read"));
    let all: Vec<(&str, &Model, &str)> = fitted.chain(adopted).collect();
    let row = |&(kernel, model, reason): &(&str, &Model, &str)| {
        let cells = [
            model.mean().to_string(),
            model.stddev().to_string(),
            model.distribution().to_string(),
            reason.to_owned(),
        ];
        labels.row(kernel, model, cells)
    };
    let models = section(
        "Models",
        &labels.header(&["mean", "deviation", "distribution", "why"]),
        all.iter().map(row),
    )?;
    let laws = all.iter().filter_map(|&(kernel, model, _)| Some(labels.row(kernel, model, law(model)?)));
    let laws = section("Time against size", &labels.header(&["measured sizes", "law"]), laws);
    Some([Some(models), laws].into_iter().flatten().collect::<Vec<_>>().join("\n"))
}

/// The measured sizes and the formula, unless one size was measured and the tile says which.
fn law(model: &Model) -> Option<[String; 2]> {
    let law = model.law()?;
    let unit = law
        .unit
        .as_deref()
        .filter(|&unit| unit != "unnamed")
        .map(|unit| format!(" {unit}s"))
        .unwrap_or_default();
    let sizes = match law.range {
        Some((smallest, largest)) if smallest == largest && model.tile().is_some() => return None,
        Some((smallest, largest)) if smallest == largest => format!("{}{unit}", grouped(smallest)),
        Some((smallest, largest)) => format!("{} to {}{unit}", grouped(smallest), grouped(largest)),
        None => "-".to_owned(),
    };
    let growing = Nanos::rounded(model.mean().as_f64() - law.intercept_ns);
    let mut formula = match law.exponent {
        0.0 => return Some([sizes, "the size makes no difference".to_owned()]),
        1.0 => format!("{growing} × size/{}", grouped(law.reference)),
        exponent => format!("{growing} × (size/{})^{exponent:.2}", grouped(law.reference)),
    };
    if law.intercept_ns != 0.0 {
        let sign = if law.intercept_ns < 0.0 { '-' } else { '+' };
        formula += &format!(" {sign} {}", Nanos::rounded(law.intercept_ns.abs()));
    }
    Some([sizes, formula])
}

fn outliers(fits: &[KernelFit], labels: &Labels) -> Option<String> {
    let row = |fit: &KernelFit| {
        let found = fit.outliers;
        let share = found.time.as_secs() / (fit.seconds.mean * fit.seconds.count as f64);
        let cells = [
            found.warm_ups.to_string(),
            found.spikes.to_string(),
            found.longest.to_string(),
            words::percent(share),
        ];
        labels.row(&fit.kernel, &fit.model, cells)
    };
    let header = labels.header(&["warm-ups", "spikes", "longest", "share of time"]);
    section(
        "Outliers left out of the models",
        &header,
        fits.iter().filter(|fit| fit.outliers.time > Nanos::ZERO).map(row),
    )
}

fn named(kernel: &str, kind: Option<&str>) -> String {
    kind.map_or_else(|| kernel.to_owned(), |kind| format!("{kernel} on {kind}"))
}

fn comparisons(outcome: &Fitted) -> Option<String> {
    let rows = outcome.comparisons.iter().map(|pair| {
        let [first, second] = pair.traces.map(|trace| outcome.trace_paths[trace].display().to_string());
        let change = pair.seconds[1].mean / pair.seconds[0].mean - 1.0;
        let change = if change.is_finite() { words::change(change, 1) } else { "-".to_owned() };
        let kernel = named(&pair.kernel, pair.kind.as_deref());
        vec![kernel, first, second, change, p_value(pair.t), p_value(pair.kolmogorov_smirnov)]
    });
    let title = "Between traces (a small p says that they differ)";
    section(title, &["kernel", "first", "second", "change of mean", "t test p", "KS test p"], rows)
}

fn listed<T>(items: &[T], describe: impl Fn(&T) -> String) -> String {
    items.iter().map(describe).collect::<Vec<_>>().join(", ")
}

fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "-".to_owned(), |value| value.to_string())
}

fn contention(fit: &Fit) -> Option<String> {
    let rows = fit.contention().into_iter().map(|trend| {
        let slowdowns =
            listed(&trend.slowdowns, |(workers, slowdown)| format!("×{slowdown:.3} on {workers}"));
        vec![named(&trend.kernel, trend.kind.as_deref()), or_dash(trend.tile), slowdowns]
    });
    section("Contention", &["kernel", "tile", "duration by number of workers"], rows)
}

fn waits(models: &Models, labels: &Labels) -> Option<String> {
    let row = |(kernel, model): (&str, &Model)| {
        let (wait, exposure) = (model.wait()?, model.exposure()?);
        let share = words::percent(wait.as_f64() / model.mean().as_f64().max(1.0));
        let [fetch, remote] = [exposure.fetch, exposure.remote].map(|exposure| format!("{exposure:.2}"));
        Some(labels.row(
            kernel,
            model,
            [(model.mean() - wait).to_string(), wait.to_string(), share, fetch, remote],
        ))
    };
    let congestion = match models.congestion()? {
        0.0 => String::new(),
        share => format!(" (each worker makes distance cost {}% more)", significant(100.0 * share, 2)),
    };
    let header = labels.header(&["computation", "wait", "share", "exposure", "remote exposure"]);
    section(&format!("Waiting for operands{congestion}"), &header, models.iter().filter_map(row))
}

fn warm_ups(models: &Models, labels: &Labels) -> Option<String> {
    let slow_at_first = models.iter().filter(|(_, model)| model.warm_up() > Nanos::ZERO);
    let rows = slow_at_first.map(|(kernel, model)| labels.row(kernel, model, [model.warm_up().to_string()]));
    section("Added to an accelerator's first task of a kernel", &labels.header(&["warm-up"]), rows)
}

fn tile_laws(fit: &Fit) -> Option<String> {
    let rows = fit.tile_laws().into_iter().map(|law| {
        let growth = format!("tile^{:.2}", law.exponent);
        vec![
            named(&law.kernel, law.kind.as_deref()),
            or_dash(law.workers),
            listed(&law.tiles, u64::to_string),
            growth,
        ]
    });
    section("Time against tile size", &["kernel", "workers", "tiles", "grows as"], rows)
}

fn locality(fit: &Fit) -> Option<String> {
    let rows = fit.localities.iter().map(|locality| {
        vec![
            locality.kernel.clone(),
            locality.tile.to_string(),
            locality.local.to_string(),
            format!("{:.3}", locality.local_factor),
            format!("{:.3}", locality.remote_factor),
            listed(&locality.by_distance, |(distance, factor)| format!("×{factor:.3} at {distance}")),
        ]
    });
    let title = format!("Distance to memory (remote factor {:.3})", fit.models.remote_factor()?);
    section(&title, &["kernel", "tile", "local", "local / all", "remote / local", "by distance"], rows)
}

fn costs(models: &Models) -> Option<String> {
    let names = models.costs()?.named().map(|(name, _)| name);
    let header: Vec<&str> = ["workers"].into_iter().chain(names).collect();
    let rows = models.costs_by_workers().map(|(workers, costs)| {
        let workers = workers.map_or("any".to_owned(), |workers| workers.to_string());
        [workers].into_iter().chain(costs.named().map(|(_, cost)| cost.to_string())).collect()
    });
    section("Scheduler costs", &header, rows)
}
