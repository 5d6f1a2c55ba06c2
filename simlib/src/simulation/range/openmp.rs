//! What a prediction from an OpenMP recording assumes.

use super::Doubt;
use super::assumptions::{Evidence, Open};
use crate::plan::{Variation, tree_depth};
use crate::source::LoopAssumptions;
use forerun_base::words::counted;
use forerun_traces::openmp::{Facts, Team};

/// The runtime's costs for a team of two differ by up to this factor with the cores that its threads get.
const OVERHEAD_SPREAD: f64 = 2.0;
/// A check's error is taken to grow with the threads only if it changed by more than this factor.
const CLEAR_TREND: f64 = 1.1;

impl Evidence<'_> {
    pub(super) fn openmp(&self) -> Option<&Facts> {
        self.simulation().source.recording.as_ref()?.openmp.as_ref()
    }

    pub(super) fn iterations(&self) -> Option<Open> {
        let (source, workers) = (&self.simulation().source, self.runs[0].workers);
        source.division().filter(|_| workers > 1)?;
        let loops = LoopAssumptions { are_triangular: true, ..LoopAssumptions::default() };
        let open = Open::new(
            Doubt::Iterations,
            "whether a loop's iterations take equally long",
            format!("recording with {workers} threads would remove it, on any number of cores"),
        );
        Some(open.simulated([Variation { loops, ..Variation::default() }]))
    }

    pub(super) fn team(&self) -> Option<Open> {
        let (source, run) = (&self.simulation().source, &self.runs[0]);
        let may_stay = source.division().is_some()
            && source.recorded()?.loops().iter().any(|each| each.team == Team::Unknown);
        let loops = LoopAssumptions { unknown_teams_stay: true, ..LoopAssumptions::default() };
        // At best, the doubtful serial code is shared among all workers.
        let serial_share =
            (self.openmp()?.doubtful_serial.as_f64() / run.makespan.as_f64().max(1.0)).min(1.0);
        let open = Open::new(
            Doubt::Team,
            "which code the program runs in parallel once it has more than one thread",
            "recording with 2 threads or more would remove it",
        );
        let open = open.scaled([1.0 - serial_share * (1.0 - 1.0 / run.workers as f64)]);
        Some(open.simulated(may_stay.then(|| Variation { loops, ..Variation::default() })))
    }

    /// At best, forks and barriers cost no more than in a team of two. At worst, the threads pass them one by one.
    pub(super) fn runtime(&self) -> Option<Open> {
        self.plan().platform.overheads.as_ref()?;
        let (workers, depth) = (self.runs[0].workers, tree_depth(self.runs[0].workers));
        let low = [1.0 / OVERHEAD_SPREAD, (1.0 / OVERHEAD_SPREAD).min(1.0 / depth)];
        let high = [OVERHEAD_SPREAD, OVERHEAD_SPREAD.max(workers as f64 / 2.0 / depth)];
        let open = Open::new(
            Doubt::Runtime,
            format!("what OpenMP's tasks, forks and barriers cost with {workers} threads"),
            format!("a recording on {workers} cores would narrow it"),
        );
        Some(open.simulated(
            [low, high].map(|overhead_factors| Variation { overhead_factors, ..Variation::default() }),
        ))
    }

    /// The error of the check is continued over the doublings of the threads, but only until more threads would
    /// change nothing.
    pub(super) fn check(&self) -> Option<Open> {
        let (check, workers) = (self.openmp()?.check?, self.runs[0].workers);
        let [on_one, on_many] = check.ratios;
        let (trend, reach) = (on_many / on_one, tree_depth(workers) / tree_depth(check.threads).max(1.0));
        let more = (workers as f64 / check.threads as f64).max(1.0);
        let continued =
            (on_one * trend.powf(reach)).clamp(on_one.min(on_many / more), on_one.max(on_many * more));
        let factors = match workers {
            1 => [on_one; 2],
            _ if trend.max(1.0 / trend) > CLEAR_TREND => [on_many, continued],
            _ => [on_many; 2],
        };
        let subject =
            format!("the error that the check found on {}", counted(check.threads.min(workers), "thread"));
        Some(
            Open::new(
                Doubt::Check,
                subject,
                format!("a recording on {} would narrow it", counted(workers, "core")),
            )
            .scaled(factors),
        )
    }
}
