//! Reads a plan, and the files that it names.

use super::fingerprint::Fingerprint;
use super::grid::{Axis, Choice, Grid, Subject, Tasks};
use super::{Sweep, Workloads};
use crate::document::{self, Section, Value};
use crate::machine::{Description, Machine};
use crate::models::Models;
use crate::simulation::Simulation;
use forerun_base::{FileError, Input, TimeUnit, grouped, one_of};
use forerun_graphs::TaskGraph;
use forerun_traces::{ExportFormat, Metadata, Opened, TraceReader};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const VERSION: u64 = 1;
const KEYS: [&str; 11] = [
    "sources",
    "sizes",
    "tiles",
    "models",
    "machines",
    "workers",
    "policies",
    "speedups",
    "replications",
    "seed",
    "time_unit",
];
/// Of one setting, and of sources, sizes and tiles together.
const MOST_VALUES: usize = 100_000;

pub(super) fn read<'w>(
    path: &Path,
    workloads: &'w dyn Workloads,
    warnings: &mut Vec<String>,
) -> Result<Grid<'w>, FileError> {
    let grid = document::read(Input::open(path)?, VERSION, &KEYS, |top| {
        let unit = |value: Value<'_>| value.text()?.parse().map_err(|_| value.wrong("ns, us, ms or s"));
        let time_unit = top.optional("time_unit", unit)?;
        let mut files = Files { time_unit, warnings, paths: Vec::new() };
        let workers = numbers(&top, "workers", Machine::MOST_WORKERS as u64)?;
        Ok(Grid {
            workloads,
            workers: workers
                .into_iter()
                .flatten()
                .map(|count| choice(count.to_string(), count, ()))
                .collect(),
            policies: axis(&top, "policies", policy)?,
            speedups: axis(&top, "speedups", speedup)?,
            replications: top
                .optional("replications", |runs| runs.integer(1..=Sweep::MOST_ROWS))?
                .unwrap_or(1),
            seed: top.optional("seed", |seed| seed.integer(0..=u64::MAX))?.unwrap_or(1),
            time_unit,
            models: axis(&top, "models", |value| files.models(value))?,
            machines: axis(&top, "machines", |value| files.machine(value))?,
            subjects: subjects(&top, workloads, &mut files)?,
            files: files.paths,
        })
    })?;
    if grid.points().saturating_mul(grid.replications) > Sweep::MOST_ROWS {
        let cause = format!("the plan has more than {} rows", grouped(Sweep::MOST_ROWS));
        return Err(FileError::new(path, cause, "split it into several plans"));
    }
    Ok(grid)
}

fn choice<T>(label: String, value: T, content: impl std::fmt::Debug) -> Choice<T> {
    Choice { fingerprint: Fingerprint::of((&label, content)), label, value }
}

fn axis<T>(
    top: &Section<'_>,
    key: &str,
    read: impl FnMut(Value<'_>) -> Result<Choice<T>, FileError>,
) -> Result<Axis<T>, FileError> {
    let Some(list) = top.get(key) else { return Ok(Vec::new()) };
    let choices = list.each(read)?;
    check_list(list, key, choices.iter().map(|choice| &choice.label))?;
    Ok(choices)
}

fn check_list(
    list: Value<'_>,
    key: &str,
    labels: impl ExactSizeIterator<Item = impl ToString>,
) -> Result<(), FileError> {
    if !(1..=MOST_VALUES).contains(&labels.len()) {
        let remedy = format!("list 1 to {}, or leave the key out", grouped(MOST_VALUES as u64));
        return Err(list.error(format!("`{key}` has {} values", labels.len()), remedy));
    }
    let mut seen = HashSet::new();
    match labels.map(|label| label.to_string()).find(|label| !seen.insert(label.clone())) {
        Some(label) => Err(list
            .error(format!("`{key}` has {label} twice"), "remove one; `replications` repeats every point")),
        None => Ok(()),
    }
}

/// Whole numbers, and ranges of them. A key that is left out gives one `None`.
fn numbers(top: &Section<'_>, key: &str, most: u64) -> Result<Vec<Option<usize>>, FileError> {
    let Some(list) = top.get(key) else { return Ok(vec![None]) };
    let mut numbers = Vec::new();
    list.each(|item| {
        let (from, to, step) = if item.is_table() {
            let (range, example) =
                (item.section(&["from", "to", "step"])?, "{ from = 8, to = 64, step = 8 }");
            let from = range.require("from", example)?.integer(1..=most)?;
            let step = range.optional("step", |step| step.integer(1..=most))?;
            (from, range.require("to", example)?.integer(from..=most)?, step.unwrap_or(1))
        } else {
            item.integer(1..=most).map(|number| (number, number, 1))?
        };
        if numbers.len() as u64 + (to - from) / step >= MOST_VALUES as u64 {
            return Err(item.error(
                format!("`{key}` has more than {} values", grouped(MOST_VALUES as u64)),
                "use a larger `step`",
            ));
        }
        numbers.extend((from as usize..=to as usize).step_by(step as usize));
        Ok(())
    })?;
    check_list(list, key, numbers.iter())?;
    Ok(numbers.into_iter().map(Some).collect())
}

fn policy(value: Value<'_>) -> Result<Choice<()>, FileError> {
    let name = value.text()?.to_lowercase();
    if !Simulation::POLICIES.contains(&name.as_str()) {
        return Err(value.error(
            format!("there is no policy `{name}`"),
            one_of(&name, Simulation::POLICIES.iter().copied()),
        ));
    }
    Ok(choice(name, (), ()))
}

fn speedup(value: Value<'_>) -> Result<Choice<Vec<(String, f64)>>, FileError> {
    if !value.is_table() {
        return Err(value.wrong("a list of tables, as in [{}, { potrf = 2 }, { potrf = 2, syrk = inf }]"));
    }
    let factors =
        value.entries()?.into_iter().map(|(kernel, factor)| Ok((kernel.to_owned(), factor.factor()?)));
    let mut factors: Vec<(String, f64)> = factors.collect::<Result<_, FileError>>()?;
    factors.sort_by(|one, other| one.0.cmp(&other.0));
    let words: Vec<String> = factors.iter().map(|(kernel, factor)| format!("{kernel}={factor}")).collect();
    Ok(choice(if words.is_empty() { "none".to_owned() } else { words.join(" ") }, factors, ()))
}

fn subjects(
    top: &Section<'_>,
    workloads: &dyn Workloads,
    files: &mut Files<'_>,
) -> Result<Axis<Subject>, FileError> {
    let list = top.require("sources", "sources = [\"cholesky\", \"run.csv\"]")?;
    let (sizes, tiles) = (numbers(top, "sizes", u32::MAX.into())?, numbers(top, "tiles", u32::MAX.into())?);
    let (mut subjects, mut has_workloads) = (Vec::new(), false);
    let labels = list.each(|value| {
        let (written, names) = (value.text()?, workloads.names());
        let Some(&name) = names.iter().find(|name| name.eq_ignore_ascii_case(written)) else {
            if value.path().is_err() && !written.contains(['.', '/']) {
                return Err(value
                    .error(format!("`{written}` is neither a file nor a workload"), one_of(written, names)));
            }
            subjects.push(files.source(value)?);
            return Ok(written.to_owned());
        };
        if (subjects.len() as u64).saturating_add(sizes.len() as u64 * tiles.len() as u64)
            > MOST_VALUES as u64
        {
            let cause =
                format!("sources, sizes and tiles make more than {} programs", grouped(MOST_VALUES as u64));
            return Err(value.error(cause, "split the plan into several"));
        }
        for (&n, &tile) in sizes.iter().flat_map(|n| tiles.iter().map(move |tile| (n, tile))) {
            let (program, flops) = workloads
                .build(name, n, tile)
                .map_err(|why| value.error(format!("`{name}` cannot have these sizes"), why))?;
            let subject = Subject { tasks: Tasks::Workload { n, tile }, metadata: program.metadata(), flops };
            subjects.push(choice(name.to_owned(), subject, (n, tile)));
        }
        has_workloads = true;
        Ok(name.to_owned())
    })?;
    check_list(list, "sources", labels.iter())?;
    if let Some(unused) = top.get("sizes").or(top.get("tiles")).filter(|_| !has_workloads) {
        return Err(
            unused.error("sizes and tiles are for workloads, but every source is a file", "leave them out")
        );
    }
    // The default of the command line, this computer's cores, would differ from shard to shard.
    let needs_workers = subjects.iter().find(|subject| !matches!(subject.value.tasks, Tasks::Trace(_)));
    match needs_workers.filter(|_| top.get("workers").or(top.get("machines")).is_none()) {
        Some(subject) => Err(list.error(
            format!("nothing says which machine runs `{}`", subject.label),
            "add `workers` or `machines`",
        )),
        None => Ok(subjects),
    }
}

struct Files<'a> {
    time_unit: Option<TimeUnit>,
    warnings: &'a mut Vec<String>,
    paths: Vec<PathBuf>,
}

impl Files<'_> {
    fn named(&mut self, value: Value<'_>) -> Result<(String, PathBuf), FileError> {
        let path = value.path()?;
        self.paths.push(path.clone());
        Ok((value.text()?.to_owned(), path))
    }

    fn models(&mut self, value: Value<'_>) -> Result<Choice<Arc<Models>>, FileError> {
        let (label, path) = self.named(value)?;
        let models = Arc::new(Models::read(path)?);
        Ok(choice(label, models.clone(), Fingerprint::of_models(&models)))
    }

    fn machine(&mut self, value: Value<'_>) -> Result<Choice<Machine>, FileError> {
        let (label, path) = self.named(value)?;
        let Description { machine, warnings, .. } = Description::read(path)?;
        self.warnings.extend(warnings.iter().map(|warning| format!("{label}: {warning}")));
        self.paths.extend(machine.kinds.iter().filter_map(|kind| kind.models_file.clone()));
        let fingerprint = Fingerprint::of_machine(&machine);
        Ok(choice(label, machine, fingerprint))
    }

    fn source(&mut self, value: Value<'_>) -> Result<Choice<Subject>, FileError> {
        let (label, path) = self.named(value)?;
        let opened = Opened::of(&path)?;
        let mut fingerprint = Fingerprint::default();
        let failed = |error| FileError::io(&path, &error);
        let (tasks, metadata) = if let Opened::Graph(input) = opened {
            std::io::copy(&mut Input::open(&path)?, &mut fingerprint).map_err(failed)?;
            let graph = TaskGraph::from_input(input)?;
            self.warnings.extend(graph.warnings().iter().map(|warning| format!("{label}: {warning}")));
            (Tasks::Graph(Box::new(graph)), Metadata::default())
        } else {
            let is_text = !matches!(opened, Opened::Starvz(_));
            let loaded = TraceReader::new().time_unit(self.time_unit).read_opened(opened)?;
            match is_text {
                true => std::io::copy(&mut Input::open(&path)?, &mut fingerprint).map(drop),
                false => loaded.trace.export(ExportFormat::Csv, &mut fingerprint),
            }
            .map_err(failed)?;
            let notes = loaded.notes.iter().filter(|note| note.is_warning());
            self.warnings.extend(notes.map(|note| format!("{label}: {note}")));
            let metadata = loaded.trace.metadata().clone();
            (Tasks::Trace(Box::new(loaded.trace)), metadata)
        };
        Ok(choice(label, Subject { tasks, metadata, flops: None }, fingerprint))
    }
}
