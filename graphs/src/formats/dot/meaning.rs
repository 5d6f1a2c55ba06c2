//! What DOT's nodes, edges and attributes say about tasks.

use super::{UNIT_KEY, starpu};
use crate::formats::draft::Draft;
use crate::task_graph::Texts;
use crate::{TaskId, WeightUnit};
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input, TimeUnit, closest, grouped};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The node attributes that weigh a task. Of those that a file uses, the first counts.
const WEIGHT_KEYS: [(&str, WeightUnit); 10] = [
    ("duration_ns", WeightUnit::Time(TimeUnit::Nanos)),
    ("duration_us", WeightUnit::Time(TimeUnit::Micros)),
    ("duration_ms", WeightUnit::Time(TimeUnit::Millis)),
    ("duration_s", WeightUnit::Time(TimeUnit::Seconds)),
    ("size", WeightUnit::Flop),
    ("weight", WeightUnit::Unstated),
    ("cost", WeightUnit::Unstated),
    ("duration", WeightUnit::Unstated),
    ("time", WeightUnit::Unstated),
    ("runtime", WeightUnit::Unstated),
];
/// Graphviz's own attributes that look like misspellings of ours.
const LOOKALIKES: [&str; 1] = ["height"];
const MOST_UNKNOWN_KEYS: usize = 100;
const MOST_NUMBERED: usize = 1 << 24;

/// A number as the file has it. It is an error only if it is used and is no weight.
#[derive(Clone)]
struct Number {
    value: Result<f64, String>,
    line: u64,
}

impl Number {
    fn parse(text: &str, line: u64) -> Self {
        let value = text.trim().parse().ok().filter(|value: &f64| value.is_finite());
        Self { value: value.ok_or_else(|| excerpt(text)), line }
    }

    fn error(&self, input: &Input) -> FileError {
        let shown = self.value.as_ref().map_or_else(String::clone, f64::to_string);
        let remedy = "write a number of 0 or more, with a decimal point and no unit or separators";
        input.error(format!("`{shown}` is not a weight"), remedy).at_line(self.line)
    }
}

/// The attributes of one statement, or the defaults of one scope, that matter to us.
#[derive(Default, Clone)]
pub(super) struct Settings {
    /// With their positions in `WEIGHT_KEYS`; an edge has at most one.
    weights: Vec<(usize, Number)>,
    label: Option<Rc<str>>,
    kernel: Option<Rc<str>>,
    category: Option<Rc<str>>,
    invisible: Option<bool>,
    /// In StarPU's graphs: the number of a task that does not end before this one.
    holds_up: Option<String>,
}

impl Settings {
    pub(crate) fn edge_attribute(&mut self, key: &str, value: &str, line: u64) {
        match key {
            "size" | "weight" | "cost" if !value.is_empty() => self.weigh(0, Number::parse(value, line)),
            "style" => self.invisible = Some(value.contains("invis")),
            _ => {}
        }
    }

    pub(crate) fn overlay(&mut self, other: &Self) {
        for (key, number) in &other.weights {
            self.weigh(*key, number.clone());
        }
        self.label = other.label.clone().or(self.label.take());
        self.kernel = other.kernel.clone().or(self.kernel.take());
        self.category = other.category.clone().or(self.category.take());
        self.invisible = other.invisible.or(self.invisible);
    }

    fn weigh(&mut self, key: usize, number: Number) {
        self.weights.retain(|(other, _)| *other != key);
        self.weights.push((key, number));
    }
}

/// The values of one of `WEIGHT_KEYS`, by task.
#[derive(Default)]
struct Column {
    values: Vec<Option<f64>>,
    first_bad: Option<Number>,
}

#[derive(Default)]
pub(super) struct Meaning {
    pub stated_unit: Option<(String, u64)>,
    pub draft: Draft,
    columns: [Column; WEIGHT_KEYS.len()],
    categories: Texts,
    /// For each number that names a node, one more than the node's id; otherwise 0.
    numbered: Vec<u32>,
    invisible_edges: Vec<[TaskId; 2]>,
    unknown_keys: BTreeSet<String>,
    end_dependencies: Vec<(TaskId, String)>,
    /// Whether Taskflow wrote the graph, and whether it has the shapes of its modules and its conditions.
    pub is_taskflow: bool,
    has_boxes: bool,
    has_diamonds: bool,
}

impl Meaning {
    pub(crate) fn node_attribute(&mut self, settings: &mut Settings, key: &str, value: &str, line: u64) {
        match key {
            // Graphviz writes an empty value for "not set", and `\N` for "the node's name".
            _ if value.is_empty() || value == "\\N" => {}
            "label" => settings.label = Some(value.into()),
            "kernel" => settings.kernel = Some(value.trim().into()),
            "end_dep" => settings.holds_up = Some(value.to_owned()),
            "shape" => {
                self.has_boxes |= value == "box3d";
                self.has_diamonds |= value == "diamond";
            }
            "category" => settings.category = Some(value.into()),
            // PaRSEC's tooltips read `tpid=2:did=16:tname=potrf:tid=1539`.
            "tooltip" => {
                let name = value.split(':').find_map(|field| field.strip_prefix("tname="));
                settings.category = name.map(Rc::from).or(settings.category.take());
            }
            _ => match WEIGHT_KEYS.iter().position(|&(known, _)| known == key) {
                Some(position) => settings.weigh(position, Number::parse(value, line)),
                None if self.unknown_keys.len() < MOST_UNKNOWN_KEYS && !self.unknown_keys.contains(key) => {
                    self.unknown_keys.insert(key.to_owned());
                }
                None => {}
            },
        }
    }

    /// The node of this name. Defaults apply only where a node is first named.
    pub(crate) fn mention(&mut self, name: &str, defaults: &Settings) -> TaskId {
        let known = self.draft.names.len();
        let node = self.look_up(name);
        if node.index() == known {
            self.apply(node, defaults);
        }
        node
    }

    /// Generators name nodes by number, which an array finds with fewer cache misses than a hash table.
    fn look_up(&mut self, name: &str) -> TaskId {
        let is_plain = name.starts_with(|first| matches!(first, '1'..='9'));
        let number = name.parse::<usize>().ok().filter(|&number| is_plain && number < MOST_NUMBERED);
        let Some(number) = number else { return TaskId(self.draft.names.intern(name)) };
        self.numbered.resize(self.numbered.len().max(number + 1), 0);
        if self.numbered[number] == 0 {
            self.numbered[number] = self.draft.names.intern(name) + 1;
        }
        TaskId(self.numbered[number] - 1)
    }

    pub(crate) fn apply(&mut self, node: TaskId, settings: &Settings) {
        for (key, number) in &settings.weights {
            let column = &mut self.columns[*key];
            column.values.resize(column.values.len().max(node.index() + 1), None);
            match number.value {
                Ok(value) if value >= 0.0 => column.values[node.index()] = Some(value),
                _ => drop(column.first_bad.get_or_insert_with(|| number.clone())),
            }
        }
        self.end_dependencies.extend(settings.holds_up.clone().map(|number| (node, number)));
        if let Some(label) = &settings.label {
            self.draft.labels.set(node, label);
        }
        if let Some(kernel) = &settings.kernel {
            self.draft.kernels.set(node, kernel);
        }
        if let Some(category) = &settings.category {
            self.categories.set(node, category);
        }
    }

    pub(crate) fn edge(
        &mut self,
        before: TaskId,
        after: TaskId,
        settings: &Settings,
        input: &Input,
    ) -> Result<(), FileError> {
        if settings.invisible == Some(true) {
            self.invisible_edges.push([before, after]);
            return Ok(());
        }
        let weight = match settings.weights.first() {
            // SimGrid gives the size -1 to a dependency that moves no data.
            Some((_, Number { value: Ok(value), .. })) => Some(value.max(0.0)),
            Some((_, bad)) => return Err(bad.error(input)),
            None => None,
        };
        self.draft.edge(before, after, weight);
        Ok(())
    }

    pub(crate) fn finish(mut self, input: &Input) -> Result<Draft, FileError> {
        self.choose_weights(input)?;
        self.choose_kernels();
        self.warn_of_misspellings();
        self.warn_of_control_flow();
        starpu::add_end_dependencies(&mut self.draft, &self.end_dependencies);
        if !self.invisible_edges.is_empty() {
            self.drop_ruler();
        }
        starpu::merge_tags(&mut self.draft);
        starpu::drop_legend(&mut self.draft);
        Ok(self.draft)
    }

    /// Taskflow's graph is the program, which may run a task never or many times.
    fn warn_of_control_flow(&mut self) {
        if self.is_taskflow && self.has_boxes {
            let warning = "each module of this Taskflow counts as one task, and the tasks within it as a separate part that \
                           waits for nothing, so the graph seems more parallel than it is";
            self.draft.warnings.push(warning.to_owned());
        }
        if self.is_taskflow && self.has_diamonds {
            let warning = "this Taskflow has conditions; every branch counts once, although a run takes only one of them";
            self.draft.warnings.push(warning.to_owned());
            self.draft.cycle_remedy = Some(
                "a loop of Taskflow's conditions is no task graph, so unroll it, or give the JSON of its profiler",
            );
        }
    }

    fn nodes(&self) -> impl Iterator<Item = TaskId> + use<> {
        (0..self.draft.names.len() as u32).map(TaskId)
    }

    fn choose_weights(&mut self, input: &Input) -> Result<(), FileError> {
        let columns = std::mem::take(&mut self.columns);
        let mut used = columns.into_iter().zip(WEIGHT_KEYS).filter(|(column, _)| !column.values.is_empty());
        let Some((column, (key, unit))) = used.next() else { return Ok(()) };
        if let Some(bad) = column.first_bad {
            return Err(bad.error(input));
        }
        for (other, (other_key, _)) in used {
            let is_unweighed = |node: usize| column.values.get(node).is_none_or(Option::is_none);
            if (0..other.values.len()).any(|node| other.values[node].is_some() && is_unweighed(node)) {
                let cause = format!("some tasks are weighed by `{key}` and others by `{other_key}`");
                return Err(input.error(cause, "use one attribute for all"));
            }
            self.draft.warnings.push(format!("tasks are weighed by their `{key}`, not their `{other_key}`"));
        }
        self.draft.weights = column.values;
        self.draft.unit = match (&self.stated_unit, unit) {
            (None, _) | (_, WeightUnit::Time(_)) => unit,
            (Some((text, line)), _) => match text.trim().to_lowercase().as_str() {
                "none" => WeightUnit::Unstated,
                "flop" | "flops" => WeightUnit::Flop,
                other => WeightUnit::Time(other.parse().map_err(|_| {
                    let cause = format!("`{}` is not a {UNIT_KEY}", excerpt(text));
                    input.error(cause, "use ns, us, ms, s, flop or none").at_line(*line)
                })?),
            },
        };
        Ok(())
    }

    /// StarPU (`task_7`) and QUARK (`t7`) label a task with its kernel. Elsewhere labels that never
    /// repeat name tasks, not kernels.
    fn choose_kernels(&mut self) {
        let Draft { names, labels, kernels, .. } = &self.draft;
        let labels_repeat = labels.has_repeats();
        let from_label = |node: TaskId| {
            let label = labels.get(node)?;
            let name = names.name(node.0);
            let number = name.strip_prefix("task_").or(name.strip_prefix('t'));
            let is_numbered =
                number.is_some_and(|number| number.starts_with(|first: char| first.is_ascii_digit()));
            let is_word = label.starts_with(|first: char| first.is_alphabetic() || first == '_');
            (is_word && (labels_repeat || is_numbered)).then(|| label.lines().next().unwrap_or(label).trim())
        };
        let kernel = |node| kernels.get(node).or(self.categories.get(node)).or_else(|| from_label(node));
        self.draft.kernels = Texts::collect(self.nodes().map(kernel));
    }

    fn warn_of_misspellings(&mut self) {
        for key in self.unknown_keys.iter().filter(|key| !LOOKALIKES.contains(&key.as_str())) {
            if let Some(likely) = closest(key, WEIGHT_KEYS.iter().map(|&(key, _)| key).chain(["kernel"])) {
                self.draft
                    .warnings
                    .push(format!("the attribute `{key}` is ignored; did you mean `{likely}`?"));
            }
        }
    }

    /// QUARK draws a ruler of levels beside its tasks: bare numbers, joined by invisible edges only.
    fn drop_ruler(&mut self) {
        let draft = &mut self.draft;
        let mut in_ruler = vec![false; draft.names.len()];
        for node in self.invisible_edges.iter().flatten() {
            in_ruler[node.index()] = draft.names.name(node.0).parse::<u64>().is_ok()
                && draft.weights.get(node.index()).is_none_or(Option::is_none)
                && draft.kernels.get(*node).is_none();
        }
        for node in draft.edges.iter().flat_map(|&(before, after)| [before, after]) {
            in_ruler[node.index()] = false;
        }
        draft.warnings.push(format!(
            "invisible edges ({}) and the numbered nodes that have no others ({}) are left out as layout",
            grouped(self.invisible_edges.len() as u64),
            grouped(in_ruler.iter().filter(|&&is_left_out| is_left_out).count() as u64),
        ));
        draft.retain_nodes(|_, node| !in_ruler[node.index()]);
    }
}
