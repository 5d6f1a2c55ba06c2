//! Finds workers for tasks whose file names none.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// For each span from a start to an end, the lowest lane that is free when it starts. No fewer lanes would do.
pub(super) fn assign<T: Ord + Copy>(spans: &[(T, T)]) -> Vec<u32> {
    let mut order: Vec<usize> = (0..spans.len()).collect();
    order.sort_by_key(|&place| spans[place]);
    let (mut busy, mut free) = (BinaryHeap::new(), BinaryHeap::new());
    let mut lanes = vec![0; spans.len()];
    for place in order {
        let (start, end) = spans[place];
        while let Some(&Reverse((_, lane))) = busy.peek().filter(|Reverse((until, _))| *until <= start) {
            busy.pop();
            free.push(Reverse(lane));
        }
        lanes[place] = free.pop().map_or(busy.len() as u32, |Reverse(lane)| lane);
        busy.push(Reverse((end, lanes[place])));
    }
    lanes
}
