//! Predicts task-parallel runs: time models and their fitting, machines, engines and studies.

// The modules are layers, from the lowest to the highest. Each imports only those above it in this list,
// and by their own paths, not through the re-exports below. A test checks both.

// Files and plain data.
mod trend;

mod costs;

mod document;

mod mean_durations;

mod version;

// What was measured or described.
pub mod timings;

pub mod models;

mod machine;

mod error;

// Where data are, and what it takes to fetch them.
mod traffic;

// From measurements to parameters.
pub mod fit;

mod files;

// What is simulated.
mod source;

// How long tasks take, and what they wait for.
mod platform;

// The clocks.
mod engine;

// From settings to the inputs of an engine.
mod plan;

// The question and its answer.
mod simulation;

pub mod studies;

pub use costs::SchedulerCosts;
pub use engine::{Engine, ExecutionQueue};
pub use error::SimError;
pub use machine::{
    Binding, CacheLevel, Core, CoreKind, Description, Hierarchy, Link, Machine, Memory, Numa, OwnMemory,
    Route, Topology, UnknownBinding, UnknownKind, UnknownMemory,
};
pub use models::{Conditions, MissingModel, Model, Models, Sampler};
pub use plan::Priorities;
pub use simulation::{
    Assessment, Assumption, Baseline, Doubt, KernelWork, Outcome, OutlierEffect, Range, Simulation, TaskRate,
};
pub use source::Source;
