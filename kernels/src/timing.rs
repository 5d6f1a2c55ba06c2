//! Times a program on the runtime.

use crate::{Accuracy, Error};
use forerun_base::Nanos;
use forerun_runtime::{Flow, RunError, Runtime};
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
