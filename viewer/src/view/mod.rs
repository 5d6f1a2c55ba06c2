//! Runs on one time axis, as an interactive page or a static figure.

mod charts;
mod facts;
mod figure;
mod keys;
mod lanes;
mod links;
mod pack;
mod page;
mod scene;
mod spans;
mod summary;

use crate::PictureFile;
use crate::plot::Figure;
use forerun_base::{FileError, Nanos, grouped};
use forerun_traces::Trace;
use scene::Scene;

/// What the colour of a task tells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colouring {
    /// Its kernel.
    #[default]
    Kernel,
    /// How many standard deviations its duration lies from its kernel's mean.
    ZScore,
    /// The same, among the tasks of its kernel on its kind of worker.
    ZScoreByKind,
    /// How long it stood ready before it started.
    Ready,
}

/// Why a [`View`] cannot be drawn.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ViewError {
    /// No trace was given, or none has a task.
    #[error("there are no tasks to show")]
    NoTasks,
    /// The time window holds no part of any run.
    #[error("the time window is empty: the longest run goes from 0 to {makespan}")]
    #[non_exhaustive]
    EmptyWindow {
        /// The longest makespan.
        makespan: Nanos,
    },
    /// The colouring or the critical path needs dependencies, which the trace with this title lacks.
    #[error("{0} records no dependencies, so it has no critical path and no time spent ready")]
    NoDependencies(String),
    /// A page would pass [`View::MOST_PAGE_TASKS`] or [`View::MOST_PAGE_EDGES`].
    #[error(
        "a page holds at most {} tasks and {} dependencies, and this one would have {} and {}",
        grouped(View::MOST_PAGE_TASKS as u64),
        grouped(View::MOST_PAGE_EDGES as u64),
        grouped(*tasks as u64),
        grouped(*edges as u64)
    )]
    #[non_exhaustive]
    TooLarge {
        /// The tasks and links in the time window.
        tasks: usize,
        /// The dependencies among them.
        edges: usize,
        /// An earlier end of the window that should fit, if there is one.
        fitting_end: Option<Nanos>,
    },
    /// The file cannot be written.
    #[error(transparent)]
    File(#[from] FileError),
}

/// Traces stacked on one time axis, which counts from each one's first start.
///
/// ```
/// use forerun_traces::{Nanos, Task, Trace};
/// use forerun_viewer::View;
///
/// let mut run = Trace::builder();
/// let (kernel, worker) = (run.kernel("gemm"), run.worker("0"));
/// run.task(Task::new(kernel, worker, Nanos(0), Nanos::from_millis(3)));
/// let run = run.build()?;
///
/// let svg = View::new().trace("Real", &run).to_svg()?;
/// assert!(svg.contains("Time (ms)"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct View<'a> {
    traces: Vec<(String, &'a Trace)>,
    from: Option<Nanos>,
    to: Option<Nanos>,
    colouring: Colouring,
    critical_path: bool,
    figure: Option<Figure>,
}

impl<'a> View<'a> {
    /// The most tasks and links in a page. A figure has no limit.
    pub const MOST_PAGE_TASKS: usize = 3_000_000;
    /// The most dependencies in a page.
    pub const MOST_PAGE_EDGES: usize = 20_000_000;

    /// A view with no traces yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a trace below those added before.
    #[must_use]
    pub fn trace(mut self, title: impl Into<String>, trace: &'a Trace) -> Self {
        self.traces.push((title.into(), trace));
        self
    }

    /// Shows only the tasks that run between two times; `None` leaves an end open.
    ///
    /// Statistics, densities and the critical path remain those of the whole run.
    #[must_use]
    pub fn window(mut self, from: Option<Nanos>, to: Option<Nanos>) -> Self {
        (self.from, self.to) = (from, to);
        self
    }

    /// Sets the colouring of the figure, or the one that the page opens with.
    #[must_use]
    pub fn colouring(mut self, colouring: Colouring) -> Self {
        self.colouring = colouring;
        self
    }

    /// Highlights the critical path.
    #[must_use]
    pub fn critical_path(mut self, highlighted: bool) -> Self {
        self.critical_path = highlighted;
        self
    }

    /// Shows a figure below the runs in the page. The static figure leaves it out.
    #[must_use]
    pub fn with_figure(mut self, figure: Figure) -> Self {
        self.figure = Some(figure);
        self
    }

    /// Writes the page or the figure, as the file's name asks.
    ///
    /// # Errors
    /// As [`View::to_html`] or [`View::to_svg`], or if the file cannot be written.
    pub fn save(&self, file: &PictureFile) -> Result<(), ViewError> {
        Ok(file.write(&if file.is_page() { self.to_html() } else { self.to_svg() }?)?)
    }

    /// One self-contained page that works offline.
    ///
    /// # Errors
    /// If there is nothing to show or too much, or if an option needs dependencies that a trace lacks.
    pub fn to_html(&self) -> Result<String, ViewError> {
        page::html(self)
    }

    /// A static figure.
    ///
    /// # Errors
    /// If there is nothing to show, or if an option needs dependencies that a trace lacks.
    pub fn to_svg(&self) -> Result<String, ViewError> {
        Ok(figure::svg(&Scene::of(self, self.checked_window()?)))
    }

    fn checked_window(&self) -> Result<Window, ViewError> {
        if self.traces.iter().all(|(_, trace)| trace.tasks().is_empty()) {
            return Err(ViewError::NoTasks);
        }
        let lacking = self.traces.iter().find(|(_, trace)| !trace.records_dependencies());
        if let Some((title, _)) = lacking.filter(|_| self.critical_path || self.colouring == Colouring::Ready)
        {
            return Err(ViewError::NoDependencies(title.clone()));
        }
        let makespan = self.traces.iter().map(|(_, trace)| trace.makespan()).max().unwrap_or_default();
        let end = makespan.max(Nanos(1));
        let (from, to) = (self.from.unwrap_or_default(), self.to.unwrap_or(end).min(end));
        if from >= to {
            return Err(ViewError::EmptyWindow { makespan });
        }
        Ok(Window { from, to, is_part: from > Nanos::ZERO || to < end })
    }
}

/// The time that is shown, counted from each trace's first start.
#[derive(Debug, Clone, Copy)]
struct Window {
    from: Nanos,
    to: Nanos,
    is_part: bool,
}

impl Window {
    /// Whether a task of a run that started at `origin` shows.
    fn holds(self, task: &forerun_traces::Task, origin: Nanos) -> bool {
        task.end - origin >= self.from && task.start - origin <= self.to
    }
}
