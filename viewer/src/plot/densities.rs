//! The distributions of several samples on one axis.

use super::axes::{Axis, Frame, GRID_PEN, draw_x_axis};
use super::figure::{Chart, exact};
use crate::legend::{Key, Legend};
use crate::palette::Colour;
use crate::scale::{Scale, extent};
use crate::svg::{Area, Font, Pen, Point, Svg};
use forerun_base::stats::density;
use forerun_base::stats::{quantile, sorted};

/// More curves than this in one frame cannot be told apart.
const MOST_OVERLAID: usize = 4;

/// One density curve per sample, with its median marked. Up to four share a frame; more get a row each.
///
/// A few far outliers would flatten every curve, so they are left off the axis and counted below it.
#[derive(Debug, Clone)]
pub struct DensityChart {
    pub(super) title: String,
    axis: Axis,
    samples: Vec<(String, Vec<f64>)>,
}

impl DensityChart {
    /// A chart with no samples yet.
    pub fn new(axis: impl Into<Axis>) -> Self {
        Self { title: String::new(), axis: axis.into(), samples: Vec::new() }
    }

    /// Adds the values of one scenario.
    #[must_use]
    pub fn sample(mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        let values = sorted(values.into_iter().filter(|&value| self.axis.shows(value)));
        self.samples.push((name.into(), values));
        self
    }

    /// The samples that have values, each with its colour.
    fn filled(&self) -> impl Iterator<Item = (&str, &[f64], Colour)> {
        let samples = self.samples.iter().enumerate().filter(|(_, (_, values))| !values.is_empty());
        samples.map(|(index, (name, values))| (name.as_str(), values.as_slice(), Colour::of_series(index)))
    }

    fn is_ridged(&self) -> bool {
        self.filled().count() > MOST_OVERLAID
    }

    /// On a logarithmic axis, densities are per decade, so that areas still compare.
    fn curves(&self) -> Vec<Curve<'_>> {
        // Decades count from far below, as `bulk` stops at zero.
        let stretch = |value: &f64| if self.axis.log { value.log10() + 200.0 } else { *value };
        let unstretch = |place: f64| if self.axis.log { 10f64.powf(place - 200.0) } else { place };
        let stretched: Vec<Vec<f64>> =
            self.filled().map(|(_, values, _)| values.iter().map(stretch).collect()).collect();
        // One sample's long tail must not squeeze the others, but each must show its own middle.
        let middles = stretched.iter().flat_map(|values| {
            let tail = values.len() / 10;
            <[f64; 2]>::from(density::bulk(&values[tail..values.len() - tail]))
        });
        let pooled = <[f64; 2]>::from(density::bulk(&sorted(stretched.concat())));
        let (least, most) = extent(middles.chain(pooled)).unwrap_or_default();
        let curves = self.filled().zip(&stretched).map(|((name, values, colour), places)| {
            let (low, high) = density::bulk(places);
            // Equal values have no density: their median's mark stands for them.
            let points = match places.first() == places.last() {
                true => vec![(places[0], 0.0)],
                false => density::curve(places, (low.max(least), high.min(most))),
            };
            let points = points.into_iter().map(|(place, height)| (unstretch(place), height)).collect();
            Curve { name, colour, median: quantile(values, 0.5), points }
        });
        curves.collect()
    }

    fn draw_overlaid(&self, svg: &mut Svg, area: Area, curves: &[Curve], x: Scale) -> f64 {
        let peak = curves.iter().filter_map(Curve::peak).reduce(f64::max).unwrap_or(1.0);
        let y = Scale::around([0.0, peak], false, area.height / 70.0);
        let y_label = if self.axis.log { "Probability density (per decade)" } else { "Probability density" };
        let frame = Frame::draw(svg, area, (&self.axis.label, x), (y_label, y));
        for curve in curves {
            curve.draw(svg, curve.colour, peak, |point| frame.place(point));
        }
        area.bottom()
    }

    fn draw_ridges(&self, svg: &mut Svg, outer: Area, curves: &[Curve], x: &Scale) -> f64 {
        let gutter = Font::LABEL.widest(curves.iter().map(|curve| curve.name)).min(0.4 * outer.width);
        let row = ((outer.height - Frame::FOOT) / curves.len() as f64).max(20.0);
        let area = Area::new(
            outer.left + gutter + 8.0,
            outer.top,
            outer.width - gutter - 20.0,
            row * curves.len() as f64,
        );
        draw_x_axis(svg, area, &self.axis.label, x);
        for (index, curve) in curves.iter().enumerate() {
            let (floor, peak) = (area.top + row * (index + 1) as f64, curve.peak().unwrap_or(1.0));
            svg.line(&[(area.left, floor), (area.right(), floor)], GRID_PEN);
            svg.text(
                (area.left - 8.0, floor - 7.0),
                &Font::LABEL.fitted(curve.name, gutter),
                Font::LABEL.flush_right(),
            );
            let place = |(value, height): Point| {
                (area.left + area.width * x.fraction(value), floor - (row - 3.0) * height / peak)
            };
            curve.draw(svg, Colour::of_series(0), peak, place);
        }
        area.bottom() + Frame::FOOT
    }
}

struct Curve<'a> {
    name: &'a str,
    colour: Colour,
    median: f64,
    points: Vec<Point>,
}

impl Curve<'_> {
    fn peak(&self) -> Option<f64> {
        self.points.iter().map(|point| point.1).filter(|height| height.is_normal()).reduce(f64::max)
    }

    fn draw(&self, svg: &mut Svg, colour: Colour, top: f64, place: impl Fn(Point) -> Point) {
        let Self { name, median, points, .. } = self;
        let at_median = points.iter().find(|point| point.0 >= *median && point.1 > 0.0);
        let mark = [(*median, 0.0), (*median, at_median.map_or(top, |point| point.1))].map(&place);
        let line: Vec<Point> = points.iter().copied().map(&place).collect();
        let floor = [points[points.len() - 1].0, points[0].0].map(|x| place((x, 0.0)));
        svg.with_tip(&format!("{name}: median {}", exact(*median)), |svg| {
            svg.polygon(&[&line[..], &floor].concat(), colour, 0.14);
            svg.line(&line, Pen::new(colour, 1.5));
            svg.line(&mark, Pen::new(colour, 1.2).dashed("3 2"));
        });
    }
}

impl Chart for DensityChart {
    fn title(&self) -> &str {
        &self.title
    }

    fn is_empty(&self) -> bool {
        self.filled().next().is_none()
    }

    fn legend(&self) -> Legend {
        if self.is_ridged() {
            return Legend::default();
        }
        self.filled().map(|(name, _, colour)| Key::line(name, Pen::new(colour, 1.8))).collect()
    }

    fn draw(&self, svg: &mut Svg, area: Area) -> f64 {
        let curves = self.curves();
        let (low, high) =
            extent(curves.iter().flat_map(|curve| &curve.points).map(|point| point.0)).unwrap_or_default();
        let x = self.axis.scale([low, high], area.width / 85.0);
        let (bottom, note) = match self.is_ridged() {
            true => (
                self.draw_ridges(svg, area, &curves, &x),
                "Densities, scaled to one height; dashes mark medians.",
            ),
            false => (self.draw_overlaid(svg, area, &curves, x), "Dashes mark medians."),
        };
        let values = || self.filled().flat_map(|(_, values, _)| values);
        let mut note = note.to_owned();
        let slack = 1e-9 * high.abs();
        let beyond = values().filter(|value| !(low - slack..=high + slack).contains(value)).count();
        if beyond > 0 {
            note += &format!(" Far outliers are off the axis: {beyond} of {} values.", values().count());
        }
        svg.paragraph((area.left, bottom), area.width, &note, Font::SMALL)
    }

    fn table(&self) -> Vec<Vec<String>> {
        let rows = self.filled().map(|(name, values, _)| {
            let quantiles = [0.0, 0.05, 0.5, 0.95, 1.0].map(|fraction| exact(quantile(values, fraction)));
            [name.to_owned(), values.len().to_string()].into_iter().chain(quantiles).collect()
        });
        let headings = [&self.axis.label, "Values", "Least", "5%", "Median", "95%", "Greatest"];
        [headings.map(String::from).to_vec()].into_iter().chain(rows).collect()
    }
}
