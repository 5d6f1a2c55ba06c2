//! The density charts of the page: one for each kernel and kind of worker, with a curve for each run.

use super::scene::{Group, Scene};
use crate::scale::extent;
use forerun_base::stats::density;
use forerun_base::stats::quantile;
use forerun_base::{Nanos, grouped};
use serde::Serialize;
use std::collections::BTreeMap;

const MOST_CHARTS: usize = 60;
/// Durations that span this factor get a logarithmic axis.
const WIDE: f64 = 20.0;

/// The groups of each chart, with the number of their run.
pub(crate) struct Charts<'a>(Vec<Vec<(usize, &'a Group<'a>)>>);

impl<'a> Charts<'a> {
    pub(crate) fn of(scene: &'a Scene<'a>) -> Self {
        let mut charts: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for (number, run) in scene.runs.iter().enumerate() {
            for group in run.groups.iter().filter(|group| scene.keys.own(group.kernel).is_some()) {
                charts.entry((group.key, &group.kind)).or_default().push((number, group));
            }
        }
        let mut charts: Vec<Vec<(usize, &Group)>> = charts.into_values().collect();
        // A kernel's fastest kind of worker comes first.
        charts.sort_by_key(|members| (members[0].1.key, members[0].1.own.mean as u64));
        charts.truncate(MOST_CHARTS);
        Self(charts)
    }

    /// The chart that shows a group.
    pub(crate) fn showing(&self, group: &Group) -> Option<usize> {
        self.0.iter().position(|members| members.iter().any(|&(_, member)| std::ptr::eq(member, group)))
    }

    pub(crate) fn to_json(&self) -> Vec<ChartJson> {
        self.0.iter().map(|members| chart(members)).collect()
    }
}

#[derive(Serialize)]
pub(crate) struct ChartJson {
    key: usize,
    name: String,
    low: f64,
    high: f64,
    log: bool,
    caption: String,
    curves: Vec<CurveJson>,
}

#[derive(Serialize)]
struct CurveJson {
    run: usize,
    heights: Vec<f64>,
}

fn chart(members: &[(usize, &Group)]) -> ChartJson {
    let samples = || members.iter().map(|(_, group)| &group.durations);
    let inner = samples().flat_map(|durations| [0.02, 0.98].map(|fraction| quantile(durations, fraction)));
    let log = extent(inner).is_some_and(|(low, high)| high > WIDE * low.max(1.0));
    let stretch = |nanos: &f64| if log { nanos.max(1.0).ln() } else { *nanos };
    let stretched: Vec<Vec<f64>> =
        samples().map(|durations| durations.iter().map(stretch).collect()).collect();
    let ends = stretched.iter().flat_map(|values| <[f64; 2]>::from(density::bulk(values)));
    let range = extent(ends).unwrap_or_default();
    let [low, high] = [range.0, range.1].map(|end| if log { end.exp() } else { end });
    // Each curve has its own height: one run's constant durations would flatten another's.
    let curve = |(&(run, _), values): (&(usize, _), &Vec<f64>)| {
        let points = density::curve(values, range);
        let peak = points.iter().map(|point| point.1).fold(f64::MIN_POSITIVE, f64::max);
        let heights: Vec<f64> = points.iter().map(|point| (1e3 * point.1 / peak).round() / 1e3).collect();
        CurveJson { run, heights }
    };
    let Group { kernel, kind, key, .. } = members[0].1;
    ChartJson {
        key: *key,
        name: if kind.is_empty() { (*kernel).to_owned() } else { format!("{kernel} on {kind}") },
        low,
        high,
        log,
        caption: caption(members, high),
        curves: members.iter().zip(&stretched).map(curve).collect(),
    }
}

fn caption(members: &[(usize, &Group)], high: f64) -> String {
    let median = |(_, group): &(usize, &Group)| Nanos::rounded(quantile(&group.durations, 0.5)).to_string();
    let mut caption = format!("median {}", members.iter().map(median).collect::<Vec<_>>().join(" / "));
    if let [(_, group)] = members {
        caption = format!("n = {}, {caption}", grouped(group.durations.len() as u64));
    }
    match members.iter().flat_map(|(_, group)| &group.durations).filter(|&&nanos| nanos > high).count() {
        0 => caption,
        beyond => format!("{caption}, {}\u{a0}off\u{a0}axis", grouped(beyond as u64)),
    }
}
