//! What the program did that its task graph cannot express.

use crate::event::feature;
use crate::graph::Walked;
use forerun_base::{Nanos, grouped};
use std::collections::BTreeSet;

/// A share of the work that changes no prediction, and the least time that could.
const NEGLIGIBLE: f64 = 0.01;
const LEAST_PER_THREAD: Nanos = Nanos::from_micros(100);
/// Starting a process, and the system's own housekeeping, keep threads from their cores for less than this.
const USUAL_STARVATION: f64 = 0.05;
/// The runtime decides the result if it takes this share of a task's time, or for tasks shorter than this in any case.
const DECISIVE_OVERHEAD: f64 = 0.2;
const SHORT_TASK: Nanos = Nanos::from_micros(5);
const FEWEST_SHORT_TASKS: u64 = 1000;
/// A thread that gets its core back needs about this long to have its data in the caches again.
const SHORT_TURN: Nanos = Nanos::from_micros(30);
const NOTABLE_SERIAL: f64 = 0.1;

/// Noted while the events are read.
#[derive(Debug, Default)]
pub(crate) struct Observed {
    /// How many explicit tasks were created.
    pub(crate) tasks: u64,
    /// The share of their time in which threads waited for a core.
    pub(crate) starved: f64,
    pub(crate) features: BTreeSet<u16>,
    pub(crate) has_pauses: bool,
    /// Whether short segments were merged.
    pub(crate) is_coarse: bool,
    /// By the wall clock, from the start of the process.
    pub(crate) last_event: Nanos,
}

/// For a run with more threads than cores.
pub(crate) fn about_switching(walked: &Walked) -> Option<String> {
    let mean = Nanos(walked.work.0 / u64::from(walked.segments.max(1)));
    (mean < SHORT_TURN && u64::from(walked.segments) >= FEWEST_SHORT_TASKS).then(|| {
        format!(
            "segments take only {mean} on average, much of which may come from threads taking turns on the cores; \
             compare with a recording that has a core for each thread"
        )
    })
}

impl Observed {
    /// For a run on one thread, whose main part spent `serial_time` outside regions.
    pub(crate) fn about_serial_code(&self, serial_time: Nanos, work: Nanos) -> Option<String> {
        (self.features.contains(&feature::MOST_THREADS) && serial_time > work.scaled(NOTABLE_SERIAL)).then(|| {
            format!(
                "{:.0}% of the work is serial code between regions, and the program asked how many threads it has; \
                 some libraries, such as FFTW, start no region with one, so record with 2 threads or more",
                100.0 * serial_time.as_f64() / work.as_f64()
            )
        })
    }

    /// For a run that was timed by the wall clock.
    pub(crate) fn about_cores(&self, threads: usize, cores: usize) -> Option<String> {
        let share = 100.0 * self.starved;
        (self.starved > USUAL_STARVATION).then(|| match threads > cores {
            true => format!(
                "{threads} threads took turns on {cores} cores, so durations include waiting for a core; record with \
                 --workers {threads}, which times each thread by itself"
            ),
            false => format!(
                "threads spent {share:.0}% of their time waiting for a core, which durations include; record on an \
                 idle machine, with OMP_PROC_BIND=true"
            ),
        })
    }

    /// `overhead` is what the runtime spends on a task in a team of two, if that is known.
    pub(crate) fn about_short_tasks(&self, work: Nanos, overhead: Option<Nanos>) -> Option<String> {
        let mean = Nanos(work.0 / self.tasks.max(1));
        let is_short =
            mean < SHORT_TASK || overhead.is_some_and(|overhead| overhead > mean.scaled(DECISIVE_OVERHEAD));
        let beside = overhead
            .map(|overhead| format!(", and the runtime {overhead} more on two threads"))
            .unwrap_or_default();
        (is_short && self.tasks >= FEWEST_SHORT_TASKS).then(|| {
            format!(
                "tasks are so short that the runtime decides the result: they take {mean} on average{beside}; \
                 predictions are rough, and larger tasks or a cut-off would help the program"
            )
        })
    }

    pub(crate) fn about_constructs(&self, walked: &Walked, threads: usize) -> Vec<String> {
        let mut caveats = Vec::new();
        if walked.undivided > walked.work.scaled(NEGLIGIBLE).max(LEAST_PER_THREAD.scaled(threads as f64)) {
            caveats.push(format!(
                "{:.0}% of the work is in code that every thread runs, or in loops that create tasks; it stays in one \
                 piece for each recorded thread, so record with the --workers that you want to predict",
                100.0 * walked.undivided.as_f64() / walked.work.as_f64()
            ));
        }
        if walked.unfinished > 0 {
            let tasks = grouped(walked.unfinished);
            caveats
                .push(format!("the program left {tasks} of its tasks unfinished, so their work is missing"));
        }
        let uses = |feature| self.features.contains(&feature);
        let fixed = [
            (
                walked.has_nested_regions,
                "parallel regions are nested; a simulation lets any worker run the tasks of any team",
            ),
            (
                uses(feature::ORDERED),
                "`ordered` blocks exclude each other in a simulation, but run in any order",
            ),
            (
                uses(feature::DETACH),
                "a detached task counts as complete when its body ends, not at its event",
            ),
            (uses(feature::CANCEL), "tasks were cancelled; another schedule would cancel others"),
            (uses(feature::TARGET), "`target` tasks count as work of the host; devices are not recorded"),
            (uses(feature::DOACROSS), "waits in `ordered depend` loops count as work, and make no edges"),
        ];
        caveats.extend(fixed.iter().filter(|(applies, _)| *applies).map(|(_, caveat)| (*caveat).to_owned()));
        caveats
    }
}
