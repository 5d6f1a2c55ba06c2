//! Predicts task-parallel runs: time models and their fitting, machines, engines and studies.

mod costs;
mod document;
mod engine;
mod error;
pub mod fit;
mod gaps;
mod machine;
pub mod models;
mod outcome;
mod plan;
mod simulation;
mod source;
pub mod studies;
pub mod timings;
mod topology;
mod version;

pub use costs::SchedulerCosts;
pub use engine::{Engine, ExecutionQueue};
pub use error::SimError;
pub use machine::{CoreKind, Description, Machine, Memory, Numa, UnknownMemory};
pub use models::{Conditions, MissingModel, Model, Models, Sampler};
pub use outcome::{Baseline, KernelWork, Outcome};
pub use simulation::{Priorities, Simulation};
pub use source::Source;
pub use topology::{Core, Topology};
