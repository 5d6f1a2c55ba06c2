//! The command as users run it. One module per subcommand, in one binary so that it links once.

mod accelerators;
mod bench;
mod convert;
mod curve;
mod demo;
mod fit;
mod general;
mod graph;
mod limits;
mod machine;
mod predictions;
mod ranges;
mod recipes;
mod record;
mod released;
mod report;
mod run;
mod sandbox;
mod scale;
mod sim;
mod steal;
mod sweep;
mod tune;
mod validate;
mod view;
mod whatif;
