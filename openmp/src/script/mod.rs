//! What each task did, in its own order, freed from how the runtime happened to interleave it with others.

mod reading;
mod writer;

pub(crate) use reading::Reading;

use crate::caveats::Observed;
use crate::event::THREAD_SHIFT;
use foldhash::HashMap;
use forerun_base::Nanos;
use std::hash::Hash;

/// Numbers in steps are places in the tables of [`Scripts`].
#[derive(Debug, Clone, Copy)]
pub(crate) enum Step {
    /// A stretch of the task's own code on one thread.
    Run {
        thread: u32,
        start: Nanos,
        end: Nanos,
    },
    /// The next [`Step::Run`] holds these locks.
    Hold(u32),
    /// Its [`Step::Depend`]s follow.
    Create {
        task: u64,
        is_undeferred: bool,
        is_by_proxy: bool,
    },
    /// `taskwait depend`, or the first half of `task if(0) depend`. Its [`Step::Depend`]s follow.
    AwaitDependences,
    Depend {
        address: u64,
        way: u16,
    },
    AwaitChildren,
    OpenGroup,
    AwaitGroup,
    Barrier {
        site: u64,
    },
    Fork {
        region: u64,
    },
    Single,
    Loop(u32),
    /// The runs since the loop's start or its last such step were so many iterations, the first of them at `place`.
    Iterations {
        place: i64,
        count: u64,
    },
    LoopEnd,
    /// It creates the tasks of a `taskloop` whose number the runtime chooses.
    Taskloop {
        iterations: u64,
    },
    TaskloopEnd,
}

impl Step {
    pub(crate) fn duration(&self) -> Nanos {
        if let Self::Run { start, end, .. } = *self { end - start } else { Nanos::ZERO }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct LoopStart {
    /// One of [`crate::event::schedule`].
    pub(crate) schedule: u16,
    pub(crate) chunk: u64,
    pub(crate) iterations: u64,
    pub(crate) site: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Hold {
    /// The outermost and the innermost, which may be the same.
    pub(crate) locks: [u64; 2],
    pub(crate) site: u64,
}

/// What many tasks have in common.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Header {
    /// The address after the call that created it.
    pub(crate) site: u64,
    /// The address of its body.
    pub(crate) body: u64,
    /// Flags of [`crate::event::question`].
    pub(crate) questions: u16,
    pub(crate) is_complete: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Region {
    pub(crate) site: u64,
    pub(crate) body: u64,
    /// As in [`crate::event::kind::REGION`].
    pub(crate) threads_asked: u64,
    pub(crate) is_gnu: bool,
    /// The implicit tasks, each after its thread number in the team, ascending.
    pub(crate) members: Vec<(u16, u64)>,
}

/// Distinct values, by number.
pub(crate) struct Table<T> {
    pub(crate) values: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { values: Vec::new(), numbers: HashMap::default() }
    }
}

impl<T: Copy + Eq + Hash> Table<T> {
    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with(|| {
            self.values.push(value);
            self.values.len() as u32 - 1
        })
    }
}

#[derive(Clone, Copy)]
struct Entry {
    first_step: u32,
    steps: u32,
    header: u32,
}

/// The scripts of all tasks and regions of a process.
#[derive(Default)]
pub(crate) struct Scripts {
    steps: Vec<Step>,
    /// By the thread that made a task's id, and then by the count in that id.
    entries: Vec<Vec<Option<Entry>>>,
    headers: Table<Header>,
    pub(crate) loops: Table<LoopStart>,
    pub(crate) holds: Table<Hold>,
    pub(crate) regions: HashMap<u64, Region>,
    /// The initial tasks, that of the first thread first.
    pub(crate) roots: Vec<u64>,
    pub(crate) observed: Observed,
}

impl Scripts {
    pub(crate) fn threads(&self) -> usize {
        self.entries.len()
    }

    fn entry(&self, task: u64) -> Option<Entry> {
        let (thread, count) = split(task);
        *self.entries.get(thread)?.get(count)?
    }

    /// A task that logged nothing has no steps.
    pub(crate) fn of(&self, task: u64) -> (&[Step], Header) {
        let Some(entry) = self.entry(task) else { return (&[], Header::default()) };
        (
            &self.steps[entry.first_step as usize..][..entry.steps as usize],
            self.headers.values[entry.header as usize],
        )
    }
}

/// Notes which scripts a walk has taken, so that no log can make it go round in circles.
pub(crate) struct Taken(Vec<bool>);

impl Taken {
    pub(crate) fn none_of(scripts: &Scripts) -> Self {
        Self(vec![false; scripts.steps.len()])
    }

    /// As [`Scripts::of`], with no steps the second time.
    pub(crate) fn take<'a>(&mut self, scripts: &'a Scripts, task: u64) -> (&'a [Step], Header) {
        let (steps, header) = scripts.of(task);
        let entry = scripts.entry(task).filter(|entry| entry.steps > 0);
        let was_taken =
            entry.is_some_and(|entry| std::mem::replace(&mut self.0[entry.first_step as usize], true));
        (if was_taken { &[] } else { steps }, header)
    }
}

fn split(id: u64) -> (usize, usize) {
    ((id >> THREAD_SHIFT) as usize, (id % (1 << THREAD_SHIFT)) as usize)
}
