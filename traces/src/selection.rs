//! Cuts a trace down to the tasks that matter, and renames its kernels.

use crate::openmp::{Facts, Loop, Piece};
use crate::{KernelId, Metadata, Nanos, Node, Pattern, Task, TaskId, Trace, TraceBuilder};
use forerun_base::{FileError, Names, one_of};
use std::path::Path;

/// What a pattern is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Field {
    /// The name of a task's kernel.
    Kernel,
    /// The name of its worker.
    Worker,
    /// One of its categories: `cat` in Chrome's JSON, `type` in Taskflow's, the type of a Pajé state, or the column
    /// `category` of a CSV file. Only [`crate::TraceReader::selection`] knows those.
    Category,
}

/// The category of each task of a file; empty if it has none.
#[derive(Default)]
pub(crate) struct Categories {
    names: Names,
    of_task: Vec<u32>,
}

impl Categories {
    pub(crate) fn push(&mut self, category: &str) {
        self.of_task.push(self.names.intern(category));
    }

    pub(crate) fn reorder(&mut self, old_places: &[u32]) {
        self.of_task = old_places.iter().filter_map(|&old| self.of_task.get(old as usize).copied()).collect();
    }
}

/// Which tasks of a trace to keep, and what to call them. Dependencies pass through the tasks that are dropped.
///
/// ```no_run
/// use forerun_traces::{Field, Selection, Trace};
///
/// let selection = Selection::new().exclude(Field::Kernel, "wait*".parse()?).rename("load-*".parse()?, "load");
/// let trace = selection.apply(Trace::read("run.json")?)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Selection {
    only: Vec<(Field, Pattern)>,
    excluded: Vec<(Field, Pattern)>,
    renamed: Vec<(Pattern, String)>,
    region: Option<Pattern>,
    from: Option<Nanos>,
    until: Option<Nanos>,
}

/// Why a [`Selection`] does not fit a trace. The text says what to do.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SelectionError(String);

impl SelectionError {
    pub(crate) fn in_file(&self, path: &Path) -> FileError {
        let (cause, remedy) = self.0.split_once("; ").unwrap_or((&self.0, "select other tasks"));
        FileError::new(path, cause, remedy)
    }
}

impl Selection {
    /// Keeps everything as it is.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps only tasks that match. Of several patterns for one field, one must match.
    pub fn only(mut self, field: Field, pattern: Pattern) -> Self {
        self.only.push((field, pattern));
        self
    }

    /// Drops the tasks that match.
    pub fn exclude(mut self, field: Field, pattern: Pattern) -> Self {
        self.excluded.push((field, pattern));
        self
    }

    /// Replaces what matches in kernels' names, after earlier renamings. Kernels that get one name become one.
    /// All other patterns are compared with the old names.
    pub fn rename(mut self, pattern: Pattern, new: &str) -> Self {
        self.renamed.push((pattern, new.to_owned()));
        self
    }

    /// Keeps the time from the first start to the last end of the kernels that match. `solve` also matches
    /// `solve:40/loop`, as the kernels of an OpenMP recording are called.
    pub fn region(self, pattern: impl Into<Option<Pattern>>) -> Self {
        Self { region: pattern.into(), ..self }
    }

    /// Keeps the time between these two, which count from the first start. Tasks that reach beyond them are cut.
    pub fn window(self, from: impl Into<Option<Nanos>>, until: impl Into<Option<Nanos>>) -> Self {
        Self { from: from.into(), until: until.into(), ..self }
    }

    /// The selected part of `trace`.
    ///
    /// # Errors
    /// If a pattern matches nothing, or no task is left.
    pub fn apply(&self, trace: Trace) -> Result<Trace, SelectionError> {
        self.apply_with(trace, &Categories::default())
    }

    pub(crate) fn apply_with(&self, trace: Trace, categories: &Categories) -> Result<Trace, SelectionError> {
        let patterns = self.only.len() + self.excluded.len() + self.renamed.len();
        if patterns == 0 && self.region.is_none() && self.from.or(self.until).is_none() {
            return Ok(trace);
        }
        let kernels = self.kept(Field::Kernel, trace.kernels().collect())?;
        let workers =
            self.kept(Field::Worker, trace.workers().iter().map(|worker| worker.name.as_str()).collect())?;
        let of_category = self.kept(Field::Category, categories.names.iter().collect())?;
        let (from, until) = self.span(&trace)?;
        let cut = |id: TaskId| {
            let is_wanted =
                categories.of_task.get(id.index()).is_none_or(|&category| of_category[category as usize]);
            let task = trace.task(id).filter(|_| is_wanted)?;
            let is_inside =
                (task.start < until && task.end > from) || (from <= task.start && task.end <= until);
            let (start, end) = (task.start.max(from), task.end.min(until));
            let size = task.size.filter(|_| (start, end) == (task.start, task.end));
            let submit = task.submit.map(|submit| submit.max(from));
            (is_inside && kernels[task.kernel.index()] && workers[task.worker.index()]).then_some(Task {
                start,
                end,
                size,
                submit,
                ..*task
            })
        };
        if !trace.graph().tasks().any(|id| cut(id).is_some()) {
            return Err(SelectionError(format!(
                "no task is left of the {} that the run took; select more",
                trace.makespan()
            )));
        }
        let mut builder = rebuild(&trace, cut, &self.new_names(&trace)?, &workers);
        for transfer in
            trace.transfers().iter().filter(|transfer| transfer.end > from && transfer.start < until)
        {
            builder.transfer(*transfer);
        }
        builder.build().map_err(|error| SelectionError(error.to_string()))
    }

    /// For each of a field's `names`, whether its tasks are kept.
    fn kept(&self, field: Field, names: Vec<&str>) -> Result<Vec<bool>, SelectionError> {
        let noun = match field {
            Field::Kernel => "kernel",
            Field::Worker => "worker",
            Field::Category => "category",
        };
        // Chrome lists a span's categories with commas between.
        let matches = |pattern: &Pattern, name: &str| {
            pattern.matches(name)
                || (field == Field::Category && name.split(',').any(|part| pattern.matches(part.trim())))
        };
        let [only, excluded] = [&self.only, &self.excluded].map(|list| {
            list.iter().filter(|(own, _)| *own == field).map(|(_, pattern)| pattern).collect::<Vec<_>>()
        });
        if let Some(idle) =
            only.iter().chain(&excluded).find(|pattern| !names.iter().any(|name| matches(pattern, name)))
        {
            if names.iter().all(|name| name.is_empty()) {
                return Err(SelectionError(
                    "the trace has no categories; select by kernel or by worker".to_owned(),
                ));
            }
            return Err(unmatched(noun, idle, names));
        }
        let any = |patterns: &[&Pattern], name: &str| patterns.iter().any(|pattern| matches(pattern, name));
        Ok(names.iter().map(|name| (only.is_empty() || any(&only, name)) && !any(&excluded, name)).collect())
    }

    fn span(&self, trace: &Trace) -> Result<(Nanos, Nanos), SelectionError> {
        let origin = trace.start();
        let from = self.from.map_or(Nanos::ZERO, |time| origin + time);
        let until = self.until.map_or(Nanos::MAX, |time| origin + time);
        let Some(region) = &self.region else { return Ok((from, until)) };
        let matches: Vec<bool> = trace.kernels().map(|name| region.matches_stem(name)).collect();
        let inside = || trace.tasks().iter().filter(|task| matches[task.kernel.index()]);
        match inside().map(|task| task.start).min().zip(inside().map(|task| task.end).max()) {
            Some((start, end)) => Ok((from.max(start), until.min(end))),
            None => Err(unmatched("kernel", region, trace.kernels())),
        }
    }

    /// By kernel.
    fn new_names(&self, trace: &Trace) -> Result<Vec<String>, SelectionError> {
        let mut names: Vec<String> = trace.kernels().map(str::to_owned).collect();
        for (pattern, new) in &self.renamed {
            if !names.iter().any(|name| pattern.matches(name)) {
                return Err(unmatched("kernel", pattern, names.iter().map(String::as_str)));
            }
            for name in &mut names {
                if let Some(replaced) = pattern.replace(name, new) {
                    *name = replaced;
                }
            }
        }
        Ok(names)
    }
}

fn unmatched<'a>(
    noun: &str,
    pattern: &Pattern,
    names: impl IntoIterator<Item = &'a str> + Clone,
) -> SelectionError {
    SelectionError(format!("no {noun} matches `{pattern}`; {}", one_of(&pattern.to_string(), names)))
}

/// By node: whether a path between two tasks that are kept leads through it.
fn lies_between(trace: &Trace, is_kept: impl Fn(TaskId) -> bool) -> Vec<bool> {
    let graph = trace.graph();
    let (mut follows, mut precedes) = (vec![false; graph.len()], vec![false; graph.len()]);
    for &node in graph.topological_order() {
        follows[node.index()] =
            is_kept(node) || graph.predecessors(node).iter().any(|other| follows[other.index()]);
    }
    for &node in graph.topological_order().iter().rev() {
        precedes[node.index()] =
            is_kept(node) || graph.successors(node).iter().any(|other| precedes[other.index()]);
    }
    follows.into_iter().zip(precedes).map(|(follows, precedes)| follows && precedes).collect()
}

fn rebuild(
    trace: &Trace,
    cut: impl Fn(TaskId) -> Option<Task>,
    names: &[String],
    workers: &[bool],
) -> TraceBuilder {
    let mut builder = Trace::builder();
    let mut new_workers = Vec::new();
    for (worker, &is_kept) in trace.workers().iter().zip(workers) {
        let id = is_kept.then(|| builder.worker(&worker.name));
        if let Some(id) = id {
            *builder.worker_mut(id) = worker.clone();
        }
        new_workers.push(id);
    }
    // Adding the data in their order gives them the same ids.
    for name in trace.data() {
        builder.datum(name);
    }
    let is_needed = lies_between(trace, |node| cut(node).is_some());
    let mut nodes: Vec<Option<Node>> = vec![None; trace.graph().len()];
    let mut kernels: Vec<Option<KernelId>> = vec![None; names.len()];
    for id in trace.graph().tasks().filter(|id| is_needed[id.index()]) {
        let kept = cut(id);
        let node = match kept.and_then(|task| Some((task, new_workers[task.worker.index()]?))) {
            Some((task, worker)) => {
                let old = task.kernel.index();
                let kernel = *kernels[old].get_or_insert_with(|| builder.kernel(&names[old]));
                builder.task(Task { kernel, worker, ..task })
            }
            None => builder.link(),
        };
        builder.accesses(node, trace.accesses(id));
        let label = trace.label(id);
        if node.task().is_none_or(|new| label.parse() != Ok(new.0)) {
            builder.label(node, &label);
        }
        nodes[id.index()] = Some(node);
    }
    for (before, after) in trace.graph().edges() {
        if let Some((before, after)) = nodes[before.index()].zip(nodes[after.index()]) {
            builder.edge(before, after);
        }
    }
    for each in trace.loops() {
        let new_piece = |piece: &Piece| Some(Piece { task: nodes[piece.task.index()]?.task()?, ..*piece });
        builder.add_loop(Loop { pieces: each.pieces.iter().filter_map(new_piece).collect(), ..*each });
    }
    let share = builder.task_count() as f64 / trace.tasks().len() as f64;
    *builder.metadata() = renamed_metadata(trace, names, share);
    builder
}

/// `share` of the tasks were kept.
fn renamed_metadata(trace: &Trace, names: &[String], share: f64) -> Metadata {
    let mut metadata = trace.metadata().clone();
    let pairs = || trace.kernels().zip(names);
    let has_own_units = metadata.iter().any(|(key, _)| key.starts_with(&format!("{}.", Metadata::SIZE_UNIT)));
    for (old, new) in pairs().filter(|(old, new)| has_own_units && old != new) {
        if let Some(unit) = trace.metadata().get(&format!("{}.{old}", Metadata::SIZE_UNIT)) {
            metadata.set(&format!("{}.{new}", Metadata::SIZE_UNIT), unit);
        }
    }
    if let Some(mut facts) = Facts::of(&metadata) {
        let overhead_of = |old: &str| Some(facts.overheads.iter().find(|(kernel, _)| kernel == old)?.1);
        facts.overheads = pairs().filter_map(|(old, new)| Some((new.clone(), overhead_of(old)?))).collect();
        // A kernel that others have joined is set-up only if they all were.
        let was_setup = |old: &str| facts.setup.iter().any(|kernel| kernel == old);
        let is_setup = |name: &&String| pairs().all(|(old, new)| new != *name || was_setup(old));
        facts.setup = names.iter().filter(is_setup).cloned().collect();
        facts.tasks = (facts.tasks as f64 * share).ceil() as u64;
        facts.store(&mut metadata);
    }
    metadata
}
