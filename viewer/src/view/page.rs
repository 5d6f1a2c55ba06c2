//! Puts the page together from its sources in `page/` and the packed runs.

use super::facts::facts;
use super::pack::{Packer, Selection};
use super::scene::Scene;
use super::{View, ViewError, Window};
use crate::svg::Escaped;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compression, write::ZlibEncoder};
use forerun_base::Nanos;
use serde::Serialize;
use std::collections::BTreeMap;
use std::io::Write;

macro_rules! modules {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../page/src/", $name, ".js")))),*] };
}

/// Each goes into an import map as it is, so the browser runs the very sources that are linted.
const MODULES: &[(&str, &str)] = &modules![
    "activity",
    "address",
    "blocks",
    "camera",
    "controls",
    "densities",
    "details",
    "dom",
    "explain",
    "format",
    "gantt",
    "graph",
    "keyboard",
    "legend",
    "links",
    "main",
    "overlay",
    "overview",
    "pointer",
    "raster",
    "report",
    "rows",
    "run",
    "search",
    "shades",
    "steps",
    "store",
    "theme",
    "unpack"
];

pub(crate) fn html(view: &View) -> Result<String, ViewError> {
    let window = view.checked_window()?;
    let selections: Vec<Selection> =
        view.traces.iter().map(|(_, trace)| Selection::of(trace, window)).collect();
    check_size(view, &selections, window)?;
    let scene = Scene::of(view, window);
    let mut packer = Packer::default();
    packer.text(&to_json(&facts(&scene, &selections)));
    for (run, selection) in scene.runs.iter().zip(&selections) {
        packer.run(run, selection, window);
    }
    let titles: Vec<&str> = scene.runs.iter().map(|run| run.title).collect();
    let generated = format!(
        "<title>{}</title>\n<style>\n{}{}</style>\n<script type=\"importmap\">{}</script>\n\
         <script id=\"data\" type=\"application/octet-stream\">{}</script>",
        Escaped(&titles.join(", ")),
        include_str!("../../page/theme.css"),
        include_str!("../../page/page.css"),
        to_json(&import_map()),
        BASE64_STANDARD.encode(deflated(&packer.0)),
    );
    let figure = view.figure.as_ref().map(|figure| {
        format!(
            "<div id=\"figure\"><style>{}</style>{}</div>",
            crate::plot::themed_colours(),
            figure.to_svg()
        )
    });
    let page =
        include_str!("../../page/index.html").replacen("<!-- figure -->", &figure.unwrap_or_default(), 1);
    Ok(page.replacen("<!-- generated -->", &generated, 1))
}

fn check_size(view: &View, selections: &[Selection], window: Window) -> Result<(), ViewError> {
    let tasks: usize = selections.iter().map(|selection| selection.nodes.len()).sum();
    let edges: usize = selections.iter().map(|selection| selection.edges).sum();
    let excess =
        (tasks as f64 / View::MOST_PAGE_TASKS as f64).max(edges as f64 / View::MOST_PAGE_EDGES as f64);
    if excess <= 1.0 {
        return Ok(());
    }
    let mut starts = Vec::new();
    for ((_, trace), selection) in view.traces.iter().zip(selections) {
        let origin = trace.start();
        starts.extend(selection.nodes.iter().filter_map(|&node| Some(trace.task(node)?.start - origin)));
    }
    // Half of what would fit leaves room for links and dependencies that are unevenly spread.
    let half = (starts.len() as f64 / (2.0 * excess)) as usize;
    let length = (*starts.select_nth_unstable(half).1 - window.from).0;
    let step = 10u64.pow(length.max(10).ilog10() - 1);
    let end = Nanos((window.from.0 + length) / step * step);
    Err(ViewError::TooLarge { tasks, edges, fitting_end: (end > window.from).then_some(end) })
}

fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(4));
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory cannot fail")
}

#[derive(Serialize)]
struct ImportMap {
    imports: BTreeMap<String, String>,
}

fn import_map() -> ImportMap {
    let entry = |&(name, source): &(&str, &str)| {
        let source = BASE64_STANDARD.encode(format!("{source}//# sourceURL={name}.js"));
        (format!("#{name}"), format!("data:text/javascript;base64,{source}"))
    };
    ImportMap { imports: MODULES.iter().map(entry).collect() }
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are text")
}
