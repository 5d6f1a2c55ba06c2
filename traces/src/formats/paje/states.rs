//! Follows the state of each container, and gives every state its start and its end.

use super::events::{Event, Events};
use crate::formats::draft::Draft;
use crate::formats::instant::Instant;
use crate::formats::starpu::flops;
use foldhash::{HashMap, HashSet};
use forerun_base::words::counted;
use forerun_base::{FileError, Names, TimeUnit};

const MOST_NAMES: usize = 50_000_000;

/// A name or an alias, by its number in [`States::words`].
pub(super) type Word = u32;

pub(super) struct Container {
    pub(super) name: Word,
    pub(super) alias: Word,
    pub(super) kind: Word,
    pub(super) parent: Option<usize>,
    destroyed: Option<Instant>,
}

/// What StarPU adds to the state of a task.
pub(super) struct Job {
    pub(super) id: Box<str>,
    pub(super) priority: i32,
    pub(super) flops: Option<u64>,
}

#[derive(Clone, Copy)]
pub(super) struct State {
    pub(super) container: usize,
    /// The name of its type.
    pub(super) kind: Word,
    pub(super) value: Word,
    pub(super) start: Instant,
    pub(super) end: Instant,
    /// Its place in [`States::jobs`].
    pub(super) job: Option<u32>,
    /// Whether the file ends before the state does.
    pub(super) unfinished: bool,
}

/// One end of a link whose value is a number, as that of StarPU's transfers is.
pub(super) struct LinkEnd {
    pub(super) container: usize,
    pub(super) time: Instant,
    pub(super) value: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Action {
    Set,
    Push,
    Pop,
    Reset,
}

struct Change {
    action: Action,
    container: u32,
    kind: Word,
    value: Word,
    time: Instant,
    job: Option<u32>,
}

#[derive(Default)]
pub(super) struct States {
    pub(super) words: Names,
    pub(super) containers: Vec<Container>,
    /// By container and type, and within those in the order they ended.
    pub(super) all: Vec<State>,
    pub(super) jobs: Vec<Job>,
    /// Where and when each link began.
    pub(super) link_starts: HashSet<(usize, Instant)>,
    /// By key: the start and the end of each link whose value is a number above 0.
    pub(super) sized_links: HashMap<Word, [Option<LinkEnd>; 2]>,
    container_places: HashMap<Word, usize>,
    type_names: HashMap<Word, Word>,
    /// By the name of the type, and the alias.
    value_names: HashMap<(Word, Word), Word>,
    changes: Vec<Change>,
    last: Option<Instant>,
    other_events: usize,
}

impl States {
    pub(super) fn read(mut events: Events, unit: TimeUnit, draft: &mut Draft) -> Result<Self, FileError> {
        let mut states = Self::default();
        while let Some(event) = events.next()? {
            draft.room_for_one(&mut states.changes)?;
            draft.room_for_one(&mut states.containers)?;
            if states.words.len().max(states.link_starts.len()) > MOST_NAMES {
                return Err(
                    event.error("there are more than 50 million names or links", "cut the trace down")
                );
            }
            states.take_in(&event, unit)?;
        }
        if events.ends_mid_line() {
            draft.warn_of_unended_line();
        }
        if states.other_events > 0 {
            draft.note(format_args!(
                "skipped {} of variables, links and instants",
                counted(states.other_events, "event")
            ));
        }
        states.replay_changes();
        Ok(states)
    }

    pub(super) fn text(&self, word: Word) -> &str {
        self.words.name(word)
    }

    fn take_in(&mut self, event: &Event, unit: TimeUnit) -> Result<(), FileError> {
        if event.get("Time").is_some() {
            self.last = self.last.max(Some(event.time(unit)?));
        }
        match event.kind() {
            "PajeDefineContainerType" | "PajeDefineStateType" | "PajeDefineLinkType" => {
                let (alias, name) = self.alias_and_name(event)?;
                self.type_names.insert(alias, name);
            }
            "PajeDefineEntityValue" => {
                let (kind, (alias, name)) = (self.kind(event)?, self.alias_and_name(event)?);
                self.value_names.insert((kind, alias), name);
            }
            "PajeCreateContainer" => self.create_container(event)?,
            "PajeDestroyContainer" => {
                let container = self.container(event, "Name")?;
                self.containers[container].destroyed = Some(event.time(unit)?);
            }
            "PajeSetState" => self.change(Action::Set, event, unit)?,
            "PajePushState" => self.change(Action::Push, event, unit)?,
            "PajePopState" => self.change(Action::Pop, event, unit)?,
            "PajeResetState" => self.change(Action::Reset, event, unit)?,
            "PajeStartLink" => {
                let container = self.container(event, "StartContainer")?;
                self.link_starts.insert((container, event.time(unit)?));
                self.note_link_end(0, container, event, unit)?;
            }
            "PajeEndLink" if event.get("EndContainer").is_some() => {
                let container = self.container(event, "EndContainer")?;
                self.note_link_end(1, container, event, unit)?;
            }
            kind => self.other_events += usize::from(!kind.starts_with("PajeDefine")),
        }
        Ok(())
    }

    fn note_link_end(
        &mut self,
        end: usize,
        container: usize,
        event: &Event,
        unit: TimeUnit,
    ) -> Result<(), FileError> {
        let value = event.get("Value").and_then(|value| value.parse().ok()).filter(|&value| value > 0);
        match value.zip(event.get("Key")).filter(|_| self.memory_node(container).is_some()) {
            Some((value, key)) => {
                let link_end = LinkEnd { container, time: event.time(unit)?, value };
                self.sized_links.entry(self.words.intern(key)).or_default()[end] = Some(link_end);
            }
            None => self.other_events += 1,
        }
        Ok(())
    }

    /// The number of StarPU's memory node that a container lies in; `None` under MPI.
    pub(super) fn memory_node(&self, container: usize) -> Option<u32> {
        let mut outwards =
            std::iter::successors(Some(container), |&inner| self.containers[inner].parent).take(4);
        outwards.find_map(|index| {
            self.text(self.containers[index].name).trim().strip_prefix("MEMNODE")?.parse().ok()
        })
    }

    fn alias_and_name(&mut self, event: &Event) -> Result<(Word, Word), FileError> {
        let name = self.words.intern(event.require("Name")?);
        Ok((event.get("Alias").map_or(name, |alias| self.words.intern(alias)), name))
    }

    fn kind(&mut self, event: &Event) -> Result<Word, FileError> {
        let alias = self.words.intern(event.require("Type")?);
        Ok(self.type_names.get(&alias).copied().unwrap_or(alias))
    }

    fn create_container(&mut self, event: &Event) -> Result<(), FileError> {
        let ((alias, name), kind) = (self.alias_and_name(event)?, self.kind(event)?);
        let parent = self
            .words
            .find(event.require("Container")?)
            .and_then(|word| self.container_places.get(&word).copied());
        self.container_places.insert(alias, self.containers.len());
        self.container_places.entry(name).or_insert(self.containers.len());
        self.containers.push(Container { name, alias, kind, parent, destroyed: None });
        Ok(())
    }

    /// The root is never created, and an unsorted file may use a container before creating it.
    fn container(&mut self, event: &Event, field: &str) -> Result<usize, FileError> {
        let alias = self.words.intern(event.require(field)?);
        Ok(*self.container_places.entry(alias).or_insert_with(|| {
            self.containers.push(Container {
                name: alias,
                alias,
                kind: alias,
                parent: None,
                destroyed: None,
            });
            self.containers.len() - 1
        }))
    }

    fn change(&mut self, action: Action, event: &Event, unit: TimeUnit) -> Result<(), FileError> {
        let (container, kind) = (self.container(event, "Container")? as u32, self.kind(event)?);
        let value = match action {
            Action::Set | Action::Push => self.words.intern(event.require("Value")?),
            Action::Pop | Action::Reset => kind,
        };
        let job = event.get("JobId").map(|id| {
            let priority = event.get("Priority").and_then(|text| text.parse().ok()).unwrap_or(0);
            let flops = event.get("GFlop").and_then(|text| flops(text.parse().ok()?));
            self.jobs.push(Job { id: id.into(), priority, flops });
            self.jobs.len() as u32 - 1
        });
        self.changes.push(Change { action, container, kind, value, time: event.time(unit)?, job });
        Ok(())
    }

    /// Time goes backwards in most real files, so each stack of states is sorted before it is followed.
    fn replay_changes(&mut self) {
        // A parent is created before its children, and takes them with it when it is destroyed.
        for index in 0..self.containers.len() {
            let parent = self.containers[index].parent.and_then(|parent| self.containers[parent].destroyed);
            self.containers[index].destroyed = self.containers[index].destroyed.or(parent);
        }
        let mut changes = std::mem::take(&mut self.changes);
        changes.sort_by_key(|change| (change.container, change.kind, change.time));
        for changes in changes.chunk_by(|a, b| (a.container, a.kind) == (b.container, b.kind)) {
            let mut stack: Vec<State> = Vec::new();
            for change in changes {
                let value =
                    self.value_names.get(&(change.kind, change.value)).copied().unwrap_or(change.value);
                let repeats = |top: &State| (top.value, top.start) == (value, change.time);
                // StarPU sets a task's state twice at once, with and without its details.
                if let [only] = &mut stack[..]
                    && change.action == Action::Set
                    && repeats(only)
                    && only.job.is_some() != change.job.is_some()
                {
                    only.job = only.job.or(change.job);
                    continue;
                }
                let kept = match change.action {
                    Action::Push => stack.len(),
                    Action::Pop => stack.len().saturating_sub(1),
                    Action::Set | Action::Reset => 0,
                };
                self.all.extend(stack.drain(kept..).rev().map(|state| State { end: change.time, ..state }));
                if let Action::Set | Action::Push = change.action {
                    let Change { container, kind, time, job, .. } = *change;
                    stack.push(State {
                        container: container as usize,
                        kind,
                        value,
                        start: time,
                        end: time,
                        job,
                        unfinished: false,
                    });
                }
            }
            let destroyed = self.containers[changes[0].container as usize].destroyed;
            let end = |state: &State| destroyed.or(self.last).unwrap_or(state.start).max(state.start);
            self.all.extend(stack.iter().rev().map(|state| State {
                end: end(state),
                unfinished: destroyed.is_none(),
                ..*state
            }));
        }
    }
}
