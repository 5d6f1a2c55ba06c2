//! The end of a run: the submitter must wake, and see what the tasks wrote.

use crate::check;
use crate::progress::Progress;
use crate::sleep::Sleep;
use loom::cell::Cell;
use loom::thread;
use std::sync::Arc;

struct Pool {
    sleep: Sleep,
    progress: Progress,
    /// loom reports any access to these that the protocol leaves unordered.
    results: [Cell<u32>; 2],
}

#[allow(unsafe_code)]
// SAFETY: loom runs one thread at a time, and checks every access to the cells itself.
unsafe impl Sync for Pool {}

fn run_of(tasks: usize, preemptions: Option<usize>) {
    check(preemptions, move || {
        let pool = Arc::new(Pool {
            sleep: Sleep::new(3, None),
            progress: Progress::new(3),
            results: Default::default(),
        });
        for task in 0..tasks {
            let pool = pool.clone();
            thread::spawn(move || {
                pool.results[task].set(7);
                pool.progress.count(1 + task, &pool.sleep);
            });
        }
        let is_done = || (pool.progress.total() >= tasks as u64).then_some(());
        while is_done().or_else(|| pool.progress.sleep_until(tasks as u64, &pool.sleep, is_done)).is_none() {}
        assert!(pool.results[..tasks].iter().all(|result| result.get() == 7));
    });
}

#[test]
fn the_submitter_wakes_for_the_last_task_and_sees_its_result() {
    run_of(1, None);
}

#[test]
fn of_two_tasks_that_end_together_one_sees_that_the_run_is_over() {
    run_of(2, Some(2));
}
