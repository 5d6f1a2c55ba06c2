//! The hot path allocates nothing per task. This is a binary of its own, since it replaces the allocator.
#![allow(unsafe_code)]

use forerun_runtime::Runtime;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: every call goes unchanged to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_recorded_run_allocates_far_less_often_than_it_submits() {
    const TASKS: usize = 100_000;
    let (mut runtime, mut values) = (Runtime::builder().workers(2).build().unwrap(), [1u64; 48]);
    let before = ALLOCATIONS.load(Ordering::Relaxed);
    let outcome = runtime.record(|flow| {
        let data = values.each_mut().map(|value| flow.data(value));
        for task in 0..TASKS {
            let access =
                (data[task % 16].read(), data[16 + task % 7].read(), data[23 + task % 25].read_write());
            flow.task("add").priority(task as i32 % 3).submit(access, |(a, b, sum)| *sum += a + b);
        }
    });
    let allocations = ALLOCATIONS.load(Ordering::Relaxed) - before;
    assert!(outcome.is_ok() && allocations < TASKS / 100, "{allocations} allocations");
    assert_eq!(values[23], 1 + 2 * TASKS as u64 / 25);
}
