//! One application on one platform, studied at any latency.

use super::{Application, Clusters, Network, Protocol, Simulator, Summary, acceptable_latency};
use crate::ModelError;
use forerun_base::TimeUnit;
use forerun_traces::Trace;

/// An application, its processors and their rules, with the latency left open.
///
/// ```
/// use forerun_stealing::latency::{Divisible, Scenario};
///
/// let work = Divisible::new(1000);
/// let scenario = Scenario::new(&work, 2).runs(5);
/// // The thief's request arrives at time 10, when 990 units are left, and its half arrives at 20.
/// assert_eq!(scenario.replicate(10)?.makespan(0.5), 515.0);
/// assert!(scenario.acceptable_latency(0.1)?.is_some_and(|latency| latency > 10));
/// # Ok::<(), forerun_stealing::ModelError>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Scenario<'a, A> {
    application: &'a A,
    processors: usize,
    clusters: usize,
    network: Network,
    local_latency: u64,
    protocol: Protocol,
    runs: usize,
    seed: u64,
}

impl<'a, A: Application> Scenario<'a, A> {
    /// One cluster of so many processors, with the default protocol, 200 runs and seed 1.
    pub fn new(application: &'a A, processors: usize) -> Self {
        Self {
            application,
            processors,
            clusters: 1,
            network: Network::Complete,
            local_latency: 1,
            protocol: Protocol::default(),
            runs: 200,
            seed: 1,
        }
    }

    /// Divides the processors into clusters. With several, the open latency is that of each link between them.
    pub fn clusters(self, clusters: usize, network: Network, local_latency: u64) -> Self {
        Self { clusters, network, local_latency, ..self }
    }

    /// The rules of stealing.
    pub fn protocol(self, protocol: Protocol) -> Self {
        Self { protocol, ..self }
    }

    /// How many runs are made at each latency.
    pub fn runs(self, runs: usize) -> Self {
        Self { runs, ..self }
    }

    /// The seed of everything random.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// All runs at one latency.
    ///
    /// # Errors
    /// As [`Clusters::linked`] and [`Simulator::replicate`].
    pub fn replicate(&self, latency: u64) -> Result<Summary, ModelError> {
        let topology = self.topology(latency)?;
        Simulator::new(self.application, &topology).protocol(self.protocol).replicate(self.seed, self.runs)
    }

    /// The first run at one latency, in which a unit of time is one `unit`.
    ///
    /// # Errors
    /// As [`Clusters::linked`] and [`Simulator::trace`].
    pub fn trace(&self, latency: u64, unit: TimeUnit) -> Result<Trace, ModelError> {
        let topology = self.topology(latency)?;
        Simulator::new(self.application, &topology).protocol(self.protocol).trace(self.seed, 0, unit)
    }

    /// The longest latency whose overhead is at most `tolerance` of the ideal time, if there is one.
    ///
    /// # Errors
    /// As [`Scenario::replicate`].
    pub fn acceptable_latency(&self, tolerance: f64) -> Result<Option<u64>, ModelError> {
        acceptable_latency(tolerance, |latency| self.replicate(latency))
    }

    fn topology(&self, latency: u64) -> Result<Clusters, ModelError> {
        let local_latency = if self.clusters == 1 { latency } else { self.local_latency };
        Clusters::linked(self.processors, self.clusters, self.network, local_latency, latency)
    }
}
