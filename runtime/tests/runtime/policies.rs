use forerun_base::Nanos;
use forerun_base::random::stream;
use forerun_runtime::driver::{KernelTable, Ticket};
use forerun_runtime::policy::{self, Heft, Informed, Policy, Ready, Setup, Wake, WorkStealing};
use forerun_runtime::{Bands, TaskSpec};
use proptest::prelude::*;
use rand::RngExt;

fn setup(workers: usize) -> Setup {
    let mut kernels = KernelTable::default();
    kernels.intern("k");
    Setup::new(workers, &kernels, || Nanos::ZERO)
}

fn task(index: u64, priority: i32) -> Ready {
    let mut spec = TaskSpec::new("k", &[]);
    spec.priority = priority;
    Ready::new(Ticket::new(index, 0), forerun_traces::KernelId(0), &spec, &Bands::over(0..=63))
}

#[test]
fn any_worker_takes_the_most_urgent_task_wherever_it_was_pushed() {
    for (name, workers) in
        [("ws", 1), ("ws", 5), ("ws", 33), ("ws", 1025), ("ws", 40_000), ("priority", 5), ("heft", 5)]
    {
        let (mut queues, rng) = (policy::by_name(name).unwrap().queues(&setup(workers)), &mut stream(7, 0));
        let mut waiting = std::collections::BinaryHeap::new();
        for index in 0..4000 {
            let queue = &mut queues[rng.random_range(0..workers)];
            if rng.random_bool(0.5) {
                let priority = rng.random_range(0..64);
                waiting.push(priority);
                queue.push(task(index, priority));
            } else {
                assert_eq!(queue.pop().map(|task| task.priority()), waiting.pop(), "{name} on {workers}");
            }
        }
    }
}

#[test]
fn within_a_band_owners_take_the_newest_and_thieves_the_oldest() {
    let mut queues = WorkStealing.queues(&setup(2));
    for index in 0..3 {
        queues[0].push(task(index, 0));
    }
    assert_eq!([0, 1].map(|worker| queues[worker].pop().unwrap().index()), [2, 0]);
}

#[test]
fn a_worker_keeps_its_most_urgent_successor_unless_a_more_urgent_task_waits() {
    let mut queues = WorkStealing.queues(&setup(2));
    queues[1].push(task(0, 40));
    assert_eq!(queues[0].keep(&[task(1, 3), task(2, 40), task(3, 40)]), Some(1));
    assert_eq!(queues[0].keep(&[task(4, 39)]), None);
}

#[test]
fn fifo_ignores_priorities() {
    let mut queues = policy::by_name("fifo").unwrap().queues(&setup(2));
    queues[0].push(task(0, 1));
    queues[1].push(task(1, 9));
    assert_eq!(queues[1].pop().unwrap().index(), 0);
}

#[test]
fn a_slow_worker_takes_only_what_the_fast_one_would_finish_later() {
    // The fast worker would finish four tasks at 1, 2, 3 and 4 ms; the slow one any task at 3.5 ms.
    let heft = Heft::new(vec![0, 1], |_, _, kind| Some(Nanos::from_micros([1000, 3500][kind])));
    let mut queues = heft.queues(&setup(2));
    for index in 0..3 {
        queues[0].push(task(index, 0));
    }
    assert_eq!(queues[1].pop(), None);
    queues[0].push(task(3, 0));
    assert_eq!([1, 0].map(|worker| queues[worker].pop().unwrap().index()), [3, 0]);
}

#[test]
fn a_misspelt_policy_gets_a_suggestion() {
    assert!(policy::by_name("priorty").err().unwrap().to_string().contains("did you mean `priority`"));
}

#[test]
fn small_sets_of_priorities_keep_a_band_each() {
    let distinct = |bands: Bands, priorities: Vec<i32>| {
        priorities.windows(2).all(|pair| bands.band(pair[0]) < bands.band(pair[1]))
    };
    assert!(distinct(Bands::default(), (-17..=17).chain([100, 1000, i32::MAX]).collect()));
    assert!(distinct(Bands::over(100..=163), (100..=163).collect()));
    assert!(distinct(Bands::of([i32::MAX, 5, i32::MIN, 5, 6]), vec![i32::MIN, 5, 6, i32::MAX]));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn bands_keep_the_order_of_priorities(ends: (i32, i32), used: Vec<i32>, one: i32, other: i32) {
        for bands in [Bands::default(), Bands::over(ends.0..=ends.1), Bands::of(used)] {
            prop_assert!(bands.band(one.min(other)) <= bands.band(one.max(other)));
            prop_assert!(bands.band(one.max(other)) < Bands::COUNT);
        }
    }
}

#[test]
fn under_lws_owners_take_their_oldest_urgent_task_and_thieves_the_newest_of_the_next_worker() {
    let mut queues = policy::by_name("lws").unwrap().queues(&setup(3));
    for (worker, index, priority) in [(0, 0, 9), (2, 1, 1), (2, 2, 5), (2, 3, 5), (2, 4, 5)] {
        queues[worker].push(task(index, priority));
    }
    assert_eq!([2, 1, 1, 1, 1].map(|worker| queues[worker].pop().unwrap().index()), [2, 4, 3, 1, 0]);
}

#[test]
fn dmda_assigns_each_task_for_good_and_dmdas_sorts_what_it_has_assigned() {
    for (name, order) in [("dmda", [0, 2]), ("dmdas", [2, 0])] {
        let informed = Informed::new(policy::by_name(name).unwrap(), [0, 0], |_, _, _| Some(Nanos(1000)));
        let mut queues = informed.queues(&setup(2));
        let wakes = [0, 1, 2].map(|index| queues[0].push(task(index, index as i32)));
        assert_eq!(wakes, [0, 1, 0].map(|worker| Wake::Worker(forerun_traces::WorkerId(worker))));
        assert_eq!(order.map(|_| queues[0].pop().unwrap().index()), order);
        assert!(queues[0].pop().is_none(), "{name} steals nothing");
    }
}
