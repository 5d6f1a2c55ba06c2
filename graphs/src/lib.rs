//! Task graphs: the type, generators, measures, list schedules and file formats.
//!
//! ```
//! use forerun_graphs::{Ensemble, ListPolicy, Shape};
//!
//! let ensemble = Ensemble::of_shape(Shape::ForkJoin { stages: 2, width: 8 });
//! let tasks = ensemble.draw(1, 0)?;
//! assert_eq!(tasks.graph().width(), 8);
//! assert_eq!(tasks.schedule(4.try_into()?, ListPolicy::BottomLevel, 1).makespan, 7.0);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bounds;
mod formats;
mod generate;
mod graph;
mod measures;
mod paths;
mod reduction;
mod schedule;
mod schedule_study;
mod task_graph;
mod width;

pub use bounds::Bounds;
#[doc(hidden)]
pub use formats::{DotAttributes, GraphFormat};
pub use generate::{Ensemble, GenerateError, Shape, Weights};
pub use graph::{Graph, GraphError, TaskId};
pub use measures::Measures;
pub use schedule::{ListPolicy, Schedule, Slot};
pub use schedule_study::{MeanSchedule, ScheduleStudy};
pub use task_graph::{BadWeight, TaskGraph, WeightUnit};
