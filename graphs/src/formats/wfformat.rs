//! WfFormat, the JSON workflows of WfCommons.
//!
//! Up to 1.4 one list holds the tasks, which name each other by `name`. From 1.5 a specification holds
//! the structure and an execution the times, both by `id`. An edge may be stated at either end.

use super::draft::Draft;
use crate::{TaskId, WeightUnit};
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input, Names, TimeUnit, grouped, one_of};
use serde::Deserialize;

const MOST_MIB: u64 = 2048;
const VERSIONS: [&str; 7] = ["1.0", "1.1", "1.2", "1.3", "1.4", "1.5", "1.6"];

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Header {
    schema_version: serde_json::Value,
}

#[derive(Deserialize)]
struct Instance {
    workflow: Workflow,
}

#[derive(Deserialize)]
struct Workflow {
    #[serde(default, alias = "jobs")]
    tasks: Vec<Task>,
    specification: Option<Section>,
    execution: Option<Section>,
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Section {
    tasks: Vec<Task>,
    files: Vec<File>,
}

/// The fields of a task in any version and either section.
#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
struct Task {
    name: Option<String>,
    id: Option<String>,
    parents: Option<Vec<String>>,
    children: Option<Vec<String>>,
    runtime: Option<f64>,
    runtime_in_seconds: Option<f64>,
    cores: Option<f64>,
    core_count: Option<f64>,
    category: Option<String>,
    command: Option<Command>,
    files: Vec<File>,
    input_files: Vec<String>,
    output_files: Vec<String>,
}

#[derive(Deserialize)]
struct Command {
    program: Option<String>,
}

#[derive(Deserialize, Default)]
#[serde(default, rename_all = "camelCase")]
struct File {
    id: Option<String>,
    name: String,
    path: String,
    link: String,
    size: Option<f64>,
    size_in_bytes: Option<f64>,
}

pub(super) fn recognises(head: &str) -> bool {
    let has = |key| head.contains(key);
    head.trim_start().starts_with('{')
        && !has("\"traceEvents\"")
        && (has("\"schemaVersion\"") || (has("\"workflow\"") && has("\"parents\"")))
}

pub(super) fn read(input: &mut Input) -> Result<Draft, FileError> {
    let text = input.read_all(MOST_MIB)?;
    let input = &*input;
    let version = parse::<Header>(&text, input)?.schema_version.to_string().replace('"', "");
    if !VERSIONS.contains(&version.as_str()) {
        let cause = format!("WfFormat version {} is unknown", excerpt(&version));
        return Err(input.error(cause, "versions 1.0 to 1.6 are read; a newer forerun may read more"));
    }
    let workflow = parse::<Instance>(&text, input)?.workflow;
    let by_id = workflow.specification.is_some();
    let specification =
        workflow.specification.unwrap_or(Section { tasks: workflow.tasks, files: Vec::new() });
    let mut reader = Reader { input, draft: Draft::default(), parallel_tasks: 0 };
    for task in &specification.tasks {
        reader.declare(task, by_id)?;
    }
    for task in workflow.execution.iter().flat_map(|execution| &execution.tasks) {
        let id = reader.find(task.id.as_deref().unwrap_or_default(), "the execution")?;
        reader.measure(id, task)?;
    }
    reader.connect(&specification)?;
    let Reader { mut draft, parallel_tasks, .. } = reader;
    draft.unit = WeightUnit::Time(TimeUnit::Seconds);
    if parallel_tasks > 0 {
        let count = grouped(parallel_tasks);
        draft.warnings.push(format!("tasks that ran on several cores ({count} here) take one worker each"));
    }
    Ok(draft)
}

fn parse<'a, T: Deserialize<'a>>(text: &'a str, input: &Input) -> Result<T, FileError> {
    serde_json::from_str(text).map_err(|error| {
        let remedy = match error.is_eof() || !text.trim_end().ends_with('}') {
            true => "the file is cut short, so copy it again",
            false => "check the file against the WfFormat schema",
        };
        let cause = error.to_string().replace(&format!(" at line {} column", error.line()), " at column");
        input.error(cause, remedy).at_line(error.line() as u64)
    })
}

struct Reader<'a> {
    input: &'a Input,
    draft: Draft,
    parallel_tasks: u64,
}

impl Reader<'_> {
    fn declare(&mut self, task: &Task, by_id: bool) -> Result<(), FileError> {
        let position = self.draft.names.len();
        let (key, name) = if by_id { ("id", &task.id) } else { ("name", &task.name) };
        let name = name.as_deref().ok_or_else(|| {
            self.input.error(format!("task {} of the list has no `{key}`", position + 1), "give it one")
        })?;
        let id = TaskId(self.draft.names.intern(name));
        if id.index() != position {
            let cause = format!("two tasks have the {key} `{}`", excerpt(name));
            return Err(self.input.error(cause, "give each its own"));
        }
        if task.parents.is_none() && task.children.is_none() {
            let cause = format!("task `{}` has neither `parents` nor `children`", excerpt(name));
            return Err(self.input.error(cause, "give it `\"parents\": []` if it waits for nothing"));
        }
        self.draft.weights.push(None);
        self.measure(id, task)
    }

    fn measure(&mut self, id: TaskId, task: &Task) -> Result<(), FileError> {
        if let Some(seconds) = task.runtime_in_seconds.or(task.runtime) {
            let repeated = self.draft.weights[id.index()].replace(seconds).is_some();
            if repeated || seconds < 0.0 {
                let fault = if repeated { "two runtimes" } else { "a negative runtime" };
                let cause = format!("task `{}` has {fault}", excerpt(self.draft.names.name(id.0)));
                return Err(self.input.error(cause, "give it one, of 0 seconds or more"));
            }
        }
        // Nextflow's workflows hold a whole script as the program.
        let program = task.command.as_ref().and_then(|command| command.program.as_deref());
        let program = program.filter(|program| !program.trim().contains(char::is_whitespace));
        let shared_name = task.name.as_deref().filter(|&name| name != self.draft.names.name(id.0));
        let candidates = [task.category.as_deref(), program, shared_name];
        if let Some(kernel) = candidates.into_iter().flatten().map(str::trim).find(|name| !name.is_empty()) {
            self.draft.kernels.set(id, kernel);
        }
        self.parallel_tasks += u64::from(task.core_count.or(task.cores).is_some_and(|cores| cores > 1.0));
        Ok(())
    }

    fn find(&self, name: &str, named_by: &str) -> Result<TaskId, FileError> {
        self.draft.names.find(name).map(TaskId).ok_or_else(|| {
            let cause = format!("{named_by} names `{}`, which is not a task", excerpt(name));
            self.input.error(cause, one_of(name, self.draft.names.iter()))
        })
    }

    fn connect(&mut self, specification: &Section) -> Result<(), FileError> {
        let transfers = Transfers::of(specification);
        let mut edges = Vec::new();
        for (id, task) in (0..).map(TaskId).zip(&specification.tasks) {
            let named_by = format!("task `{}`", excerpt(self.draft.names.name(id.0)));
            for parent in task.parents.iter().flatten() {
                edges.push((self.find(parent, &named_by)?, id));
            }
            for child in task.children.iter().flatten() {
                edges.push((id, self.find(child, &named_by)?));
            }
        }
        for (before, after) in edges {
            self.draft.edge(before, after, transfers.bytes(before, after));
        }
        Ok(())
    }
}

/// The files that each task reads and writes, which give the edges their weights.
#[derive(Default)]
struct Transfers {
    files: Names,
    sizes: Vec<f64>,
    inputs: Vec<Vec<u32>>,
    outputs: Vec<Vec<u32>>,
}

impl Transfers {
    fn of(specification: &Section) -> Self {
        let mut all = Self::default();
        for file in &specification.files {
            all.add(file);
        }
        for task in &specification.tasks {
            let mut list = |ids: &[String], link: &str| {
                let mut files: Vec<u32> = ids.iter().filter_map(|id| all.files.find(id)).collect();
                let inline = task.files.iter().filter(|file| file.link.eq_ignore_ascii_case(link));
                files.extend(inline.map(|file| all.add(file)));
                files.sort_unstable();
                files.dedup();
                files
            };
            let (inputs, outputs) = (list(&task.input_files, "input"), list(&task.output_files, "output"));
            all.inputs.push(inputs);
            all.outputs.push(outputs);
        }
        all
    }

    fn add(&mut self, file: &File) -> u32 {
        let number = self.files.intern(&file.id.clone().unwrap_or_else(|| file.path.clone() + &file.name));
        self.sizes.resize(self.files.len(), file.size_in_bytes.or(file.size).unwrap_or(0.0).max(0.0));
        number
    }

    fn bytes(&self, before: TaskId, after: TaskId) -> Option<f64> {
        self.sizes.first()?;
        let (written, read) = (&self.outputs[before.index()], &self.inputs[after.index()]);
        let (few, many) = if written.len() < read.len() { (written, read) } else { (read, written) };
        let shared = few.iter().filter(|file| many.binary_search(file).is_ok());
        Some(shared.fold(0.0, |sum, &file| sum + self.sizes[file as usize]))
    }
}
