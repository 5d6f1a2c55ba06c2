//! Random programs, and oracles that share no code with the runtime.

use forerun_base::random::stream;
use forerun_runtime::{AccessMode, Cause, Data, Flow, Runtime};
use rand::RngExt;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU32, Ordering};

#[derive(Default)]
pub(crate) struct Step {
    pub reads: Vec<usize>,
    pub writes: Vec<usize>,
    pub commutes: Vec<usize>,
    pub reduces: Vec<usize>,
    /// Whether the program waits for it.
    pub is_awaited: bool,
    pub priority: i32,
    pub fails: bool,
}

impl Step {
    pub(crate) fn accesses(&self) -> impl Iterator<Item = (usize, AccessMode)> {
        let lists = [
            (&self.reads, AccessMode::Read),
            (&self.writes, AccessMode::ReadWrite),
            (&self.commutes, AccessMode::Commute),
            (&self.reduces, AccessMode::Reduce),
        ];
        lists.into_iter().flat_map(|(data, mode)| data.iter().map(move |&datum| (datum, mode)))
    }
}

pub(crate) struct RandomProgram {
    pub data: usize,
    pub steps: Vec<Step>,
    /// Whether reductions are combined in order, and by a function for which the order matters.
    is_ordered: bool,
}

/// What a run leaves: the data, how often each task ran, and what each wait returned.
#[derive(PartialEq)]
struct Results {
    values: Vec<u64>,
    runs: Vec<u32>,
    awaited: Vec<Option<u64>>,
}

fn mix(task: usize, values: impl Iterator<Item = u64>) -> u64 {
    values.fold(task as u64, |hash, value| (hash ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23))
}

impl RandomProgram {
    /// A program that only reads and writes.
    pub(crate) fn new(seed: u64, tasks: usize, failure_rate: f64) -> Self {
        let rng = &mut stream(seed, 0);
        let (data, write_rate) = (rng.random_range(1..40), [0.03, 0.3, 0.7][rng.random_range(0..3)]);
        let step = |_| {
            let most = if rng.random_bool(0.05) { 30 } else { 4 };
            let touched: BTreeSet<usize> =
                (0..rng.random_range(0..most)).map(|_| rng.random_range(0..data)).collect();
            let (writes, reads) = touched.into_iter().partition(|_| rng.random_bool(write_rate));
            let (priority, fails) = (rng.random_range(-3..40), rng.random_bool(failure_rate));
            Step { reads, writes, priority, fails, ..Step::default() }
        };
        Self { data, steps: (0..tasks).map(step).collect(), is_ordered: false }
    }

    /// A program that also commutes, reduces and waits.
    pub(crate) fn rich(seed: u64, tasks: usize, failure_rate: f64) -> Self {
        let (mut program, rng) = (Self::new(seed, tasks, failure_rate), &mut stream(seed, 1));
        program.is_ordered = failure_rate == 0.0 && rng.random_bool(0.5);
        for step in &mut program.steps {
            // Each datum has a favourite mode, so that long runs of it occur.
            for datum in step.reads.extract_if(.., |_| rng.random_bool(0.7)).collect::<Vec<_>>() {
                if (datum % 2 == 0) == rng.random_bool(0.9) {
                    step.commutes.push(datum);
                } else {
                    step.reduces.push(datum);
                }
            }
            step.is_awaited = rng.random_bool(0.01);
        }
        program
    }

    /// Every pair that conflicts on a datum which no task between them writes. For programs that only read and write.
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

    fn combine(&self, total: &mut u64, part: u64) {
        *total = if self.is_ordered { mix(0, [*total, part].into_iter()) } else { total.wrapping_add(part) };
    }

    /// Runs one task after another.
    fn sequential(&self) -> Results {
        let (mut values, mut runs, mut awaited) = (vec![1; self.data], Vec::new(), Vec::new());
        // Consecutive tasks of one mode, other than writing, do not depend on each other. By datum: that mode, whether
        // one of them went wrong, and whether one before them did.
        let mut states = vec![(AccessMode::ReadWrite, false, false); self.data];
        let mut wait_went_wrong = false;
        for (task, step) in self.steps.iter().enumerate() {
            for (datum, mode) in step.accesses() {
                let (last_mode, among, before) = states[datum];
                if mode != last_mode || mode == AccessMode::ReadWrite {
                    states[datum] = (mode, false, among || before);
                }
            }
            let cancelled = wait_went_wrong || step.accesses().any(|(datum, _)| states[datum].2);
            runs.push(u32::from(!cancelled));
            let hash = mix(task, step.reads.iter().chain(&step.writes).map(|&datum| values[datum]));
            let went_wrong = cancelled || step.fails;
            if step.is_awaited {
                awaited.push((!went_wrong).then_some(hash));
                wait_went_wrong |= went_wrong;
            }
            for (datum, mode) in step.accesses() {
                match mode {
                    _ if went_wrong => states[datum].1 = true,
                    AccessMode::ReadWrite => values[datum] = hash,
                    AccessMode::Commute => values[datum] = values[datum].wrapping_add(hash),
                    AccessMode::Reduce => self.combine(&mut values[datum], hash),
                    _ => {}
                }
            }
        }
        Results { values, runs, awaited }
    }

    /// Returns what each wait returned. Each task calls `on_start` first.
    pub(crate) fn submit<'scope>(
        &'scope self,
        flow: &mut Flow<'scope, '_>,
        values: &'scope mut [u64],
        on_start: &'scope (impl Fn(usize) + Sync),
    ) -> Vec<Option<u64>> {
        let data: Vec<Data<u64>> = values.iter_mut().map(|value| flow.data(value)).collect();
        let mut reductions = Vec::new();
        for &datum in &data {
            let reduction = flow.reduction(datum, || 0, |total, part| self.combine(total, part));
            reductions.push(if self.is_ordered { reduction.ordered() } else { reduction });
        }
        let mut awaited = Vec::new();
        for (task, step) in self.steps.iter().enumerate() {
            let reads: Vec<_> = step.reads.iter().map(|&datum| data[datum].read()).collect();
            let writes: Vec<_> = step.writes.iter().map(|&datum| data[datum].read_write()).collect();
            let commutes: Vec<_> = step.commutes.iter().map(|&datum| data[datum].commute()).collect();
            let reduces: Vec<_> = step.reduces.iter().map(|&datum| reductions[datum].contribute()).collect();
            let body = move |reads: Vec<&u64>,
                             writes: Vec<&mut u64>,
                             commutes: Vec<&mut u64>,
                             parts: &mut [forerun_runtime::Contribution<'_, u64>]| {
                on_start(task);
                if step.fails && (task % 2 == 1 || step.is_awaited) {
                    // Unwinds as a panic does, without the message on stderr.
                    std::panic::resume_unwind(Box::new("injected"));
                }
                if step.fails {
                    return Err("injected");
                }
                let hash =
                    mix(task, reads.iter().map(|value| **value).chain(writes.iter().map(|value| **value)));
                for value in writes {
                    *value = hash;
                }
                for value in commutes {
                    // The pause makes it likely that two tasks which run together lose an update.
                    let before = *value;
                    if task % 8 == 0 {
                        std::thread::yield_now();
                    }
                    *value = before.wrapping_add(hash);
                }
                for part in parts {
                    **part = hash;
                }
                Ok(hash)
            };
            let (builder, access) =
                (flow.task("step").priority(step.priority), (reads, writes, commutes, reduces));
            if step.is_awaited {
                awaited.push(
                    builder.submit_and_wait(access, move |(r, w, c, mut x)| body(r, w, c, &mut x).unwrap()),
                );
            } else {
                builder.try_submit(access, move |(r, w, c, mut x)| body(r, w, c, &mut x).map(drop));
            }
        }
        awaited
    }

    /// Runs the program, and compares its results and its error with those of the sequential run.
    pub(crate) fn check_on(&self, runtime: &mut Runtime) {
        let (mut values, runs, mut awaited) = (vec![1; self.data], self.counters(), Vec::new());
        let count = |task: usize| _ = runs[task].fetch_add(1, Ordering::Relaxed);
        let outcome = runtime.run(|flow| awaited = self.submit(flow, &mut values, &count));
        let results =
            Results { values, runs: runs.into_iter().map(AtomicU32::into_inner).collect(), awaited };
        assert!(
            results == self.sequential(),
            "{} on {} workers differs",
            runtime.policy(),
            runtime.workers()
        );
        let runs = results.runs;
        let failed: Vec<usize> =
            (0..runs.len()).filter(|&task| self.steps[task].fails && runs[task] == 1).collect();
        let cancelled = runs.iter().filter(|&&runs| runs == 0).count() as u64;
        assert_eq!(
            outcome.err().map(|error| (error.task, error.failed, error.cancelled)),
            failed.first().map(|&first| (first as u64, failed.len() as u64, cancelled))
        );
    }

    /// Has task `stopping` stop the run, and checks that the tasks which ran are a valid beginning of the program.
    pub(crate) fn check_stop_on(&self, runtime: &mut Runtime, stopping: usize) {
        let (mut values, runs, stopper) = (vec![1; self.data], self.counters(), runtime.stopper());
        let count = |task: usize| {
            runs[task].fetch_add(1, Ordering::Relaxed);
            if task == stopping {
                stopper.stop();
            }
        };
        let outcome = runtime.run(|flow| self.submit(flow, &mut values, &count));
        let has_run: Vec<bool> = runs.into_iter().map(|runs| runs.into_inner() == 1).collect();
        for (before, after) in self.edges() {
            assert!(!has_run[after] || (has_run[before] && before != stopping), "{after} ran after {before}");
        }
        let left_out: Vec<u64> =
            (0..).zip(&has_run).filter(|(_, ran)| !**ran).map(|(task, _)| task).collect();
        assert_eq!(
            outcome.err().map(|error| (error.task, error.cancelled, matches!(error.cause, Cause::Stopped))),
            left_out.first().map(|&first| (first, left_out.len() as u64, true))
        );
    }

    fn counters(&self) -> Vec<AtomicU32> {
        self.steps.iter().map(|_| AtomicU32::new(0)).collect()
    }
}
