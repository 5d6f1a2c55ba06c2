//! What every forerun crate shares: time, statistics, seeds, and reading and writing files.
//!
//! Every reader goes through [`Input`] (and [`table::Table`] for CSV), and every writer through
//! [`write_atomically`], so all formats tolerate the same quirks and fail in the same way.
//!
//! This crate is internal. What the `forerun` crate re-exports of it is stable, and the rest is not.

mod code_page;
mod decode;
mod draft;
mod error;
pub mod escape;
mod gzip;
mod input;
pub mod memory;
mod names;
mod number;
mod output;
pub mod random;
pub mod stats;
mod suggest;
pub mod table;
mod time;
pub mod words;

pub use error::FileError;
pub use input::Input;
pub use names::Names;
pub use number::{grouped, significant};
pub use output::{check_destination, folder_of, write_atomically};
pub use suggest::{closest, one_of};
pub use time::{Nanos, TimeUnit, UnknownUnit};
