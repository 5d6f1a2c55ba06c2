//! The time that an OpenMP runtime spends before a task, as far as the recording does not hold it.

use super::resource::{Hold, Resource, Task};
use forerun_base::Nanos;

pub(crate) struct Overheads<'a> {
    /// For creating and starting tasks.
    pub(crate) by_kernel: Vec<Nanos>,
    /// By submission index: what a team of two spends on forks, barriers and chunks. It may be empty.
    pub(crate) team_costs: &'a [Nanos],
    /// The factor on those for this team.
    pub(crate) team_factor: f64,
    /// By submission index: how long a mutex stays unused if the task had to sleep on it. Empty if there is no mutex.
    pub(crate) wake_delays: Vec<Nanos>,
}

impl Resource for &Overheads<'_> {
    fn prepare(&mut self, task: &Task, _: usize, now: Nanos) -> Hold {
        let of_team = self.team_costs.get(task.key.index as usize).map(|cost| cost.scaled(self.team_factor));
        Hold::Until(now + self.by_kernel[task.key.kernel.index()] + of_team.unwrap_or_default())
    }
}
