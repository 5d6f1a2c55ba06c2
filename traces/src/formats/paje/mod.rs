//! Pajé: a header that defines kinds of events, then one event per line.

mod events;
mod ours;
mod parsec;
mod starpu;
mod states;
mod tasks;
mod write;

pub(super) use write::write;

use super::draft::Draft;
use events::Events;
use forerun_base::{FileError, Input, TimeUnit};
use states::States;

/// The first line of our own files.
const SIGNATURE: &str = "# A Paje trace written by forerun. Times are in milliseconds.";

pub(super) fn recognises(head: &str) -> bool {
    let defines = |line: &str| {
        line.trim_start().strip_prefix('%').is_some_and(|rest| rest.trim_start().starts_with("EventDef"))
    };
    head.lines().any(defines)
}

pub(super) fn read(input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let has = |marks: &[&str]| marks.iter().any(|mark| input.head().contains(mark));
    if has(&[SIGNATURE]) {
        return ours::read(Events::new(input), draft);
    }
    type Select = fn(&States, &mut Draft) -> Result<(), FileError>;
    let (unit, select): (_, Select) = if has(&["\"Memory Node\"", "JobId"]) {
        (draft.usual_unit(TimeUnit::Millis, "StarPU"), starpu::add_tasks)
    } else if has(&["CT_VP"]) {
        (draft.usual_unit(TimeUnit::Micros, "PaRSEC"), parsec::add_tasks)
    } else if has(&["SimGrid", " HOST\n"]) {
        (draft.usual_unit(TimeUnit::Seconds, "SimGrid"), tasks::add_every_state)
    } else {
        (draft.guessed_unit(TimeUnit::Seconds), tasks::add_every_state)
    };
    let states = States::read(Events::new(input), unit, draft)?;
    select(&states, draft)?;
    draft.require_tasks(
        "tasks are read from states (PajeSetState, PajePushState), and this trace has none that is work",
    )?;
    draft.settle_times();
    starpu::add_transfers(&states, draft);
    Ok(())
}
