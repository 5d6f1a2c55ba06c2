//! Says where a prediction leaves what was measured, and which models look misspelt.

use super::names::Routine;
use super::{Conditions, Model, Models, Sampler, interpolate};
use forerun_base::words::{counted, say_the_same};
use forerun_base::{Nanos, closest};
use std::fmt::Display;

/// Sizes this far beyond the measured ones are not worth a warning.
const SIZE_MARGIN: f64 = 1.05;
/// Below this, a scheduler that takes about a microsecond per task changes the result visibly.
const SHORT_TASK: Nanos = Nanos::from_micros(20);

/// Nobody types more, and comparing all names with all would take long.
const MOST_TYPED_KERNELS: usize = 200;

pub(super) fn list(
    all: &Models,
    kernel: &str,
    conditions: &Conditions,
    sizes: Option<(u64, u64)>,
) -> Vec<String> {
    let Ok(models) = all.serving(kernel, conditions) else { return Vec::new() };
    let takes_sizes = interpolate::takes_sizes(&models, kernel, conditions);
    let curves = interpolate::curves(&models, kernel, conditions);
    let laws = || curves.by_size.iter().filter_map(|curve| curve.law);
    let measured =
        laws().map(|law| law.smallest).reduce(f64::min).zip(laws().map(|law| law.largest).reduce(f64::max));
    let is_fitted = models.iter().any(|model| model.samples.is_some());
    let follows_sizes = sizes.is_some() && measured.is_some();

    let size = match (sizes, measured) {
        (Some(sizes), Some(measured)) => beyond_sizes(sizes, measured),
        (Some(_), None) if !takes_sizes => Some(
            "the models' sizes are in another unit than the tasks', so every task takes its kernel's usual time".to_owned(),
        ),
        (Some((smallest, largest)), None) if is_fitted && largest as f64 > smallest as f64 * SIZE_MARGIN => {
            Some("the models were fitted without task sizes, so small tasks take as long as large ones".to_owned())
        }
        (None, Some((smallest, largest))) if largest.is_finite() && largest > smallest * SIZE_MARGIN => {
            Some("the tasks have no sizes but the models depend on them, so every task takes its kernel's usual time".to_owned())
        }
        _ => None,
    };
    let is_short = is_fitted && Sampler::new(curves).mean(sizes.map(|(_, largest)| largest)) < SHORT_TASK;
    let length = (is_short && all.costs().is_none()).then(|| {
        "some tasks are shorter than 20 µs and the models hold no scheduler costs, so a real run will be slower".to_owned()
    });
    let tile = tile(&models, conditions, is_fitted && !follows_sizes);
    [
        kind(all, &models, conditions),
        precision(all, kernel, conditions),
        tile,
        Reach::of(&models, conditions).about_workers(),
        size,
        length,
    ]
    .into_iter()
    .flatten()
    .chain(conditions.run.iter().flat_map(|run| all.provenance.differences(run)))
    .collect()
}

fn precision(all: &Models, kernel: &str, conditions: &Conditions) -> Option<String> {
    let serving = all.kernels.names().name(all.kernel_serving(kernel, conditions)? as u32);
    let is_single = conditions.is_single();
    let precision = match (Routine::of(serving)?.precision?, Routine::of(kernel)?.precision) {
        (_, Some(_)) => return None,
        ('d', None) => {
            return is_single
                .then(|| "models of double-precision routines serve a run in single precision".to_owned());
        }
        ('s', None) if is_single => return None,
        ('s', None) => "single",
        _ => "complex",
    };
    Some(format!(
        "models of {precision}-precision routines serve kernels that name no precision; forerun's own are double unless \
         `--precision single` is given"
    ))
}

/// Points out models that serve none of `kernels`, but whose names look like slips of the pen for one.
pub(super) fn misspellings(all: &Models, kernels: &[&str]) -> Vec<String> {
    if kernels.len().max(all.kernels().len()) > MOST_TYPED_KERNELS {
        return Vec::new();
    }
    let serving: Vec<usize> = kernels.iter().filter_map(|kernel| all.kernels.serving(kernel)).collect();
    let slip = |(_, name): (usize, &str)| {
        let likely = closest(name, kernels.iter().copied())?;
        let is_another = Routine::of(name).is_some() || say_the_same(name, likely);
        (!is_another || name.eq_ignore_ascii_case(likely))
            .then(|| format!("the models of `{name}` serve no kernel; did you mean `{likely}`?"))
    };
    all.kernels().enumerate().filter(|(index, _)| !serving.contains(index)).filter_map(slip).collect()
}

fn kind(all: &Models, models: &[&Model], conditions: &Conditions) -> Option<String> {
    let kind = models[0].kind().filter(|_| conditions.kind.is_none() && all.kinds.len() > 1)?;
    Some(format!(
        "the models cover several kinds of worker, and those of `{kind}` are used; `forerun fit --kind` picks another"
    ))
}

fn tile(models: &[&Model], conditions: &Conditions, needs_tile: bool) -> Option<String> {
    let wanted = conditions.tile?;
    // The models are in order, and one with no tile holds for all.
    let (Some(smallest), Some(largest)) = (models[0].tile, models.last()?.tile) else {
        return (needs_tile && models.iter().all(|model| model.tile != Some(wanted))).then(|| {
            format!(
                "the models do not say which tile size they were fitted at, so they are used unscaled for tile {wanted}; \
                 `forerun fit --tile` states it"
            )
        });
    };
    (!(smallest..=largest).contains(&wanted)).then(|| {
        format!(
            "the models were fitted at tile {}, so times at tile {wanted} assume the same GFLOP/s; fit a run at that tile size",
            span(smallest, largest)
        )
    })
}

/// Where a run lies outside the worker counts and tile sizes that were measured.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Reach {
    /// The nearest measured count, and the run's.
    pub(crate) workers: Option<(usize, usize)>,
    /// Whether several counts were measured.
    pub(crate) has_trend: bool,
    /// The nearest measured tile size, and the run's.
    pub(crate) tile: Option<(u64, u64)>,
}

impl Reach {
    pub(super) fn of(models: &[&Model], conditions: &Conditions) -> Self {
        fn outside<T: Ord + Copy>(wanted: Option<T>, measured: Option<(T, T)>) -> Option<(T, T)> {
            let (wanted, (low, high)) = wanted.zip(measured)?;
            Some((wanted.clamp(low, high), wanted)).filter(|(nearest, wanted)| nearest != wanted)
        }
        let counts = interpolate::worker_range(models);
        // The models are in order, and one with no tile holds for all.
        let tiles = models[0].tile.zip(models[models.len() - 1].tile);
        Self {
            workers: outside(conditions.workers, counts),
            has_trend: counts.is_some_and(|(fewest, most)| fewest < most),
            tile: outside(conditions.tile, tiles),
        }
    }

    pub(crate) fn about_workers(self) -> Option<String> {
        let (measured, wanted) = self.workers?;
        let consequence = match (wanted > measured, self.has_trend) {
            (true, true) => "their times continue the fitted trend",
            (true, false) => "they may be slower than predicted",
            (false, _) => "they may be faster than predicted",
        };
        Some(format!("kernels were measured on {}; on {wanted}, {consequence}", counted(measured, "worker")))
    }
}

fn beyond_sizes((smallest, largest): (u64, u64), measured: (f64, f64)) -> Option<String> {
    let how = match ((smallest as f64) * SIZE_MARGIN < measured.0, largest as f64 > measured.1 * SIZE_MARGIN)
    {
        (_, true) => "larger",
        (true, false) => "smaller",
        (false, false) => return None,
    };
    Some(format!(
        "some tasks are {how} than any that the models were fitted on, so their times are scaled by size"
    ))
}

fn span<T: Display + PartialEq>(low: T, high: T) -> String {
    if low == high { low.to_string() } else { format!("{low} to {high}") }
}
