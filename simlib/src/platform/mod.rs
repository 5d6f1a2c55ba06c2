//! How long tasks take, and what they wait for. The scheduler decides who runs what, and this decides when.
//!
//! Every task takes its own time from [`Durations`], and every step of the scheduler has its cost. Anything
//! further is a [`Resource`](resource::Resource) in a module of its own. A platform with none costs nothing extra.

mod durations;
mod exclusion;
mod messages;
mod recorded_order;
mod remote_memory;
mod resource;
mod resources;

pub(crate) use durations::{Draws, Durations, Rule, TaskKey};
pub(crate) use messages::MessageDelays;
pub(crate) use resources::{Resources, Step};

use crate::costs::SchedulerCosts;
use crate::machine::Numa;
use exclusion::Exclusion;
use forerun_traces::{AccessMode, TaskId, Trace};
use messages::Messages;
use recorded_order::RecordedOrder;
use remote_memory::RemoteMemory;
use resource::Resource;
use std::sync::Arc;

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
    pub(crate) costs: SchedulerCosts,
    /// The trace whose accesses the tasks have, with its nodes in submission order. Without one, tasks have the
    /// accesses that they declare.
    pub(crate) recorded_accesses: Option<(&'a Trace, &'a [TaskId])>,
    /// With the remote factor; `None` if placement makes no difference.
    pub(crate) numa: Option<(&'a Numa, f64)>,
    pub(crate) has_exclusion: bool,
    /// Whether the policy fixes the order of tasks, so that one must not take a datum before its turn.
    pub(crate) has_fixed_order: bool,
    pub(crate) messages: Option<MessageDelays>,
}

impl Platform<'_> {
    /// The resources as they are at the start of a run; `None` if there are none.
    pub(crate) fn resources(&self) -> Option<Resources<'_>> {
        // A task passes them in this order, so it holds no datum while it waits for a message.
        let mut all: Vec<Box<dyn Resource + '_>> = Vec::new();
        if let Some(delays) = &self.messages {
            all.push(Box::new(Messages::new(delays)));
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
        if let Some((numa, factor)) = self.numa {
            all.push(Box::new(RemoteMemory::new(numa, factor)));
        }
        (!all.is_empty()).then(|| Resources::new(all, self.recorded_accesses))
    }
}
