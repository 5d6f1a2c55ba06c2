//! The predictions for machines with GPUs.

use crate::command::{Case, Forerun, text};
use crate::sets::{Row, Set, replays, rows, set, words};
use std::path::Path;

const TRACES: [&str; 4] = ["dpotrf_dmda", "dpotrf_dmdas", "sgeqrf_dmdas", "spotrf_dmda"];
const GIB: f64 = (1u64 << 30) as f64;

/// The same prediction, judged by the GiB that it moves.
fn by_bytes(case: &Case, measured: f64) -> anyhow::Result<Case> {
    let predicted = case.transferred / GIB;
    Ok(Case { measured, predicted, range: (predicted, predicted), ..case.clone() })
}

fn without_ranges(set: Set) -> Set {
    Set { tests_ranges: false, ..set }
}

fn predict(forerun: &Forerun, row: &Row, machine: &str, precision: &str) -> anyhow::Result<Case> {
    let flags = format!("--policy {} --precision {precision} --runs 4 --machine", row.cell(&["scheduler"]));
    row.predict(forerun, &[words(&flags), vec![machine.to_owned()]].concat())
}

pub(crate) fn gpu17(forerun: &Forerun, folder: &Path) -> anyhow::Result<Vec<Set>> {
    let file = |run: &str, extension: &str| text(&folder.join(format!("{run}.{extension}")));
    let replayed = replays(forerun, "gpu17", "replays", &TRACES.map(|run| file(run, "rec.gz")))?;
    let with_transfers =
        |run: &str| [file(run, "rec.gz"), "--transfers".to_owned(), file(run, "transfers.tsv.gz")];
    let moved = replayed.cases.iter().zip(TRACES).map(|(case, run)| {
        by_bytes(
            case,
            forerun.json("report", &with_transfers(run))?["transferred_bytes"].as_f64().unwrap_or(0.0) / GIB,
        )
    });
    let moved = without_ranges(set("gpu17", "the bytes that they move", moved)?);
    let (double, single) = (
        forerun.machine("dpotrf", &with_transfers("dpotrf_dmda"))?,
        forerun.machine("spotrf", &with_transfers("spotrf_dmda"))?,
    );
    let truth = rows(&folder.join("truth.tsv"))?;
    let predictions = truth.iter().map(|row| match row.cell(&["algorithm"]) {
        "spotrf" => predict(forerun, row, &single, "single"),
        _ => predict(forerun, row, &double, "double"),
    });
    Ok(vec![replayed, moved, set("gpu17", "other runs, from one trace of each routine", predictions)?])
}

pub(crate) fn starpu(forerun: &Forerun, folder: &Path) -> anyhow::Result<Vec<Set>> {
    let (truth, mut sets) = (rows(&folder.join("simulated.tsv"))?, Vec::new());
    for (is_lws, name, of_bytes) in [
        (false, "`dmda` and `dmdas`, against StarPU-SimGrid", "the bytes that they move"),
        (true, "`lws`, against StarPU-SimGrid", "the bytes that it moves"),
    ] {
        let chosen = || truth.iter().filter(|row| (row.cell(&["scheduler"]) == "lws") == is_lws);
        let predictions = chosen().map(|row| {
            let host = row.cell(&["machine"]);
            let machine = forerun.machine(
                host,
                &["--starpu".to_owned(), text(folder), "--host".to_owned(), host.to_owned()],
            )?;
            predict(forerun, row, &machine, "single")
        });
        // A simulation has none of the doubts that a range is about.
        let times = without_ranges(set("starpu", name, predictions)?);
        let moved = times
            .cases
            .iter()
            .zip(chosen())
            .map(|(case, row)| by_bytes(case, row.number(&["transferred_gib"])));
        let moved = without_ranges(set("starpu", of_bytes, moved)?);
        sets.extend([times, moved]);
    }
    Ok(sets)
}
