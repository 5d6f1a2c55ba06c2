//! Our own CSV, and any other that has a kernel, a worker, a start and an end.

mod columns;
mod dates;
mod read;
mod rounding;
mod write;

pub(super) use columns::{is_ours, recognises, resembles};
pub(super) use read::{read, split_ids};
pub(super) use write::write;
