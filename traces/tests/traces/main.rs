//! Traces through their public interface, in one binary so that it links once.

mod accesses;
mod corpus;
mod csv;
mod findings;
mod imports;
mod joins;
mod mutations;
mod nesting;
mod report;
mod round_trips;
mod selection;
mod starvz;
mod support;
mod transfers;
mod workers;
