//! A copy of a datum from one memory to another.

use crate::{DatumId, Nanos, Trace};

/// One transfer. Memories are numbered as in [`crate::Worker::memory_node`], so 0 is main memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer {
    /// The memory that it reads.
    pub from: u32,
    /// The memory that it writes.
    pub to: u32,
    /// When it started.
    pub start: Nanos,
    /// When it ended.
    pub end: Nanos,
    /// How much it moved.
    pub bytes: u64,
    /// What it moved, if that is known.
    pub datum: Option<DatumId>,
}

impl Transfer {
    /// A transfer of an unknown datum.
    pub fn new(from: u32, to: u32, start: Nanos, end: Nanos, bytes: u64) -> Self {
        Self { from, to, start, end, bytes, datum: None }
    }

    /// How long it took.
    pub fn duration(&self) -> Nanos {
        self.end - self.start
    }
}

impl Trace {
    /// The transfers between memories, by their starts.
    pub fn transfers(&self) -> &[Transfer] {
        &self.transfers
    }

    /// The transfers with their data's names in place of the numbers, which depend on the order of a file.
    pub(crate) fn named_transfers(&self) -> impl Iterator<Item = (Transfer, Option<&str>)> {
        let name = |transfer: &Transfer| transfer.datum.map(|datum| self.datum_name(datum));
        self.transfers.iter().map(move |transfer| (Transfer { datum: None, ..*transfer }, name(transfer)))
    }

    /// A memory in a word: `main`, or as in `gpu 1` the kind of its workers and its number.
    pub fn memory_name(&self, memory: u32) -> String {
        if memory == 0 {
            return "main".to_owned();
        }
        let user = self.workers().iter().find(|worker| worker.memory_node == Some(memory));
        match user.and_then(|worker| worker.kind.as_deref()) {
            Some(kind) if self.is_only_memory_of(kind, memory) => kind.to_owned(),
            kind => format!("{} {memory}", kind.unwrap_or("memory")),
        }
    }

    fn is_only_memory_of(&self, kind: &str, memory: u32) -> bool {
        self.workers()
            .iter()
            .all(|worker| worker.kind.as_deref() != Some(kind) || worker.memory_node == Some(memory))
    }
}
