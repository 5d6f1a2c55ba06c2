//! Which memories hold which data, and how full they are.

use super::Network;
use super::network::MAIN;
use lru::LruCache;

/// Why a datum is wanted in a memory, from the least to the most urgent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    /// No task is left that uses it, and main memory lacks its value.
    CopyBack,
    /// A task that needs it has been assigned.
    Prefetch,
    /// A worker has taken such a task, or needs the room.
    Fetch,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Request {
    pub(super) urgency: Urgency,
    pub(super) priority: i32,
    /// A task that only writes needs room, and no transfer.
    pub(super) needs_value: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Presence {
    Absent,
    Requested(Request),
    /// It is under way, and has its room.
    Arriving,
    Valid,
}

/// One datum in one memory.
pub(super) struct Replica {
    pub(super) memory: usize,
    pub(super) presence: Presence,
    /// The tasks that a worker has taken. They keep it from being evicted.
    pub(super) users: u32,
    /// The tasks that were only assigned. They keep a prefetch from evicting it.
    pub(super) awaited_by: u32,
}

pub(super) struct Datum {
    pub(super) bytes: u64,
    /// Counts the writes, so that a transfer of an older value can be told.
    pub(super) version: u64,
    /// The first is in main memory.
    pub(super) replicas: Vec<Replica>,
}

impl Datum {
    pub(super) fn presence(&self, memory: usize) -> Presence {
        let replica = self.replicas.iter().find(|replica| replica.memory == memory);
        replica.map_or(Presence::Absent, |replica| replica.presence)
    }

    pub(super) fn holders(&self) -> impl Iterator<Item = usize> {
        self.replicas
            .iter()
            .filter(|replica| replica.presence == Presence::Valid)
            .map(|replica| replica.memory)
    }

    pub(super) fn replica(&mut self, memory: usize) -> &mut Replica {
        let place = self.replicas.iter().position(|replica| replica.memory == memory).unwrap_or_else(|| {
            self.replicas.push(Replica { memory, presence: Presence::Absent, users: 0, awaited_by: 0 });
            self.replicas.len() - 1
        });
        &mut self.replicas[place]
    }
}

/// What a memory of limited size holds.
struct Contents {
    free: i128,
    /// The data that take up room.
    by_last_use: LruCache<usize, ()>,
}

/// Whether a memory has room for a datum.
pub(super) enum Room {
    Now,
    /// It will, once these data have been copied to main memory. With none, a task there must end first.
    AfterCopying(Vec<usize>),
}

pub(super) struct Copies {
    pub(super) data: Vec<Datum>,
    /// By memory; `None` where there is no limit.
    contents: Vec<Option<Contents>>,
    /// By memory: how many tasks are running there.
    pub(super) running: Vec<u32>,
}

impl Copies {
    pub(super) fn new(network: &Network) -> Self {
        let contents = |&bytes: &u64| {
            (bytes < u64::MAX).then(|| Contents { free: bytes.into(), by_last_use: LruCache::unbounded() })
        };
        Self {
            data: Vec::new(),
            contents: network.capacities.iter().map(contents).collect(),
            running: vec![0; network.capacities.len()],
        }
    }

    /// Every datum starts in main memory, and keeps the size of its first access.
    pub(super) fn introduce(&mut self, datum: usize, bytes: u64) {
        let unknown = || Datum { bytes: 0, version: 0, replicas: Vec::new() };
        self.data.resize_with(self.data.len().max(datum + 1), unknown);
        if self.data[datum].replicas.is_empty() {
            self.data[datum].bytes = bytes;
            self.data[datum].replica(MAIN).presence = Presence::Valid;
        }
    }

    /// Changes a replica, and with it the room in its memory.
    pub(super) fn set(&mut self, datum: usize, memory: usize, presence: Presence) {
        self.data[datum].replica(memory).presence = presence;
        let Some(contents) = &mut self.contents[memory] else { return };
        let takes_room = matches!(presence, Presence::Arriving | Presence::Valid);
        let took_room =
            if takes_room { contents.by_last_use.put(datum, ()) } else { contents.by_last_use.pop(&datum) };
        contents.free +=
            i128::from(self.data[datum].bytes) * (i128::from(took_room.is_some()) - i128::from(takes_room));
    }

    pub(super) fn note_use(&mut self, datum: usize, memory: usize) {
        if let Some(contents) = &mut self.contents[memory] {
            contents.by_last_use.promote(&datum);
        }
    }

    /// Puts a datum that no task will use again first in line for eviction.
    pub(super) fn retire(&mut self, datum: usize) {
        for replica in &self.data[datum].replicas {
            if let Some(contents) = &mut self.contents[replica.memory] {
                contents.by_last_use.demote(&datum);
            }
        }
    }

    /// A task has written the datum in `memory`, so all other replicas are out of date.
    pub(super) fn write(&mut self, datum: usize, memory: usize) {
        self.data[datum].version += 1;
        for place in 0..self.data[datum].replicas.len() {
            let other = &self.data[datum].replicas[place];
            if other.memory != memory && other.presence == Presence::Valid {
                self.set(datum, other.memory, Presence::Absent);
            }
        }
        // Tasks that write side by side, which only a faulty trace has, may have taken its replica away.
        self.set(datum, memory, Presence::Valid);
    }

    /// Evicts the least recently used data until `bytes` fit. Those with no other valid replica must be copied first.
    pub(super) fn make_room(&mut self, memory: usize, bytes: u64, urgency: Urgency) -> Room {
        let Some(contents) = &self.contents[memory] else { return Room::Now };
        let (mut lacking, mut victims) = (i128::from(bytes) - contents.free, Vec::new());
        let passes: &[bool] = if urgency == Urgency::Fetch { &[false, true] } else { &[false] };
        for &takes_awaited in passes {
            for (&datum, ()) in contents.by_last_use.iter().rev() {
                if lacking <= 0 {
                    break;
                }
                let replica = self.data[datum].replica(memory);
                if replica.presence == Presence::Valid
                    && replica.users == 0
                    && (replica.awaited_by > 0) == takes_awaited
                {
                    lacking -= i128::from(self.data[datum].bytes);
                    victims.push(datum);
                }
            }
        }
        if lacking > 0 && (urgency < Urgency::Fetch || self.running[memory] > 0) {
            return Room::AfterCopying(Vec::new());
        }
        let (only_here, elsewhere_too): (Vec<usize>, Vec<usize>) =
            victims.into_iter().partition(|&datum| self.data[datum].holders().count() == 1);
        for datum in elsewhere_too {
            self.set(datum, memory, Presence::Absent);
        }
        // If tasks that have not started hold all the room, a fetch overfills the memory, so that they cannot wait for each other.
        if only_here.is_empty() { Room::Now } else { Room::AfterCopying(only_here) }
    }
}
