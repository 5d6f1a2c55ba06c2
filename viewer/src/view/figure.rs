//! Runs as a static figure: a Gantt chart for each, over the number of ready tasks.

use super::Colouring;
use super::lanes::Lane;
use super::scene::{Run, SCORE_REACH, Scene};
use super::spans::{self, Span};
use crate::legend::{Gradient, Key, Legend};
use crate::palette::{Colour, INK, MUTED, PAPER, RUNS, SCORES, WAITS};
use crate::plot::axes::{AXIS_PEN, GRID_PEN, draw_x_axis};
use crate::scale::{Scale, brief};
use crate::svg::{Area, Font, Pen, Point, Short, Svg};
use forerun_base::stats::Estimate;
use forerun_base::{Nanos, TimeUnit};
use forerun_traces::TaskId;
use std::collections::BTreeMap;

/// Scaled to the text width of a paper, the small print is still 7 points.
const WIDTH: f64 = 780.0;
const MARGIN: f64 = 10.0;
const BUSY_WIDTH: f64 = 34.0;
const WIDEST_LABEL: f64 = 110.0;
const LINE: f64 = 12.0;
const READY_HEIGHT: f64 = 66.0;
const RAMP_STEPS: usize = 25;
/// Past this many tasks the lanes are dithered, which bounds the size of the file.
const MOST_SHAPES: usize = 50_000;
/// Of a run with more lanes than this, evenly spaced ones are drawn.
const MOST_LANES: usize = 512;
/// A critical path with more tasks than this shows by its colours alone.
const MOST_JOINED: usize = 1500;

pub(crate) fn svg(scene: &Scene) -> String {
    let mut painter = Painter::new(scene);
    let mut top = painter.legend().draw(&mut painter.svg, (painter.left, MARGIN - 4.0), painter.width);
    for run in &scene.runs {
        top = painter.run(run, top + 4.0);
    }
    top = painter.ready_tasks_and_axis(top + 10.0);
    let titles: Vec<&str> = scene.runs.iter().map(|run| run.title).collect();
    painter.svg.finish(&titles.join(", "), WIDTH, top + 2.0)
}

struct Painter<'a> {
    scene: &'a Scene<'a>,
    svg: Svg,
    palette: Vec<Colour>,
    /// Where the bands' labels end, and where the time axis starts.
    bracket: f64,
    left: f64,
    width: f64,
    lane_height: f64,
    lanes: usize,
}

impl<'a> Painter<'a> {
    fn new(scene: &'a Scene<'a>) -> Self {
        let ramp = |stops| {
            (0..RAMP_STEPS).map(move |step| Colour::along(stops, step as f64 / (RAMP_STEPS - 1) as f64))
        };
        let palette = match scene.colouring {
            Colouring::Kernel => scene.keys.keys.iter().map(|key| key.colour).collect(),
            Colouring::ZScore | Colouring::ZScoreByKind => ramp(&SCORES.light).collect(),
            Colouring::Ready => ramp(&WAITS.light).collect(),
        };
        let labels = scene.runs.iter().flat_map(|run| &run.bands).map(|band| &band.label);
        let names = scene.runs.iter().flat_map(|run| run.trace.workers()).map(|worker| &worker.name);
        let names = names.chain(scene.runs.iter().flat_map(|run| &run.links).map(|lane| &lane.link.name));
        let bracket = MARGIN + 18.0 + Font::SMALL.widest(labels).min(WIDEST_LABEL);
        let left = (bracket + 16.0 + Font::SMALL.widest(names).min(WIDEST_LABEL)).max(66.0).ceil();
        let lanes: usize = scene.runs.iter().map(|run| run.lanes().count().min(MOST_LANES)).sum();
        let lane_height = (400.0 / lanes as f64).floor().clamp(1.0, 22.0);
        let width = WIDTH - MARGIN - BUSY_WIDTH - left;
        Self { scene, svg: Svg::default(), palette, bracket, left, width, lane_height, lanes }
    }

    /// Pixels from the left of the chart, within it.
    fn offset(&self, time: Nanos) -> f64 {
        let window = self.scene.window;
        self.width * ((time.min(window.to) - window.from).as_f64() / (window.to - window.from).as_f64())
    }

    fn shade(&self, run: &Run, id: TaskId) -> usize {
        let score = |Estimate { mean, stddev, .. }: Estimate| {
            let score = if stddev > 0.0 { (run.task(id).duration().as_f64() - mean) / stddev } else { 0.0 };
            0.5 + score / (2.0 * SCORE_REACH)
        };
        let (shortest, longest) = self.scene.waits;
        let fraction = match self.scene.colouring {
            Colouring::Kernel => return run.group(id).key,
            Colouring::ZScore => score(run.group(id).of_kernel),
            Colouring::ZScoreByKind => score(run.group(id).own),
            Colouring::Ready => (run.wait(id).as_f64() / shortest).log(longest / shortest),
        };
        (fraction.clamp(0.0, 1.0) * (RAMP_STEPS - 1) as f64).round() as usize
    }

    fn legend(&self) -> Legend {
        let scores = |among: &str| Gradient {
            label: format!("Duration, as a z-score in its {among}"),
            stops: SCORES.light,
            ends: [format!("−{SCORE_REACH} (fast)"), format!("+{SCORE_REACH} (slow)")],
        };
        let in_words = |nanos: f64| {
            let unit = TimeUnit::suiting(Nanos::rounded(nanos));
            format!("{} {unit}", brief(nanos / unit.nanos() as f64))
        };
        let gradient = match self.scene.colouring {
            Colouring::Kernel => None,
            Colouring::ZScore => Some(scores("kernel")),
            Colouring::ZScoreByKind => Some(scores("kernel and worker kind")),
            Colouring::Ready => Some(Gradient {
                label: "Time spent ready (logarithmic)".to_owned(),
                stops: WAITS.light,
                ends: <[f64; 2]>::from(self.scene.waits).map(in_words),
            }),
        };
        let kernels = self.scene.keys.keys.iter().filter(|_| gradient.is_none());
        let path = self.scene.critical_path.then(|| Key::line("critical path", Pen::new(INK, 0.8)));
        Legend { keys: kernels.map(|key| Key::filled(&key.name, key.colour)).chain(path).collect(), gradient }
    }

    fn run(&mut self, run: &Run, top: f64) -> f64 {
        let stride = run.lanes().count().div_ceil(MOST_LANES).max(1);
        let first = self.heading(run, stride, top);
        let gap = if run.bands.len() <= 32 { 5.0 } else { 0.0 };
        let (mut top, mut skipped) = (first, 0);
        let mut rows: Vec<(&Lane, f64)> = Vec::new();
        let mut label_from = f64::MIN;
        for band in &run.bands {
            let band_top = top;
            for lane in &band.lanes {
                if skipped % stride == 0 {
                    rows.push((lane, top + self.lane_height / 2.0));
                    top += self.lane_height;
                }
                skipped += 1;
            }
            let middle = (band_top + top) / 2.0;
            if !band.label.is_empty() && top > band_top && middle >= label_from {
                let x = self.bracket + 5.0;
                self.svg.line(&[(x, band_top + 1.0), (x, top - 1.0)], AXIS_PEN);
                let font = Font::SMALL.coloured(INK).flush_right();
                self.svg.text((self.bracket, middle), &font.fitted(&band.label, WIDEST_LABEL), font);
                label_from = middle + LINE;
            }
            top += gap;
        }
        let label = if top - first > 44.0 { "Worker" } else { "" };
        self.svg.text((MARGIN + 4.0, (first + top - gap) / 2.0), label, Font::LABEL.upright());
        self.name_workers(run, &rows);
        if self.scene.critical_path {
            self.tasks(run, &rows, 0.78, |_| true);
            self.critical_path(run, &rows);
        } else {
            self.tasks(run, &rows, 0.0, |_| true);
        }
        self.links(run, top).unwrap_or(top - gap)
    }

    /// Returns where the lanes end; `None` if the run has no transfers.
    fn links(&mut self, run: &Run, top: f64) -> Option<f64> {
        let (font, mut path) = (Font::SMALL.flush_right(), String::new());
        for (row, lane) in run.links.iter().enumerate() {
            let y = top + (row as f64 + 0.5) * LINE;
            self.svg.text((self.left - 6.0, y), &font.fitted(&lane.link.name, WIDEST_LABEL), font);
            self.svg.text((WIDTH - MARGIN, y), &format!("{:.0}%", 100.0 * lane.link.utilisation), font);
            let transfers = lane.spans.iter().map(|&(start, end, _)| Span {
                left: self.offset(start),
                right: self.offset(end),
                shade: 0,
            });
            let spans = match lane.spans.len() <= self.width as usize {
                true => spans::exact(transfers),
                false => spans::dithered(transfers, self.width, 0.5, 1),
            };
            for Span { left, right, .. } in spans {
                path += &format!("M{} {}h{}", Short(self.left + left), Short(y), Short(right - left));
            }
        }
        run.links.first()?;
        self.svg.add(format_args!(r#"<path class="transfers" d="{path}" {}/>"#, Pen::new(MUTED, LINE - 4.0)));
        Some(top + run.links.len() as f64 * LINE)
    }

    fn heading(&mut self, run: &Run, stride: usize, top: f64) -> f64 {
        let title = Font::HEADING.fitted(run.title, self.width / 2.0);
        let after = if title.is_empty() { 0.0 } else { Font::HEADING.width(&title) + 10.0 };
        let sampling = if stride > 1 { format!("; one row in {stride} is drawn") } else { String::new() };
        let font = Font::LABEL.coloured(MUTED);
        let summary = font.fitted(&(run.summary() + &sampling), self.width - after);
        self.svg.text((self.left, top + 11.0), &title, Font::HEADING);
        self.svg.text((self.left + after, top + 11.0), &summary, font);
        self.svg.text((WIDTH - MARGIN, top + 11.0), "busy", Font::SMALL.flush_right());
        top + 22.0
    }

    fn name_workers(&mut self, run: &Run, rows: &[(&Lane, f64)]) {
        let font = Font::SMALL.flush_right();
        let step = (((LINE - 1.0) / self.lane_height).ceil() as usize).next_power_of_two();
        for &(lane, y) in rows.iter().step_by(step).filter(|(lane, _)| !lane.is_extra) {
            let name = font.fitted(&run.trace.workers()[lane.worker.index()].name, WIDEST_LABEL);
            let busy = 100.0 * run.report.workers[lane.worker.index()].utilisation;
            self.svg.text((self.left - 6.0, y), &name, font);
            self.svg.text((WIDTH - MARGIN, y), &format!("{busy:.0}%"), font);
        }
    }

    /// Draws the tasks that `shows` accepts, as one path of thick strokes for each colour.
    fn tasks(&mut self, run: &Run, rows: &[(&Lane, f64)], paleness: f64, shows: impl Fn(TaskId) -> bool) {
        let count = rows.iter().flat_map(|(lane, _)| &lane.tasks).filter(|&&id| shows(id)).count();
        let cell = (self.lanes as f64 * self.width / MOST_SHAPES as f64).max(0.5);
        let mut paths: BTreeMap<usize, String> = BTreeMap::new();
        for &(lane, y) in rows {
            let tasks = lane.tasks.iter().filter(|&&id| shows(id)).map(|&id| {
                let (start, end) = run.span(id);
                Span { left: self.offset(start), right: self.offset(end), shade: self.shade(run, id) }
            });
            let spans = match count <= MOST_SHAPES {
                true => spans::exact(tasks),
                false => spans::dithered(tasks, self.width, cell, self.palette.len()),
            };
            for Span { left, right, shade } in spans {
                let stroke = format!("M{} {}h{}", Short(self.left + left), Short(y), Short(right - left));
                *paths.entry(shade).or_default() += &stroke;
            }
        }
        let thickness = if self.lane_height >= 5.0 { self.lane_height - 1.0 } else { self.lane_height };
        for (shade, path) in paths {
            let pen = Pen::new(self.palette[shade].mixed(PAPER, paleness), thickness);
            self.svg.add(format_args!(r#"<path class="tasks" d="{path}" {pen}/>"#));
        }
    }

    fn critical_path(&mut self, run: &Run, rows: &[(&Lane, f64)]) {
        let path = &run.report.critical_tasks;
        let mut heights: Vec<Option<f64>> = vec![None; run.trace.tasks().len()];
        let mut is_critical = vec![false; heights.len()];
        for id in path {
            is_critical[id.index()] = true;
        }
        self.tasks(run, rows, 0.0, |id| is_critical[id.index()]);
        for &(lane, y) in rows {
            for id in &lane.tasks {
                heights[id.index()] = Some(y);
            }
        }
        let place = |id: TaskId, time| Some((self.left + self.offset(time), heights[id.index()]?));
        let join = |pair: &[TaskId]| {
            Some([place(pair[0], run.span(pair[0]).1)?, place(pair[1], run.span(pair[1]).0)?])
        };
        let joins: Vec<[Point; 2]> = path.windows(2).filter_map(join).take(MOST_JOINED + 1).collect();
        if joins.len() <= MOST_JOINED {
            for join in &joins {
                self.svg.line(join, Pen::new(INK, 0.8));
            }
        }
    }

    fn ready_tasks_and_axis(&mut self, mut top: f64) -> f64 {
        let counts = |run: &'a Run<'a>| {
            let waits = run.task_ids().map(|id| [run.span(id).0 - run.wait(id), run.span(id).0]);
            let waits = waits.map(|times| times.map(|time| self.offset(time)).into());
            let mut means = spans::mean_cover(waits, self.width as usize);
            means.truncate(self.offset(run.report.makespan) as usize + 1);
            (run.title, means)
        };
        let curves: Vec<_> =
            self.scene.runs.iter().filter(|run| run.trace.records_dependencies()).map(counts).collect();
        let pen = |index: usize| Pen::new(RUNS[index % RUNS.len()], 1.0);
        if self.scene.runs.len() > 1 {
            let legend: Legend =
                curves.iter().enumerate().map(|(index, curve)| Key::line(curve.0, pen(index))).collect();
            top = legend.draw(&mut self.svg, (self.left, top - 4.0), self.width) + 2.0;
        }
        let area = Area::new(self.left, top, self.width, if curves.is_empty() { 0.0 } else { READY_HEIGHT });
        let window = self.scene.window;
        let unit = TimeUnit::suiting(window.to);
        let time = Scale::between(window.from.to_units(unit), window.to.to_units(unit), self.width / 85.0);
        draw_x_axis(&mut self.svg, area, &format!("Time ({unit})"), &time);
        if !curves.is_empty() {
            let peak =
                curves.iter().flat_map(|curve| &curve.1).fold(1.0, |peak, &mean| f64::max(peak, mean)).ceil();
            let scale = Scale::around([0.0, peak], false, 2.5);
            let level = |count: f64| area.bottom() - area.height * scale.fraction(count);
            for (tick, label) in &scale.ticks {
                if *tick > 0.0 {
                    self.svg.line(&[(area.left, level(*tick)), (area.right(), level(*tick))], GRID_PEN);
                }
                self.svg.text((area.left - 6.0, level(*tick)), label, Font::SMALL.flush_right());
            }
            self.svg.text((MARGIN + 4.0, area.centre().1), "Ready tasks", Font::LABEL.upright());
            for (index, (_, means)) in curves.iter().enumerate() {
                let point = |(column, &mean): (usize, &f64)| (area.left + column as f64 + 0.5, level(mean));
                self.svg.line(&means.iter().enumerate().map(point).collect::<Vec<_>>(), pen(index));
            }
        }
        area.bottom() + 42.0
    }
}
