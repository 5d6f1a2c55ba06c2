//! Traces and studies as self-contained pages and as figures.
//!
//! A [`View`] shows runs, and [`plot`] draws the results of studies. Everything is saved to a [`PictureFile`].

mod file;
mod legend;
mod palette;
pub mod plot;
mod scale;
mod svg;
mod view;

pub use file::PictureFile;
pub use view::{Colouring, View, ViewError};
