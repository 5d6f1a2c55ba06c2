//! The tables that StarVZ makes of a StarPU trace: a folder of Parquet files, or the workers' states as CSV.

#[cfg(feature = "parquet")]
mod folder;
pub(super) mod parquet;
pub(super) mod states;
#[cfg(feature = "parquet")]
mod table;
