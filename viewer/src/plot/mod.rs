//! Charts of plain numbers, gathered in a [`Figure`] and saved as SVG or HTML.
//!
//! Values that have no place on an axis (NaN, infinities, and zero or less on a logarithmic one) are
//! left out, and a chart with nothing to show says so.
//!
//! ```
//! use forerun_viewer::plot::{Axis, Figure, LineChart, Series};
//!
//! let chart = LineChart::new(Axis::new("Cores").log(), Axis::new("Speed (GFLOP/s)").including(0.0))
//!     .series(Series::real("Cholesky", [(1.0, 52.0), (2.0, 101.0)]))
//!     .series(Series::simulated("Cholesky", [(1.0, 53.0), (2.0, 103.0), (4.0, 198.0)]));
//! let svg = Figure::new("Strong scaling").panel(chart).to_svg();
//! assert!(svg.contains("Speed (GFLOP/s)"));
//! ```

pub(crate) mod axes;
mod bars;
mod densities;
mod figure;
mod grid;
mod lines;
mod stacks;

pub use axes::Axis;
pub use bars::{Bar, BarChart};
pub use densities::DensityChart;
pub(crate) use figure::themed_colours;
pub use figure::{Figure, Panel};
pub use grid::GridChart;
pub use lines::{LineChart, Series};
pub use stacks::StackChart;
