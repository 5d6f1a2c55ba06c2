//! Charts side by side under one title.

use super::{BarChart, DensityChart, GridChart, LineChart, StackChart};
use crate::PictureFile;
use crate::legend::Legend;
use crate::palette::{FAINT, INK, MUTED, PAPER};
use crate::svg::{Area, Escaped, Font, Svg};
use forerun_base::FileError;
use std::fmt::Debug;
use std::sync::Arc;

const MARGIN: f64 = 16.0;
const GAP: f64 = 24.0;

/// What a [`Figure`] needs of each kind of chart.
pub(super) trait Chart: Debug + Send + Sync + std::panic::RefUnwindSafe {
    fn title(&self) -> &str;

    fn is_empty(&self) -> bool;

    fn legend(&self) -> Legend;

    /// Draws the chart in `area`, whose height is a suggestion, and returns where it ends.
    fn draw(&self, svg: &mut Svg, area: Area) -> f64;

    /// The numbers behind the chart, headings first.
    fn table(&self) -> Vec<Vec<String>>;
}

/// One chart of a [`Figure`]. Every kind of chart converts to it.
#[derive(Debug, Clone)]
pub struct Panel(Arc<dyn Chart>);

macro_rules! panels {
    ($($chart:ident),*) => {$(
        impl From<$chart> for Panel {
            fn from(chart: $chart) -> Self {
                Self(Arc::new(chart))
            }
        }

        impl $chart {
            /// Gives the chart a heading, which tells it from the other panels of its figure.
            #[must_use]
            pub fn title(mut self, title: impl Into<String>) -> Self {
                self.title = title.into();
                self
            }
        }
    )*};
}

panels!(BarChart, DensityChart, GridChart, LineChart, StackChart);

/// One or more charts under a title.
#[derive(Debug, Clone)]
pub struct Figure {
    title: String,
    note: String,
    panels: Vec<Panel>,
    columns: Option<usize>,
}

impl Figure {
    /// A figure with no charts yet. An empty title takes no room.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), note: String::new(), panels: Vec::new(), columns: None }
    }

    /// Sets the line below the title: the machine, the number of runs, what the intervals mean.
    #[must_use]
    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.note = note.into();
        self
    }

    /// Adds a chart.
    #[must_use]
    pub fn panel(mut self, chart: impl Into<Panel>) -> Self {
        self.panels.push(chart.into());
        self
    }

    /// Sets how many charts a row has; the default is up to three.
    #[must_use]
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = Some(columns);
        self
    }

    /// Writes the figure in the format that the file's name asks for.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, file: &PictureFile) -> Result<(), FileError> {
        file.write(&if file.is_page() { self.to_html() } else { self.to_svg() })
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> String {
        let count = self.panels.len().max(1);
        let columns = self.columns.unwrap_or(if count == 4 { 2 } else { 3 }).clamp(1, count);
        let (width, height) = match columns {
            1 => (620.0, 340.0),
            2 => (440.0, 290.0),
            _ => (370.0, 270.0),
        };
        let room = columns as f64 * (width + GAP) - GAP;
        let mut svg = Svg::default();
        let mut top = svg.paragraph((MARGIN, MARGIN - 4.0), room, &self.title, Font::TITLE);
        top = svg.paragraph((MARGIN, top), room, &self.note, Font::LABEL.coloured(MUTED)) + 6.0;
        let mut above = Legend::default();
        for row in self.panels.chunks(columns) {
            // Panels with one legend share it, with the row above too.
            let legend = row[0].0.legend();
            let is_shared = count > 1 && row.iter().all(|panel| panel.0.legend() == legend);
            if is_shared && legend != above {
                top = legend.draw(&mut svg, (MARGIN, top), room) + 4.0;
            }
            above = if is_shared { legend } else { Legend::default() };
            let stages: &[Stage] =
                if is_shared { &[draw_heading, draw_body] } else { &[draw_heading, draw_legend, draw_body] };
            let area =
                |column: usize, top| Area::new(MARGIN + column as f64 * (width + GAP), top, width, height);
            // Each stage starts below the longest of the one before, so the frames of a row line up.
            for stage in stages {
                let ends = row
                    .iter()
                    .enumerate()
                    .map(|(column, panel)| stage(&*panel.0, &mut svg, area(column, top)));
                top = ends.fold(top, f64::max);
            }
            top += 12.0;
        }
        svg.finish(&self.title, room + 2.0 * MARGIN, top)
    }

    /// The figure as a self-contained page that follows the reader's theme, with its numbers in tables.
    pub fn to_html(&self) -> String {
        format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n<link rel=\"icon\" href=\"data:,\">\n\
             <title>{}</title>\n<style>\n{}{}{}\n</style>\n{}{}</html>\n",
            Escaped(&self.title),
            include_str!("../../page/theme.css"),
            include_str!("../../page/figure.css"),
            themed_colours(),
            self.to_svg(),
            self.panels.iter().map(|panel| html_table(&*panel.0)).collect::<String>()
        )
    }
}

/// The style that gives a figure within a page the colours of the reader's theme.
pub(crate) fn themed_colours() -> String {
    let rules = [(PAPER, "paper"), (INK, "ink"), (MUTED, "muted"), (FAINT, "faint")].map(|(colour, name)| {
        format!(
            r#"[fill="{colour}"] {{ fill: var(--{name}); }} [stroke="{colour}"] {{ stroke: var(--{name}); }}"#
        )
    });
    rules.join("\n")
}

/// Draws one part of a chart at the top of an area, and returns where it ends.
type Stage = fn(&dyn Chart, &mut Svg, Area) -> f64;

fn draw_heading(chart: &dyn Chart, svg: &mut Svg, area: Area) -> f64 {
    svg.paragraph((area.left, area.top), area.width, chart.title(), Font::HEADING)
}

fn draw_legend(chart: &dyn Chart, svg: &mut Svg, area: Area) -> f64 {
    chart.legend().draw(svg, (area.left, area.top), area.width)
}

fn draw_body(chart: &dyn Chart, svg: &mut Svg, area: Area) -> f64 {
    if !chart.is_empty() {
        return chart.draw(svg, Area { top: area.top + 8.0, ..area });
    }
    svg.paragraph((area.left, area.top), area.width, "No data to show", Font::LABEL.coloured(MUTED))
}

fn html_table(chart: &dyn Chart) -> String {
    let row = |(index, cells): (usize, &Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", Escaped(cell))).collect();
        format!("<tr>{cells}</tr>\n")
    };
    let rows: String = chart.table().iter().enumerate().map(row).collect();
    let colon = if chart.title().is_empty() { "" } else { ": " };
    format!(
        "<details><summary>Data{colon}{}</summary><table>\n{rows}</table></details>\n",
        Escaped(chart.title())
    )
}

/// A number in a table or a tip.
pub(super) fn exact(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        value.to_string()
    } else {
        forerun_base::significant(value, 5)
    }
}

/// An interval in a table.
pub(super) fn exact_interval(interval: Option<(f64, f64)>) -> String {
    interval.map(|(low, high)| format!("{} to {}", exact(low), exact(high))).unwrap_or_default()
}
