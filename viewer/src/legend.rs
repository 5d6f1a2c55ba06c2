//! The keys to a figure's colours and marks.

use crate::palette::Colour;
use crate::svg::{Area, Font, Pen, Point, Svg};

const ROW: f64 = 18.0;
const KEY_GAP: f64 = 14.0;
const MOST_KEYS: usize = 40;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Key {
    pub label: String,
    pub colour: Colour,
    pub is_filled: bool,
    pub line: Option<Pen>,
    pub marker: Option<usize>,
}

impl Key {
    pub(crate) fn filled(label: &str, colour: Colour) -> Self {
        Self { label: label.to_owned(), colour, is_filled: true, line: None, marker: None }
    }

    pub(crate) fn line(label: &str, pen: Pen) -> Self {
        Self { is_filled: false, line: Some(pen), ..Self::filled(label, pen.colour) }
    }

    fn sample_width(&self) -> f64 {
        if self.line.is_some() { 24.0 } else { 11.0 }
    }

    fn width(&self) -> f64 {
        self.sample_width() + 5.0 + Font::LABEL.width(&self.label) + KEY_GAP
    }

    fn draw(&self, svg: &mut Svg, (x, y): Point, room: f64) {
        let sample = self.sample_width();
        if self.is_filled {
            svg.rect(Area::new(x, y - 5.5, sample, 11.0), self.colour);
        }
        if let Some(pen) = self.line {
            svg.line(&[(x, y), (x + sample, y)], pen);
        }
        if let Some(shape) = self.marker {
            svg.marker((x + sample / 2.0, y), shape, 3.5, self.colour);
        }
        svg.text((x + sample + 5.0, y), &Font::LABEL.fitted(&self.label, room - 30.0), Font::LABEL);
    }
}

/// A scale of colours, with the values at its ends.
#[derive(Debug, PartialEq)]
pub(crate) struct Gradient {
    pub label: String,
    pub stops: [u32; 5],
    pub ends: [String; 2],
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Legend {
    /// Those without a label are not drawn.
    pub keys: Vec<Key>,
    pub gradient: Option<Gradient>,
}

impl FromIterator<Key> for Legend {
    fn from_iter<I: IntoIterator<Item = Key>>(keys: I) -> Self {
        Self { keys: keys.into_iter().collect(), gradient: None }
    }
}

impl Legend {
    /// Draws the legend below `top`, in one row or else in columns, and returns where it ends.
    pub(crate) fn draw(&self, svg: &mut Svg, (left, mut top): Point, room: f64) -> f64 {
        if let Some(gradient) = &self.gradient {
            gradient.draw(svg, (left, top + ROW / 2.0), room);
            top += ROW;
        }
        let mut keys: Vec<Key> = self.keys.iter().filter(|key| !key.label.is_empty()).cloned().collect();
        if keys.len() > MOST_KEYS {
            let more = format!("and {} more", keys.drain(MOST_KEYS..).len());
            keys.push(Key { is_filled: false, ..Key::filled(&more, Colour(0)) });
        }
        let is_one_row = keys.iter().map(Key::width).sum::<f64>() <= room + KEY_GAP;
        let column = keys.iter().map(Key::width).fold(1.0, f64::max).min(room);
        let columns = if is_one_row { keys.len().max(1) } else { ((room + KEY_GAP) / column) as usize };
        for row in keys.chunks(columns) {
            let mut x = left;
            for key in row {
                key.draw(svg, (x, top + ROW / 2.0), room);
                x += if is_one_row { key.width() } else { column };
            }
            top += ROW;
        }
        top
    }
}

impl Gradient {
    fn draw(&self, svg: &mut Svg, (left, y): Point, room: f64) {
        const STEPS: u8 = 30;
        let [low, high] = &self.ends;
        let label = Font::LABEL.fitted(&self.label, room - 200.0);
        svg.text((left, y), &label, Font::LABEL);
        let start = left + Font::LABEL.width(&label) + Font::SMALL.width(low) + 14.0;
        svg.text((start - 4.0, y), low, Font::SMALL.flush_right());
        for step in (0..STEPS).map(f64::from) {
            let colour = Colour::along(&self.stops, step / f64::from(STEPS - 1));
            svg.rect(Area::new(start + 4.0 * step, y - 5.5, 4.5, 11.0), colour);
        }
        svg.text((start + 4.0 * f64::from(STEPS) + 5.0, y), high, Font::SMALL);
    }
}
