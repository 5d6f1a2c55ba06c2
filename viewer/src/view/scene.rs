//! What the page and the figure both show.

use super::keys::Keys;
use super::lanes::{self, Band, Lane};
use super::links::{self, LinkLane};
use super::{Colouring, View, Window};
use foldhash::HashMap;
use forerun_base::Nanos;
use forerun_base::stats::{Estimate, sorted};
use forerun_base::words::counted;
use forerun_traces::{KernelId, Report, Task, TaskId, Trace};

/// The z-score at which the colours reach their ends.
pub(crate) const SCORE_REACH: f64 = 3.0;
/// The waits whose colours differ span this factor.
const WAIT_RANGE: f64 = 1e4;

/// The tasks of one kernel on one kind of worker.
pub(crate) struct Group<'a> {
    pub kernel: &'a str,
    /// Empty unless the run has several kinds.
    pub kind: String,
    pub key: usize,
    /// Ascending, in nanoseconds.
    pub durations: Vec<f64>,
    pub own: Estimate,
    pub of_kernel: Estimate,
}

pub(crate) struct Run<'a> {
    pub title: &'a str,
    pub trace: &'a Trace,
    pub report: Report,
    /// The first start, from which times count.
    pub origin: Nanos,
    pub bands: Vec<Band>,
    /// They are drawn below the bands.
    pub links: Vec<LinkLane>,
    pub groups: Vec<Group<'a>>,
    /// By task.
    pub group_of: Vec<u32>,
    /// By node, in the trace's own time.
    pub releases: Vec<Option<Nanos>>,
}

impl<'a> Run<'a> {
    fn new((title, trace): (&'a str, &'a Trace), report: Report, keys: &Keys, window: Window) -> Self {
        let origin = trace.start();
        let bands = lanes::bands(trace, &report.kinds, |task| window.holds(task, origin));
        let (groups, group_of) = groups(trace, &report, keys);
        let links = links::lanes(trace, &report, window);
        Self { title, trace, report, origin, bands, links, groups, group_of, releases: trace.release_times() }
    }

    pub(crate) fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.bands.iter().flat_map(|band| &band.lanes)
    }

    pub(crate) fn task(&self, id: TaskId) -> &Task {
        &self.trace.tasks()[id.index()]
    }

    pub(crate) fn task_ids(&self) -> impl Iterator<Item = TaskId> + use<> {
        (0..self.trace.tasks().len() as u32).map(TaskId)
    }

    /// When a task started and ended, counted from the first start.
    pub(crate) fn span(&self, id: TaskId) -> (Nanos, Nanos) {
        (self.task(id).start - self.origin, self.task(id).end - self.origin)
    }

    /// How long a task stood ready, from its release or its submission, whichever is later.
    pub(crate) fn wait(&self, id: TaskId) -> Nanos {
        let task = self.task(id);
        task.start - self.releases[id.index()].max(task.submit).unwrap_or_default().max(self.origin)
    }

    pub(crate) fn group(&self, id: TaskId) -> &Group<'a> {
        &self.groups[self.group_of[id.index()] as usize]
    }

    /// The line beside the title.
    pub(crate) fn summary(&self) -> String {
        let Report { makespan, tasks, workers, .. } = &self.report;
        let busy = 100.0 * self.report.utilisation();
        format!(
            "{makespan}, {} on {}, {busy:.1}% busy",
            counted(*tasks, "task"),
            counted(workers.len(), "worker")
        )
    }
}

fn groups<'a>(trace: &'a Trace, report: &Report, keys: &Keys) -> (Vec<Group<'a>>, Vec<u32>) {
    let mut numbers = HashMap::default();
    let mut members: Vec<((KernelId, usize), Vec<f64>)> = Vec::new();
    let mut by_kernel = vec![Vec::new(); trace.kernels().len()];
    let mut group_of = Vec::with_capacity(trace.tasks().len());
    for task in trace.tasks() {
        let class = (task.kernel, report.kinds.of(task.worker));
        let number = *numbers.entry(class).or_insert_with(|| {
            members.push((class, Vec::new()));
            members.len() - 1
        });
        members[number].1.push(task.duration().as_f64());
        by_kernel[task.kernel.index()].push(task.duration().as_f64());
        group_of.push(number as u32);
    }
    let by_kernel: Vec<Estimate> = by_kernel.iter().map(|durations| Estimate::of(durations)).collect();
    let group = |((kernel, kind), durations): ((KernelId, usize), Vec<f64>)| Group {
        kernel: trace.kernel_name(kernel),
        kind: if report.kinds.names().len() > 1 { report.kinds.name(kind) } else { "" }.to_owned(),
        key: keys.of_kernel(trace.kernel_name(kernel)),
        own: Estimate::of(&durations),
        of_kernel: by_kernel[kernel.index()],
        durations: sorted(durations),
    };
    (members.into_iter().map(group).collect(), group_of)
}

pub(crate) struct Scene<'a> {
    pub runs: Vec<Run<'a>>,
    pub keys: Keys,
    pub window: Window,
    pub colouring: Colouring,
    pub critical_path: bool,
    /// The waits, in nanoseconds, at the ends of their logarithmic scale of colours.
    pub waits: (f64, f64),
}

impl<'a> Scene<'a> {
    pub(crate) fn of(view: &'a View<'a>, window: Window) -> Self {
        let reports: Vec<Report> = view.traces.iter().map(|(_, trace)| Report::of(trace)).collect();
        let keys = Keys::of(&reports);
        let longest = reports.iter().filter_map(|report| Some(report.delays?.max)).max().unwrap_or_default();
        let high = 10f64.powf(longest.as_f64().log10().round()).max(WAIT_RANGE);
        let titled = view.traces.iter().map(|(title, trace)| (title.as_str(), *trace));
        let runs =
            titled.zip(reports).map(|(titled, report)| Run::new(titled, report, &keys, window)).collect();
        let View { colouring, critical_path, .. } = *view;
        Self { runs, keys, window, colouring, critical_path, waits: (high / WAIT_RANGE, high) }
    }
}
