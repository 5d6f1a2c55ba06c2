//! How long tasks take, and what they wait for. The scheduler decides who runs what, and this decides when.
//!
//! Every task takes its own time from [`Durations`], and every step of the scheduler has its cost. Anything
//! further is a [`Resource`](resource::Resource) in a module of its own. A platform with none costs nothing extra.

mod contention;
mod durations;
mod exclusion;
mod memory;
mod messages;
mod mutex_wake;
mod overheads;
mod recorded_order;
mod remote_memory;
mod resource;
mod resources;
mod serial_scheduler;
mod transfers;
mod warm_up;

pub(crate) use contention::Contention;
pub(crate) use durations::{Draws, Durations, Rule, TaskKey};
pub(crate) use memory::Waits;
pub(crate) use messages::MessageDelays;
pub(crate) use overheads::Overheads;
pub(crate) use remote_memory::RemoteFactor;
pub(crate) use resource::Claim;
pub(crate) use resources::{Resources, Step};
pub(crate) use transfers::{DataMovement, Moved, Network, NetworkChange, Transfers};

use crate::costs::SchedulerCosts;
use contention::AssumedContention;
use exclusion::Exclusion;
use forerun_base::Nanos;
use forerun_traces::{AccessMode, TaskId, Trace};
use memory::MemoryWaits;
use messages::Messages;
use mutex_wake::MutexWake;
use recorded_order::RecordedOrder;
use remote_memory::RemoteMemory;
use resource::Resource;
use serial_scheduler::SerialScheduler;
use std::sync::Arc;
use warm_up::WarmUp;

/// Who submits the tasks, and when.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Submitter {
    /// Worker 0, as in our runtime, paying the cost of submission for each task.
    Worker,
    /// A thread of its own, at the recorded times.
    Recorded,
    /// Nobody: the tasks are there from the start.
    Nobody,
}

/// A machine with all its parameters resolved. It holds no state of any run.
pub(crate) struct Platform<'a> {
    /// By worker: its place among the machine's kinds.
    pub(crate) kind_of_worker: Arc<[usize]>,
    /// By worker: the place of its MPI rank, which is 0 without MPI.
    pub(crate) rank_of_worker: Vec<usize>,
    pub(crate) durations: Arc<Durations>,
    /// By kind.
    pub(crate) is_accelerator: Vec<bool>,
    /// The scheduler's costs that workers pay side by side.
    pub(crate) costs: SchedulerCosts,
    /// Its cost for each task that they take turns for.
    pub(crate) serial_cost: Nanos,
    /// The trace whose accesses the tasks have, with its nodes in submission order. Without one, tasks have the
    /// accesses that they declare.
    pub(crate) recorded_accesses: Option<(&'a Trace, &'a [TaskId])>,
    /// The bytes of a recorded access that states none.
    pub(crate) assumed_bytes: Option<u64>,
    pub(crate) waits: Option<Waits>,
    pub(crate) remote_factor: Option<RemoteFactor>,
    pub(crate) contention: Option<Contention>,
    pub(crate) has_exclusion: bool,
    /// Whether the policy fixes the order of tasks, so that one must not take a datum before its turn.
    pub(crate) has_fixed_order: bool,
    pub(crate) messages: Option<MessageDelays>,
    pub(crate) overheads: Option<Overheads<'a>>,
    /// `None` if all workers work in main memory.
    pub(crate) movement: Option<DataMovement>,
    /// As [`Durations::rules`]: what a worker's first task of a kernel takes longer. Empty if none does.
    pub(crate) warm_ups: Vec<Nanos>,
}

impl Platform<'_> {
    /// The state of the transfers at the start of a run, to be given to [`Platform::resources`].
    pub(crate) fn transfers(&self, keeps_log: bool) -> Option<Transfers> {
        self.movement.as_ref().map(|movement| Transfers::new(movement, keeps_log))
    }

    /// The resources as they are at the start of a run; `None` if there are none.
    pub(crate) fn resources(&self, transfers: Option<Transfers>) -> Option<Resources<'_>> {
        // A task passes them in this order, so it holds no datum while it waits for a message.
        let mut all: Vec<Box<dyn Resource + '_>> = Vec::new();
        if let Some(delays) = &self.messages {
            all.push(Box::new(Messages::new(delays)));
        }
        if let Some(overheads) = &self.overheads {
            all.push(Box::new(overheads));
        }
        if self.serial_cost > Nanos::ZERO {
            all.push(Box::new(SerialScheduler::new(self.serial_cost)));
        }
        match self.recorded_accesses {
            _ if !self.has_exclusion => {}
            Some((trace, order)) if self.has_fixed_order => {
                all.push(Box::new(RecordedOrder::new(trace, order)))
            }
            _ => {
                all.push(Box::new(Exclusion::new(AccessMode::Commute)));
                all.push(Box::new(Exclusion::new(AccessMode::Lock)));
            }
        }
        if let Some(overheads) = self.overheads.as_ref().filter(|overheads| !overheads.wake_delays.is_empty())
        {
            all.push(Box::new(MutexWake { delays: &overheads.wake_delays, released_at: Default::default() }));
        }
        if let Some(transfers) = transfers {
            all.push(Box::new(transfers));
        }
        let (durations, kind_of_worker, is_accelerator) =
            (&*self.durations, &*self.kind_of_worker, &*self.is_accelerator);
        if let Some(waits) = &self.waits {
            all.push(Box::new(MemoryWaits::new(waits, durations, kind_of_worker)));
        }
        if let Some(remote) = &self.remote_factor {
            all.push(Box::new(RemoteMemory::new(remote)));
        }
        if let Some(contention) = self.contention {
            all.push(Box::new(AssumedContention { contention, durations, kind_of_worker, is_accelerator }));
        }
        if !self.warm_ups.is_empty() {
            all.push(Box::new(WarmUp {
                extras: &self.warm_ups,
                durations,
                kind_of_worker,
                loaded: Default::default(),
            }));
        }
        (!all.is_empty()).then(|| Resources::new(all, self.recorded_accesses, self.assumed_bytes))
    }
}
