//! Random programs, and oracles that share no code with the runtime.

use forerun_base::random::stream;
use forerun_runtime::{Data, Flow};
use rand::RngExt;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU32, Ordering};

pub(crate) struct Step {
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    pub priority: i32,
    pub fails: bool,
}

pub(crate) struct RandomProgram {
    pub data: usize,
    pub steps: Vec<Step>,
}

fn mix(task: usize, values: impl Iterator<Item = u64>) -> u64 {
    values.fold(task as u64, |hash, value| (hash ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23))
}

impl RandomProgram {
    pub(crate) fn new(seed: u64, tasks: usize, failure_rate: f64) -> Self {
        let rng = &mut stream(seed, 0);
        let (data, write_rate) = (rng.random_range(1..40), [0.03, 0.3, 0.7][rng.random_range(0..3)]);
        let step = |_| {
            let most = if rng.random_bool(0.05) { 30 } else { 4 };
            let touched: BTreeSet<usize> =
                (0..rng.random_range(0..most)).map(|_| rng.random_range(0..data)).collect();
            let (writes, reads) = touched.into_iter().partition(|_| rng.random_bool(write_rate));
            Step { reads, writes, priority: rng.random_range(-3..40), fails: rng.random_bool(failure_rate) }
        };
        Self { data, steps: (0..tasks).map(step).collect() }
    }

    /// Every pair that conflicts on a datum which no task between them writes.
    pub(crate) fn edges(&self) -> BTreeSet<(usize, usize)> {
        let mut edges = BTreeSet::new();
        for (after, step) in self.steps.iter().enumerate() {
            for datum in step.reads.iter().chain(&step.writes) {
                for (before, earlier) in self.steps[..after].iter().enumerate().rev() {
                    if earlier.writes.contains(datum) {
                        edges.insert((before, after));
                        break;
                    }
                    if earlier.reads.contains(datum) && step.writes.contains(datum) {
                        edges.insert((before, after));
                    }
                }
            }
        }
        edges
    }

    /// The final values and how often each task runs, one task after another.
    pub(crate) fn sequential(&self) -> (Vec<u64>, Vec<u32>) {
        let (mut values, mut runs) = (vec![1; self.data], Vec::new());
        // Whether a datum's last writer, or a reader since, failed or was cancelled.
        let (mut bad_write, mut bad_read) = (vec![false; self.data], vec![false; self.data]);
        for (task, step) in self.steps.iter().enumerate() {
            let cancelled = step.reads.iter().any(|&d| bad_write[d])
                || step.writes.iter().any(|&d| bad_write[d] || bad_read[d]);
            runs.push(u32::from(!cancelled));
            if cancelled || step.fails {
                step.reads.iter().for_each(|&datum| bad_read[datum] = true);
                step.writes.iter().for_each(|&datum| bad_write[datum] = true);
            } else {
                let hash = mix(task, step.reads.iter().chain(&step.writes).map(|&datum| values[datum]));
                step.writes.iter().for_each(|&datum| values[datum] = hash);
            }
        }
        (values, runs)
    }

    pub(crate) fn submit<'scope>(
        &'scope self,
        flow: &mut Flow<'scope, '_>,
        values: &'scope mut [u64],
        runs: &'scope [AtomicU32],
    ) {
        let data: Vec<Data<u64>> = values.iter_mut().map(|value| flow.data(value)).collect();
        for (task, step) in self.steps.iter().enumerate() {
            let reads: Vec<_> = step.reads.iter().map(|&datum| data[datum].read()).collect();
            let writes: Vec<_> = step.writes.iter().map(|&datum| data[datum].read_write()).collect();
            flow.task("step").priority(step.priority).try_submit((reads, writes), move |(reads, writes)| {
                runs[task].fetch_add(1, Ordering::Relaxed);
                match (step.fails, task % 2) {
                    (true, 0) => return Err("injected"),
                    // Unwinds as a panic does, without the message on stderr.
                    (true, _) => std::panic::resume_unwind(Box::new("injected")),
                    (false, _) => {}
                }
                let hash =
                    mix(task, reads.iter().map(|value| **value).chain(writes.iter().map(|value| **value)));
                writes.into_iter().for_each(|value| *value = hash);
                Ok(())
            });
        }
    }

    /// Runs the program, and compares values, run counts and the error with the sequential run.
    pub(crate) fn check_on(&self, runtime: &mut forerun_runtime::Runtime) {
        let (mut values, runs) = (vec![1; self.data], self.counters());
        let outcome = runtime.run(|flow| self.submit(flow, &mut values, &runs));
        let runs: Vec<u32> = runs.into_iter().map(AtomicU32::into_inner).collect();
        let expected = self.sequential();
        assert!(
            (&values, &runs) == (&expected.0, &expected.1),
            "{} on {} workers differs",
            runtime.policy(),
            runtime.workers()
        );
        let failed: Vec<usize> =
            (0..runs.len()).filter(|&task| self.steps[task].fails && runs[task] == 1).collect();
        let cancelled = runs.iter().filter(|&&runs| runs == 0).count() as u64;
        assert_eq!(
            outcome.err().map(|error| (error.task, error.failed, error.cancelled)),
            failed.first().map(|&first| (first as u64, failed.len() as u64, cancelled))
        );
    }

    pub(crate) fn counters(&self) -> Vec<AtomicU32> {
        self.steps.iter().map(|_| AtomicU32::new(0)).collect()
    }
}
