//! Infers dependencies from the data that tasks declare.

use crate::{Access, AccessMode};

const NO_READ: u32 = u32::MAX;
const NO_GROUP: u32 = u32::MAX;
const FEWEST_READS_WORTH_FORGETTING: usize = 1 << 12;

/// What hazard inference needs to know of one access.
pub trait DataUse: Copy {
    /// The datum's number. Numbers should be dense.
    fn datum(self) -> u32;
    /// What the task does with it.
    fn mode(self) -> AccessMode;
}

impl DataUse for Access {
    fn datum(self) -> u32 {
        self.datum.0
    }

    fn mode(self) -> AccessMode {
        self.mode
    }
}

/// Finds each task's predecessors, given tasks in sequential order.
///
/// A task follows the last writer of each datum it touches (RAW, WAW), and a writer also follows
/// every reader since then (WAR). Consecutive tasks that commute on a datum, or reduce into it, form a
/// group: together they act as one writer, and none follows another. Locks and scratch space order nothing.
///
/// Tasks go by any keys that ascend in submission order.
#[derive(Debug, Clone, Default)]
pub struct Hazards {
    data: Vec<Datum>,
    /// Every datum's readers, as lists threaded through one log, so that a read allocates nothing.
    reads: Vec<Reading>,
    reads_kept: usize,
    groups: Vec<Group>,
    /// The members of all groups, and how many there were after the last compaction.
    members: usize,
    members_kept: usize,
}

/// The state of a datum from its first commuting or reducing access on. Other data need none.
#[derive(Debug, Clone)]
struct Group {
    /// What the members do with the datum.
    mode: AccessMode,
    members: Vec<u64>,
    /// The tasks that every member follows.
    predecessors: Vec<u64>,
}

#[derive(Debug, Clone, Copy)]
struct Datum {
    /// The last writer's key plus one, or zero.
    after_writer: u64,
    latest_read: u32,
    /// Its place in [`Hazards::groups`], which then replaces the other fields.
    group: u32,
}

#[derive(Debug, Clone, Copy)]
struct Reading {
    task: u64,
    data: u32,
    earlier: u32,
}

impl Hazards {
    /// Notes `task` and replaces `predecessors` by its own, distinct and ascending.
    pub fn submit(&mut self, task: u64, uses: &[impl DataUse], predecessors: &mut Vec<u64>) {
        predecessors.clear();
        self.submit_with(task, uses, |before| predecessors.push(before));
        predecessors.sort_unstable();
        predecessors.dedup();
    }

    /// Notes `task` and gives `predecessor` each of its own, in no order and perhaps more than once.
    #[inline(always)]
    pub fn submit_with(&mut self, task: u64, uses: &[impl DataUse], mut predecessor: impl FnMut(u64)) {
        // A column of tiles often has one last writer, so the likeliest repeat is dropped here.
        let mut last_given = 0;
        for access in uses {
            let (data, mode) = (access.datum(), access.mode());
            if data as usize >= self.data.len() {
                self.grow_to(data);
            }
            let datum = &mut self.data[data as usize];
            let is_plain = matches!(mode, AccessMode::Read | AccessMode::Write | AccessMode::ReadWrite);
            if !is_plain || datum.group != NO_GROUP {
                for &before in self.join_group(task, data, mode).iter().filter(|&&before| before != task) {
                    predecessor(before);
                }
                continue;
            }
            if datum.after_writer != last_given && datum.after_writer.wrapping_sub(1) < task {
                last_given = datum.after_writer;
                predecessor(datum.after_writer - 1);
            }
            if mode != AccessMode::Read {
                let mut next = std::mem::replace(&mut datum.latest_read, NO_READ);
                datum.after_writer = task + 1;
                while let Some(reading) = self.reads.get(next as usize) {
                    if reading.task != task {
                        predecessor(reading.task);
                    }
                    next = reading.earlier;
                }
            } else {
                assert!(self.reads.len() < NO_READ as usize, "at most 2^32 reads can be remembered");
                let earlier = std::mem::replace(&mut datum.latest_read, self.reads.len() as u32);
                self.reads.push(Reading { task, data, earlier });
            }
        }
    }

    /// Returns the tasks that this access follows, perhaps with `task` itself.
    #[cold]
    fn join_group(&mut self, task: u64, data: u32, mode: AccessMode) -> &[u64] {
        if matches!(mode, AccessMode::Lock | AccessMode::Scratch) {
            return &[];
        }
        let datum = &mut self.data[data as usize];
        if datum.group == NO_GROUP {
            // The last writer and its readers become the group that this task's group follows.
            let mut members = Vec::from_iter(datum.after_writer.checked_sub(1));
            let mut next = std::mem::replace(&mut datum.latest_read, NO_READ);
            while let Some(reading) = self.reads.get(next as usize) {
                members.push(reading.task);
                next = reading.earlier;
            }
            // This marks the datum's entries in the log of reads as obsolete.
            datum.after_writer = task + 1;
            datum.group = self.groups.len() as u32;
            self.groups.push(Group { mode: AccessMode::ReadWrite, members, predecessors: Vec::new() });
        }
        let group = &mut self.groups[datum.group as usize];
        if mode != group.mode || matches!(mode, AccessMode::Write | AccessMode::ReadWrite) {
            (group.mode, group.predecessors) = (mode, std::mem::take(&mut group.members));
        }
        group.members.push(task);
        self.members += 1;
        &group.predecessors
    }

    /// Bounds memory by dropping readers that have `finished`; later writers get no edge from them.
    ///
    /// Call it after every task: it acts only when enough has piled up, in constant time per read.
    #[inline]
    pub fn forget(&mut self, finished: impl Fn(u64) -> bool + Copy) {
        if self.reads.len() >= 3 * self.reads_kept + FEWEST_READS_WORTH_FORGETTING {
            self.compact(finished);
        }
        if self.members >= 3 * self.members_kept + FEWEST_READS_WORTH_FORGETTING {
            self.compact_groups(finished);
        }
    }

    /// Forgets everything, for a new program.
    pub fn clear(&mut self) {
        self.data.clear();
        self.reads.clear();
        self.groups.clear();
        (self.reads_kept, self.members, self.members_kept) = (0, 0, 0);
    }

    #[cold]
    fn grow_to(&mut self, data: u32) {
        self.data.resize(data as usize + 1, Datum { after_writer: 0, latest_read: NO_READ, group: NO_GROUP });
    }

    #[cold]
    fn compact_groups(&mut self, finished: impl Fn(u64) -> bool) {
        self.members = 0;
        for group in &mut self.groups {
            group.members.retain(|&task| !finished(task));
            group.predecessors.retain(|&task| !finished(task));
            self.members += group.members.len();
        }
        // Counting the groups too keeps the cost of a pass in proportion to the accesses since the last.
        self.members_kept = self.members + self.groups.len();
    }

    #[inline(never)]
    fn compact(&mut self, finished: impl Fn(u64) -> bool) {
        let (data, reads, mut kept) = (self.data.as_mut_slice(), self.reads.as_mut_slice(), 0);
        for position in 0..reads.len() {
            let reading = reads[position];
            // Each list is built again from its oldest entry on.
            if reading.earlier == NO_READ {
                data[reading.data as usize].latest_read = NO_READ;
            }
            if finished(reading.task) {
                continue;
            }
            let datum = &mut data[reading.data as usize];
            if reading.task >= datum.after_writer {
                let earlier = std::mem::replace(&mut datum.latest_read, kept as u32);
                reads[kept] = Reading { earlier, ..reading };
                kept += 1;
            }
        }
        self.reads.truncate(kept);
        self.reads_kept = kept;
    }
}
