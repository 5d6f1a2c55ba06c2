//! What the page knows of the runs apart from their tasks: the `Facts` of `page/src/unpack.js`.

use super::charts::{ChartJson, Charts};
use super::lanes::Lane;
use super::pack::Selection;
use super::scene::{Group, Run, SCORE_REACH, Scene};
use super::{Colouring, summary};
use crate::palette::{Colour, RUNS, Ramp, SCORES, WAITS};
use serde::Serialize;

const RAMP_STEPS: u8 = 41;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Facts<'a> {
    from: u64,
    to: u64,
    is_window: bool,
    colouring: &'static str,
    critical: bool,
    keys: Vec<KeyFacts<'a>>,
    run_colours: [String; RUNS.len()],
    charts: Vec<ChartJson>,
    scores: Scores,
    waits: Waits,
    runs: Vec<RunFacts<'a>>,
}

#[derive(Serialize)]
struct KeyFacts<'a> {
    name: &'a str,
    colour: String,
}

#[derive(Serialize)]
struct Scores {
    ramp: RampColours,
    reach: f64,
}

#[derive(Serialize)]
struct Waits {
    ramp: RampColours,
    low: f64,
    high: f64,
}

#[derive(Serialize)]
struct RampColours {
    light: Vec<String>,
    dark: Vec<String>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct RunFacts<'a> {
    title: &'a str,
    summary: String,
    makespan: u64,
    bounds: Vec<(&'static str, u64)>,
    workers: usize,
    nodes: usize,
    has_dependencies: bool,
    /// Each lane's name, number of tasks and utilisation.
    lanes: Vec<(&'a str, usize, Option<f64>)>,
    bands: Vec<BandFacts<'a>>,
    transfers: Vec<usize>,
    groups: Vec<GroupFacts<'a>>,
    report: summary::ReportJson<'a>,
}

#[derive(Serialize)]
struct BandFacts<'a> {
    label: &'a str,
    lanes: usize,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct GroupFacts<'a> {
    kernel: &'a str,
    kind: &'a str,
    key: usize,
    chart: Option<usize>,
    own: [f64; 2],
    of_kernel: [f64; 2],
}

pub(super) fn facts<'a>(scene: &'a Scene, selections: &[Selection]) -> Facts<'a> {
    let charts = Charts::of(scene);
    let keys = scene.keys.keys.iter().map(|key| KeyFacts { name: &key.name, colour: key.colour.to_string() });
    let runs = scene.runs.iter().zip(selections).map(|(run, selection)| run_facts(run, selection, &charts));
    Facts {
        from: scene.window.from.0,
        to: scene.window.to.0,
        is_window: scene.window.is_part,
        colouring: match scene.colouring {
            Colouring::Kernel => "kernel",
            Colouring::ZScore => "z-score",
            Colouring::ZScoreByKind => "z-score-by-kind",
            Colouring::Ready => "ready",
        },
        critical: scene.critical_path,
        keys: keys.collect(),
        run_colours: RUNS.map(|colour| colour.to_string()),
        charts: charts.to_json(),
        scores: Scores { ramp: ramp(&SCORES), reach: SCORE_REACH },
        waits: Waits { ramp: ramp(&WAITS), low: scene.waits.0, high: scene.waits.1 },
        runs: runs.collect(),
    }
}

fn run_facts<'a>(run: &'a Run, selection: &Selection, charts: &Charts) -> RunFacts<'a> {
    let lane = |lane: &Lane| {
        let busy = (!lane.is_extra).then(|| run.report.workers[lane.worker.index()].utilisation);
        (run.trace.workers()[lane.worker.index()].name.as_str(), lane.tasks.len(), busy)
    };
    let group = |group: &'a Group| GroupFacts {
        kernel: group.kernel,
        kind: &group.kind,
        key: group.key,
        chart: charts.showing(group),
        own: [group.own.mean, group.own.stddev],
        of_kernel: [group.of_kernel.mean, group.of_kernel.stddev],
    };
    let bands = run.bands.iter().map(|band| BandFacts { label: &band.label, lanes: band.lanes.len() });
    // A link's lane holds no tasks, so to the rest of the page it is like that of an idle worker.
    let link_lanes = run.links.iter().map(|lane| (lane.link.name.as_str(), 0, Some(lane.link.utilisation)));
    let link_band = (!run.links.is_empty()).then_some(BandFacts { label: "links", lanes: run.links.len() });
    RunFacts {
        title: run.title,
        summary: run.summary(),
        makespan: run.report.makespan.0,
        bounds: summary::bounds(&run.report),
        workers: run.trace.workers().len(),
        nodes: selection.nodes.len(),
        has_dependencies: run.trace.records_dependencies(),
        lanes: run.lanes().map(lane).chain(link_lanes).collect(),
        bands: bands.chain(link_band).collect(),
        transfers: run.links.iter().map(|lane| lane.spans.len()).collect(),
        groups: run.groups.iter().map(group).collect(),
        report: summary::to_json(run),
    }
}

fn ramp(ramp: &Ramp) -> RampColours {
    let colours = |stops: &[u32]| {
        let colour = |step| Colour::along(stops, f64::from(step) / f64::from(RAMP_STEPS - 1)).to_string();
        (0..RAMP_STEPS).map(colour).collect()
    };
    RampColours { light: colours(&ramp.light), dark: colours(&ramp.dark) }
}
