//! The statistics that forerun prints and fits with.

pub mod density;
mod moments;
mod significance;
mod summary;

pub use moments::{Line, Moments};
pub use significance::{Significance, distance_to, kolmogorov_smirnov, normality, t_test};
pub use summary::{Estimate, centre_and_spread, median, quantile, sorted};
