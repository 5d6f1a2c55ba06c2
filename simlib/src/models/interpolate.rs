//! From a kernel's measured models to the one for a given tile size and worker count.
//!
//! The nearest model lends its shape and its size law. Its neighbour on the other side corrects the
//! mean: linearly in the worker count, and as a power of the tile size. With no such neighbour,
//! contention continues its trend, and the kernel's rate of work stays as it was.

use super::curve::Curve;
use super::{Conditions, Model};
use crate::trend;

/// The curves of one setting, by ascending size. There is at least one.
pub(super) struct Curves {
    pub(super) by_size: Vec<Curve>,
    /// The one that was measured most often.
    usual: usize,
}

impl Curves {
    fn of(models: &[&Model]) -> Self {
        let usual = (0..models.len()).max_by_key(|&index| models[index].samples).unwrap_or(0);
        Self { by_size: models.iter().map(|model| Curve::of(model)).collect(), usual }
    }

    pub(super) fn usual(&self) -> &Curve {
        &self.by_size[self.usual]
    }

    fn stretched(mut self, time: f64, size: f64) -> Self {
        for curve in &mut self.by_size {
            curve.stretch(time, size);
        }
        self
    }

    /// How many times longer `other` takes, at a size that both were measured at if there is one.
    fn ratio_to(&self, other: &Self) -> f64 {
        let (own, other) = (self.usual(), other.usual());
        let size =
            own.law.zip(other.law).map(|(own, other)| own.reference.min(other.largest).max(other.smallest));
        Some(other.at(size) / own.at(size)).filter(|ratio| ratio.is_normal()).unwrap_or(1.0)
    }
}

/// `models` are those of one kernel and kind, in their order.
pub(super) fn curves(models: &[&Model], kernel: &str, conditions: &Conditions) -> Curves {
    let mut curves = at_tile(models, conditions);
    if !takes_sizes(models, kernel, conditions) {
        curves = Curves { by_size: vec![Curve { law: None, ..curves.usual().clone() }], usual: 0 };
    }
    curves
}

/// How many times longer `other` takes than `model`, for a task of the same shape in tiles.
pub(crate) fn slowdown(model: &Model, other: &Model) -> f64 {
    let growth = model.tile.zip(other.tile).map_or(1.0, |(own, other)| other as f64 / own as f64);
    Curves::of(&[model]).stretched(1.0, growth.powf(dimensions(model).1)).ratio_to(&Curves::of(&[other]))
}

pub(super) fn takes_sizes(models: &[&Model], kernel: &str, conditions: &Conditions) -> bool {
    models.iter().filter_map(|model| model.law()).all(|law| conditions.measures_like(kernel, law))
}

fn at_tile(models: &[&Model], conditions: &Conditions) -> Curves {
    let tiles: Vec<&[&Model]> = models.chunk_by(|a, b| a.tile == b.tile).collect();
    let resolve = |tile: &[&Model]| {
        let trend = conditions
            .workers
            .filter(|_| !conditions.ends_trend)
            .and_then(|workers| beyond_workers(tile, &tiles, workers));
        at_workers(tile, &tiles, conditions.workers).stretched(trend.unwrap_or(1.0), 1.0)
    };
    let position = |model: &Model| model.tile.map(|tile| (tile as f64).ln());
    let wanted = conditions.tile.map(|tile| (tile as f64).ln());
    let (near, far) = neighbours(&tiles, position, wanted);
    let (Some(wanted), Some(measured)) = (wanted, position(near[0])) else {
        return match untiled_sizes(&tiles) {
            Some(order) => {
                let by_size: Vec<Curve> = order.iter().map(|tile| resolve(tile).usual().clone()).collect();
                let usual = order.iter().position(|tile| tile[0].tile == near[0].tile).unwrap_or(0);
                Curves { by_size, usual }
            }
            None => resolve(near),
        };
    };
    let moved = |tile: &[&Model], from: f64| {
        let (time, size) = dimensions(tile[0]);
        resolve(tile).stretched(((wanted - from) * time).exp(), ((wanted - from) * size).exp())
    };
    let curves = moved(near, measured);
    match far.and_then(|far| Some((far, position(far[0])?))) {
        Some((far, other)) => {
            let correction =
                curves.ratio_to(&moved(far, other)).powf((wanted - measured) / (other - measured));
            curves.stretched(correction, 1.0)
        }
        None => curves,
    }
}

/// A run with no tile size can still pick among several tiles' models by its tasks' sizes, if those grow
/// with the tile. The rows of a panel do not.
fn untiled_sizes<'a>(tiles: &[&'a [&'a Model]]) -> Option<Vec<&'a [&'a Model]>> {
    let size = |tile: &[&Model]| {
        tile[0]
            .law()
            .filter(|law| tile[0].tile.is_some() && law.unit.as_deref() != Some("row"))
            .map(|law| law.reference)
    };
    let grows = tiles.windows(2).all(|pair| size(pair[0]).is_some() && size(pair[0]) < size(pair[1]));
    (tiles.len() > 1 && grows).then(|| tiles.to_vec())
}

/// The powers of the tile size by which a task's work and its size grow.
fn dimensions(model: &Model) -> (f64, f64) {
    match model.law().and_then(|law| law.unit.as_deref()) {
        Some("row") => (3.0, 1.0),
        Some("byte") => (3.0, 2.0),
        Some("swap") => (2.0, 2.0),
        _ => (3.0, 3.0),
    }
}

/// Where `tile` was not measured around the worker count, the nearest tile that was lends its slowdown.
fn at_workers(tile: &[&Model], tiles: &[&[&Model]], workers: Option<usize>) -> Curves {
    let curves = within_tile(tile, workers);
    let (Some(workers), Some((fewest, most))) = (workers, worker_range(tile)) else { return curves };
    let reached = workers.clamp(fewest, most);
    let reaches_further = |other: &&&[&Model]| {
        worker_range(other)
            .is_some_and(|(low, high)| (low..=high).contains(&reached) && workers.clamp(low, high) != reached)
    };
    let distance = |other: &&&[&Model]| other[0].tile.unwrap_or(0).abs_diff(tile[0].tile.unwrap_or(0));
    match tiles.iter().filter(reaches_further).min_by_key(distance) {
        Some(lender) => {
            let slowdown = within_tile(lender, Some(reached)).ratio_to(&within_tile(lender, Some(workers)));
            curves.stretched(slowdown, 1.0)
        }
        None => curves,
    }
}

/// The slowdown from the most workers that any tile was measured with, by the trend of the nearest such tile.
fn beyond_workers(tile: &[&Model], tiles: &[&[&Model]], workers: usize) -> Option<f64> {
    // A row with no worker count holds for all.
    tile[0].workers?;
    let most = tiles
        .iter()
        .filter_map(|tile| worker_range(tile))
        .map(|(_, most)| most)
        .max()
        .filter(|&most| most < workers)?;
    let has_trend =
        |other: &&&[&Model]| worker_range(other).is_some_and(|(low, high)| low < high && high == most);
    let lender = tiles
        .iter()
        .filter(has_trend)
        .min_by_key(|other| other[0].tile.unwrap_or(0).abs_diff(tile[0].tile.unwrap_or(0)))?;
    let last = within_tile(lender, Some(most));
    let point = |count: &[&Model]| Some((count[0].workers?, last.ratio_to(&Curves::of(count))));
    let measured: Vec<_> = lender.chunk_by(|a, b| a.workers == b.workers).filter_map(point).collect();
    Some((workers as f64 / most as f64).powf(trend::exponent(&measured)?))
}

fn within_tile(tile: &[&Model], workers: Option<usize>) -> Curves {
    let counts: Vec<&[&Model]> = tile.chunk_by(|a, b| a.workers == b.workers).collect();
    let position = |model: &Model| model.workers.map(|workers| workers as f64);
    let wanted = workers.map(|workers| workers as f64);
    let (near, far) = neighbours(&counts, position, wanted);
    let curves = Curves::of(near);
    match (wanted, position(near[0]), far.and_then(|far| Some((far, position(far[0])?)))) {
        (Some(wanted), Some(measured), Some((far, other))) => {
            let slowdown = curves.ratio_to(&Curves::of(far)) - 1.0;
            curves.stretched(1.0 + slowdown * (wanted - measured) / (other - measured), 1.0)
        }
        _ => curves,
    }
}

/// The fewest and the most workers that the models were measured with.
pub(super) fn worker_range(models: &[&Model]) -> Option<(usize, usize)> {
    let counts = || models.iter().filter_map(|model| model.workers);
    counts().min().zip(counts().max())
}

type Group<'a> = &'a [&'a Model];

/// The group nearest to `wanted` and, if it lies strictly between two, the other one. A group with no
/// position holds wherever no other was measured exactly. With nothing wanted, the best measured serves.
fn neighbours<'a>(
    groups: &[Group<'a>],
    position: impl Fn(&Model) -> Option<f64>,
    wanted: Option<f64>,
) -> (Group<'a>, Option<Group<'a>>) {
    let exact = groups.iter().find(|group| position(group[0]) == wanted);
    if let Some(group) = exact.or(groups.first().filter(|group| position(group[0]).is_none())) {
        return (group, None);
    }
    let Some(wanted) = wanted else {
        let samples = |group: &&Group| group.iter().filter_map(|model| model.samples).max();
        return (groups.iter().max_by_key(samples).unwrap_or(&groups[0]), None);
    };
    let place = |group: Group| position(group[0]).unwrap_or(wanted);
    let above = groups.partition_point(|group| place(group) < wanted);
    match (above.checked_sub(1).map(|below| groups[below]), groups.get(above)) {
        (Some(below), Some(&above)) if wanted - place(below) <= place(above) - wanted => (below, Some(above)),
        (Some(below), Some(&above)) => (above, Some(below)),
        (Some(below), None) => (below, None),
        (None, _) => (groups[0], None),
    }
}
