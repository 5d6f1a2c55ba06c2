//! Compares a recording's predictions with real runs, and with recordings on other numbers of threads.

use crate::{RecordError, Recorder, Recording};
use forerun_base::stats::median;
use forerun_base::words::counted;
use forerun_base::{Nanos, grouped, significant};
use forerun_runtime::available_cores;
use forerun_simlib::{Simulation, Source};
use forerun_traces::openmp::{self, Facts};

/// The program runs unrecorded this often on each number of threads.
const RUNS: usize = 3;
/// Two runs' work may differ by this factor by chance,
const SAME_WORK: f64 = 1.2;
/// and their task counts by this one without changing a prediction.
const SAME_TASKS: f64 = 1.02;
/// A prediction is off if it misses by this factor, and by more than starting a process varies.
const TOLERATED: f64 = 1.1;
const LEAST_DIFFERENCE: Nanos = Nanos::from_millis(3);

/// What [`Recorder::check`] found.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// On one thread, and on all cores if there are several.
    pub comparisons: Vec<Comparison>,
    /// What limits predictions from the recording, one sentence each. It is empty if all agree.
    pub findings: Vec<String>,
}

/// The program on one number of threads.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The number of threads.
    pub threads: usize,
    /// The median of the unrecorded runs, without loading and ending the process.
    pub real: Nanos,
    /// What the recording predicts.
    pub predicted: Nanos,
    /// The work in a further recording on so many threads.
    pub work: Nanos,
    /// The OpenMP tasks in it, without those whose number the runtime chose.
    pub tasks: u64,
}

impl Comparison {
    /// `predicted / real - 1`
    pub fn error(&self) -> f64 {
        self.predicted.as_f64() / self.real.as_f64().max(1.0) - 1.0
    }
}

fn differ(one: f64, other: f64, factor: f64) -> bool {
    one > factor * other || other > factor * one
}

impl Recorder {
    /// Runs the program eight more times, with no input and its output dropped: three times unrecorded and once
    /// recorded, on one thread and on all cores. What that shows is added to the recording's trace, where it widens
    /// the range of later predictions.
    ///
    /// # Errors
    /// If one of those runs fails.
    pub fn check(&self, recording: &mut Recording) -> Result<Check, RecordError> {
        let mut counts = vec![1, available_cores()];
        counts.dedup();
        let mut recorded = Vec::new();
        for &threads in &counts {
            recorded.push(self.record_quietly(threads)?);
        }
        let mut times = vec![Vec::new(); counts.len()];
        for _ in 0..RUNS {
            for (times, &threads) in times.iter_mut().zip(&counts) {
                times.push(self.time_unrecorded(threads)?.as_f64());
            }
        }
        // Loading and ending a process lie outside its trace. A part of a run cannot be timed from outside at all.
        let (alone, elapsed) = &recorded[0];
        let (outside, whole) =
            (*elapsed - alone.last_event, if recording.has_pauses { alone } else { &*recording });
        let simulation = Simulation::new(Source::trace(&whole.trace));
        let mut comparisons = Vec::new();
        for ((&threads, times), (other, _)) in counts.iter().zip(&times).zip(&recorded) {
            let real = Nanos::rounded(median(times.iter().copied()));
            comparisons.push(Comparison {
                threads,
                real: (real - outside).max(real.scaled(0.5)),
                predicted: simulation.clone().workers(threads).run()?.makespan,
                work: other.trace.work(),
                tasks: other.own_tasks,
            });
        }
        let check = Check { findings: findings(&comparisons), comparisons };
        store(&check, &times, recording);
        Ok(check)
    }
}

fn findings(comparisons: &[Comparison]) -> Vec<String> {
    let mut findings = Vec::new();
    if let [one, many] = comparisons {
        let (threads, growth) = (many.threads, many.work.as_f64() / one.work.as_f64().max(1.0));
        if differ(one.tasks as f64, many.tasks as f64, SAME_TASKS) {
            findings.push(format!(
                "the number of tasks depends on the threads or the schedule: {} on 1 thread and {} on {threads}; record \
                 with the --workers that you want to predict",
                grouped(one.tasks),
                grouped(many.tasks)
            ));
        }
        let differs_clearly = many.work.max(one.work) - many.work.min(one.work) > LEAST_DIFFERENCE;
        if differs_clearly && growth > SAME_WORK {
            findings.push(format!(
                "threads slow each other, or do more work: {threads} threads work {} times as long in all as one; atomics, \
                 shared cache lines, memory bandwidth and busy waiting do that, and no simulation holds it",
                significant(growth, 2)
            ));
        } else if differs_clearly && growth < 1.0 / SAME_WORK {
            findings.push(format!(
                "the work depends on the schedule: it is {} on 1 thread and {} on {threads}; a search that stops early \
                 does that, as do data that fit in more caches, and no simulation holds it",
                one.work, many.work
            ));
        }
    }
    for each in comparisons {
        let (real, predicted) = (each.real, each.predicted);
        if differ(real.as_f64(), predicted.as_f64(), TOLERATED)
            && real.max(predicted) - real.min(predicted) > LEAST_DIFFERENCE
        {
            let threads = counted(each.threads, "thread");
            findings.push(format!(
                "on {threads} the recording predicts {predicted}, and the program takes {real}"
            ));
        }
    }
    findings
}

fn store(check: &Check, times: &[Vec<f64>], recording: &mut Recording) {
    let metadata = recording.trace.metadata_mut();
    for finding in &check.findings {
        metadata.add_caveat(finding);
    }
    let (Some(mut facts), Some(first), Some(last)) =
        (Facts::of(metadata), check.comparisons.first(), check.comparisons.last())
    else {
        return;
    };
    let spread = |times: &Vec<f64>| {
        let usual = median(times.iter().copied()).max(1.0);
        times.iter().map(|time| (time / usual - 1.0).abs()).fold(0.0, f64::max)
    };
    facts.check = Some(openmp::Check {
        threads: last.threads,
        ratios: [first, last].map(|each| (1.0 / (1.0 + each.error())).max(1e-5)),
        run_spread: times.iter().map(spread).fold(0.0, f64::max),
    });
    facts.store(metadata);
}
