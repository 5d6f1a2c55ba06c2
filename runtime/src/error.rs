//! What can go wrong in building a runtime, and in a run.

use crate::{Recording, Runtime};
use std::any::Any;
use std::error::Error;
use std::fmt;

/// Why a [`crate::Runtime`] could not be built.
#[derive(Debug)]
#[non_exhaustive]
pub enum BuildError {
    /// The number of workers is out of range.
    Workers(usize),
    /// The submission window is out of range.
    Window(usize),
    /// The policy did not make one queue for each worker.
    Queues(String),
    /// The chosen processors are too few for the workers, or the process may not use one of them.
    #[non_exhaustive]
    Cpus {
        /// How many workers there are.
        workers: usize,
        /// The processors that were chosen.
        chosen: Vec<usize>,
        /// Those that the process may use.
        allowed: Vec<usize>,
    },
    /// The operating system refused a thread.
    Thread(std::io::Error),
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Workers(workers) => {
                write!(f, "a runtime cannot have {workers} workers; use 1 to {}", Runtime::MOST_WORKERS)
            }
            Self::Window(tasks) => write!(
                f,
                "the submission window cannot hold {tasks} tasks; use 1 to {}",
                Runtime::LARGEST_WINDOW
            ),
            Self::Queues(policy) => write!(f, "the policy `{policy}` did not make one queue for each worker"),
            Self::Cpus { workers, chosen, allowed } => write!(
                f,
                "cannot pin {workers} workers to the processors {chosen:?}; choose one for each, from {allowed:?}"
            ),
            Self::Thread(error) => write!(f, "cannot start a worker thread ({error}); use fewer workers"),
        }
    }
}

impl Error for BuildError {}

/// Why a task did not succeed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Cause {
    /// Its body returned this error.
    Error(Box<dyn Error + Send + Sync>),
    /// Its body panicked with this message.
    Panic(String),
    /// It declared its data in a way that cannot run.
    Misuse(&'static str),
    /// The run was [stopped](crate::Stopper) before it started.
    Stopped,
    /// The policy never gave it to a worker. The runtime runs no task after that.
    Lost,
}

impl Cause {
    pub(crate) fn from_panic(payload: &(dyn Any + Send)) -> Self {
        let message =
            payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        Self::Panic(message.unwrap_or("no message").to_owned())
    }
}

/// A run in which a task failed. Its dependants were cancelled. Every other task ran, unless the run was stopped.
///
/// Of several failures, this is the one that the sequential program would have met first. A stop is reported
/// only if no task failed.
#[derive(Debug)]
#[non_exhaustive]
pub struct RunError {
    /// The task's number in submission order, from 0.
    pub task: u64,
    /// Its kernel.
    pub kernel: String,
    /// What happened to it.
    pub cause: Cause,
    /// How many tasks failed, this one included.
    pub failed: u64,
    /// How many tasks did not run, because they depend on one that failed or because the run was stopped.
    pub cancelled: u64,
    pub(crate) recording: Option<Box<Recording>>,
}

impl RunError {
    /// If the run was recorded: the tasks that did run.
    #[cfg(feature = "trace")]
    pub fn into_recording(self) -> Option<Recording> {
        self.recording.map(|recording| *recording)
    }

    /// The error that the task's body returned, if it is an `E`.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        match &self.cause {
            Cause::Error(error) => error.downcast_ref(),
            _ => None,
        }
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "task {} ({}) ", self.task, self.kernel)?;
        match &self.cause {
            Cause::Error(error) => write!(f, "failed: {error}")?,
            Cause::Panic(message) => write!(f, "panicked: {message}")?,
            Cause::Misuse(message) => write!(f, "cannot run: {message}")?,
            Cause::Stopped => {
                return write!(f, "was the first of {} not to run, as the run was stopped", self.cancelled);
            }
            Cause::Lost => {
                return write!(
                    f,
                    "was never handed out by the policy, which must give each task to a worker that its push named"
                );
            }
        }
        match (self.failed.saturating_sub(1), self.cancelled) {
            (0, 0) => Ok(()),
            (0, cancelled) => write!(f, " ({cancelled} dependent tasks cancelled)"),
            (others, cancelled) => {
                write!(f, " ({others} more tasks failed, {cancelled} dependent tasks cancelled)")
            }
        }
    }
}

impl Error for RunError {}
