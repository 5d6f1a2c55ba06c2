//! Columns that are split into parts.

use super::axes::{Axis, Frame};
use super::figure::{Chart, exact};
use crate::legend::{Key, Legend};
use crate::palette::{Colour, FAINT};
use crate::scale::Scale;
use crate::svg::{Area, Svg};

/// The share of its place that a column fills.
const FILL: f64 = 0.74;

#[derive(Debug, Clone)]
struct Part {
    name: String,
    colour: Colour,
    /// By column.
    values: Vec<f64>,
}

/// Labelled columns, each a stack of the same parts.
#[derive(Debug, Clone)]
pub struct StackChart {
    pub(super) title: String,
    x_label: String,
    y: Axis,
    columns: Vec<String>,
    parts: Vec<Part>,
    colours_used: usize,
}

impl StackChart {
    /// A chart of these columns, with no parts yet. `x_label` says what they vary.
    pub fn new(
        x_label: impl Into<String>,
        y: impl Into<Axis>,
        columns: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        Self {
            title: String::new(),
            x_label: x_label.into(),
            y: y.into().including(0.0),
            columns: columns.into_iter().map(|column| column.to_string()).collect(),
            parts: Vec::new(),
            colours_used: 0,
        }
    }

    /// Adds a part on top, with a value for each column. One that is 0 throughout keeps its colour but is not shown.
    #[must_use]
    pub fn part(mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.colours_used += 1;
        let colour = Colour::of_series(self.colours_used - 1);
        self.coloured_part(name.into(), colour, values)
    }

    /// As [`StackChart::part`], in pale grey, for the part that is not the chart's subject.
    #[must_use]
    pub fn remainder(self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Self {
        self.coloured_part(name.into(), FAINT, values)
    }

    fn coloured_part(mut self, name: String, colour: Colour, values: impl IntoIterator<Item = f64>) -> Self {
        let drawn = |value: f64| if self.y.shows(value) { value.max(0.0) } else { 0.0 };
        let mut values: Vec<f64> = values.into_iter().map(drawn).collect();
        values.resize(self.columns.len(), 0.0);
        if values.iter().any(|&value| value > 0.0) {
            self.parts.push(Part { name, colour, values });
        }
        self
    }
}

impl Chart for StackChart {
    fn title(&self) -> &str {
        &self.title
    }

    fn is_empty(&self) -> bool {
        self.parts.is_empty()
    }

    fn legend(&self) -> Legend {
        self.parts.iter().map(|part| Key::filled(&part.name, part.colour)).collect()
    }

    fn draw(&self, svg: &mut Svg, area: Area) -> f64 {
        let totals =
            (0..self.columns.len()).map(|column| self.parts.iter().map(|part| part.values[column]).sum());
        let (x, y) = (Scale::of_labels(&self.columns), self.y.scale(totals, area.height / 55.0));
        let frame = Frame::draw(svg, area, (&self.x_label, x), (&self.y.label, y));
        for (column, label) in self.columns.iter().enumerate() {
            let (middle, mut level) = (column as f64, 0.0);
            for part in self.parts.iter().filter(|part| part.values[column] > 0.0) {
                let (left, bottom) = frame.place((middle - FILL / 2.0, level));
                level += part.values[column];
                let (right, top) = frame.place((middle + FILL / 2.0, level));
                svg.with_tip(&format!("{label}, {}: {}", part.name, exact(part.values[column])), |svg| {
                    svg.rect(Area::new(left, top, right - left, bottom - top), part.colour);
                });
            }
        }
        area.bottom()
    }

    fn table(&self) -> Vec<Vec<String>> {
        let headings =
            [&self.x_label].into_iter().chain(self.parts.iter().map(|part| &part.name)).cloned().collect();
        let row = |(column, label): (usize, &String)| {
            [label.clone()]
                .into_iter()
                .chain(self.parts.iter().map(|part| exact(part.values[column])))
                .collect()
        };
        [headings].into_iter().chain(self.columns.iter().enumerate().map(row)).collect()
    }
}
