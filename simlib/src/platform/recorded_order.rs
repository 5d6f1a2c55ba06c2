//! Exclusion for a replay that keeps the recorded schedule: tasks take each datum in the order they did.

use super::resource::{Hold, Resource, Task};
use forerun_base::Nanos;
use forerun_traces::{TaskId, Trace};

/// All lists are by submission index.
pub(super) struct RecordedOrder {
    /// The tasks that held one of its data next.
    followers: Vec<Vec<usize>>,
    /// How many earlier holders have not ended yet.
    ahead: Vec<u32>,
    /// The slot of a task that is being held.
    held: Vec<Option<usize>>,
}

impl RecordedOrder {
    /// `order` gives the nodes of `trace` as they are submitted.
    pub(super) fn new(trace: &Trace, order: &[TaskId]) -> Self {
        let (mut followers, mut ahead) = (vec![Vec::new(); order.len()], vec![0; order.len()]);
        let mut by_start: Vec<usize> = (0..order.len()).collect();
        by_start.sort_by_key(|&index| trace.task(order[index]).map(|task| (task.start, task.end)));
        let mut last_holder: Vec<Option<usize>> = vec![None; trace.data().len()];
        for index in by_start {
            for access in trace.accesses(order[index]).filter(|access| access.mode.is_exclusive()) {
                if let Some(before) =
                    last_holder[access.datum.index()].replace(index).filter(|&before| before != index)
                {
                    followers[before].push(index);
                    ahead[index] += 1;
                }
            }
        }
        Self { followers, ahead, held: vec![None; order.len()] }
    }
}

impl Resource for RecordedOrder {
    fn admit(&mut self, task: &Task, _: Nanos) -> Hold {
        let index = task.key.index as usize;
        if self.ahead[index] == 0 {
            return Hold::No;
        }
        self.held[index] = Some(task.slot);
        Hold::UntilResumed
    }

    fn finish(&mut self, task: &Task, _: Nanos, resumed: &mut Vec<usize>) {
        for &follower in &self.followers[task.key.index as usize] {
            self.ahead[follower] -= 1;
            if self.ahead[follower] == 0 {
                resumed.extend(self.held[follower].take());
            }
        }
    }
}
