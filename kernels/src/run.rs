//! Runs a workload from start to finish.

use crate::timing::{Outcome, Tracing, timed};
use crate::{Error, Instance, Workload};
use forerun_base::Nanos;
use forerun_runtime::{Runtime, StandIn, spin_for};

impl Workload {
    /// Allocates and fills the matrix, runs the algorithm once, and checks the result.
    ///
    /// # Errors
    /// As [`Instance::new`], [`Instance::run`] and [`Instance::verify`].
    pub fn run(&self, runtime: &mut Runtime, tracing: Tracing) -> Result<Outcome, Error> {
        let mut instance = Instance::new(self)?;
        let outcome = instance.run(runtime, tracing)?;
        Ok(Outcome { accuracy: Some(instance.verify(runtime)?), ..outcome })
    }

    /// Runs the task graph with no matrix: each task keeps its core busy for `each`, or is empty if that is zero.
    ///
    /// # Errors
    /// If the runtime fails.
    pub fn run_stand_ins(
        &self,
        runtime: &mut Runtime,
        each: Nanos,
        tracing: Tracing,
    ) -> Result<Outcome, Error> {
        spin_for(Nanos::ZERO);
        let body = &move |_: StandIn<'_>| {
            if each > Nanos::ZERO {
                spin_for(each);
            }
        };
        timed(runtime, tracing, |flow| flow.stand_in(self, body))
    }
}
