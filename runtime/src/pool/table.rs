//! Unfinished tasks and the edges between them, with no lock and no allocation per task.
//!
//! Each task has a slot with a count of `pending` predecessors and the `head` of a list of successors.
//! The entries of that list are the edges. They are stored in the successors' own slots, one for each predecessor.
//!
//! **The race** is a submission against the finish of its predecessor. Both change `head` atomically:
//! the submitter pushes an edge, and the finisher swaps in `SUCCEEDED` or `FAILED`, which closes the list.
//! If the push comes first, the finisher finds the edge and counts it off. If the swap comes first,
//! the push fails and the submitter counts it off. So each edge is counted off exactly once, and only
//! the thread that takes `pending` to zero makes the task ready.
//!
//! **Reuse.** The finisher does not touch its slot after the swap, and reads an edge before it counts it
//! off. So a closed slot is free, with its edges, and only the submitter needs to know who holds it.

use crate::prefetch::prefetch;
use crate::sync::{AtomicU32, AtomicU64, Ordering};
use crate::ticket::Ticket;

const EMPTY: u32 = u32::MAX;
const SUCCEEDED: u32 = u32::MAX - 1;
const FAILED: u32 = u32::MAX - 2;
/// Edges from here up lie in `Table::spare`; below, edge `i` is in slot `i / INLINE_EDGES`.
const FIRST_SPARE: u32 = 1 << 28;
const INLINE_EDGES: usize = 8;
/// How far ahead of its search for a free slot the submitter fetches them.
const SLOTS_AHEAD: usize = 4;

const CANCELLED: u32 = 1 << 31;
const CLAIMED: u32 = 1 << 30;
const COUNT: u32 = CLAIMED - 1;

const VACANT: Ticket = Ticket(u64::MAX);

/// What a policy is told about a task, in words that can be stored atomically.
pub(crate) type Label = [u64; 3];

/// One cache line of scheduling state, then the payload.
#[repr(C)]
struct Slot<P> {
    head: AtomicU32,
    pending: AtomicU32,
    label: [AtomicU64; 3],
    edges: [AtomicU32; INLINE_EDGES],
    payload: P,
}

/// An edge of a task with more unfinished predecessors than its slot has edges.
struct SpareEdge {
    next: AtomicU32,
    owner: AtomicU32,
}

pub(crate) struct Table<P> {
    slots: Box<[Slot<P>]>,
    spare: boxcar::Vec<SpareEdge>,
}

impl<P: Default> Table<P> {
    pub(crate) fn new(slots: usize) -> Self {
        let slot = |_| Slot {
            head: AtomicU32::new(SUCCEEDED),
            pending: AtomicU32::new(CLAIMED),
            label: Default::default(),
            edges: Default::default(),
            payload: P::default(),
        };
        Self { slots: (0..slots).map(slot).collect(), spare: boxcar::Vec::new() }
    }
}

impl<P> Table<P> {
    #[inline]
    pub(crate) fn payload(&self, slot: usize) -> &P {
        &self.slots[slot].payload
    }

    /// Takes a ready task, and says whether it is cancelled. Afterwards its payload is the caller's alone.
    ///
    /// # Panics
    /// If the task is not ready or was taken before, which only a faulty policy can cause.
    #[inline]
    pub(crate) fn claim(&self, slot: usize) -> bool {
        prefetch(&self.slots[slot].payload);
        // Acquire pairs with the store in `publish` and with each `count_off`. It makes the payload and everything
        // that the predecessors wrote visible here.
        let pending = self.slots[slot].pending.swap(CLAIMED, Ordering::Acquire);
        assert!(pending & !CANCELLED == 0, "the policy gave out a task that it was not given");
        // The latest successor's slot, likely last written by another core, arrives while the body runs.
        if let Some(successor) =
            self.slots.get(self.slots[slot].head.load(Ordering::Relaxed) as usize / INLINE_EDGES)
        {
            successor.prefetch();
        }
        pending == CANCELLED
    }

    /// Closes a claimed task, and gives `ready` each successor that waited for nothing else, latest first.
    #[inline]
    pub(crate) fn finish(&self, slot: usize, succeeded: bool, mut ready: impl FnMut(Label)) {
        // The swap pairs with `attach` in both directions: we see the edges that were pushed, and a submitter that
        // finds the list closed sees what this task wrote.
        let end = if succeeded { SUCCEEDED } else { FAILED };
        let mut edge = self.slots[slot].head.swap(end, Ordering::AcqRel);
        debug_assert!(edge != SUCCEEDED && edge != FAILED, "a task finishes once");
        while edge != EMPTY {
            let (next, owner) = self.edge(edge);
            // Once the edge is counted off, its owner may run, finish and be reused. So it is read first.
            edge = next.load(Ordering::Relaxed);
            if owner.count_off(1, !succeeded) {
                ready(owner.label.each_ref().map(|word| word.load(Ordering::Relaxed)));
            }
        }
    }

    /// The tasks that are ready and that nobody has claimed. No other thread may be running.
    pub(crate) fn unclaimed(&self) -> impl Iterator<Item = Label> {
        let ready = self.slots.iter().filter(|slot| slot.pending.load(Ordering::Acquire) & !CANCELLED == 0);
        ready.map(|slot| slot.label.each_ref().map(|word| word.load(Ordering::Relaxed)))
    }

    /// Where an edge keeps the next edge of its list, and the successor that it leads to.
    #[inline]
    fn edge(&self, edge: u32) -> (&AtomicU32, &Slot<P>) {
        if edge < FIRST_SPARE {
            let owner = &self.slots[edge as usize / INLINE_EDGES];
            (&owner.edges[edge as usize % INLINE_EDGES], owner)
        } else {
            let spare = &self.spare[(edge - FIRST_SPARE) as usize];
            (&spare.next, &self.slots[spare.owner.load(Ordering::Relaxed) as usize])
        }
    }

    /// Pushes `edge` on the list of `slot`, or returns how that task ended.
    #[inline]
    fn attach(&self, slot: usize, edge: u32) -> Result<u32, u32> {
        // Both orderings pair with the swap in `finish`.
        self.slots[slot].head.fetch_update(Ordering::AcqRel, Ordering::Acquire, |head| {
            if head == SUCCEEDED || head == FAILED {
                return None;
            }
            let (next, _) = self.edge(edge);
            next.store(head, Ordering::Relaxed);
            Some(edge)
        })
    }
}

impl<P> Slot<P> {
    #[inline]
    fn prefetch(&self) {
        prefetch(&self.head);
        prefetch(&self.payload);
    }

    /// Returns whether these were the last edges.
    #[inline]
    fn count_off(&self, edges: u32, cancel: bool) -> bool {
        if cancel {
            self.pending.fetch_or(CANCELLED, Ordering::Relaxed);
        }
        // Each predecessor releases its writes here, and the last one acquires them all for whoever claims the task.
        let before = self.pending.fetch_sub(edges, Ordering::AcqRel) & COUNT;
        debug_assert!(before >= edges, "each edge is counted off once");
        before == edges
    }
}

/// Which task holds each slot of a [`Table`]. Only the submitter knows this, and each table has exactly one.
pub(crate) struct SlotOwners {
    /// The task in each slot, until it is seen to have finished. Reading this touches no shared line.
    holders: Vec<Ticket>,
    cursor: usize,
    /// The slots of the next task's predecessors that may be unfinished, and whether another has failed.
    predecessors: Vec<u32>,
    cancel_next: bool,
    /// One bit for each task that is known to have failed or been cancelled.
    failed: Vec<u64>,
    /// For each slot the first spare edge it holds, and for each spare edge the next of its list.
    first_spare: Vec<u32>,
    next_spare: Vec<u32>,
    free_spare: u32,
}

impl SlotOwners {
    pub(crate) fn new<P>(table: &Table<P>) -> Self {
        let slots = table.slots.len();
        let (holders, first_spare) = (vec![VACANT; slots], vec![EMPTY; slots]);
        Self {
            holders,
            cursor: 0,
            predecessors: Vec::new(),
            cancel_next: false,
            failed: Vec::new(),
            first_spare,
            next_spare: Vec::new(),
            free_spare: EMPTY,
        }
    }

    /// Starts a new run, in which tasks are numbered from 0 again. No task may be unfinished.
    pub(crate) fn restart(&mut self, tasks_of_last_run: u64) {
        let used = self.holders.len().min(usize::try_from(tasks_of_last_run).unwrap_or(usize::MAX));
        self.holders[..used].fill(VACANT);
        self.failed.clear();
        self.cursor = 0;
    }

    /// Finds a slot whose payload nobody uses. One must be free.
    #[inline]
    pub(crate) fn reserve<P>(&mut self, table: &Table<P>, index: u64) -> Ticket {
        loop {
            let slot = self.cursor;
            self.cursor = if slot + 1 == self.holders.len() { 0 } else { slot + 1 };
            if let Some(ahead) = table.slots.get(slot + SLOTS_AHEAD) {
                ahead.prefetch();
            }
            if self.holders[slot] != VACANT {
                // Acquire pairs with the swap in `finish`, so the last holder is done with the payload.
                match table.slots[slot].head.load(Ordering::Acquire) {
                    end @ (SUCCEEDED | FAILED) => self.retire(slot, end),
                    _ => continue,
                }
            }
            self.holders[slot] = Ticket::new(index, slot);
            return self.holders[slot];
        }
    }

    /// Whether `task` is known to have succeeded, so that no edge from it matters.
    #[inline]
    pub(crate) fn has_succeeded(&self, task: Ticket) -> bool {
        self.holders[task.slot()] != task && !self.has_failed(task)
    }

    /// Notes a predecessor of the task that will be published next.
    #[inline]
    pub(crate) fn depend_on(&mut self, before: Ticket) {
        if self.holders[before.slot()] == before {
            self.predecessors.push(before.slot() as u32);
        } else if !self.failed.is_empty() {
            self.cancel_next |= self.has_failed(before);
        }
    }

    /// Attaches a reserved task to its predecessors, and says whether it is ready at once.
    #[inline]
    pub(crate) fn publish<P>(&mut self, table: &Table<P>, task: Ticket, label: Label) -> bool {
        let (mut cancel, edges) = (std::mem::take(&mut self.cancel_next), self.predecessors.len());
        let slot = &table.slots[task.slot()];
        debug_assert!(self.holders[task.slot()] == task, "a task is published in the slot reserved for it");
        slot.head.store(EMPTY, Ordering::Relaxed);
        for (word, value) in slot.label.iter().zip(label) {
            word.store(value, Ordering::Relaxed);
        }
        // Release pairs with `claim`, which is the only ordering that a task without predecessors gets.
        slot.pending.store(edges as u32 | if cancel { CANCELLED } else { 0 }, Ordering::Release);
        if edges > INLINE_EDGES {
            self.free_spare_edges(task.slot());
        }
        let mut finished = 0;
        while let Some(before) = self.predecessors.pop() {
            let edge = match self.predecessors.len() {
                position @ 0..INLINE_EDGES => (task.slot() * INLINE_EDGES + position) as u32,
                _ => self.take_spare_edge(table, task.slot()),
            };
            if let Err(end) = table.attach(before as usize, edge) {
                // The predecessor finished first, so this edge is ours to count off.
                self.retire(before as usize, end);
                cancel |= end == FAILED;
                finished += 1;
            }
        }
        edges == 0 || (finished > 0 && slot.count_off(finished, cancel))
    }

    /// Forgets the finished task in `slot`, and remembers only whether it failed.
    #[inline]
    fn retire(&mut self, slot: usize, end: u32) {
        let task = std::mem::replace(&mut self.holders[slot], VACANT);
        if end == FAILED && task != VACANT {
            let word = (task.index() / 64) as usize;
            self.failed.resize(self.failed.len().max(word + 1), 0);
            self.failed[word] |= 1 << (task.index() % 64);
        }
        if !self.next_spare.is_empty() {
            self.free_spare_edges(slot);
        }
    }

    #[inline]
    fn has_failed(&self, task: Ticket) -> bool {
        self.failed.get((task.index() / 64) as usize).is_some_and(|word| word >> (task.index() % 64) & 1 == 1)
    }

    #[cold]
    fn take_spare_edge<P>(&mut self, table: &Table<P>, slot: usize) -> u32 {
        if self.free_spare == EMPTY {
            assert!(self.next_spare.len() < (FAILED - FIRST_SPARE) as usize, "too many edges in the window");
            self.free_spare =
                table.spare.push(SpareEdge { next: AtomicU32::new(EMPTY), owner: AtomicU32::new(0) }) as u32;
            self.next_spare.push(EMPTY);
        }
        let edge = self.free_spare;
        self.free_spare = std::mem::replace(&mut self.next_spare[edge as usize], self.first_spare[slot]);
        self.first_spare[slot] = edge;
        table.spare[edge as usize].owner.store(slot as u32, Ordering::Relaxed);
        FIRST_SPARE + edge
    }

    fn free_spare_edges(&mut self, slot: usize) {
        while self.first_spare[slot] != EMPTY {
            let edge = self.first_spare[slot];
            self.first_spare[slot] = std::mem::replace(&mut self.next_spare[edge as usize], self.free_spare);
            self.free_spare = edge;
        }
    }
}
