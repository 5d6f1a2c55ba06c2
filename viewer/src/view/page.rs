//! Puts the page together from its sources in `page/` and the packed runs.

use super::charts::Charts;
use super::lanes::Lane;
use super::pack::{Packer, Selection};
use super::scene::{Group, Run, SCORE_REACH, Scene};
use super::{Colouring, View, ViewError, Window, summary};
use crate::palette::{Colour, RUNS, Ramp, SCORES, WAITS};
use crate::svg::Escaped;
use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compression, write::ZlibEncoder};
use forerun_base::Nanos;
use serde_json::{Value, json};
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
const RAMP_STEPS: u8 = 41;

pub(crate) fn html(view: &View) -> Result<String, ViewError> {
    let window = view.checked_window()?;
    let selections: Vec<Selection> =
        view.traces.iter().map(|(_, trace)| Selection::of(trace, window)).collect();
    check_size(view, &selections, window)?;
    let scene = Scene::of(view, window);
    let mut packer = Packer::default();
    packer.text(&facts(&scene, &selections).to_string());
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
        import_map(),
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

fn import_map() -> Value {
    let entry = |&(name, source): &(&str, &str)| {
        let source = BASE64_STANDARD.encode(format!("{source}//# sourceURL={name}.js"));
        (format!("#{name}"), format!("data:text/javascript;base64,{source}"))
    };
    json!({ "imports": MODULES.iter().map(entry).collect::<Value>() })
}

/// The `Facts` of `page/src/unpack.js`.
fn facts(scene: &Scene, selections: &[Selection]) -> Value {
    let charts = Charts::of(scene);
    let keys =
        scene.keys.keys.iter().map(|key| json!({ "name": key.name, "colour": key.colour.to_string() }));
    let runs = scene.runs.iter().zip(selections).map(|(run, selection)| run_facts(run, selection, &charts));
    json!({
        "from": scene.window.from.0,
        "to": scene.window.to.0,
        "isWindow": scene.window.is_part,
        "colouring": match scene.colouring {
            Colouring::Kernel => "kernel",
            Colouring::ZScore => "z-score",
            Colouring::ZScoreByKind => "z-score-by-kind",
            Colouring::Ready => "ready",
        },
        "critical": scene.critical_path,
        "keys": keys.collect::<Value>(),
        "runColours": RUNS.map(|colour| colour.to_string()),
        "charts": charts.to_json(),
        "scores": { "ramp": ramp(&SCORES), "reach": SCORE_REACH },
        "waits": { "ramp": ramp(&WAITS), "low": scene.waits.0, "high": scene.waits.1 },
        "runs": runs.collect::<Value>(),
    })
}

fn run_facts(run: &Run, selection: &Selection, charts: &Charts) -> Value {
    let lane = |lane: &Lane| {
        let busy = (!lane.is_extra).then(|| run.report.workers[lane.worker.index()].utilisation);
        json!([run.trace.workers()[lane.worker.index()].name, lane.tasks.len(), busy])
    };
    let group = |group: &Group| {
        json!({
            "kernel": group.kernel,
            "kind": group.kind,
            "key": group.key,
            "chart": charts.showing(group),
            "own": [group.own.mean, group.own.stddev],
            "ofKernel": [group.of_kernel.mean, group.of_kernel.stddev],
        })
    };
    let bands = run.bands.iter().map(|band| json!({ "label": band.label, "lanes": band.lanes.len() }));
    // A link's lane holds no tasks, so to the rest of the page it is like that of an idle worker.
    let link_lanes = run.links.iter().map(|lane| json!([lane.link.name, 0, lane.link.utilisation]));
    let link_band = (!run.links.is_empty()).then(|| json!({ "label": "links", "lanes": run.links.len() }));
    json!({
        "title": run.title,
        "summary": run.summary(),
        "makespan": run.report.makespan.0,
        "bounds": summary::bounds(&run.report),
        "workers": run.trace.workers().len(),
        "nodes": selection.nodes.len(),
        "hasDependencies": run.trace.records_dependencies(),
        "lanes": run.lanes().map(lane).chain(link_lanes).collect::<Value>(),
        "bands": bands.chain(link_band).collect::<Value>(),
        "transfers": run.links.iter().map(|lane| lane.spans.len()).collect::<Value>(),
        "groups": run.groups.iter().map(group).collect::<Value>(),
        "report": summary::to_json(run),
    })
}

fn ramp(ramp: &Ramp) -> Value {
    let colours = |stops: &[u32]| {
        let colour = |step| Colour::along(stops, f64::from(step) / f64::from(RAMP_STEPS - 1)).to_string();
        (0..RAMP_STEPS).map(colour).collect::<Value>()
    };
    json!({ "light": colours(&ramp.light), "dark": colours(&ramp.dark) })
}
