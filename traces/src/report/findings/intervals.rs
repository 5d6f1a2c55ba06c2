//! Time cut into equal intervals, each with the share of it that something filled.

use crate::{Nanos, Trace};
use std::ops::Range;

pub(super) struct Intervals {
    origin: Nanos,
    /// Of each interval, in nanoseconds.
    width: f64,
    /// The mean number of spans under way in each.
    pub(super) levels: Vec<f64>,
}

impl Intervals {
    /// `count` empty intervals over a run's makespan.
    pub(super) fn new(trace: &Trace, count: usize) -> Self {
        Self {
            origin: trace.start(),
            width: trace.makespan().as_f64() / count as f64,
            levels: vec![0.0; count],
        }
    }

    /// Adds `weight` to the level from `start` to `end`.
    pub(super) fn add(&mut self, start: Nanos, end: Nanos, weight: f64) {
        let count = self.levels.len();
        let [from, to] =
            [start, end].map(|time| ((time - self.origin).as_f64() / self.width).min(count as f64));
        for place in from as usize..(to.ceil() as usize).min(count) {
            self.levels[place] += weight * (to.min(place as f64 + 1.0) - from.max(place as f64));
        }
    }

    /// The length of so many intervals.
    pub(super) fn time(&self, intervals: f64) -> Nanos {
        Nanos::rounded(intervals * self.width)
    }

    /// From the start of the first to the end of the last, counted from the start of the run.
    pub(super) fn span(&self, places: &Range<usize>) -> (Nanos, Nanos) {
        (self.time(places.start as f64), self.time(places.end as f64))
    }

    pub(super) fn sum(&self, places: &Range<usize>) -> f64 {
        self.levels[places.clone()].iter().sum()
    }

    pub(super) fn mean(&self, places: &Range<usize>) -> f64 {
        self.sum(places) / places.len().max(1) as f64
    }
}

/// The stretches of places below `count` at which `holds`, joined across up to `gap` places at which it does not.
pub(super) fn stretches(count: usize, gap: usize, holds: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for place in (0..count).filter(|&place| holds(place)) {
        match found.last_mut() {
            Some(last) if place <= last.end + gap => last.end = place + 1,
            _ => found.push(place..place + 1),
        }
    }
    found
}
