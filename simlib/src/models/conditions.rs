//! What is known of the run to predict.

use super::SizeLaw;
use forerun_traces::Metadata;

/// The run that durations are wanted for. Whatever is not stated is taken to be as it was measured.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Conditions {
    pub(super) tile: Option<u64>,
    pub(super) workers: Option<usize>,
    pub(super) kind: Option<String>,
    pub(super) run: Option<Metadata>,
    /// Whether durations stay as they were beyond the most workers that were measured.
    pub(crate) ends_trend: bool,
}

impl Conditions {
    /// Nothing stated.
    pub fn new() -> Self {
        Self::default()
    }

    /// The tile size and the units of task sizes that a workload's or a trace's metadata states.
    /// Sizes in another unit than a model's are then left out of its draws.
    pub fn of_run(metadata: &Metadata) -> Self {
        Self { run: Some(metadata.clone()), ..Self::new() }.tile(metadata.parse::<u64>(Metadata::TILE))
    }

    /// The tile size.
    #[must_use]
    pub fn tile(self, tile: impl Into<Option<u64>>) -> Self {
        Self { tile: tile.into().filter(|&tile| tile > 0), ..self }
    }

    /// The number of workers.
    #[must_use]
    pub fn workers(self, workers: impl Into<Option<usize>>) -> Self {
        Self { workers: workers.into(), ..self }
    }

    /// The kind of worker, such as `cpu` or `cuda0`.
    #[must_use]
    pub fn kind(self, kind: &str) -> Self {
        Self { kind: Some(kind.to_owned()), ..self }
    }

    pub(super) fn is_single(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.get(Metadata::PRECISION) == Some("single"))
    }

    /// Whether the sizes of the run's tasks count what the law's do.
    pub(super) fn measures_like(&self, kernel: &str, law: &SizeLaw) -> bool {
        match (&law.unit, &self.run) {
            (None, _) => true,
            (Some(unit), Some(run)) => {
                unit.eq_ignore_ascii_case(run.size_unit(kernel).unwrap_or(SizeLaw::UNNAMED_UNIT))
            }
            // A run with a tile size is taken to be one of our workloads.
            (Some(unit), None) => self.tile.is_none() || matches!(unit.as_str(), "flop" | "row" | "swap"),
        }
    }
}
