//! Lines and points against two axes.

use super::axes::{Axis, Frame};
use super::figure::{Chart, exact, exact_interval};
use crate::legend::{Key, Legend};
use crate::palette::{Colour, MUTED};
use crate::svg::{Area, Pen, Point, Svg};
use forerun_base::Names;

/// More markers than this hide their line.
const MOST_MARKED: usize = 24;
const REFERENCE_DASHES: [&str; 3] = ["2 3", "9 3", "7 3 2 3"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Style {
    Line,
    Dashed,
    Points,
    Real,
    Simulated,
    Reference,
}

impl Style {
    /// `place` counts the references of a chart, each of which has its own dashes.
    fn pen(self, colour: Colour, place: usize) -> Option<Pen> {
        match self {
            Self::Line => Some(Pen::new(colour, 1.8)),
            Self::Dashed | Self::Simulated => Some(Pen::new(colour, 1.8).dashed("6 3.5")),
            Self::Reference => {
                Some(Pen::new(MUTED, 1.2).dashed(REFERENCE_DASHES[place % REFERENCE_DASHES.len()]))
            }
            Self::Points | Self::Real => None,
        }
    }

    fn origin(self) -> &'static str {
        match self {
            Self::Real => "real",
            Self::Simulated => "simulated",
            _ => "",
        }
    }
}

/// The `(x, y)` points of one curve, in any order. Series of the same name share a colour and a key.
#[derive(Debug, Clone)]
pub struct Series {
    name: String,
    style: Style,
    /// Whether any line of its chart has too many points for markers.
    is_crowded: bool,
    is_banded: bool,
    /// How many references of other names its chart had before it.
    reference: usize,
    points: Vec<(Point, Option<(f64, f64)>)>,
}

macro_rules! constructors {
    ($($(#[$doc:meta])* $name:ident => $style:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name(name: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
            let mut series = Self { name: name.into(), style: Style::$style, is_crowded: false, is_banded: false, reference: 0, points: Vec::new() };
            series.points.extend(points.into_iter().map(|point| (point, None)));
            series
        }
    )*};
}

impl Series {
    constructors! {
        /// A solid line, with markers if the points are few.
        line => Line,
        /// A dashed line.
        dashed => Dashed,
        /// Markers alone.
        points => Points,
        /// Measurements: markers, which the legend explains as `real`.
        real => Real,
        /// Predictions: a dashed line, which the legend explains as `simulated`.
        simulated => Simulated,
        /// A bound or an ideal: a grey line, with other dashes for each name.
        reference => Reference,
    }

    /// Gives the points their `(low, high)` intervals, in the same order: error bars on markers, and a
    /// band around a plain line. An item may be an `Option`.
    #[must_use]
    pub fn intervals<I: Into<Option<(f64, f64)>>>(mut self, intervals: impl IntoIterator<Item = I>) -> Self {
        for (point, interval) in self.points.iter_mut().zip(intervals) {
            point.1 = interval.into();
        }
        self
    }

    /// Draws the intervals as a band even if the points have markers.
    #[must_use]
    pub fn banded(self) -> Self {
        Self { is_banded: true, ..self }
    }

    fn pen(&self, colour: Colour) -> Option<Pen> {
        self.style.pen(colour, self.reference)
    }

    fn is_marked(&self) -> bool {
        match self.style {
            Style::Points | Style::Real => true,
            Style::Line => !self.is_crowded || self.points.len() == 1,
            Style::Dashed | Style::Simulated | Style::Reference => false,
        }
    }

    fn full_name(&self) -> String {
        format!("{} {}", self.name, self.style.origin()).trim().to_owned()
    }

    fn draw(&self, svg: &mut Svg, frame: &Frame, index: usize) {
        let colour = if self.style == Style::Reference { MUTED } else { Colour::of_series(index) };
        let ends = |&((x, _), interval): &(Point, Option<(f64, f64)>)| {
            interval.map(|(low, high)| [frame.place((x, low)), frame.place((x, high))])
        };
        let spans: Vec<[Point; 2]> = self.points.iter().filter_map(ends).collect();
        if (self.is_marked() && !self.is_banded) || spans.len() == 1 {
            for &[(x, low), (_, high)] in &spans {
                let bar =
                    [(x - 3.0, low), (x + 3.0, low), (x, low), (x, high), (x - 3.0, high), (x + 3.0, high)];
                svg.line(&bar, Pen::new(colour, 1.1));
            }
        } else if !spans.is_empty() {
            let band = spans.iter().map(|span| span[0]).chain(spans.iter().rev().map(|span| span[1]));
            svg.polygon(&band.collect::<Vec<_>>(), colour, 0.18);
        }
        let mut places: Vec<Point> = self.points.iter().map(|&(point, _)| frame.place(point)).collect();
        if self.is_marked() {
            let radius = if self.style == Style::Line || places.len() > 100 { 2.8 } else { 3.8 };
            for (&place, ((x, y), _)) in places.iter().zip(&self.points) {
                let tip = format!("{} ({}, {})", self.full_name(), exact(*x), exact(*y));
                svg.with_tip(tip.trim(), |svg| svg.marker(place, index, radius, colour));
            }
        } else if let [(x, y)] = places[..] {
            places = vec![(x - 8.0, y), (x + 8.0, y)];
        }
        if let Some(pen) = self.pen(colour).filter(|_| places.len() > 1) {
            svg.with_tip(&self.full_name(), |svg| svg.line(&places, pen));
        }
    }
}

/// Any number of [`Series`] against two axes.
#[derive(Debug, Clone)]
pub struct LineChart {
    pub(super) title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
    /// The names that have a colour.
    names: Names,
    reference_names: Names,
}

impl LineChart {
    /// A chart with no series yet.
    pub fn new(x: impl Into<Axis>, y: impl Into<Axis>) -> Self {
        Self {
            title: String::new(),
            x: x.into(),
            y: y.into(),
            series: Vec::new(),
            names: Names::default(),
            reference_names: Names::default(),
        }
    }

    /// Adds a series.
    #[must_use]
    pub fn series(mut self, mut series: Series) -> Self {
        // An empty series keeps its colour, so that panels with the same names agree.
        if series.style != Style::Reference {
            self.names.intern(&series.name);
        } else {
            series.reference = self.reference_names.intern(&series.name) as usize;
        }
        series.points.retain(|&((x, y), _)| self.x.shows(x) && self.y.shows(y));
        series.points.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        for (_, interval) in &mut series.points {
            *interval = interval.filter(|(low, high)| low.is_finite() && high.is_finite());
        }
        self.series.extend((!series.points.is_empty()).then_some(series));
        if self.series.iter().any(|series| series.style == Style::Line && series.points.len() > MOST_MARKED) {
            for series in &mut self.series {
                series.is_crowded = true;
            }
        }
        self
    }

    fn keys(&self) -> Vec<Key> {
        let key = |label: &str, colour, shape, belongs: &dyn Fn(&Series) -> bool| {
            let members = || self.series.iter().filter(|series| belongs(series));
            members().next().map(|_| Key {
                is_filled: false,
                line: members().find_map(|series| series.pen(colour)),
                marker: members().any(Series::is_marked).then_some(shape),
                ..Key::filled(label, colour)
            })
        };
        let named = self.names.iter().enumerate().filter_map(|(index, name)| {
            key(name, Colour::of_series(index), index, &|own| {
                own.name == name && own.style != Style::Reference
            })
        });
        let neutral = if self.names.len() == 1 { Colour::of_series(0) } else { MUTED };
        let origins = [Style::Real, Style::Simulated]
            .into_iter()
            .filter_map(|style| key(style.origin(), neutral, 0, &|own| own.style == style));
        let references = self.series.iter().filter(|series| series.style == Style::Reference);
        let references = references.filter_map(|series| Some(Key::line(&series.name, series.pen(MUTED)?)));
        let mut keys: Vec<Key> = named.chain(origins).chain(references).collect();
        keys.dedup_by(|a, b| a.label == b.label);
        keys
    }
}

impl Chart for LineChart {
    fn title(&self) -> &str {
        &self.title
    }

    fn is_empty(&self) -> bool {
        self.series.is_empty()
    }

    fn legend(&self) -> Legend {
        self.keys().into_iter().collect()
    }

    fn draw(&self, svg: &mut Svg, area: Area) -> f64 {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = self.x.scale(points().map(|((x, _), _)| *x), area.width / 75.0);
        let heights = points().flat_map(|&((_, y), interval)| {
            let (low, high) = interval.unwrap_or((y, y));
            [y, low, high]
        });
        let y = self.y.scale(heights, area.height / 55.0);
        let frame = Frame::draw(svg, area, (&self.x.label, x), (&self.y.label, y));
        let (marked, plain): (Vec<_>, Vec<_>) = self.series.iter().partition(|series| series.is_marked());
        for series in plain.into_iter().chain(marked) {
            series.draw(svg, &frame, self.names.find(&series.name).unwrap_or(0) as usize);
        }
        area.bottom()
    }

    fn table(&self) -> Vec<Vec<String>> {
        let rows = self.series.iter().flat_map(|series| {
            let row =
                |&((x, y), interval)| vec![series.full_name(), exact(x), exact(y), exact_interval(interval)];
            series.points.iter().map(row)
        });
        let headings = ["Series", &self.x.label, &self.y.label, "Interval"].map(String::from).to_vec();
        [headings].into_iter().chain(rows).collect()
    }
}
