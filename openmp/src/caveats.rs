//! What the program did that its task graph cannot express.

use crate::event::feature;
use forerun_base::{Nanos, grouped};
use std::collections::BTreeSet;

/// What a thread takes to join a team and pass its first barriers, at most.
const THREAD_START: Nanos = Nanos::from_micros(100);
/// A share of the work that changes no prediction.
const NEGLIGIBLE: f64 = 0.01;
/// Starting a process, and the system's own housekeeping, keep threads from their cores for less than this.
const USUAL_STARVATION: f64 = 0.05;

/// Noted during a walk.
#[derive(Debug, Default)]
pub(crate) struct Observed {
    pub(crate) work: Nanos,
    pub(crate) segments: u64,
    /// The time of the bystanders that are not in the graph.
    pub(crate) left_out: Nanos,
    /// The time of code that every thread of a team runs, such as a worksharing loop.
    pub(crate) shared_out: Nanos,
    pub(crate) locks_held: Nanos,
    pub(crate) locks_awaited: Nanos,
    /// The share of their time in which threads waited for a core.
    pub(crate) starved: f64,
    pub(crate) unfinished: u64,
    pub(crate) has_dependences: bool,
    pub(crate) has_nested_regions: bool,
    pub(crate) features: BTreeSet<u16>,
}

impl Observed {
    /// Whether `time`, spent by a team of `threads`, is more than starting them.
    pub(crate) fn matters(&self, time: Nanos, threads: usize) -> bool {
        time > self.work.scaled(NEGLIGIBLE).max(THREAD_START.scaled(threads as f64))
    }

    pub(crate) fn caveats(&self, threads: usize, cores: usize) -> Vec<String> {
        let mut caveats = Vec::new();
        if threads > cores {
            caveats.push(format!(
                "{threads} threads took turns on {cores} cores, so durations include waiting for a core; record \
                 with --workers {cores} or fewer"
            ));
        } else if self.starved > USUAL_STARVATION {
            caveats.push(format!(
                "threads spent {:.0}% of their time waiting for a core, which durations include; record on an \
                 idle machine, with OMP_PROC_BIND=true",
                100.0 * self.starved
            ));
        }
        if self.matters(self.shared_out, threads) {
            caveats.push(format!(
                "{:.0}% of the work is in worksharing loops or other code that each thread runs; it stays in one \
                 piece for each recorded thread, so no more workers than that speed it up",
                100.0 * self.shared_out.as_f64() / self.work.as_f64()
            ));
        }
        if self.locks_held > Nanos::ZERO {
            caveats.push(format!(
                "locks and critical sections are not modelled: they were held for {} in all, which a simulation \
                 lets overlap, and {} of waiting for them counts as work",
                self.locks_held, self.locks_awaited
            ));
        }
        if self.unfinished > 0 {
            let tasks = grouped(self.unfinished);
            caveats
                .push(format!("the program left {tasks} of its tasks unfinished, so their work is missing"));
        }
        let uses = |feature| self.features.contains(&feature);
        let fixed = [
            (
                self.has_nested_regions,
                "parallel regions are nested; a simulation lets any worker run the tasks of any team",
            ),
            (
                uses(feature::TASKLOOP),
                "a `taskloop` keeps its recorded tasks; without `grainsize` or `num_tasks`, their number follows \
                 the number of threads",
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
