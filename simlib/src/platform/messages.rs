//! Holds a task until its data have arrived from other MPI ranks.

use super::resource::{Hold, Resource, Task};
use crate::fit::{Arrival, Message};
use forerun_base::Nanos;
use std::collections::HashMap;

/// The messages of a recorded run, with tasks by their submission index.
pub(crate) struct MessageDelays {
    tasks: usize,
    /// For each receiver, its senders and the time from their last end. With no senders, that is the start of the run.
    by_receiver: HashMap<u64, (Vec<usize>, Nanos)>,
}

impl MessageDelays {
    /// `index_of` gives the submission index of each node, and `origin` the recorded time at which a replay starts.
    pub(crate) fn new(messages: &[Message], index_of: &[usize], origin: Nanos) -> Self {
        let entry = |message: &Message| {
            let arrival = match &message.arrival {
                Arrival::After { senders, delay } => {
                    (senders.iter().map(|sender| index_of[sender.index()]).collect(), *delay)
                }
                Arrival::At(time) => (Vec::new(), *time - origin),
            };
            (index_of[message.receiver.index()] as u64, arrival)
        };
        Self { tasks: index_of.len(), by_receiver: messages.iter().map(entry).collect() }
    }
}

pub(super) struct Messages<'a> {
    delays: &'a MessageDelays,
    /// By submission index.
    ends: Vec<Nanos>,
}

impl<'a> Messages<'a> {
    pub(super) fn new(delays: &'a MessageDelays) -> Self {
        Self { delays, ends: vec![Nanos::ZERO; delays.tasks] }
    }
}

impl Resource for Messages<'_> {
    fn admit(&mut self, task: &Task, _: Nanos) -> Hold {
        let Some((senders, delay)) = self.delays.by_receiver.get(&task.key.index) else { return Hold::No };
        let sent = senders.iter().map(|&sender| self.ends[sender]).max().unwrap_or_default();
        Hold::Until(sent + *delay)
    }

    fn finish(&mut self, task: &Task, now: Nanos, _: &mut Vec<usize>) {
        self.ends[task.key.index as usize] = now;
    }
}
