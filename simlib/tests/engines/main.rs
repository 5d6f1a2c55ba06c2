//! The engines, machines and replays through the public interface.

mod corpus;
mod costs;
mod equivalence;
mod event;
mod exclusion;
mod layers;
mod loops;
mod machines;
mod memory;
mod programs;
mod ranges;
mod replay;
mod threaded;
mod transfers;
