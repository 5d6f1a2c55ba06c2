//! The `event` engine's unfinished tasks. Memory follows the window, not the length of the program.

use forerun_runtime::Use;
use forerun_runtime::driver::{Hazards, Ticket, prefetch};
use forerun_runtime::policy::Ready;

const END: u32 = u32::MAX;
const NO_EDGE: Edge = Edge { successor: END, next: END };
const VACANT: u64 = u64::MAX;

pub(super) struct Pending {
    hazards: Hazards,
    /// The key of the task in each slot. Hazards go by keys, from which the slot can be read. Most of them name
    /// tasks that have finished, and this list tells so without fetching a slot.
    holders: Vec<u64>,
    slots: Vec<Slot>,
    /// Unused slots are linked through [`Slot::waiting_for`], and unused edges through [`Edge::next`].
    free_slot: u32,
    free_edge: u32,
    edges: Vec<Edge>,
    len: u64,
}

/// Half a cache line, since a large window decides how much of the cache a simulation needs.
#[repr(align(32))]
struct Slot {
    /// Most tasks have one successor, so the head of the list lies in the slot itself.
    latest: Edge,
    waiting_for: u32,
    /// The task's label, without the key.
    label: [u64; 2],
}

#[derive(Clone, Copy)]
struct Edge {
    successor: u32,
    next: u32,
}

impl Default for Pending {
    fn default() -> Self {
        let (hazards, holders, slots, edges) = Default::default();
        Self { hazards, holders, slots, free_slot: END, free_edge: END, edges, len: 0 }
    }
}

impl Pending {
    #[inline]
    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// Gives task number `index` a slot. It must be inserted next.
    #[inline(always)]
    pub(super) fn reserve(&mut self, index: u64) -> Ticket {
        if self.free_slot == END {
            self.add_slot();
        }
        Ticket::new(index, self.free_slot as usize)
    }

    #[cold]
    fn add_slot(&mut self) {
        self.free_slot = self.slots.len() as u32;
        self.holders.push(VACANT);
        self.slots.push(Slot { latest: NO_EDGE, waiting_for: END, label: [0; 2] });
    }

    /// Adds the task, and gives it back if it is ready at once.
    #[inline(always)]
    pub(super) fn insert(&mut self, task: Ready, uses: &[Use]) -> Option<Ready> {
        let (key, slot) = (task.ticket().key(), task.ticket().slot());
        let Self { hazards, holders, slots, edges, free_edge, .. } = self;
        let (holders, slots, mut waiting_for) = (holders.as_mut_slice(), slots.as_mut_slice(), 0);
        holders[slot] = key;
        hazards.submit_with(
            key,
            uses,
            #[inline(always)]
            |before| {
                let earlier = Ticket::from_key(before).slot();
                if holders[earlier] == before {
                    let latest = &mut slots[earlier].latest;
                    let next = if latest.successor == END { END } else { store(*latest, edges, free_edge) };
                    *latest = Edge { successor: slot as u32, next };
                    waiting_for += 1;
                }
            },
        );
        hazards.forget(|reader| holders[Ticket::from_key(reader).slot()] != reader);
        let own = &mut slots[slot];
        self.len += 1;
        self.free_slot = std::mem::replace(&mut own.waiting_for, waiting_for);
        if waiting_for == 0 {
            return Some(task);
        }
        let [_, label @ ..] = task.to_label();
        own.label = label;
        None
    }

    /// Starts fetching the latest successor of a task that starts, which [`Pending::finish`] will need.
    #[inline(always)]
    pub(super) fn prepare_release(&self, slot: usize) {
        if let Some(successor) = self.slots.get(self.slots[slot].latest.successor as usize) {
            prefetch(successor);
        }
    }

    /// Starts fetching what [`Pending::finish`] will need.
    #[inline(always)]
    pub(super) fn prepare_finish(&self, slot: usize) {
        if let (Some(slot), Some(holder)) = (self.slots.get(slot), self.holders.get(slot)) {
            prefetch(slot);
            prefetch(holder);
        }
    }

    /// Removes a task, and appends the successors that waited for nothing else, latest first.
    #[inline(always)]
    pub(super) fn finish(&mut self, slot: usize, released: &mut Vec<Ready>) {
        self.holders[slot] = VACANT;
        self.len -= 1;
        let own = &mut self.slots[slot];
        own.waiting_for = std::mem::replace(&mut self.free_slot, slot as u32);
        let mut edge = std::mem::replace(&mut own.latest, NO_EDGE);
        while let Some(successor) = self.slots.get_mut(edge.successor as usize) {
            successor.waiting_for -= 1;
            if successor.waiting_for == 0 {
                let [first, second] = successor.label;
                released.push(Ready::from_label([self.holders[edge.successor as usize], first, second]));
            }
            let Some(next) = self.edges.get_mut(edge.next as usize) else { break };
            let freed = Edge { successor: END, next: std::mem::replace(&mut self.free_edge, edge.next) };
            edge = std::mem::replace(next, freed);
        }
    }
}

/// Puts an edge in an unused place, and returns that.
#[inline]
fn store(edge: Edge, edges: &mut Vec<Edge>, free_edge: &mut u32) -> u32 {
    match edges.get_mut(*free_edge as usize) {
        Some(place) => std::mem::replace(free_edge, std::mem::replace(place, edge).next),
        None => {
            edges.push(edge);
            edges.len() as u32 - 1
        }
    }
}
