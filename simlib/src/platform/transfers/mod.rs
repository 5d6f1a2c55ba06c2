//! Holds a task until its operands are in its worker's memory.
//!
//! A datum has valid replicas in some memories, and a write leaves only one. Operands are prefetched once a policy
//! assigns their task, and fetched with more urgency once a worker takes it.

mod copies;
mod flows;
mod mover;
mod network;

pub(crate) use network::{Network, NetworkChange};

use super::resource::{Claim, Hold, Resource, Task};
use crate::source::is_moved;
use copies::{Presence, Request, Urgency};
use forerun_base::Nanos;
use forerun_runtime::driver::DataView;
use forerun_runtime::policy::Ready;
use forerun_traces::Transfer;
use mover::Mover;
use network::MAIN;
use parking_lot::Mutex;
use std::sync::Arc;

/// The parameters of the transfers on one machine.
pub(crate) struct DataMovement {
    pub(crate) network: Arc<Network>,
    /// The bytes of a datum that states none.
    pub(crate) assumed_bytes: u64,
    /// By datum: how often tasks use it. After the last use it is copied back. Empty if data are not copied back.
    pub(crate) uses: Vec<u32>,
}

/// What the transfers of a run came to.
#[derive(Default)]
pub(crate) struct Moved {
    pub(crate) bytes: u64,
    /// When the first transfer started.
    pub(crate) first_start: Option<Nanos>,
    /// Each transfer, if they were asked for.
    pub(crate) transfers: Vec<Transfer>,
    /// The bytes of a task's operands and those of its worker's memory, if they ever did not fit.
    pub(crate) overflow: Option<(u64, u64)>,
    /// The most bytes that one task needed in an accelerator's memory.
    pub(crate) largest_operands: u64,
}

#[derive(Clone, Copy)]
struct Operand {
    datum: usize,
    is_read: bool,
    is_written: bool,
}

#[derive(Default)]
struct Progress {
    operands: Vec<Operand>,
    /// The memory in which it was last claimed, and how.
    claim: Option<(usize, Claim)>,
}

struct State {
    mover: Mover,
    assumed_bytes: u64,
    uses_left: Vec<u32>,
    /// By slot.
    tasks: Vec<Progress>,
    /// The slots of the tasks whose workers wait, with their memories.
    held: Vec<(usize, usize)>,
    /// All but what the mover counts.
    moved: Moved,
}

/// The transfers of one run. Its policy looks at the same state, through a clone.
#[derive(Clone)]
pub(crate) struct Transfers(Arc<Mutex<State>>);

impl Transfers {
    pub(super) fn new(movement: &DataMovement, keeps_log: bool) -> Self {
        Self(Arc::new(Mutex::new(State {
            mover: Mover::new(movement.network.clone(), keeps_log),
            assumed_bytes: movement.assumed_bytes,
            uses_left: movement.uses.clone(),
            tasks: Vec::new(),
            held: Vec::new(),
            moved: Moved::default(),
        })))
    }

    /// Lets the last copies back arrive, and sums up.
    pub(crate) fn conclude(&self) -> Moved {
        let State { mover, moved, .. } = &mut *self.0.lock();
        while let Some(time) = mover.flows.next_event() {
            mover.advance(time);
            mover.start_transfers(time);
        }
        Moved {
            bytes: mover.bytes_moved,
            first_start: mover.first_start,
            transfers: mover.log.take().unwrap_or_default(),
            ..*moved
        }
    }
}

impl State {
    fn claim(&mut self, task: &Task, worker: usize, claim: Claim, now: Nanos) {
        let (mover, progress) = (&mut self.mover, &mut self.tasks[task.slot]);
        let memory = mover.network.memory_of_worker[worker];
        let earlier = progress.claim.replace((memory, claim));
        let mut bytes = 0u64;
        for operand in &progress.operands {
            let datum = &mut mover.copies.data[operand.datum];
            bytes = bytes.saturating_add(datum.bytes);
            match earlier {
                Some((memory, Claim::Assigned)) => datum.replica(memory).awaited_by -= 1,
                Some((memory, Claim::Taken)) => datum.replica(memory).users -= 1,
                None => {}
            }
            match claim {
                Claim::Assigned => datum.replica(memory).awaited_by += 1,
                Claim::Taken => datum.replica(memory).users += 1,
            }
            mover.copies.note_use(operand.datum, memory);
        }
        if bytes > mover.network.capacities[memory] {
            self.moved.overflow = Some((bytes, mover.network.capacities[memory]));
        }
        if memory != MAIN {
            self.moved.largest_operands = self.moved.largest_operands.max(bytes);
        }
        let urgency = if claim == Claim::Taken { Urgency::Fetch } else { Urgency::Prefetch };
        for operand in &progress.operands {
            mover.request(
                operand.datum,
                memory,
                Request { urgency, priority: task.priority, needs_value: operand.is_read },
            );
        }
        mover.start_transfers(now);
    }

    fn has_operands(&self, slot: usize, memory: usize) -> bool {
        let data = &self.mover.copies.data;
        self.tasks[slot]
            .operands
            .iter()
            .all(|operand| data[operand.datum].presence(memory) == Presence::Valid)
    }

    fn resume_supplied(&mut self, resumed: &mut Vec<usize>) {
        let mut held = std::mem::take(&mut self.held);
        resumed.extend(
            held.extract_if(.., |&mut (slot, memory)| self.has_operands(slot, memory)).map(|(slot, _)| slot),
        );
        self.held = held;
    }

    fn read_data(&self, task: &Ready) -> impl Iterator<Item = usize> {
        let operands = self.tasks.get(task.ticket().slot()).map_or(&[][..], |progress| &progress.operands);
        operands.iter().filter(|operand| operand.is_read).map(|operand| operand.datum)
    }
}

impl Resource for Transfers {
    fn admit(&mut self, task: &Task, _: Nanos) -> Hold {
        let state = &mut *self.0.lock();
        state.tasks.resize_with(state.tasks.len().max(task.slot + 1), Progress::default);
        let progress = &mut state.tasks[task.slot];
        progress.operands.clear();
        progress.claim = None;
        for access in &task.accesses {
            let (datum, bytes) = (access.datum.index(), access.bytes.unwrap_or(state.assumed_bytes));
            if bytes == 0 || !is_moved(access.mode) {
                continue;
            }
            state.mover.copies.introduce(datum, bytes);
            let (is_read, is_written) = (access.mode.reads(), access.mode.writes());
            match progress.operands.iter_mut().find(|operand| operand.datum == datum) {
                None => progress.operands.push(Operand { datum, is_read, is_written }),
                Some(same) => {
                    (same.is_read, same.is_written) =
                        (same.is_read || is_read, same.is_written || is_written);
                    if let Some(left) = state.uses_left.get_mut(datum) {
                        *left -= 1;
                    }
                }
            }
        }
        Hold::No
    }

    fn claim(&mut self, task: &Task, worker: usize, claim: Claim, now: Nanos, resumed: &mut Vec<usize>) {
        let mut state = self.0.lock();
        state.claim(task, worker, claim, now);
        state.resume_supplied(resumed);
    }

    fn prepare(&mut self, task: &Task, worker: usize, now: Nanos) -> Hold {
        let mut state = self.0.lock();
        state.claim(task, worker, Claim::Taken, now);
        let memory = state.mover.network.memory_of_worker[worker];
        if state.has_operands(task.slot, memory) {
            return Hold::No;
        }
        state.held.push((task.slot, memory));
        Hold::UntilResumed
    }

    fn duration(&mut self, _: &Task, worker: usize, so_far: Nanos) -> Nanos {
        let mover = &mut self.0.lock().mover;
        mover.copies.running[mover.network.memory_of_worker[worker]] += 1;
        so_far
    }

    fn finish(&mut self, task: &Task, now: Nanos, resumed: &mut Vec<usize>) {
        let state = &mut *self.0.lock();
        let (mover, progress) = (&mut state.mover, &state.tasks[task.slot]);
        let Some((memory, _)) = progress.claim else { return };
        mover.copies.running[memory] -= 1;
        for &Operand { datum, is_written, .. } in &progress.operands {
            mover.copies.data[datum].replica(memory).users -= 1;
            if is_written {
                mover.copies.write(datum, memory);
            }
            let Some(left) = state.uses_left.get_mut(datum) else { continue };
            *left -= 1;
            if *left == 0 {
                mover.copies.retire(datum);
                mover.request(
                    datum,
                    MAIN,
                    Request { urgency: Urgency::CopyBack, priority: 0, needs_value: true },
                );
            }
        }
        mover.retry_blocked();
        mover.start_transfers(now);
        state.resume_supplied(resumed);
    }

    fn next_event(&self) -> Option<Nanos> {
        self.0.lock().mover.flows.next_event()
    }

    fn advance(&mut self, now: Nanos, resumed: &mut Vec<usize>) {
        let mut state = self.0.lock();
        state.mover.advance(now);
        state.mover.start_transfers(now);
        state.resume_supplied(resumed);
    }
}

impl DataView for Transfers {
    fn expected_transfer(&self, task: &Ready, memory: usize) -> Nanos {
        let state = self.0.lock();
        let is_absent = |&datum: &usize| state.mover.copies.data[datum].presence(memory) == Presence::Absent;
        state.read_data(task).filter(is_absent).map(|datum| state.mover.expected_time(datum, memory)).sum()
    }

    fn missing_bytes(&self, task: &Ready, memory: usize) -> u64 {
        let state = self.0.lock();
        let data = state.read_data(task).map(|datum| &state.mover.copies.data[datum]);
        data.filter(|datum| datum.presence(memory) != Presence::Valid)
            .fold(0, |sum, datum| sum.saturating_add(datum.bytes))
    }
}
