//! The libraries' errors name no flags. This adds the flag that mends each.

use forerun_simlib::SimError;
use forerun_simlib::studies::sweep::SweepError;

/// What to append to the error's message; often nothing.
pub(crate) fn for_error(error: &anyhow::Error) -> &'static str {
    match (error.downcast_ref(), error.downcast_ref()) {
        (Some(SimError::NoModels { .. }), _) => {
            "; give `--models FILE`, which `forerun fit` makes from a trace"
        }
        (Some(SimError::NoTile), _) => "; give it with `--tile`",
        (_, Some(SweepError::Point { error: SimError::NoModels { .. }, .. })) => {
            "; add `models = \"FILE\"` to the plan, a file that `forerun fit` makes from a trace"
        }
        _ => "",
    }
}
