//! Traces or simulates tasks under a scheduler that is not forerun's: the C library, and its Rust core.
//!
//! The scheduler keeps all its decisions. Only the body of each task is replaced by one call, which runs
//! and times the real code, or takes a simulated time in its place (Haugen 2016, sections 3.2 and 3.3).
//!
//! ```
//! use forerun_base::Nanos;
//! use forerun_capi::{Mode, Session, Task};
//!
//! let session = Session::builder(16).mode(Mode::Queue).open()?;
//! let pool = rayon::ThreadPoolBuilder::new().num_threads(16).build()?;
//! pool.scope(|scope| {
//!     for _ in 0..32 {
//!         let task = Task::new("solve").duration(Nanos::from_millis(1000));
//!         let session = &session;
//!         scope.spawn(move |_| _ = session.run(&task, || unreachable!("a simulation runs no code")));
//!     }
//! });
//! assert_eq!(session.trace()?.work(), Nanos::from_millis(32_000));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod durations;
mod error;
mod ffi;
mod quiescence;
mod session;
mod task;
mod task_log;

pub use builder::{Builder, Mode};
pub use error::Error;
pub use forerun_traces::AccessMode;
pub use session::Session;
pub use task::{Access, Task};
