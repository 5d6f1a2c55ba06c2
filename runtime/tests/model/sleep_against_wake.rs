//! A missed wake-up leaves a thread blocked for ever, which loom reports as a deadlock.

use crate::check;
use crate::sleep::Sleep;
use crate::sync::{AtomicBool, Ordering};
use loom::thread;
use std::sync::Arc;

struct Pool {
    sleep: Sleep,
    tasks: [AtomicBool; 2],
}

impl Pool {
    /// The third worker stands for the submitter, which is awake.
    fn new() -> Arc<Self> {
        Arc::new(Self { sleep: Sleep::new(3, None), tasks: Default::default() })
    }

    /// A worker that takes one task and then stays busy with it.
    fn spawn_worker(self: &Arc<Self>, worker: usize) -> thread::JoinHandle<usize> {
        let pool = self.clone();
        let take = |task: &AtomicBool| task.load(Ordering::Relaxed) && task.swap(false, Ordering::Relaxed);
        thread::spawn(move || {
            loop {
                let look = || pool.tasks.iter().position(take);
                if let Some(task) = pool.sleep.sleep_unless(worker, look).or_else(look) {
                    return task;
                }
            }
        })
    }
}

#[test]
fn a_worker_going_to_sleep_never_misses_a_task() {
    for by_name in [false, true] {
        check(None, move || {
            let pool = Pool::new();
            let worker = pool.spawn_worker(1);
            pool.tasks[1].store(true, Ordering::Relaxed);
            if by_name {
                pool.sleep.wake(1)
            } else {
                pool.sleep.wake_any(1)
            }
            assert_eq!(worker.join().unwrap(), 1);
        });
    }
}

#[test]
fn a_wake_up_that_reaches_a_busy_worker_is_passed_on() {
    check(Some(3), || {
        let pool = Pool::new();
        let workers = [0, 1].map(|worker| pool.spawn_worker(worker));
        for task in &pool.tasks {
            task.store(true, Ordering::Relaxed);
            pool.sleep.wake_any(1);
        }
        let [one, other] = workers.map(|worker| worker.join().unwrap());
        assert_ne!(one, other);
    });
}
