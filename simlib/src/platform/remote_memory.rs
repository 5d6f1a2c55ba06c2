//! What a task pays for data that lies on another NUMA node.

use super::resource::{Resource, Task};
use crate::machine::{Memory, Numa};
use forerun_base::Nanos;
use forerun_traces::Access;

const UNTOUCHED: u32 = u32::MAX;

/// Where the data of one simulated run lie.
pub(super) struct RemoteMemory<'a> {
    numa: &'a Numa,
    /// By the worker's node, then the datum's.
    factors: Vec<Vec<f64>>,
    first_touched_on: Vec<u32>,
}

impl<'a> RemoteMemory<'a> {
    pub(super) fn new(numa: &'a Numa, remote_factor: f64) -> Self {
        let beyond_own =
            |(from, row): (usize, &Vec<u32>)| row.iter().map(|far| far.saturating_sub(row[from])).collect();
        let excess: Vec<Vec<u32>> = numa.distances.iter().enumerate().map(beyond_own).collect();
        let nearest = excess.iter().flatten().copied().filter(|&excess| excess > 0).min().unwrap_or(1);
        let factor = |&excess: &u32| 1.0 + (remote_factor - 1.0) * f64::from(excess) / f64::from(nearest);
        let mut factors: Vec<Vec<f64>> = excess.iter().map(|row| row.iter().map(factor).collect()).collect();
        if numa.memory == Memory::Interleaved {
            for row in &mut factors {
                let mean = row.iter().sum::<f64>() / row.len() as f64;
                row.fill(mean);
            }
        }
        Self { numa, factors, first_touched_on: Vec::new() }
    }

    /// How many times longer a task takes on `worker`: the mean over the data it touches.
    fn touch(&mut self, worker: usize, accesses: &[Access]) -> f64 {
        let node = self.numa.node_of_worker[worker];
        let factors = &self.factors[node];
        let mut first_touch = |data: usize| {
            self.first_touched_on.resize(self.first_touched_on.len().max(data + 1), UNTOUCHED);
            if self.first_touched_on[data] == UNTOUCHED {
                self.first_touched_on[data] = node as u32;
            }
            self.first_touched_on[data] as usize
        };
        match self.numa.memory {
            _ if accesses.is_empty() => 1.0,
            Memory::OneNode(home) => factors[home],
            Memory::Interleaved => factors[node],
            Memory::FirstTouch => {
                accesses.iter().map(|access| factors[first_touch(access.datum.index())]).sum::<f64>()
                    / accesses.len() as f64
            }
        }
    }
}

impl Resource for RemoteMemory<'_> {
    fn duration(&mut self, task: &Task, worker: usize, so_far: Nanos) -> Nanos {
        so_far.scaled(self.touch(worker, &task.accesses))
    }
}
