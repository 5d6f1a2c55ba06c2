//! The data that a task touches, and how.

use crate::DatumId;
use foldhash::HashMap;
use forerun_base::Names;
use forerun_base::memory::make_room;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

/// How a task uses a datum.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum AccessMode {
    /// It reads the value. Readers run side by side.
    Read,
    /// It replaces the value, and does not need the old one.
    Write,
    /// It reads and changes the value.
    ReadWrite,
    /// It updates the value. Such tasks run in any order, but never together.
    Commute,
    /// It contributes to a reduction through a copy of its own. Such tasks run side by side.
    Reduce,
    /// It needs working space of this size. No value comes in or goes out.
    Scratch,
    /// It holds the datum as a lock while it runs. Its worker waits until the lock is free.
    Lock,
}

impl AccessMode {
    /// The letters that stand for it in files. They are StarPU's, with `L` for a lock.
    pub fn letters(self) -> &'static str {
        match self {
            Self::Read => "R",
            Self::Write => "W",
            Self::ReadWrite => "RW",
            Self::Commute => "RWC",
            Self::Reduce => "X",
            Self::Scratch => "S",
            Self::Lock => "L",
        }
    }

    /// Whether the task needs the datum's earlier value.
    pub fn reads(self) -> bool {
        matches!(self, Self::Read | Self::ReadWrite | Self::Commute)
    }

    /// Whether the task changes the datum's value.
    #[inline]
    pub fn writes(self) -> bool {
        matches!(self, Self::Write | Self::ReadWrite | Self::Commute | Self::Reduce)
    }

    /// Whether such tasks exclude each other although no dependency orders them.
    #[inline]
    pub fn is_exclusive(self) -> bool {
        matches!(self, Self::Commute | Self::Lock)
    }
}

impl fmt::Display for AccessMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.letters())
    }
}

/// A text that names no [`AccessMode`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownAccessMode;

impl fmt::Display for UnknownAccessMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("write R, W, RW, RWC (commuting), X (reduction), S (scratch) or L (lock)")
    }
}

impl std::error::Error for UnknownAccessMode {}

/// Reads [`AccessMode::letters`], StarPU's other combinations of them, and the words of OpenMP's `depend`.
impl FromStr for AccessMode {
    type Err = UnknownAccessMode;

    fn from_str(text: &str) -> Result<Self, UnknownAccessMode> {
        const SPELLINGS: [(AccessMode, &[&str]); 7] = [
            (AccessMode::Read, &["R", "RC", "read", "in"]),
            (AccessMode::ReadWrite, &["RW", "read-write", "read_write", "readwrite", "inout"]),
            (AccessMode::Write, &["W", "write", "out"]),
            (AccessMode::Commute, &["RWC", "WC", "commute", "mutexinoutset"]),
            (AccessMode::Reduce, &["X", "XC", "X-mpi", "RWX-mpiC", "reduce", "reduction", "inoutset"]),
            (AccessMode::Scratch, &["S", "scratch"]),
            (AccessMode::Lock, &["L", "lock"]),
        ];
        let is_meant = |spellings: &[&str]| spellings.iter().any(|known| known.eq_ignore_ascii_case(text));
        let found = SPELLINGS.iter().find(|(_, spellings)| is_meant(spellings));
        found.map(|&(mode, _)| mode).ok_or(UnknownAccessMode)
    }
}

/// One datum that a task touches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// The datum.
    pub datum: DatumId,
    /// What the task does with it.
    pub mode: AccessMode,
    /// Its size, if that is known.
    pub bytes: Option<u64>,
}

impl Access {
    /// An access to a datum of unknown size.
    pub fn new(datum: DatumId, mode: AccessMode) -> Self {
        Self { datum, mode, bytes: None }
    }

    /// Sets [`Access::bytes`](#structfield.bytes).
    #[must_use]
    pub fn bytes(self, bytes: impl Into<Option<u64>>) -> Self {
        Self { bytes: bytes.into(), ..self }
    }
}

/// The accesses of all tasks of a trace, end to end.
#[derive(Debug, Clone, Default)]
pub(crate) struct Accesses {
    pub(crate) data: Names,
    entries: Vec<Entry>,
    /// By task, up to the last one that has accesses.
    spans: Vec<Range<u32>>,
    /// A run has few distinct pairs of mode and size, so each entry holds only the number of its pair.
    usages: Vec<Usage>,
    usage_numbers: HashMap<Usage, u32>,
}

type Usage = (AccessMode, Option<u64>);

#[derive(Debug, Clone, Copy)]
struct Entry {
    datum: DatumId,
    usage: u32,
}

impl Accesses {
    /// The most accesses in one trace.
    pub(crate) const MOST: usize = 2_000_000_000;

    /// Replaces the accesses of a task.
    pub(crate) fn set(&mut self, task: usize, accesses: impl IntoIterator<Item = Access>) {
        let first = self.entries.len();
        for Access { datum, mode, bytes } in accesses {
            let usage = *self.usage_numbers.entry((mode, bytes)).or_insert_with(|| {
                self.usages.push((mode, bytes));
                self.usages.len() as u32 - 1
            });
            self.entries.push(Entry { datum, usage });
        }
        if self.spans.len() <= task && self.entries.len() > first {
            self.spans.resize(task + 1, 0..0);
        }
        if let Some(span) = self.spans.get_mut(task) {
            *span = first as u32..self.entries.len() as u32;
        }
    }

    pub(crate) fn of(&self, task: usize) -> impl ExactSizeIterator<Item = Access> + Clone {
        let span = self.spans.get(task).map_or(0..0, |span| span.start as usize..span.end as usize);
        self.entries[span].iter().map(|entry| {
            let (mode, bytes) = self.usages[entry.usage as usize];
            Access { datum: entry.datum, mode, bytes }
        })
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn any_has_size(&self) -> bool {
        self.usages.iter().any(|(_, bytes)| bytes.is_some())
    }

    pub(crate) fn any_is_exclusive(&self) -> bool {
        self.usages.iter().any(|(mode, _)| mode.is_exclusive())
    }

    pub(crate) fn names_only_known_data(&self, task: usize) -> bool {
        self.of(task).all(|access| access.datum.index() < self.data.len())
    }

    /// Whether memory can be had for one more task with `count` accesses.
    pub(crate) fn has_room_for(&mut self, count: usize) -> bool {
        make_room(&mut self.entries, count) && make_room(&mut self.spans, 1)
    }

    /// Follows the tasks when task `order[i]` becomes task `i`.
    pub(crate) fn reorder(&mut self, order: &[u32]) {
        if !self.spans.is_empty() {
            let span = |&old: &u32| self.spans.get(old as usize).cloned().unwrap_or_default();
            self.spans = order.iter().map(span).collect();
        }
    }
}

/// Data are compared by name, because their numbers depend on the order in which a file lists them.
impl PartialEq for Accesses {
    fn eq(&self, other: &Self) -> bool {
        fn named(all: &Accesses, task: usize) -> impl Iterator<Item = (&str, Usage)> {
            all.of(task).map(|access| (all.data.name(access.datum.0), (access.mode, access.bytes)))
        }
        (0..self.spans.len().max(other.spans.len())).all(|task| named(self, task).eq(named(other, task)))
    }
}

impl Eq for Accesses {}
