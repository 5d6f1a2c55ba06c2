//! The few SVG shapes that figures are made of.
//!
//! Styles are plain attributes, which Inkscape, rsvg and LaTeX's converters all understand.

use crate::palette::{Colour, INK, MUTED, PAPER};
use std::fmt::{self, Display, Write};

pub(crate) type Point = (f64, f64);

#[derive(Debug, Clone, Copy)]
pub(crate) struct Area {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Area {
    pub(crate) fn new(left: f64, top: f64, width: f64, height: f64) -> Self {
        Self { left, top, width, height }
    }

    pub(crate) fn right(self) -> f64 {
        self.left + self.width
    }

    pub(crate) fn bottom(self) -> f64 {
        self.top + self.height
    }

    pub(crate) fn centre(self) -> Point {
        (self.left + self.width / 2.0, self.top + self.height / 2.0)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pen {
    pub colour: Colour,
    width: f64,
    dashes: &'static str,
}

impl Pen {
    pub(crate) const fn new(colour: Colour, width: f64) -> Self {
        Self { colour, width, dashes: "" }
    }

    pub(crate) const fn dashed(self, dashes: &'static str) -> Self {
        Self { dashes, ..self }
    }
}

impl Display for Pen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, r#"fill="none" stroke="{}" stroke-width="{}""#, self.colour, self.width)?;
        if self.dashes.is_empty() { Ok(()) } else { write!(f, r#" stroke-dasharray="{}""#, self.dashes) }
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Font {
    size: f64,
    colour: Colour,
    bold: bool,
    anchor: &'static str,
    upright: bool,
}

impl Font {
    pub(crate) const LABEL: Self =
        Self { size: 12.0, colour: INK, bold: false, anchor: "start", upright: false };
    pub(crate) const SMALL: Self = Self { size: 11.0, colour: MUTED, ..Self::LABEL };
    pub(crate) const HEADING: Self = Self { size: 13.0, bold: true, ..Self::LABEL };
    pub(crate) const TITLE: Self = Self { size: 15.0, ..Self::HEADING };

    pub(crate) const fn centred(self) -> Self {
        Self { anchor: "middle", ..self }
    }

    pub(crate) const fn flush_right(self) -> Self {
        Self { anchor: "end", ..self }
    }

    /// Centred, and read from bottom to top.
    pub(crate) const fn upright(self) -> Self {
        Self { upright: true, ..self.centred() }
    }

    pub(crate) const fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    /// A slight overestimate for Helvetica, since a figure cannot measure its reader's fonts.
    pub(crate) fn width(self, text: &str) -> f64 {
        let em = |letter: char| match letter {
            'i' | 'j' | 'l' | 't' | 'f' | 'I' | '.' | ',' | ':' | ';' | ' ' | '/' | '\'' => 0.3,
            'r' | '(' | ')' | '-' => 0.36,
            'm' | 'w' | 'M' | 'W' | '%' => 0.9,
            'A'..='Z' => 0.72,
            '…' | '\u{2e80}'.. => 1.0,
            _ => 0.57,
        };
        text.chars().map(em).sum::<f64>() * self.size * if self.bold { 1.08 } else { 1.0 }
    }

    pub(crate) fn widest<T: AsRef<str>>(self, texts: impl IntoIterator<Item = T>) -> f64 {
        texts.into_iter().map(|text| self.width(text.as_ref())).fold(0.0, f64::max)
    }

    /// `text`, cut short with an ellipsis if it is wider than `room`.
    pub(crate) fn fitted(self, text: &str, room: f64) -> String {
        if self.width(text) <= room {
            return text.to_owned();
        }
        let mut left = room - self.width("…");
        let fits = |letter: &char| {
            left -= self.width(letter.encode_utf8(&mut [0; 4]));
            left >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }

    /// `text` broken at spaces into lines no wider than `room`.
    pub(crate) fn wrapped(self, text: &str, room: f64) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        for word in text.split_whitespace() {
            match lines.last_mut() {
                Some(line) if self.width(line) + self.width(" ") + self.width(word) <= room => {
                    *line += &format!(" {word}");
                }
                _ => lines.push(self.fitted(word, room)),
            }
        }
        lines
    }
}

/// Text that stays text in XML and HTML, in an element or in an attribute.
pub(crate) struct Escaped<'a>(pub &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for letter in self.0.chars() {
            match letter {
                '<' => f.write_str("&lt;"),
                '>' => f.write_str("&gt;"),
                '&' => f.write_str("&amp;"),
                '"' => f.write_str("&quot;"),
                '\'' => f.write_str("&#39;"),
                // XML has no way to write these.
                '\0'..' ' | '\u{fffe}' | '\u{ffff}' => f.write_char('\u{fffd}'),
                _ => f.write_char(letter),
            }?;
        }
        Ok(())
    }
}

/// A coordinate with no more digits than a printer resolves.
pub(crate) struct Short(pub f64);

impl Display for Short {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.0 * 100.0).round() / 100.0 + 0.0).fmt(f)
    }
}

/// The body of a drawing.
#[derive(Debug, Default)]
pub(crate) struct Svg(String);

impl Svg {
    pub(crate) fn add(&mut self, element: fmt::Arguments<'_>) {
        writeln!(self.0, "{element}").expect("writing to a string cannot fail");
    }

    /// Writes `text` with its middle at the height of `at`.
    pub(crate) fn text(&mut self, (x, y): Point, text: &str, font: Font) {
        if text.is_empty() {
            return;
        }
        let Font { size, colour, anchor, .. } = font;
        let weight = if font.bold { r#" font-weight="bold""# } else { "" };
        let (x, baseline, y) = (Short(x), Short(y + 0.35 * size), Short(y));
        let turn = if font.upright { format!(r#" transform="rotate(-90 {x} {y})""#) } else { String::new() };
        self.add(format_args!(
            r#"<text x="{x}" y="{baseline}" font-size="{size}" fill="{colour}" text-anchor="{anchor}"{weight}{turn}>{}</text>"#,
            Escaped(text)
        ));
    }

    /// Writes wrapped text below `top`, and returns where it ends.
    pub(crate) fn paragraph(&mut self, (left, mut top): Point, room: f64, text: &str, font: Font) -> f64 {
        // Without Helvetica, Linux falls back on DejaVu Sans, which is an eighth wider.
        for line in font.wrapped(text, room / 1.125) {
            self.text((left, top + 0.7 * font.size), &line, font);
            top += 1.45 * font.size;
        }
        top
    }

    pub(crate) fn rect(&mut self, area: Area, colour: Colour) {
        let [x, y, width, height] = [area.left, area.top, area.width, area.height].map(Short);
        self.add(format_args!(
            r#"<rect x="{x}" y="{y}" width="{width}" height="{height}" fill="{colour}"/>"#
        ));
    }

    pub(crate) fn line(&mut self, points: &[Point], pen: Pen) {
        self.add(format_args!(r#"<path d="{}" {pen} stroke-linejoin="round"/>"#, outline(points)));
    }

    pub(crate) fn polygon(&mut self, points: &[Point], colour: Colour, opacity: f64) {
        self.add(format_args!(
            r#"<path d="{}Z" fill="{colour}" fill-opacity="{opacity}"/>"#,
            outline(points)
        ));
    }

    /// A marker whose shape, like its colour, tells the `index`th series from the others.
    pub(crate) fn marker(&mut self, (x, y): Point, index: usize, radius: f64, colour: Colour) {
        let (corners, turn, scale) =
            [(16, 0.0, 1.0), (4, 0.5, 1.25), (3, 0.0, 1.4), (4, 0.0, 1.3), (3, 0.5, 1.4)][index % 5];
        let corner = |step: u8| {
            let angle = (f64::from(step) + turn) / f64::from(corners) * std::f64::consts::TAU;
            (x + radius * scale * angle.sin(), y - radius * scale * angle.cos())
        };
        self.polygon(&(0..corners).map(corner).collect::<Vec<_>>(), colour, 1.0);
    }

    /// Draws shapes that show `tip` under the pointer.
    pub(crate) fn with_tip(&mut self, tip: &str, draw: impl FnOnce(&mut Self)) {
        self.add(format_args!("<g><title>{}</title>", Escaped(tip)));
        draw(self);
        self.add(format_args!("</g>"));
    }

    /// The whole document, on white paper.
    pub(crate) fn finish(self, title: &str, width: f64, height: f64) -> String {
        let (width, height) = (width.ceil(), height.ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" role=\"img\">\n\
             <title>{}</title>\n<rect width=\"{width}\" height=\"{height}\" fill=\"{PAPER}\"/>\n{}</svg>\n",
            Escaped(title),
            self.0
        )
    }
}

fn outline(points: &[Point]) -> String {
    let step = |(index, &(x, y)): (usize, &Point)| {
        format!("{}{} {}", if index == 0 { 'M' } else { 'L' }, Short(x), Short(y))
    };
    points.iter().enumerate().map(step).collect()
}
