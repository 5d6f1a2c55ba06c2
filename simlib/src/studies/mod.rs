//! Questions that take many simulations: how a run scales, what to optimise, the curve in one trace, and whole grids.

pub mod curve;
pub mod scale;
pub mod sweep;
pub mod whatif;
