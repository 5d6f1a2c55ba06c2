//! Why a simulation cannot run.

use crate::machine::Machine;
use crate::models::MissingModel;
use forerun_graphs::GraphError;
use forerun_runtime::BuildError;

/// Why a [`crate::Simulation`] gave no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimError {
    /// A kernel has no model.
    #[error(transparent)]
    MissingModel(#[from] MissingModel),
    /// A kind of core has no models, and the tasks have no durations of their own.
    #[error("there are no models for the `{kind}` cores")]
    #[non_exhaustive]
    NoModels {
        /// The kind's name.
        kind: String,
    },
    /// A study needs the tile size of a trace that does not state it.
    #[error("the trace does not state its tile size")]
    NoTile,
    /// The machine has no workers, or too many.
    #[error("a simulated machine cannot have {0} workers; use 1 to {most}", most = Machine::MOST_WORKERS)]
    Workers(usize),
    /// A setting is out of range or does not fit the others. The text says why, and what to do.
    #[error("{0}")]
    Setting(String),
    /// Tasks were left that no worker would take.
    #[error("the policy `{policy}` left {tasks} tasks unrun; {remedy}")]
    #[non_exhaustive]
    Stuck {
        /// The policy's name.
        policy: String,
        /// How many were left.
        tasks: u64,
        /// What to do.
        remedy: &'static str,
    },
    /// The run would take more than 584 years.
    #[error("the simulated run takes more than 584 years; check the units of the durations")]
    Overflow,
    /// The program is too large to keep as a graph, which a trace and bottom levels need.
    #[error("{0}; simulate a smaller problem, or without a trace and bottom levels")]
    Graph(#[from] GraphError),
    /// The threads of the `queue` or `spin` engine could not be started.
    #[error(transparent)]
    Runtime(#[from] BuildError),
}
