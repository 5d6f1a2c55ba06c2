//! Infers dependencies from the data that tasks declare.

use crate::Use;

const NO_READ: u32 = u32::MAX;
const FEWEST_READS_WORTH_FORGETTING: usize = 1 << 12;

/// Finds each task's predecessors, given tasks in sequential order.
///
/// A task follows the last writer of each datum it touches (RAW, WAW), and a writer also follows
/// every reader since then (WAR). Tasks go by any keys that ascend in submission order.
#[derive(Debug, Clone, Default)]
pub struct Hazards {
    data: Vec<Datum>,
    /// Every datum's readers, as lists threaded through one log, so that a read allocates nothing.
    reads: Vec<Reading>,
    reads_kept: usize,
}

#[derive(Debug, Clone, Copy)]
struct Datum {
    /// The last writer's key plus one, or zero.
    after_writer: u64,
    latest_read: u32,
}

#[derive(Debug, Clone, Copy)]
struct Reading {
    task: u64,
    data: u32,
    earlier: u32,
}

impl Hazards {
    /// Notes `task` and replaces `predecessors` by its own, distinct and ascending.
    pub fn submit(&mut self, task: u64, uses: &[Use], predecessors: &mut Vec<u64>) {
        predecessors.clear();
        self.submit_with(task, uses, |before| predecessors.push(before));
        predecessors.sort_unstable();
        predecessors.dedup();
    }

    /// Notes `task` and gives `predecessor` each of its own, in no order and perhaps more than once.
    #[inline]
    pub fn submit_with(&mut self, task: u64, uses: &[Use], mut predecessor: impl FnMut(u64)) {
        // A column of tiles often has one last writer, so the likeliest repeat is dropped here.
        let mut last_given = 0;
        for access in uses {
            let data = access.data().0;
            if data as usize >= self.data.len() {
                self.grow_to(data);
            }
            let datum = &mut self.data[data as usize];
            if datum.after_writer != last_given && datum.after_writer.wrapping_sub(1) < task {
                last_given = datum.after_writer;
                predecessor(datum.after_writer - 1);
            }
            if access.writes() {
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

    /// Bounds memory by dropping readers that have `finished`; later writers get no edge from them.
    ///
    /// Call it after every task: it acts only when enough has piled up, in constant time per read.
    #[inline]
    pub fn forget(&mut self, finished: impl Fn(u64) -> bool) {
        if self.reads.len() >= 3 * self.reads_kept + FEWEST_READS_WORTH_FORGETTING {
            self.compact(finished);
        }
    }

    /// Forgets everything, for a new program.
    pub fn clear(&mut self) {
        self.data.clear();
        self.reads.clear();
        self.reads_kept = 0;
    }

    #[cold]
    fn grow_to(&mut self, data: u32) {
        self.data.resize(data as usize + 1, Datum { after_writer: 0, latest_read: NO_READ });
    }

    #[inline(never)]
    fn compact(&mut self, finished: impl Fn(u64) -> bool) {
        let mut kept = 0;
        for position in 0..self.reads.len() {
            let reading = self.reads[position];
            let datum = &mut self.data[reading.data as usize];
            if reading.earlier == NO_READ {
                datum.latest_read = NO_READ;
            }
            if reading.task >= datum.after_writer && !finished(reading.task) {
                let earlier = std::mem::replace(&mut datum.latest_read, kept as u32);
                self.reads[kept] = Reading { earlier, ..reading };
                kept += 1;
            }
        }
        self.reads.truncate(kept);
        self.reads_kept = kept;
    }
}
