//! Puts a trace together from the tables of one folder.
//!
//! `tasks` is StarPU's `tasks.rec` without the accesses, which are in `task_handles`. `application` has the states that
//! are tasks, with the names of their workers, `entities` has all workers, and `link` the transfers.

use super::parquet::{APPLICATION, TASKS};
use super::states::{self, COLUMNS, States};
use super::table::Table;
use crate::formats::draft::Draft;
use crate::formats::instant::Instant;
use crate::formats::starpu::{Field, Jobs, Record, is_gpu};
use crate::{Nanos, Transfer, WorkerId};
use foldhash::HashMap;
use forerun_base::words::excerpt;
use forerun_base::{FileError, TimeUnit};
use std::collections::BTreeSet;
use std::path::Path;

const OF_TASKS: [&str; 4] = ["JobId", "WorkerId", "StartTime", "EndTime"];

/// The tables that lie together. A file under another name than StarVZ's is read alone.
struct Folder<'a>(Option<&'a Path>);

impl Folder<'_> {
    /// The table of this name, if it is there and has these columns.
    fn table(&self, name: &str, columns: &[&str]) -> Result<Option<Table>, FileError> {
        let path = self.0.map(|folder| folder.join(name)).filter(|path| path.is_file());
        Ok(path.map(|path| Table::open(&path)).transpose()?.filter(|table| table.has(columns)))
    }
}

pub(in crate::formats) fn read(path: &Path, draft: &mut Draft) -> Result<(), FileError> {
    let is_main_table = [TASKS, APPLICATION].iter().any(|name| path.ends_with(name));
    let folder = Folder(if path.is_dir() { Some(path) } else { path.parent().filter(|_| is_main_table) });
    let table = |name, columns: &[&str]| match folder.0 {
        Some(_) => folder.table(name, columns),
        None => Ok(Some(Table::open(path)?).filter(|table| table.has(columns))),
    };
    match (table(TASKS, &OF_TASKS)?, table(APPLICATION, &COLUMNS[..4])?) {
        (Some(tasks), application) => add_jobs(&tasks, application.as_ref(), &folder, draft)?,
        (None, Some(application)) => add_states(&application, &folder, draft)?,
        (None, None) => {
            let remedy = "give StarVZ's folder, its tasks.parquet or its application.parquet; save any other table as CSV";
            return Err(draft.error("this is Parquet, but not StarVZ's table of tasks or of states", remedy));
        }
    }
    add_transfers(&folder, draft)
}

fn add_jobs(
    tasks: &Table,
    application: Option<&Table>,
    folder: &Folder<'_>,
    draft: &mut Draft,
) -> Result<(), FileError> {
    let mut accesses: HashMap<String, [String; 3]> = HashMap::default();
    if let Some(handles) = folder.table("task_handles.parquet", &["JobId", "Handles", "Modes"])? {
        handles.for_each_row(["JobId", "Handles", "Modes", "Sizes"], |[id, handle, mode, size]| {
            if !handle.is_empty() {
                for (list, item) in accesses.entry(id).or_default().iter_mut().zip([handle, mode, size]) {
                    list.extend([" ", &item]);
                }
            }
            Ok(())
        })?;
    }
    let mut jobs = Jobs::new(draft);
    tasks.for_each_row(Field::NAMES, |mut cells| {
        if let Some(lists) = accesses.remove(&cells[Field::JobId as usize]) {
            for (field, list) in [Field::Handles, Field::Modes, Field::Sizes].into_iter().zip(lists) {
                cells[field as usize] = list;
            }
        }
        jobs.add(&Record(cells), draft)
    })?;
    if let Some(application) = application {
        name_kinds(application, folder, &mut jobs, draft)?;
    }
    jobs.finish(draft)
}

/// The states say what kind each numbered worker is, and the entities which workers ran nothing.
fn name_kinds(
    application: &Table,
    folder: &Folder<'_>,
    jobs: &mut Jobs,
    draft: &mut Draft,
) -> Result<(), FileError> {
    let mut names: HashMap<WorkerId, String> = HashMap::default();
    application.for_each_row(["JobId", "ResourceId"], |[id, name]| {
        if let Some(task) = draft.ids.find(&id).and_then(|node| node.task()) {
            names.insert(draft.builder.tasks_mut()[task.index()].worker, name);
        }
        Ok(())
    })?;
    if names.len() < draft.builder.worker_count() {
        return Ok(());
    }
    let all = all_workers(folder)?;
    let mut idle = all.clone();
    for (&worker, name) in &names {
        idle.remove(name);
        draft.builder.worker_mut(worker).kind = is_gpu(name).then(|| "gpu".to_owned());
    }
    // StarPU numbers its accelerators before its cores.
    let mut idle: Vec<String> = idle.into_iter().collect();
    idle.sort_by_key(|name| !is_gpu(name));
    let has_ranks = names.keys().any(|&worker| draft.builder.worker_mut(worker).rank.is_some());
    let mut next_numbers: HashMap<Option<u32>, u32> = HashMap::default();
    for name in idle {
        let rank = name.split_once('_').and_then(|(rank, _)| rank.parse().ok()).filter(|_| has_ranks);
        // It takes the lowest number of its process that is not in use.
        let (number, known) = (next_numbers.entry(rank).or_default(), draft.builder.worker_count());
        while draft.builder.worker_count() == known {
            draft.worker_of_rank(&number.to_string(), rank);
            *number += 1;
        }
        draft.check_limits()?;
        let worker = WorkerId(known as u32);
        draft.builder.worker_mut(worker).kind = is_gpu(&name).then(|| "gpu".to_owned());
    }
    jobs.knows_workers = !all.is_empty();
    Ok(())
}

fn all_workers(folder: &Folder<'_>) -> Result<BTreeSet<String>, FileError> {
    let mut names = BTreeSet::new();
    if let Some(entities) = folder.table("entities.parquet", &["Name", "Type"])? {
        entities.for_each_row(["Name", "Type"], |[name, kind]| {
            names.extend((kind == "Worker").then_some(name));
            Ok(())
        })?;
    }
    Ok(names)
}

fn add_states(application: &Table, folder: &Folder<'_>, draft: &mut Draft) -> Result<(), FileError> {
    let mut states = States::new(application.has(&["JobId"]), draft);
    application.for_each_row(COLUMNS, |cells| states.add(&cells, draft))?;
    for name in all_workers(folder)? {
        states::worker(&name, draft);
    }
    if let Some(graph) = folder.table("dag.parquet", &["JobId", "Dependent"])? {
        graph.for_each_row(["JobId", "Dependent"], |[after, before]| {
            if before.is_empty() || after.is_empty() {
                return Ok(());
            }
            let mut node = |id: &str| draft.ids.find(id).map_or_else(|| draft.add(Some(id), None), Ok);
            let after = node(&after)?;
            node(&before)?;
            draft.depend(&before, after, || 0)
        })?;
    }
    states.finish(draft)
}

fn add_transfers(folder: &Folder<'_>, draft: &mut Draft) -> Result<(), FileError> {
    let columns = ["Origin", "Dest", "Start", "End", "Size", "Handle", "Tag"];
    let Some(links) = folder.table("link.parquet", &columns[..5])? else { return Ok(()) };
    let unit = draft.usual_unit(TimeUnit::Millis, "StarPU");
    // Under MPI the names begin with a rank, and those links are left out, as they are from a Pajé trace.
    let memory = |name: &str| name.strip_prefix("MEMMANAGER")?.parse::<u32>().ok();
    links.for_each_row(columns, |[origin, destination, start, end, bytes, handle, tag]| {
        let Some((from, to)) = memory(&origin).zip(memory(&destination)) else { return Ok(()) };
        let time = |text: &str| {
            Instant::parse(text, unit).map(|time| Nanos(draft.shift.0.saturating_add_signed(time.0)))
        };
        let (Some(began), Some(ended), Ok(bytes)) = (time(&start), time(&end), bytes.parse()) else {
            let cause = format!("the transfer at `{}` lacks a time or its size", excerpt(&start));
            return Err(draft.error(cause, "make the folder again, or remove link.parquet"));
        };
        // Some versions of StarVZ put the handle under Tag.
        let datum = [handle, tag].into_iter().find(|name| draft.builder.known_datum(name).is_some());
        let mut transfers = std::mem::take(&mut draft.transfers);
        draft.room_for_one(&mut transfers)?;
        transfers.push((Transfer::new(from, to, began, ended.max(began), bytes), datum));
        draft.transfers = transfers;
        Ok(())
    })
}
