//! What every forerun crate shares: time, statistics, seeds, and reading and writing files.
//!
//! Every reader goes through [`Input`] (and [`table::Table`] for CSV), and every writer through
//! [`write_atomically`], so all formats tolerate the same quirks and fail in the same way.
//!
//! This crate is internal. What the `forerun` crate re-exports of it is stable, and the rest is not.

pub mod escape;
mod grid;
pub mod memory;
mod names;
mod number;
mod suggest;
mod time;
pub mod words;

pub use grid::Grid;
pub use names::Names;
pub use number::{grouped, significant};
pub use suggest::{closest, one_of};
pub use time::{Nanos, TimeUnit, UnknownUnit};

#[cfg(feature = "full")]
mod code_page;
#[cfg(feature = "full")]
mod decode;
#[cfg(feature = "full")]
mod draft;
#[cfg(feature = "full")]
mod error;
#[cfg(feature = "full")]
mod gzip;
#[cfg(feature = "full")]
mod input;
#[cfg(feature = "full")]
mod output;
#[cfg(feature = "full")]
pub mod random;
#[cfg(feature = "full")]
pub mod stats;
#[cfg(feature = "full")]
pub mod table;

#[cfg(feature = "full")]
pub use {
    error::FileError,
    input::Input,
    output::{check_destination, folder_of, write_atomically},
};
