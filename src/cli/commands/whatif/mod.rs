//! `forerun whatif`

mod json;

use crate::cli::assessment::Assessed;
use crate::cli::cases::exact;
use crate::cli::console::Console;
use crate::cli::simulation::{SimulationArguments, describe_workers};
use crate::cli::text_table::TextTable;
use crate::cli::{tables, values};
use forerun_base::{grouped, significant, words};
use forerun_simlib::studies::whatif::{Findings, Gain, WhatIf};
use forerun_traces::Trace;
use forerun_viewer::PictureFile;
use forerun_viewer::plot::{Bar, BarChart, Figure};
use serde::Serialize;
use serde_json::Value;
use std::path::PathBuf;

const PAIRS_SHOWN: usize = 3;
/// A share of the work that differs from the trace's by this much gets a remark.
const NOTABLE_SHIFT: f64 = 0.005;
/// A smaller share prints as 0.0%.
const SMALLEST_SHOWN: f64 = 0.0005;

/// Rank the kernels by the time that optimising each would save
#[derive(clap::Args)]
#[command(after_help = "Examples:
  forerun whatif run.csv
  forerun whatif run.csv --workers 64 --target 20% --plot gains.svg
  forerun whatif cholesky -n 5120 --models models.csv --workers 61 --factors 1.5,4,inf")]
pub(crate) struct Arguments {
    /// The speedups to try on each kernel; the first decides the ranking, and inf makes a kernel free
    #[arg(long,  value_name = "X", value_delimiter = ',', default_value = "2,inf", value_parser = factor)]
    factors: Vec<f64>,
    /// Find the speedup that each kernel needs to shorten the run by this much, as in 20%
    #[arg(long, value_name = "PERCENT", value_parser = target)]
    target: Option<f64>,
    /// Paired replications, if durations are random
    #[arg(long, value_name = "R", default_value_t = 10, value_parser = values::within(1..=100_000))]
    runs: usize,
    /// Try so many kernels: those with most of the work or of the critical path
    #[arg(long, value_name = "K", default_value_t = 16, value_parser = values::within(1..=1_000_000_000))]
    top: usize,
    /// Write a table as CSV, with a row for each change that was tried
    #[arg(short, long, value_name = "FILE", value_parser = tables::file)]
    out: Option<PathBuf>,
    /// Draw the gains (.svg or .html)
    #[arg(long, value_name = "FILE")]
    plot: Option<PictureFile>,
    #[command(flatten)]
    simulation: SimulationArguments,
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.trim().trim_end_matches(['x', '×']).parse().ok();
    factor.filter(|&factor| factor > 0.0).ok_or("write numbers above 0 or inf, as in 2,4,inf")
}

fn target(text: &str) -> Result<f64, &'static str> {
    let share = match text.trim().strip_suffix('%') {
        Some(percent) => percent.trim().parse().map(|percent: f64| percent / 100.0),
        None => text.trim().parse(),
    };
    share
        .ok()
        .filter(|&share| share > 0.0 && share < 1.0)
        .ok_or("write a share of the makespan below 100%, as in 20% or 0.2")
}

pub(crate) fn run(arguments: Arguments, console: &Console) -> anyhow::Result<()> {
    let subject = arguments.simulation.load(console)?;
    let simulation = arguments.simulation.simulation(&subject, console)?;
    let study = WhatIf::new(simulation.clone()).factors(arguments.factors).target(arguments.target);
    let study = study.runs(arguments.runs).top(arguments.top);
    let findings = study.run_with(console.follow("simulating"))?;
    for warning in &findings.warnings {
        console.warn(warning);
    }
    let assessed = Assessed::new(&simulation, &findings.assessment);

    let source = arguments.simulation.describe(&subject);
    let workers = describe_workers(&arguments.simulation, &simulation, &findings.unchanged);
    if let Some(file) = &arguments.plot {
        let doubt = match &findings.unsupported {
            Some(reason) => format!("; no gains are shown, as {reason}"),
            None => format!("; gains within the noise of {} are left out", words::percent(findings.noise)),
        };
        figure(&findings)
            .note(format!(
                "{source}; workers: {workers}; makespan {}{doubt}",
                assessed.makespan(&findings.makespan)
            ))
            .save(file)?;
    }
    if let Some(path) = &arguments.out {
        tables::write_rows(path, rows(&findings))?;
    }
    let mut facts = TextTable::default();
    facts
        .fact("source", source)
        .fact("workers", workers)
        .fact("makespan", assessed.makespan(&findings.makespan));
    assessed.add_facts(&mut facts);
    if findings.unsupported.is_none() && findings.noise >= SMALLEST_SHOWN {
        let noise = words::percent(findings.noise);
        facts.fact(
            "noise",
            format!("{noise}: another order of the same tasks can move the makespan that much"),
        );
    }
    let untried = match findings.untried {
        0 => String::new(),
        count => format!(
            "({} more kernels with less work and less of the critical path; --top tries them)\n",
            grouped(count as u64)
        ),
    };
    let others = if findings.unsupported.is_none() {
        format!("{}\n", others(&findings, &assessed))
    } else {
        String::new()
    };
    let text = format!(
        "{facts}{}\n{}{untried}{}\n{others}{}",
        assessed.explanation(),
        kernels(&findings),
        simulation.source().recorded().and_then(|trace| shifted_work(&findings, trace)).unwrap_or_default(),
        findings.advice()
    );
    console.result(json::WhatIfJson::new(&findings, &assessed), text)
}

fn speedup(factor: f64) -> String {
    if factor.is_finite() { format!("{factor}×") } else { "∞".to_owned() }
}

fn percent(findings: &Findings, gain: &Gain) -> String {
    if findings.unsupported.is_some() {
        return "unknown".to_owned();
    }
    if !findings.is_clear(gain) && findings.noise >= SMALLEST_SHOWN {
        return "within noise".to_owned();
    }
    // Rounding first keeps a minus off a zero.
    let share = format!("{:.1}%", (1000.0 * gain.share).round() / 10.0 + 0.0);
    gain.interval.map_or(share.clone(), |(low, high)| format!("{share} ± {:.1}", 50.0 * (high - low)))
}

fn kernels(findings: &Findings) -> TextTable {
    let gains = findings.factors.iter().map(|&factor| format!("gain at {}", speedup(factor)));
    let target = findings.target.map(|share| format!("speedup to save {}%", (1e6 * share).round() / 1e4));
    let more: Vec<String> = gains.chain(target).collect();
    let header: Vec<&str> =
        ["kernel", "tasks", "simulated work"].into_iter().chain(more.iter().map(String::as_str)).collect();
    let mut table = TextTable::new(&header);
    for kernel in &findings.kernels {
        let needed = kernel.needed.map(|needed| match needed.speedup() {
            _ if findings.unsupported.is_some() => "unknown".to_owned(),
            Some(f64::INFINITY) => speedup(f64::INFINITY),
            Some(factor) => format!("{}×", significant(factor, 3)),
            None => "cannot get there".to_owned(),
        });
        let name =
            if kernel.is_setup { format!("{} (set-up)", kernel.kernel) } else { kernel.kernel.clone() };
        let own = [name, grouped(kernel.tasks), words::percent(kernel.work_share)];
        table.row(
            own.into_iter().chain(kernel.gains.iter().map(|gain| percent(findings, gain))).chain(needed),
        );
    }
    table
}

/// Says so where a kernel's share of the work differs from the one that `report` shows.
fn shifted_work(findings: &Findings, trace: &Trace) -> Option<String> {
    let largest = findings.kernels.iter().max_by(|one, other| one.work_share.total_cmp(&other.work_share))?;
    let own = trace.tasks().iter().filter(|task| trace.kernel_name(task.kernel) == largest.kernel);
    let recorded = own.map(|task| task.duration().as_f64()).sum::<f64>() / trace.work().as_f64().max(1.0);
    ((recorded - largest.work_share).abs() >= NOTABLE_SHIFT).then(|| {
        format!(
            "(In the trace, {} is {} of the work. Shares change with the workers that tasks run on, and with --speedup.)\n",
            largest.kernel,
            words::percent(recorded)
        )
    })
}

#[derive(Serialize)]
struct Row<'a> {
    change: String,
    kernel: Option<&'a str>,
    factor: Option<Value>,
    gain: Option<f64>,
    gain_low: Option<f64>,
    gain_high: Option<f64>,
    /// Whether the gain is beyond the noise.
    clear: bool,
    makespan_s: Option<f64>,
    simulated_work_share: Option<f64>,
}

fn rows(findings: &Findings) -> Vec<Row<'_>> {
    let row = |change: String, gain: &Gain| {
        let known = findings.unsupported.is_none().then_some(gain);
        Row {
            change,
            kernel: None,
            factor: None,
            gain: known.map(|gain| gain.share),
            gain_low: known.and_then(|gain| Some(gain.interval?.0)),
            gain_high: known.and_then(|gain| Some(gain.interval?.1)),
            clear: findings.is_clear(gain),
            makespan_s: known.map(|gain| gain.makespan.as_secs()),
            simulated_work_share: None,
        }
    };
    let mut rows = Vec::new();
    for kernel in &findings.kernels {
        for (gain, &factor) in kernel.gains.iter().zip(&findings.factors) {
            rows.push(Row {
                kernel: Some(&kernel.kernel),
                factor: Some(exact(factor)),
                simulated_work_share: Some(kernel.work_share),
                ..row("faster kernel".to_owned(), gain)
            });
        }
    }
    rows.extend(
        other_changes(findings).map(|(change, gain)| row(change.replace('×', "x").replace('∞', "inf"), gain)),
    );
    rows
}

fn other_changes(findings: &Findings) -> impl Iterator<Item = (String, &Gain)> {
    let pairs = findings.pairs.iter().take(PAIRS_SHOWN);
    let pairs = pairs.map(|pair| {
        (format!("{} at {}", pair.kernels.join(" and "), speedup(findings.factors[0])), &pair.gain)
    });
    pairs
        .chain(findings.more_cores.iter().map(|(workers, gain)| {
            let cores = 2 * (workers - findings.unchanged.workers);
            (format!("twice the cores ({cores})"), gain)
        }))
        .chain(findings.more_accelerators.iter().map(|(kind, gain)| (format!("one more {kind}"), gain)))
        .chain(findings.faster_links.iter().map(|gain| ("links twice as fast".to_owned(), gain)))
        .chain(findings.more_memory.iter().map(|gain| ("twice the accelerators' memory".to_owned(), gain)))
        .chain(findings.without_setup.iter().map(|gain| ("no set-up or clean-up".to_owned(), gain)))
        .chain(findings.free_scheduler.iter().map(|gain| ("a free scheduler".to_owned(), gain)))
        .chain(findings.submitted_at_once.iter().map(|gain| ("all tasks submitted at once".to_owned(), gain)))
}

fn others(findings: &Findings, assessed: &Assessed<'_>) -> TextTable {
    let mut table = TextTable::new(&["other change", "gain", "makespan"]);
    for (change, gain) in other_changes(findings) {
        let is_more_cores = findings.more_cores.as_ref().is_some_and(|(_, own)| std::ptr::eq(own, gain));
        let makespan = match findings
            .more_cores_range
            .as_ref()
            .filter(|range| is_more_cores && range.low < range.high)
        {
            Some(range) => format!("{}, likely {range}", range.rounded(gain.makespan)),
            None => assessed.time(gain.makespan),
        };
        table.row([change, percent(findings, gain), makespan]);
    }
    if findings.free_scheduler.is_none() {
        table.row(["a free scheduler (no costs are modelled)", "-", "-"]);
    }
    table
}

fn figure(findings: &Findings) -> Figure {
    let bar = |label: &str, gain: &Gain| {
        if !findings.is_clear(gain) {
            return Bar::new(label, 0.0);
        }
        Bar::new(label, 100.0 * gain.share)
            .interval(gain.interval.map(|(low, high)| (100.0 * low, 100.0 * high)))
    };
    let mut kernels = BarChart::new("Makespan saved, and share of the work (%)").title("Each kernel alone");
    for kernel in &findings.kernels {
        for (gain, &factor) in kernel.gains.iter().zip(&findings.factors) {
            kernels = kernels.bar(bar(&kernel.kernel, gain).group(format!("saved at {}", speedup(factor))));
        }
        kernels = kernels.bar(Bar::new(&kernel.kernel, 100.0 * kernel.work_share).group("simulated work"));
    }
    let others = BarChart::new("Makespan saved (%)").title("Other changes");
    let others = other_changes(findings).fold(others, |chart, (change, gain)| chart.bar(bar(&change, gain)));
    Figure::new("What to optimise").panel(kernels).panel(others)
}
