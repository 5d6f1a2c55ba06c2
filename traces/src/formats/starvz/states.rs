//! A table of the workers' states, of which some are tasks.

use crate::formats::draft::Draft;
use crate::formats::instant::{Instant, unsettled_task};
use crate::formats::starpu::{flops, is_gpu, is_runtime_state};
use crate::{Metadata, WorkerId};
use forerun_base::table::Table;
use forerun_base::words::{counted, excerpt, listed};
use forerun_base::{FileError, Input, Names, TimeUnit};

pub(super) const COLUMNS: [&str; 7] = ["resourceid", "value", "start", "end", "jobid", "gflop", "type"];
const REQUIRED: usize = 4;

pub(in crate::formats) fn recognises(input: &Input) -> bool {
    let has = |names: &[String], name: &str| names.iter().any(|own| own == name);
    Table::peek(input, &COLUMNS[..REQUIRED]).is_some_and(|names| {
        COLUMNS[..REQUIRED].iter().all(|name| has(&names, name))
            && (has(&names, "nature") || has(&names, "depth"))
    })
}

pub(in crate::formats) fn read(input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let mut table = Table::new(input, &COLUMNS[..REQUIRED])?;
    let columns = COLUMNS.iter().map(|name| table.column(name)).collect::<Result<Vec<_>, _>>()?;
    let mut states = States::new(columns[4].is_some(), draft);
    while let Some(row) = table.next_row()? {
        let mut cells = COLUMNS.map(|_| String::new());
        for (place, column) in columns.iter().enumerate() {
            cells[place] = match column {
                Some(column) if matches!(COLUMNS[place], "start" | "end" | "gflop") => {
                    row.decimal(*column)?.unwrap_or_default().into_owned()
                }
                Some(column) => row.text(*column).to_owned(),
                None => String::new(),
            };
        }
        states.add(&cells, draft).map_err(|error| error.at_line(row.line()))?;
    }
    states.finish(draft)
}

/// The worker that StarVZ calls `CPU3`, `CUDA0_0`, or under MPI `1_CPU3`.
pub(super) fn worker(name: &str, draft: &mut Draft) -> WorkerId {
    let worker = draft.builder.worker(name);
    let described = draft.builder.worker_mut(worker);
    described.rank = name.split_once('_').and_then(|(rank, _)| rank.parse().ok());
    described.kind = is_gpu(name).then(|| "gpu".to_owned());
    worker
}

pub(super) struct States {
    unit: TimeUnit,
    /// With a column of ids, the states that have one are the tasks. Otherwise all are but the runtime's own.
    has_ids: bool,
    skipped: usize,
    skipped_names: Names,
}

impl States {
    pub(super) fn new(has_ids: bool, draft: &mut Draft) -> Self {
        Self {
            unit: draft.usual_unit(TimeUnit::Millis, "StarPU"),
            has_ids,
            skipped: 0,
            skipped_names: Names::default(),
        }
    }

    /// Takes the cells under [`COLUMNS`]. The error lacks its line.
    pub(super) fn add(
        &mut self,
        cells: &[String; COLUMNS.len()],
        draft: &mut Draft,
    ) -> Result<(), FileError> {
        let [resource, value, start, end, id, gflop, kind] =
            cells.each_ref().map(|cell| if cell == "NA" { "" } else { cell.trim() });
        // Threads and scheduling contexts repeat the states of workers.
        if !matches!(kind, "" | "Worker State") {
            self.skipped += 1;
            return Ok(());
        }
        if resource.is_empty() || value.is_empty() {
            return Err(draft.error(
                "the state has no worker or no value",
                "if this is the last row, the file is cut short",
            ));
        }
        let worker = worker(resource, draft);
        if if self.has_ids { id.is_empty() } else { is_runtime_state(value) } {
            self.skipped += 1;
            self.skipped_names.intern(value);
            return draft.check_limits();
        }
        let time = |text: &str| {
            Instant::parse(text, self.unit).ok_or_else(|| {
                draft.error(format!("`{}` is not a time", excerpt(text)), "correct or remove this row")
            })
        };
        let (start, end) = (time(start)?, time(end)?);
        let mut task = unsettled_task(draft.builder.kernel(value), worker, start, end);
        task.size = gflop.parse().ok().and_then(flops);
        if task.size.is_some() {
            draft.builder.metadata().set(Metadata::SIZE_UNIT, "flop");
        }
        // A parallel task has a state on each of its workers, and only the first can have its id.
        let id = Some(id).filter(|id| !id.is_empty() && draft.ids.find(id).is_none());
        draft.add(id, Some(task)).map(drop)
    }

    pub(super) fn finish(self, draft: &mut Draft) -> Result<(), FileError> {
        draft.require_tasks("no state has a JobId, so check that the run was traced")?;
        if self.skipped > 0 {
            let names: Vec<String> =
                self.skipped_names.iter().filter(|name| is_runtime_state(name)).map(excerpt).collect();
            let examples =
                if names.is_empty() { String::new() } else { format!(": {}", listed(names.into_iter())) };
            draft.note(format_args!("skipped {} other than tasks{examples}", counted(self.skipped, "state")));
        }
        draft.sort_by_id = self.has_ids;
        draft.settle_times();
        Ok(())
    }
}
