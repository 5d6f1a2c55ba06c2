//! The predictions to make. No row's own time goes into its prediction.

use crate::command::{Case, Forerun, text};
use crate::hybrid;
use anyhow::Context;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;

/// Up to this tile size the scheduler decides the time of the runs in `tiles.tsv`.
const SMALL_TILE: f64 = 128.0;
/// The OpenMP programs gave their tasks no priorities, so they get the scheduler of a replay of such a trace.
const WITHOUT_PRIORITIES: &str = "--policy priority --no-priorities";
/// Traces of real runs with dependencies. The corpus's other traces are simulations or tests of formats.
const REPLAYS: [&str; 12] = [
    "runs/cei24_dpotrf_lws.derived.rec.gz",
    "runs/qr5_lws.derived.rec.gz",
    "runs/qr12_lws.derived.rec.gz",
    "runs/qrmumps_TF16.derived.rec.gz",
    "runs/gpu17_dpotrf_dmdas.derived.rec.gz",
    "runs/cham8_sgeqrf-512-20.tasks.rec",
    "runs/cham8_spotrf-512-8.tasks.rec",
    "runs/rayon_merge_sort32.json",
    "runs/rayon_merge_sort.json",
    "runs/rayon_merge_sort_2.json",
    "runs/rayon_merge_sort_4.json",
    "runs/rayon_merge_sort_8.json",
];

pub(crate) struct Set {
    /// The machine that it was measured on.
    pub(crate) group: &'static str,
    pub(crate) name: &'static str,
    /// Only predictions of real times do. A replay's range holds its own recording by construction.
    pub(crate) tests_ranges: bool,
    pub(crate) cases: Vec<Case>,
}

pub(crate) fn set(
    group: &'static str,
    name: &'static str,
    cases: impl IntoIterator<Item = anyhow::Result<Case>>,
) -> anyhow::Result<Set> {
    let cases: Vec<Case> = cases.into_iter().collect::<anyhow::Result<_>>()?;
    anyhow::ensure!(!cases.is_empty(), "the corpus has no rows for {group}: {name}");
    Ok(Set { group, name, tests_ranges: true, cases })
}

/// A row of a table of measurements.
pub(crate) struct Row(HashMap<String, String>);

impl Row {
    /// The cell of the first of these columns that the table has.
    pub(crate) fn cell(&self, columns: &[&str]) -> &str {
        columns.iter().find_map(|&column| self.0.get(column)).map_or("", String::as_str)
    }

    pub(crate) fn number(&self, columns: &[&str]) -> f64 {
        self.cell(columns).parse().unwrap_or(f64::NAN)
    }

    fn seconds(&self) -> f64 {
        self.number(&["seconds", "median_s", "mean_s", "makespan_s"])
    }

    fn workers(&self) -> String {
        let cores = self.cell(&["workers", "threads", "cpus"]);
        match self.cell(&["gpus"]) {
            "" => cores.to_owned(),
            gpus => format!("cpu={cores},gpu={gpus}"),
        }
    }

    /// Predicts the row's Cholesky. `truth.tsv` of `uv192` leaves out the sizes, which are those of its traces.
    pub(crate) fn predict(&self, forerun: &Forerun, flags: &[String]) -> anyhow::Result<Case> {
        let or = |column, usual| Some(self.cell(&[column])).filter(|cell| !cell.is_empty()).unwrap_or(usual);
        let workload = format!(
            "cholesky -n {} --tile {} --workers {}",
            or("n", "8192"),
            or("tile", "224"),
            self.workers()
        );
        let label = format!("{} {workload}", self.cell(&["runtime", "machine", "algorithm"]));
        forerun.sim(label, Some(self.seconds()), &[&words(&workload), flags].concat())
    }
}

fn read(path: &Path) -> anyhow::Result<String> {
    std::fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))
}

pub(crate) fn rows(path: &Path) -> anyhow::Result<Vec<Row>> {
    let text = read(path)?;
    let mut lines = text.lines().map(|line| line.split('\t').map(str::to_owned));
    let header: Vec<String> = lines.next().into_iter().flatten().collect();
    Ok(lines.map(|cells| Row(header.iter().cloned().zip(cells).collect())).collect())
}

pub(crate) fn words(line: &str) -> Vec<String> {
    line.split(' ').map(str::to_owned).collect()
}

pub(crate) fn replays(
    forerun: &Forerun,
    group: &'static str,
    name: &'static str,
    traces: &[String],
) -> anyhow::Result<Set> {
    let replay = |trace: &String| {
        forerun.sim(
            trace.rsplit('/').next().unwrap_or_default().to_owned(),
            None,
            std::slice::from_ref(trace),
        )
    };
    Ok(Set { tests_ranges: false, ..set(group, name, traces.iter().map(replay))? })
}

pub(crate) fn all(forerun: &Forerun, corpus: &Path) -> anyhow::Result<Vec<Set>> {
    let mut sets = uv192(forerun, &corpus.join("measured/uv192"))?;
    sets.extend(broadwell96(forerun, &corpus.join("measured/broadwell96"))?);
    sets.extend(cei24(forerun, corpus)?);
    sets.extend(hybrid::gpu17(forerun, &corpus.join("measured/gpu17"))?);
    sets.extend(hybrid::starpu(forerun, &corpus.join("measured/starpu"))?);
    sets.push(replays(
        forerun,
        "others",
        "replays of StarPU and rayon",
        &REPLAYS.map(|run| text(&corpus.join(run))),
    )?);
    Ok(sets)
}

fn uv192(forerun: &Forerun, folder: &Path) -> anyhow::Result<Vec<Set>> {
    let truth = rows(&folder.join("truth.tsv"))?;
    let traces: Vec<String> =
        truth.iter().map(|row| text(&folder.join(format!("p{}.csv.gz", row.workers())))).collect();
    let machine = [
        vec!["--machine".to_owned(), text(&folder.join("machine.xml"))],
        words("--bind close --memory interleaved"),
    ]
    .concat();
    let fit_on_machine = |name, traces: &[String]| {
        anyhow::Ok(
            [forerun.fit(name, &[traces, &machine].concat())?, machine.clone(), words(WITHOUT_PRIORITIES)]
                .concat(),
        )
    };
    let predict = |name, rows: &[Row], flags: &[String]| {
        set("uv192", name, rows.iter().map(|row| row.predict(forerun, flags)))
    };
    let all_four = fit_on_machine("all", &traces)?;
    let from_eight = |row: &Row| {
        let flags = [traces[0].clone(), "--workers".to_owned(), row.workers()];
        forerun.sim(format!("p8 on {}", row.workers()), Some(row.seconds()), &flags)
    };
    let mut sets = vec![
        predict(
            "144 cores from 8, 16 and 32, with the machine",
            &truth[3..],
            &fit_on_machine("three", &traces[..3])?,
        )?,
        predict(
            "the same without the machine",
            &truth[3..],
            &[forerun.fit("trend", &traces[..3])?, words(WITHOUT_PRIORITIES)].concat(),
        )?,
        predict("each trace from all four", &truth, &all_four)?,
        replays(forerun, "uv192", "replays", &traces)?,
        set("uv192", "16, 32 and 144 cores from the 8-core trace", truth[1..].iter().map(from_eight))?,
        predict("other runs on 8 to 192 cores, from all four", &rows(&folder.join("cores.tsv"))?, &all_four)?,
    ];
    sets.extend(tiles(forerun, &rows(&folder.join("tiles.tsv"))?, &all_four)?);
    Ok(sets)
}

/// For each runtime and core count, the middle one of the rows with small tiles gives the serial cost.
fn tiles(forerun: &Forerun, rows: &[Row], flags: &[String]) -> anyhow::Result<Vec<Set>> {
    let is_small = |row: &&Row| row.number(&["tile"]) <= SMALL_TILE;
    let mut groups: BTreeMap<_, Vec<&Row>> = BTreeMap::new();
    for row in rows {
        groups.entry((row.cell(&["runtime"]), row.workers())).or_default().push(row);
    }
    let (mut small, mut large) = (Vec::new(), Vec::new());
    for group in groups.into_values() {
        let (mut with_small, with_large): (Vec<&Row>, Vec<&Row>) = group.into_iter().partition(is_small);
        anyhow::ensure!(!with_small.is_empty(), "a runtime of tiles.tsv has no row with small tiles");
        let calibration = with_small.remove(with_small.len() / 2);
        let tasks = calibration.predict(forerun, flags)?.tasks;
        let with_cost =
            [flags, &words(&format!("--serial-cost {}s", calibration.seconds() / tasks))].concat();
        small.extend(with_small.iter().map(|row| row.predict(forerun, &with_cost)));
        large.extend(with_large.iter().map(|row| row.predict(forerun, &with_cost)));
    }
    let libomp = rows.iter().filter(is_small).filter(|row| row.cell(&["runtime"]) == "libomp");
    Ok(vec![
        set("uv192", "tiles up to 128, with the serial cost of one row", small)?,
        set("uv192", "larger tiles, with the same serial cost", large)?,
        set(
            "uv192",
            "libomp's tiles up to 128, with no serial cost given",
            libomp.map(|row| row.predict(forerun, flags)),
        )?,
    ])
}

fn broadwell96(forerun: &Forerun, folder: &Path) -> anyhow::Result<Vec<Set>> {
    let (truth, all, one_core) =
        (rows(&folder.join("truth.tsv"))?, folder.join("local.models.csv"), forerun.scratch("one-core.csv"));
    let benchmarks = read(&all)?;
    let kept = benchmarks.lines().filter(|line| matches!(line.split(',').nth(2), Some("workers" | "1")));
    std::fs::write(&one_core, kept.collect::<Vec<_>>().join("\n"))?;
    let machine = forerun.scratch("broadwell96.toml");
    std::fs::write(&machine, "bind = \"close\"\n[[cores]]\ncount = 96\n[numa]\nnodes = 4\n")?;
    let predict = |name, flags: &[&str]| {
        let flags: Vec<String> =
            flags.iter().copied().chain(WITHOUT_PRIORITIES.split(' ')).map(str::to_owned).collect();
        set("broadwell96", name, truth.iter().map(|row| row.predict(forerun, &flags)))
    };
    Ok(vec![
        predict("from kernel benchmarks on one core", &["--models", &one_core])?,
        predict("the same, told that there are 4 nodes", &["--models", &one_core, "--machine", &machine])?,
        predict("from kernel benchmarks on as many cores", &["--models", &text(&all)])?,
    ])
}

fn cei24(forerun: &Forerun, corpus: &Path) -> anyhow::Result<Vec<Set>> {
    let (truth, models) = (
        rows(&corpus.join("measured/cei24/truth.tsv"))?,
        forerun.fit("cei24", &[text(&corpus.join(REPLAYS[0]))])?,
    );
    let predict = |name, wanted: &dyn Fn(&str, &str) -> bool| {
        let rows = truth.iter().filter(|row| wanted(row.cell(&["runtime"]), row.cell(&["sweep"])));
        set("cei24", name, rows.map(|row| row.predict(forerun, &models)))
    };
    Ok(vec![
        predict("StarPU's other sizes, from one trace", &|runtime, sweep| {
            (runtime, sweep) == ("starpu", "size")
        })?,
        predict("StarPU's other tiles", &|runtime, sweep| (runtime, sweep) == ("starpu", "tile"))?,
        predict("PaRSEC's sizes and tiles, from StarPU's trace", &|runtime, _| runtime == "parsec")?,
    ])
}
