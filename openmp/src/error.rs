//! Why there is no recording.

use forerun_base::FileError;
use forerun_simlib::SimError;
use forerun_traces::TraceError;

/// Why a program could not be run or recorded. Each message says what to do.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RecordError {
    /// This build carries no tool.
    #[error("recording needs Linux, and a forerun that is linked dynamically against glibc")]
    Unsupported,
    /// The program, the runtime or a temporary file cannot be used.
    #[error(transparent)]
    File(#[from] FileError),
    /// No OpenMP runtime started the tool.
    #[error("nothing was recorded: {0}")]
    NeverLoaded(&'static str),
    /// The program used OpenMP, but ran no parallel region and no task.
    #[error(
        "the program ran no OpenMP region or task while it was recorded; check that this input reaches them, that \
         their files were compiled with -fopenmp, and that it has the 2 threads that some libraries wait for"
    )]
    NoTasks,
    /// A signal ended the program before its first region or task.
    #[error(
        "the program was ended by signal {0} before its first OpenMP region or task, so there is no trace"
    )]
    Killed(i32),
    /// The tool could not log everything.
    #[error("events were lost, as the temporary folder is full or cannot be written; set TMPDIR to another")]
    EventsLost,
    /// There are too many events.
    #[error(
        "the run logged more than {0} events, or than fit in memory; record a smaller input or larger tasks"
    )]
    TooLong(String),
    /// The events do not make a trace.
    #[error(transparent)]
    Trace(#[from] TraceError),
    /// A further run of a check did not end well.
    #[error(
        "the program {0} when it was run again for the check; it gets no input then, and must be safe to repeat"
    )]
    CheckFailed(String),
    /// A check could not simulate the recording.
    #[error("{0}")]
    Simulation(String),
}

/// Only the message is kept, because a `SimError` is not unwind-safe and this type is promised to be.
impl From<SimError> for RecordError {
    fn from(error: SimError) -> Self {
        Self::Simulation(error.to_string())
    }
}
