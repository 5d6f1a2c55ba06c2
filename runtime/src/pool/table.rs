//! Unfinished tasks and the edges between them, with no lock and no allocation per task.
//!
//! Each task has a slot with a count of `pending` predecessors and the `head` of a list of successors.
//! The list's links lie in the successors' own slots, one for each predecessor.
//!
//! **The race** is a submission against the finish of its predecessor. Both change `head` atomically:
//! the submitter pushes a link, and the finisher swaps in `SUCCEEDED` or `FAILED`, which closes the list.
//! If the push comes first, the finisher finds the link and counts the edge off. If the swap comes first,
//! the push fails and the submitter counts it off. So each edge is counted off exactly once, and only
//! the thread that takes `pending` to zero makes the task ready.
//!
//! **Reuse.** The finisher does not touch its slot after the swap, and reads a link before it counts that
//! edge off. So a closed slot is free, with its links, and only the submitter needs to know who holds it.

use crate::prefetch::prefetch;
use crate::sync::{AtomicU32, AtomicU64, Ordering};
use crate::ticket::Ticket;

const EMPTY: u32 = u32::MAX;
const SUCCEEDED: u32 = u32::MAX - 1;
const FAILED: u32 = u32::MAX - 2;
/// Links from here up lie in `Table::spare`; below, link `i` is in slot `i / INLINE_LINKS`.
const FIRST_SPARE: u32 = 1 << 28;
const INLINE_LINKS: usize = 8;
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
    links: [AtomicU32; INLINE_LINKS],
    payload: P,
}

/// A link of a task with more unfinished predecessors than its slot has links.
struct SpareLink {
    next: AtomicU32,
    owner: AtomicU32,
}

pub(crate) struct Table<P> {
    slots: Box<[Slot<P>]>,
    spare: boxcar::Vec<SpareLink>,
}

impl<P: Default> Table<P> {
    pub(crate) fn new(slots: usize) -> Self {
        let slot = |_| Slot {
            head: AtomicU32::new(SUCCEEDED),
            pending: AtomicU32::new(CLAIMED),
            label: Default::default(),
            links: Default::default(),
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
        let pending = self.slots[slot].pending.swap(CLAIMED, Ordering::Acquire);
        assert!(pending & !CANCELLED == 0, "the policy gave out a task that it was not given");
        // The latest successor's slot, likely last written by another core, arrives while the body runs.
        if let Some(successor) =
            self.slots.get(self.slots[slot].head.load(Ordering::Relaxed) as usize / INLINE_LINKS)
        {
            successor.prefetch();
        }
        pending == CANCELLED
    }

    /// Closes a claimed task, and gives `ready` each successor that waited for nothing else, latest first.
    #[inline]
    pub(crate) fn finish(&self, slot: usize, succeeded: bool, mut ready: impl FnMut(Label)) {
        let mut link =
            self.slots[slot].head.swap(if succeeded { SUCCEEDED } else { FAILED }, Ordering::AcqRel);
        while link != EMPTY {
            let (next, owner) = self.link(link);
            link = next.load(Ordering::Relaxed);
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

    #[inline]
    fn link(&self, link: u32) -> (&AtomicU32, &Slot<P>) {
        if link < FIRST_SPARE {
            let owner = &self.slots[link as usize / INLINE_LINKS];
            (&owner.links[link as usize % INLINE_LINKS], owner)
        } else {
            let spare = &self.spare[(link - FIRST_SPARE) as usize];
            (&spare.next, &self.slots[spare.owner.load(Ordering::Relaxed) as usize])
        }
    }

    /// Pushes `link` on the list of `slot`, or returns how that task ended.
    #[inline]
    fn attach(&self, slot: usize, link: u32) -> Result<u32, u32> {
        self.slots[slot].head.fetch_update(Ordering::AcqRel, Ordering::Acquire, |head| {
            (head != SUCCEEDED && head != FAILED).then(|| {
                self.link(link).0.store(head, Ordering::Relaxed);
                link
            })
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
        self.pending.fetch_sub(edges, Ordering::AcqRel) & COUNT == edges
    }
}

/// The submitter's private side of a [`Table`]. Each table has exactly one.
pub(crate) struct Ledger {
    /// The task in each slot, until it is seen to have finished. Reading this touches no shared line.
    holders: Vec<Ticket>,
    cursor: usize,
    /// The slots of the next task's predecessors that may be unfinished, and whether another has failed.
    predecessors: Vec<u32>,
    cancel_next: bool,
    /// One bit for each task that is known to have failed or been cancelled.
    failed: Vec<u64>,
    /// For each slot the first spare link it holds, and for each spare link the next of its list.
    first_spare: Vec<u32>,
    next_spare: Vec<u32>,
    free_spare: u32,
}

impl Ledger {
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
            table.slots.get(slot + SLOTS_AHEAD).inspect(|soon| soon.prefetch());
            if self.holders[slot] != VACANT {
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

    /// Links a reserved task to its predecessors, and says whether it is ready at once.
    #[inline]
    pub(crate) fn publish<P>(&mut self, table: &Table<P>, task: Ticket, label: Label) -> bool {
        let (mut cancel, edges) = (std::mem::take(&mut self.cancel_next), self.predecessors.len());
        let slot = &table.slots[task.slot()];
        slot.head.store(EMPTY, Ordering::Relaxed);
        slot.label.iter().zip(label).for_each(|(word, value)| word.store(value, Ordering::Relaxed));
        slot.pending.store(edges as u32 | if cancel { CANCELLED } else { 0 }, Ordering::Release);
        if edges > INLINE_LINKS {
            self.free_spare_links(task.slot());
        }
        let mut finished = 0;
        while let Some(before) = self.predecessors.pop() {
            let link = match self.predecessors.len() {
                position @ 0..INLINE_LINKS => (task.slot() * INLINE_LINKS + position) as u32,
                _ => self.take_spare_link(table, task.slot()),
            };
            if let Err(end) = table.attach(before as usize, link) {
                self.retire(before as usize, end);
                cancel |= end == FAILED;
                finished += 1;
            }
        }
        edges == 0 || (finished > 0 && slot.count_off(finished, cancel))
    }

    #[inline]
    fn retire(&mut self, slot: usize, end: u32) {
        let task = std::mem::replace(&mut self.holders[slot], VACANT);
        if end == FAILED && task != VACANT {
            let word = (task.index() / 64) as usize;
            self.failed.resize(self.failed.len().max(word + 1), 0);
            self.failed[word] |= 1 << (task.index() % 64);
        }
        if !self.next_spare.is_empty() {
            self.free_spare_links(slot);
        }
    }

    #[inline]
    fn has_failed(&self, task: Ticket) -> bool {
        self.failed.get((task.index() / 64) as usize).is_some_and(|word| word >> (task.index() % 64) & 1 == 1)
    }

    #[cold]
    fn take_spare_link<P>(&mut self, table: &Table<P>, slot: usize) -> u32 {
        if self.free_spare == EMPTY {
            assert!(self.next_spare.len() < (FAILED - FIRST_SPARE) as usize, "too many edges in the window");
            self.free_spare =
                table.spare.push(SpareLink { next: AtomicU32::new(EMPTY), owner: AtomicU32::new(0) }) as u32;
            self.next_spare.push(EMPTY);
        }
        let link = self.free_spare;
        self.free_spare = std::mem::replace(&mut self.next_spare[link as usize], self.first_spare[slot]);
        self.first_spare[slot] = link;
        table.spare[link as usize].owner.store(slot as u32, Ordering::Relaxed);
        FIRST_SPARE + link
    }

    fn free_spare_links(&mut self, slot: usize) {
        while self.first_spare[slot] != EMPTY {
            let link = self.first_spare[slot];
            self.first_spare[slot] = std::mem::replace(&mut self.next_spare[link as usize], self.free_spare);
            self.free_spare = link;
        }
    }
}
