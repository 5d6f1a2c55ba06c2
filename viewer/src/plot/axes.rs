//! Labelled axes, and the frame that a pair of them makes.

use crate::palette::{FAINT, MUTED};
use crate::scale::{Scale, is_drawable};
use crate::svg::{Area, Font, Pen, Point, Svg};

pub(crate) const GRID_PEN: Pen = Pen::new(FAINT, 1.0);
pub(crate) const AXIS_PEN: Pen = Pen::new(MUTED, 1.0);

/// What one direction of a chart measures. A text converts to a linear axis.
#[derive(Debug, Clone)]
pub struct Axis {
    pub(super) label: String,
    pub(super) log: bool,
    included: Vec<f64>,
}

impl Axis {
    /// A linear axis. The label names the quantity and its unit: `Makespan (ms)`.
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), log: false, included: Vec::new() }
    }

    /// Makes the axis logarithmic.
    #[must_use]
    pub fn log(mut self) -> Self {
        self.log = true;
        self
    }

    /// Extends the axis to `value`, most often zero, whatever the data.
    #[must_use]
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        is_drawable(value, self.log)
    }

    pub(super) fn scale(&self, values: impl IntoIterator<Item = f64>, ticks: f64) -> Scale {
        Scale::around(values.into_iter().chain(self.included.iter().copied()), self.log, ticks)
    }
}

impl From<&str> for Axis {
    fn from(label: &str) -> Self {
        Self::new(label)
    }
}

impl From<String> for Axis {
    fn from(label: String) -> Self {
        Self::new(label)
    }
}

/// The inside of a chart, with its two scales.
pub(super) struct Frame {
    area: Area,
    x: Scale,
    y: Scale,
}

impl Frame {
    /// The room below the frame for its ticks and label.
    pub(crate) const FOOT: f64 = 42.0;

    /// Draws the grid, ticks and labels so that they fill `outer`.
    pub(crate) fn draw(
        svg: &mut Svg,
        outer: Area,
        (x_label, x): (&str, Scale),
        (y_label, y): (&str, Scale),
    ) -> Self {
        let gutter = 26.0 + Font::SMALL.widest(y.ticks.iter().map(|(_, label)| label)).max(18.0);
        let area =
            Area::new(outer.left + gutter, outer.top, outer.width - gutter - 12.0, outer.height - Self::FOOT);
        for (tick, label) in &y.ticks {
            let level = area.bottom() - area.height * y.fraction(*tick);
            svg.line(&[(area.left, level), (area.right(), level)], GRID_PEN);
            svg.text((area.left - 6.0, level), label, Font::SMALL.flush_right());
        }
        draw_x_axis(svg, area, x_label, &x);
        svg.line(&[(area.left, area.top), (area.left, area.bottom())], AXIS_PEN);
        let y_label = Font::LABEL.fitted(y_label, outer.height);
        svg.text((outer.left + 7.0, area.centre().1), &y_label, Font::LABEL.upright());
        Self { area, x, y }
    }

    pub(crate) fn place(&self, (x, y): Point) -> Point {
        let area = self.area;
        (area.left + area.width * self.x.fraction(x), area.bottom() - area.height * self.y.fraction(y))
    }
}

/// Draws a horizontal axis below `area`, and its grid inside.
pub(crate) fn draw_x_axis(svg: &mut Svg, area: Area, label: &str, scale: &Scale) {
    let mut free_from = f64::MIN;
    for (tick, text) in &scale.ticks {
        let x = area.left + area.width * scale.fraction(*tick);
        svg.line(&[(x, area.top), (x, area.bottom())], GRID_PEN);
        svg.line(&[(x, area.bottom()), (x, area.bottom() + 4.0)], AXIS_PEN);
        let half = Font::SMALL.width(text) / 2.0;
        if x - half >= free_from {
            svg.text((x, area.bottom() + 13.0), text, Font::SMALL.centred());
            free_from = x + half + 4.0;
        }
    }
    svg.line(&[(area.left, area.bottom()), (area.right(), area.bottom())], AXIS_PEN);
    let label = Font::LABEL.fitted(label, area.width + 40.0);
    svg.text((area.centre().0, area.bottom() + 32.0), &label, Font::LABEL.centred());
}
