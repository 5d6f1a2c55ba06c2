//! Running a workload, and what a run measured.

use crate::{Accuracy, Error, Instance, Workload};
use forerun_base::Nanos;
use forerun_runtime::{Flow, RunError, Runtime, StandIn, spin_for};
use forerun_traces::Trace;
use std::time::Instant;

/// Whether a run records its trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tracing {
    /// It only measures its makespan.
    Off,
    /// It records every task and edge.
    On,
}

/// What one run measured.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Outcome {
    /// From the first submission to the end of the last task. Filling and checking the matrix are not part of it.
    pub makespan: Nanos,
    /// The workload's flops over the makespan; `None` if stand-ins took the place of the kernels.
    pub gflops: Option<f64>,
    /// How good the result is, if it was checked.
    pub accuracy: Option<Accuracy>,
    /// The trace, with [`Tracing::On`].
    pub trace: Option<Trace>,
}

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

pub(crate) fn timed<'env>(
    runtime: &mut Runtime,
    tracing: Tracing,
    program: impl for<'scope> FnOnce(&mut Flow<'scope, 'env>),
) -> Result<Outcome, Error> {
    let program = |flow: &mut Flow<'_, 'env>| {
        let start = Instant::now();
        program(flow);
        start
    };
    let (start, recording) = match tracing {
        Tracing::Off => (runtime.run(program)?, None),
        Tracing::On => runtime.record(program).map(|(start, recording)| (start, Some(recording)))?,
    };
    let makespan = start.elapsed().into();
    Ok(Outcome {
        makespan,
        gflops: None,
        accuracy: None,
        trace: recording.map(|recording| recording.into_trace()),
    })
}

impl From<RunError> for Error {
    fn from(error: RunError) -> Self {
        error.downcast_ref::<Self>().cloned().unwrap_or_else(|| Self::Runtime(error.to_string()))
    }
}
