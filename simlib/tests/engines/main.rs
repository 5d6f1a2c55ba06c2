//! The engines, machines and replays through the public interface.

mod corpus;
mod costs;
mod equivalence;
mod event;
mod exclusion;
mod layers;
mod machines;
mod programs;
mod replay;
mod threaded;
