//! Makes a trace of StarPU's job records.

use crate::formats::csv::split_ids;
use crate::formats::draft::Draft;
use crate::formats::instant::{Instant, unsettled_task};
use crate::{Metadata, Node, Task, WorkerId};
use foldhash::HashMap;
use forerun_base::words::{counted, excerpt};
use forerun_base::{FileError, TimeUnit};
use std::collections::BTreeMap;

/// StarPU runs one worker for each stream of a GPU, and seldom more than this.
const MOST_STREAMS: usize = 4;
/// A higher WorkerId was not given by StarPU.
const MOST_NUMBERED_WORKERS: u32 = 4096;

/// The fields that we use, in the order of [`Field::NAMES`].
#[derive(Clone, Copy)]
pub(in crate::formats) enum Field {
    JobId,
    Name,
    Model,
    DependsOn,
    WorkerId,
    MpiRank,
    MemoryNode,
    SubmitTime,
    StartTime,
    EndTime,
    Priority,
    GFlop,
    Parameters,
    Handles,
    Modes,
    Sizes,
    Tag,
    EndDependencies,
}

impl Field {
    pub(in crate::formats) const NAMES: [&str; 18] = [
        "JobId",
        "Name",
        "Model",
        "DependsOn",
        "WorkerId",
        "MPIRank",
        "MemoryNode",
        "SubmitTime",
        "StartTime",
        "EndTime",
        "Priority",
        "GFlop",
        "Parameters",
        "Handles",
        "Modes",
        "Sizes",
        "Tag",
        "EndDependencies",
    ];
}

/// The text of each [`Field`] of one record; empty where it is missing.
#[derive(Default)]
pub(in crate::formats) struct Record(pub(in crate::formats) [String; Field::NAMES.len()]);

impl Record {
    fn get(&self, field: Field) -> Option<&str> {
        Some(self.0[field as usize].trim()).filter(|text| !matches!(*text, "" | "NA"))
    }

    fn parse<T>(
        &self,
        field: Field,
        draft: &Draft,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, FileError> {
        let unreadable = |text| {
            let cause = format!("`{}` is not a valid {}", excerpt(text), Field::NAMES[field as usize]);
            draft.error(cause, "correct or remove this record")
        };
        self.get(field).map(|text| parse(text).ok_or_else(|| unreadable(text))).transpose()
    }
}

pub(in crate::formats) struct Jobs {
    unit: TimeUnit,
    unfinished: usize,
    unplaced: usize,
    /// The ids of such jobs.
    with_unreadable_accesses: Vec<String>,
    /// The process and memory node of each worker that has one.
    memory_nodes: HashMap<WorkerId, (u32, u32)>,
    tile: Tile,
    /// Whether all workers and their kinds come from elsewhere, and need no guess.
    pub(in crate::formats) knows_workers: bool,
    /// By process: the lowest and the highest number of a worker that ran a task.
    numbers: BTreeMap<Option<u32>, (u32, u32)>,
    /// Jobs, each with the id of one that it does not end before.
    end_dependencies: Vec<(Node, String)>,
    tagged: usize,
}

/// What the first matrix of each task says of the tile size.
#[derive(Clone, Copy, PartialEq)]
enum Tile {
    Unseen,
    Always(u32),
    Mixed,
}

impl Jobs {
    pub(in crate::formats) fn new(draft: &mut Draft) -> Self {
        let unit = draft.usual_unit(TimeUnit::Millis, "StarPU");
        Self {
            unit,
            unfinished: 0,
            unplaced: 0,
            with_unreadable_accesses: Vec::new(),
            memory_nodes: HashMap::default(),
            tile: Tile::Unseen,
            knows_workers: false,
            numbers: BTreeMap::new(),
            end_dependencies: Vec::new(),
            tagged: 0,
        }
    }

    /// Adds a job that ran as a task, and any other as a link. The error lacks its line.
    pub(in crate::formats) fn add(&mut self, record: &Record, draft: &mut Draft) -> Result<(), FileError> {
        let id = record.get(Field::JobId).and_then(|id| split_ids(id).next()).ok_or_else(|| {
            draft.error(
                "the record has no JobId",
                "if it is the last one, the file is cut short, so copy it again",
            )
        })?;
        let task = self.task(record, draft)?;
        // Under MPI, each process numbers its control records from 1 again.
        let node = match draft.ids.find(&id).filter(|_| task.is_none()) {
            Some(node) => node,
            None => draft.add(Some(&id), task)?,
        };
        if let Some(task) = task.filter(|_| record.get(Field::Modes).is_some()) {
            let lists = [Field::Handles, Field::Modes, Field::Sizes]
                .map(|field| record.get(field).unwrap_or_default());
            let rank = draft.builder.worker_mut(task.worker).rank;
            // StarPU writes no letter for a mode that it has no name for, and the lists then do not match.
            let added =
                draft.add_accesses(node, &rank.map(|rank| rank.to_string()).unwrap_or_default(), lists);
            if added.is_err() {
                self.with_unreadable_accesses.push(id.to_string());
            }
        }
        self.tagged += usize::from(
            task.is_some() && record.get(Field::Tag).is_some_and(|tag| !tag.trim_matches('0').is_empty()),
        );
        // Unlike those under DependsOn, these ids lack the rank of their process.
        let rank = id.trim_end_matches(|letter: char| letter.is_ascii_digit());
        for awaited in split_ids(record.get(Field::EndDependencies).unwrap_or_default()) {
            draft.room_for_one(&mut self.end_dependencies)?;
            self.end_dependencies.push((node, format!("{rank}{awaited}")));
        }
        for id in split_ids(record.get(Field::DependsOn).unwrap_or_default()) {
            draft.depend(&id, node, || 0)?;
        }
        Ok(())
    }

    fn task(&mut self, record: &Record, draft: &mut Draft) -> Result<Option<Task>, FileError> {
        let time = |field| record.parse(field, draft, |text| Instant::parse(text, self.unit));
        let whole = |field| {
            let fits = |value: &f64| {
                value.fract() == 0.0 && (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(value)
            };
            record.parse(field, draft, |text| text.parse().ok().filter(fits).map(|value| value as i32))
        };
        let index = |field| whole(field).map(|value| value.and_then(|value| u32::try_from(value).ok()));
        let (start, end, worker) =
            match (time(Field::StartTime)?, time(Field::EndTime)?, index(Field::WorkerId)?) {
                (Some(start), Some(end), Some(worker)) => (start, end, worker),
                (start, end, _) => {
                    self.unfinished += usize::from(start.is_some() != end.is_some());
                    self.unplaced += usize::from(start.is_some() && end.is_some());
                    return Ok(None);
                }
            };
        let (submit, priority) = (time(Field::SubmitTime)?, whole(Field::Priority)?);
        let (rank, memory_node) = (index(Field::MpiRank)?, index(Field::MemoryNode)?);
        let gflop = record.parse(Field::GFlop, draft, |text| text.parse::<f64>().ok())?;
        let (lowest, highest) = self.numbers.entry(rank).or_insert((worker, worker));
        (*lowest, *highest) = (worker.min(*lowest), worker.max(*highest));
        let worker = draft.worker_of_rank(&worker.to_string(), rank);
        if memory_node.is_some() {
            draft.builder.worker_mut(worker).memory_node = memory_node;
        }
        let kernel =
            draft.builder.kernel(record.get(Field::Name).or(record.get(Field::Model)).unwrap_or_default());
        let mut task = unsettled_task(kernel, worker, start, end);
        task.submit = submit.map(Instant::unsettled);
        task.priority = priority.unwrap_or(0);
        task.size = gflop.and_then(flops);
        self.memory_nodes.extend(memory_node.map(|node| (worker, (rank.unwrap_or(0), node))));
        self.tile = self.tile.after(record.get(Field::Parameters).unwrap_or_default());
        Ok(Some(task))
    }

    /// StarPU numbers its workers without gaps, so a number that is missing belongs to one that ran no task. Those
    /// below the first that did are left out: accelerators come first, and nothing shows their kind.
    fn add_missing_workers(&self, draft: &mut Draft) -> Result<(), FileError> {
        let (before, mut left_out) = (draft.builder.worker_count(), 0);
        for (&rank, &(lowest, highest)) in
            self.numbers.iter().filter(|(_, numbers)| numbers.1 < MOST_NUMBERED_WORKERS)
        {
            left_out += lowest as usize;
            for number in lowest..highest {
                draft.worker_of_rank(&number.to_string(), rank);
            }
            draft.check_limits()?;
        }
        let added = draft.builder.worker_count() - before;
        if added > 0 {
            draft.note(format_args!(
                "added {} that ran no task, going by the gaps in WorkerId; --exclude worker:N removes one",
                counted(added, "worker")
            ));
        }
        if left_out > 0 {
            draft.note(format_args!(
                "left out {} of unknown kind that ran no task, below the first WorkerId",
                counted(left_out, "worker")
            ));
        }
        Ok(())
    }

    pub(in crate::formats) fn finish(self, draft: &mut Draft) -> Result<(), FileError> {
        draft.require_tasks(
            "no record has a WorkerId, a StartTime and an EndTime, so check that the run was traced",
        )?;
        let absent = draft.resolve().len();
        let links = draft.builder.node_count() - draft.builder.task_count();
        let known = |(job, awaited): &(Node, String)| Some((*job, draft.ids.find(awaited)?));
        let end_dependencies: Vec<_> = self.end_dependencies.iter().filter_map(known).collect();
        if !end_dependencies.is_empty() {
            draft.builder.add_end_dependencies(&end_dependencies);
        }
        if self.tagged > draft.builder.edge_count().max(1) {
            draft.warn("the tasks have tags, and StarPU writes the dependencies between those only to dag.dot; add --graph dag.dot");
        }
        if links > 0 {
            draft.note(format_args!(
                "kept {} that never ran, only to pass dependencies on",
                counted(links, "job")
            ));
        }
        if absent > 0 {
            draft.note(format_args!("skipped {} on jobs that have no record", counted(absent, "dependency")));
        }
        if self.unplaced > 0 {
            draft.warn(format_args!(
                "skipped the times of {} with no WorkerId",
                counted(self.unplaced, "job")
            ));
        }
        if let Some(first) = self.with_unreadable_accesses.first() {
            draft.warn(format_args!(
                "skipped the data of {} (first JobId {}) whose Handles, Modes and Sizes are unreadable or differ in number",
                counted(self.with_unreadable_accesses.len(), "job"),
                excerpt(first)
            ));
        }
        if self.unfinished > 0 {
            let jobs = counted(self.unfinished, "job");
            draft.warn(format_args!(
                "skipped {jobs} with only a start or only an end; the run or the file was cut short"
            ));
        }
        if draft.builder.tasks_mut().iter().any(|task| task.size.is_some()) {
            draft.builder.metadata().set(Metadata::SIZE_UNIT, "flop");
        }
        if let Tile::Always(tile) = self.tile {
            draft.builder.metadata().set(Metadata::TILE, tile);
        }
        if !self.knows_workers {
            self.mark_gpus(draft);
            self.add_missing_workers(draft)?;
        }
        draft.sort_by_id = true;
        draft.settle_times();
        Ok(())
    }

    /// Memory node 0 is main memory. Another is a GPU's, unless it has as many workers as a NUMA node.
    fn mark_gpus(&self, draft: &mut Draft) {
        let mut workers_on: HashMap<(u32, u32), usize> = HashMap::default();
        for &place in self.memory_nodes.values() {
            *workers_on.entry(place).or_default() += 1;
        }
        let mut gpus = 0;
        for (&worker, &(rank, node)) in self.memory_nodes.iter().filter(|(_, (_, node))| *node > 0) {
            let (here, on_main) =
                (workers_on[&(rank, node)], workers_on.get(&(rank, 0)).copied().unwrap_or(0));
            if here <= MOST_STREAMS && 2 * here <= on_main {
                draft.builder.worker_mut(worker).kind = Some("gpu".to_owned());
                gpus += 1;
            }
        }
        if gpus > 0 {
            draft.note(format_args!("counted {} as gpu, going by MemoryNode", counted(gpus, "worker")));
        }
    }
}

impl Tile {
    /// Takes in parameters such as `M480x480x8_M480x480x8`: rows, columns and bytes of an element.
    fn after(self, parameters: &str) -> Self {
        let Some(matrix) = parameters.strip_prefix('M') else { return self };
        let mut sides = matrix.split('x').map(|side| side.parse::<u32>().ok());
        match (sides.next().flatten(), sides.next().flatten()) {
            (Some(rows), Some(columns))
                if rows == columns && [Self::Unseen, Self::Always(rows)].contains(&self) =>
            {
                Self::Always(rows)
            }
            _ => Self::Mixed,
        }
    }
}

/// StarPU writes 0 where the program gave no count.
pub(in crate::formats) fn flops(gflop: f64) -> Option<u64> {
    Some((gflop * 1e9).round()).filter(|flops| (1.0..1e19).contains(flops)).map(|flops| flops as u64)
}
