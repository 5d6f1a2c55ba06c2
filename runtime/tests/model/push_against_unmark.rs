use crate::check;
use crate::occupancy::{Deques, Occupancy};
use crate::sync::{AtomicBool, Ordering};
use loom::thread;
use std::sync::Arc;

/// Lane 0's deques of two bands. Searches only look, so a task stays once it is pushed.
#[derive(Default)]
struct Filled([AtomicBool; 2]);

impl Deques for Filled {
    type Task = usize;

    fn take(&self, band: usize, lane: usize) -> Option<usize> {
        (!self.is_empty(band, lane)).then_some(band)
    }

    fn is_empty(&self, band: usize, _: usize) -> bool {
        !self.0[band].load(Ordering::Acquire)
    }
}

#[test]
fn an_urgent_task_is_never_hidden_by_the_removal_of_a_stale_mark() {
    check(Some(3), || {
        let shared = Arc::new((Occupancy::new(2), Filled::default()));
        shared.1.0[0].store(true, Ordering::Release);
        for band in 0..2 {
            shared.0.mark(band, 0);
        }
        let other = shared.clone();
        let remover = thread::spawn(move || other.0.search(1, &other.1));
        shared.1.0[1].store(true, Ordering::Release);
        shared.0.mark(1, 0);
        assert!(shared.0.any_above(0) && !shared.0.any_above(1));
        assert_eq!(shared.0.search(2, &shared.1), Some(1));
        assert!(remover.join().unwrap().is_some());
        assert_eq!(shared.0.search(2, &shared.1), Some(1));
    });
}
