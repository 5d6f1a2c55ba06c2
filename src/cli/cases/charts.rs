//! Charts of a result over the cases.

use super::{Case, Cases, words};
use forerun_viewer::plot::{Axis, Bar, BarChart, LineChart, Panel, Series};
use std::collections::HashSet;

/// Values that span more than this factor get a logarithmic axis.
const WIDEST_LINEAR_SPAN: f64 = 300.0;

impl Case {
    /// The quartiles, or else the 95% interval, that go with `key`.
    fn interval(&self, key: &str) -> Option<(f64, f64)> {
        let quartile = |which| self.number(&format!("{which}_quartile_{}", key.strip_prefix("median_")?));
        let around = self.number(key).zip(self.number(&format!("{key}_margin")));
        quartile("lower")
            .zip(quartile("upper"))
            .or(around.map(|(mean, margin)| (mean - margin, mean + margin)))
    }
}

impl Cases {
    /// The numeric parameter with the most values, if it has three or more.
    fn abscissa(&self) -> Option<&str> {
        let values = |key: &str| -> Option<HashSet<u64>> {
            self.all.iter().map(|case| Some(case.number(key)?.to_bits())).collect()
        };
        let counted = self.varying.iter().filter_map(|key| Some((values(key)?.len(), key.as_str())));
        counted.filter(|&(count, _)| count >= 3).max_by_key(|&(count, _)| count).map(|(_, key)| key)
    }

    /// Draws the results against [`Self::abscissa`], or as bars if there is none.
    pub(crate) fn chart(&self, label: &str, curves: &[Curve]) -> Panel {
        let is_known = |curve: &&Curve| self.all.iter().any(|case| case.number(curve.key).is_some());
        let curves = &curves.iter().filter(is_known).collect::<Vec<_>>();
        let Some(x) = self.abscissa() else { return self.bars(label, curves).into() };
        let mut names: Vec<String> = self.all.iter().map(|case| self.label(case, &[x])).collect();
        let (labels, mut seen) = (names.clone(), HashSet::new());
        names.retain(|name| seen.insert(name.clone()));
        let y = self.axis(label, curves.first().map_or(x, |curve| curve.key));
        let mut chart = LineChart::new(self.axis(&self.axis_label(x), x), y);
        for (name, curve) in names.iter().flat_map(|name| curves.iter().map(move |curve| (name, curve))) {
            let members =
                self.all.iter().zip(&labels).filter(|(_, label)| *label == name).map(|(case, _)| case);
            let point =
                |case: &Case| Some(((case.number(x)?, case.number(curve.key)?), case.interval(curve.key)));
            let (points, intervals): (Vec<_>, Vec<_>) = members.filter_map(point).unzip();
            if !points.is_empty() {
                let name = if names.len() > 1 { name } else { curve.name };
                chart = chart.series((curve.style)(name.to_owned(), points).intervals(intervals));
            }
        }
        // Where colours tell cases apart, the title tells results apart.
        let key = |curve: &&Curve| format!("{}: {}", curve.look, curve.name);
        let keys = curves.iter().filter(|_| names.len() > 1 && curves.len() > 1);
        chart.title(keys.map(key).collect::<Vec<_>>().join("; ")).into()
    }

    fn axis_label(&self, parameter: &str) -> String {
        match parameter {
            "n" => self.size_label.to_owned(),
            "m" => "Edges".to_owned(),
            "tile" => "Tile size".to_owned(),
            "work" => "Work (units)".to_owned(),
            "latency" | "time" => format!("{parameter} (time units)"),
            rate if rate.ends_with("_rate") => format!("{} (per time unit)", words(rate)),
            other => words(other),
        }
    }

    fn axis(&self, label: &str, key: &str) -> Axis {
        let values = || self.all.iter().filter_map(|case| case.number(key));
        let (least, most) = (values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max));
        let mut letters = label.chars();
        let axis = Axis::new(
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>(),
        );
        if least > 0.0 && most / least > WIDEST_LINEAR_SPAN { axis.log() } else { axis.including(0.0) }
    }

    fn bars(&self, label: &str, curves: &[&Curve]) -> BarChart {
        // With one result, the last parameter colours the bars.
        let colour = self.varying.last().filter(|_| curves.len() == 1 && self.varying.len() > 1);
        let mut chart = BarChart::new(label);
        for (case, curve) in self.all.iter().flat_map(|case| curves.iter().map(move |curve| (case, curve))) {
            let Some(value) = case.number(curve.key) else { continue };
            let name = self.label(case, colour.map(String::as_str).as_slice());
            let group = colour
                .map_or_else(|| curve.name.to_owned(), |key| format!("{} {}", words(key), case.show(key)));
            chart = chart.bar(Bar::new(name, value).interval(case.interval(curve.key)).group(group));
        }
        chart
    }
}

/// A result to draw.
pub(crate) struct Curve {
    key: &'static str,
    name: &'static str,
    look: &'static str,
    style: fn(String, Vec<(f64, f64)>) -> Series,
}

impl Curve {
    pub(crate) fn line(key: &'static str, name: &'static str) -> Self {
        Self { key, name, look: "solid", style: Series::line }
    }

    pub(crate) fn dashed(key: &'static str, name: &'static str) -> Self {
        Self { key, name, look: "dashed", style: Series::dashed }
    }

    pub(crate) fn points(key: &'static str, name: &'static str) -> Self {
        Self { key, name, look: "with error bars", style: Series::points }
    }
}
