//! The subcommands, and what they share.

pub(crate) mod assessment;
pub(crate) mod cases;
pub(crate) mod commands;
pub(crate) mod console;
pub(crate) mod graph_input;
pub(crate) mod hierarchy;
pub(crate) mod limits;
pub(crate) mod machine_flags;
mod machine_input;
pub(crate) mod outputs;
pub(crate) mod pool;
pub(crate) mod remedy;
mod scaling_figure;
mod selection;
mod simulation;
pub(crate) mod tables;
mod text_table;
pub(crate) mod trace_input;
pub(crate) mod values;
pub(crate) mod workload;
