//! Sorts a process's events into scripts, in one pass.

use super::writer::{Context, Writer};
use super::{Entry, Scripts, split};
use crate::RecordError;
use crate::event::{Event, kind};
use foldhash::HashMap;
use forerun_base::memory::make_room;
use forerun_base::{Nanos, grouped};

/// About 60 million tasks.
const MOST_EVENTS: u64 = 500_000_000;

pub(crate) struct Reading {
    scripts: Scripts,
    /// The tasks that have not ended.
    writers: HashMap<u64, usize>,
    /// What those numbers stand for, and the numbers that are free.
    slots: Vec<Writer>,
    free_slots: Vec<usize>,
    /// By thread: the arguments of its next event, and its last event.
    threads: Vec<([u64; 3], Event)>,
    events: u64,
    obeys_pauses: bool,
    /// Paused time is cut out, so that all that happens in a pause has one time.
    paused_since: Option<u64>,
    paused_before: u64,
    /// When the process began, in nanoseconds since the Unix epoch.
    origin: u64,
}

impl Reading {
    pub(crate) fn new(threads: usize, is_coarse: bool) -> Self {
        let mut scripts = Scripts { entries: vec![Vec::new(); threads], ..Scripts::default() };
        scripts.observed.is_coarse = is_coarse;
        Self {
            scripts,
            writers: HashMap::default(),
            slots: Vec::new(),
            free_slots: Vec::new(),
            threads: vec![Default::default(); threads],
            events: 0,
            obeys_pauses: false,
            paused_since: None,
            paused_before: 0,
            origin: 0,
        }
    }

    /// Leaves out what `omp_control_tool` says to.
    pub(crate) fn obey_pauses(&mut self, starts_paused: bool) {
        (self.obeys_pauses, self.paused_since) = (true, starts_paused.then_some(0));
    }

    #[inline]
    pub(crate) fn add(&mut self, event: Event) -> Result<(), RecordError> {
        self.events += 1;
        if self.events > MOST_EVENTS {
            return Err(too_long());
        }
        // A program that writes where it should not may have damaged the log.
        let (owner, count) = split(event.subject);
        if owner >= self.threads.len() || count as u64 > self.events {
            return Ok(());
        }
        let Some((arguments, last)) = self.threads.get_mut(event.thread as usize) else { return Ok(()) };
        *last = event;
        let observed = &mut self.scripts.observed;
        match event.kind {
            kind::ARGUMENT => arguments[usize::from(event.detail).min(2)] = event.value,
            kind::FEATURE => _ = observed.features.insert(event.detail),
            kind::STARVED => observed.starved = event.value as f64 / 1000.0,
            kind::INITIAL => {
                self.scripts.roots.push(event.subject);
                self.origin = event.value;
            }
            kind::MEMBER => self
                .scripts
                .regions
                .entry(event.subject)
                .or_default()
                .members
                .push((event.detail, event.value)),
            kind::REGION => {
                let region = self.scripts.regions.entry(event.subject).or_default();
                (region.site, region.body, region.threads_asked) = (event.value, arguments[0], arguments[1]);
                region.is_gnu = event.detail == 1;
            }
            kind::PAUSE if !self.obeys_pauses => {}
            _ => return self.add_to_script(event),
        }
        Ok(())
    }

    /// A single thread has no other to keep in step with, so what was not its work can be cut out of its time.
    #[inline]
    fn on_own_clock(&self, event: Event) -> Event {
        match self.threads.len() {
            1 => Event { time: event.time.saturating_sub(event.excluded), excluded: 0, ..event },
            _ => event,
        }
    }

    #[inline]
    fn add_to_script(&mut self, event: Event) -> Result<(), RecordError> {
        let mut event = self.on_own_clock(event);
        let unpaused = event.time;
        event.time = self.paused_since.unwrap_or(unpaused).saturating_sub(self.paused_before);
        let Some(slot) = self.writers.get(&event.subject).copied().or_else(|| self.add_writer(event.subject))
        else {
            return Ok(());
        };
        let writer = &mut self.slots[slot];
        let (arguments, is_paused) = (self.threads[event.thread as usize].0, self.paused_since.is_some());
        writer.follow(&event, Context { arguments, is_paused, scripts: &mut self.scripts });
        match (event.kind, self.paused_since) {
            (kind::END, _) => self.store(event.subject)?,
            (kind::PAUSE, None) if event.value == 1 => self.paused_since = Some(unpaused),
            (kind::PAUSE, Some(since)) if event.value == 0 => {
                self.paused_before = self.paused_before.saturating_add(unpaused.saturating_sub(since));
                self.paused_since = None;
            }
            _ => {}
        }
        Ok(())
    }

    /// `None` for a task that has ended.
    fn add_writer(&mut self, task: u64) -> Option<usize> {
        if self.scripts.entry(task).is_some() {
            return None;
        }
        let slot = self.free_slots.pop().unwrap_or(self.slots.len());
        self.slots.resize_with(self.slots.len().max(slot + 1), Writer::default);
        self.writers.insert(task, slot);
        Some(slot)
    }

    fn store(&mut self, task: u64) -> Result<(), RecordError> {
        let Some(slot) = self.writers.remove(&task) else { return Ok(()) };
        let (mut steps, header) = (std::mem::take(&mut self.slots[slot].steps), self.slots[slot].header);
        let (scripts, (thread, count)) = (&mut self.scripts, split(task));
        let entry = Entry {
            first_step: u32::try_from(scripts.steps.len()).map_err(|_| too_long())?,
            steps: steps.len() as u32,
            header: scripts.headers.number(header),
        };
        let entries = &mut scripts.entries[thread];
        let missing = (count + 1).saturating_sub(entries.len());
        if !make_room(&mut scripts.steps, steps.len()) || !make_room(entries, missing) {
            return Err(too_long());
        }
        entries.resize(entries.len() + missing, None);
        entries[count] = Some(entry);
        scripts.steps.append(&mut steps);
        self.slots[slot] = Writer::new(steps);
        self.free_slots.push(slot);
        Ok(())
    }

    /// Tasks that were still running go on until the last event, or until the process was `killed_at`, in nanoseconds
    /// since the Unix epoch.
    pub(crate) fn finish(mut self, killed_at: Option<u64>) -> Result<Scripts, RecordError> {
        let last_event = self.threads.iter().map(|(_, last)| last.time).max().unwrap_or(0);
        let end = last_event.max(killed_at.unwrap_or(0).saturating_sub(self.origin));
        self.scripts.observed.last_event = Nanos(last_event);
        let mut unfinished: Vec<(u64, Option<u32>)> =
            self.writers.iter().map(|(&task, &slot)| (task, self.slots[slot].thread())).collect();
        unfinished.sort_unstable();
        for (task, thread) in unfinished {
            if let Some(thread) = thread {
                let last = self.threads[thread as usize].1;
                self.add_to_script(Event { subject: task, time: end, kind: kind::WAIT, detail: 0, ..last })?;
            }
            self.store(task)?;
        }
        for region in self.scripts.regions.values_mut() {
            region.members.sort_unstable();
        }
        Ok(self.scripts)
    }
}

fn too_long() -> RecordError {
    RecordError::TooLong(grouped(MOST_EVENTS))
}
