//! Work stealing with latency, after Khatiri, Trystram and Wagner.
//!
//! Time is whole units and processors have unit speed. Processor 0 starts with all the work. An idle
//! processor asks one victim; the request takes the latency, and so does the answer. After a refusal it
//! asks again at once. Work in transit cannot be stolen.
//!
//! A new kind of work implements [`Application`], and a new platform [`Topology`].

mod adaptive;
mod agenda;
mod application;
mod dag;
mod divisible;
mod engine;
mod protocol;
mod recorder;
mod scenario;
mod simulator;
mod summary;
mod topology;

pub use adaptive::Adaptive;
pub use application::{Application, Job};
pub use dag::Dag;
pub use divisible::Divisible;
pub use protocol::{Protocol, Threshold, Transfers, Victims};
pub use scenario::Scenario;
pub use simulator::{Outcome, Simulator};
pub use summary::{Summary, acceptable_latency, fitted_acceptable_latency};
pub use topology::{Clusters, Network, Topology};
