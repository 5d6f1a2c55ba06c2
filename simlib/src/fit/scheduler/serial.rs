//! Finds the part of the scheduler's time that workers take turns for.
//!
//! If there is one, a worker waits longer by that much for each worker that was waiting before it, and tasks that
//! were waited for together start that far apart. Costs that workers pay side by side show neither.

use super::waits::{Wait, WaitKind};
use forerun_base::Nanos;
use forerun_base::stats::{Line, quantile, sorted};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Fewer waits behind another worker than this show nothing.
const FEWEST_QUEUED: usize = 30;
/// Starts are evenly spaced if nine in ten follow the last by this share of the mean. At random, under seven do.
const EVEN_SPACING: f64 = 0.5;
/// A slope counts if it is so many times its standard error.
const SIGNIFICANT: f64 = 5.0;

/// Returns the serial time for each task, and removes the time spent queueing for it from `waits`.
pub(super) fn take_from(waits: &mut [Wait]) -> Nanos {
    let mut of_tasks: Vec<&mut Wait> = waits.iter_mut().filter(|wait| wait.task.is_some()).collect();
    let spacings = spacings(&mut of_tasks);
    if spacings.len() < FEWEST_QUEUED {
        return Nanos::ZERO;
    }
    let ahead = workers_ahead(&mut of_tasks);
    let mean_spacing = spacings.iter().sum::<f64>() / spacings.len() as f64;
    let serial = match quantile(&spacings, 0.1) >= EVEN_SPACING * mean_spacing {
        // When all workers queue all the time, the queue's length hardly varies, and only the spacing tells.
        true => mean_spacing,
        false => slope(&of_tasks, &ahead).unwrap_or(0.0).min(quantile(&spacings, 0.5)),
    };
    let serial = Nanos::rounded(serial);
    for (wait, ahead) in of_tasks.into_iter().zip(ahead) {
        wait.from = wait.until.min(wait.from + serial.scaled(ahead as f64));
    }
    serial
}

/// The times from one start to the next, where the second was already waited for at the first. Ascending.
fn spacings(waits: &mut [&mut Wait]) -> Vec<f64> {
    waits.sort_unstable_by_key(|wait| wait.until);
    let queued = waits.windows(2).filter(|pair| pair[1].from < pair[0].until);
    sorted(queued.map(|pair| (pair[1].until - pair[0].until).as_f64()))
}

/// Sorts the waits by their beginnings, and counts for each the others that were under way then.
fn workers_ahead(waits: &mut [&mut Wait]) -> Vec<usize> {
    waits.sort_unstable_by_key(|wait| (wait.from, wait.until));
    let (mut under_way, mut counts) = (BinaryHeap::new(), Vec::with_capacity(waits.len()));
    for wait in waits {
        while under_way.peek().is_some_and(|&Reverse(until)| until <= wait.from) {
            under_way.pop();
        }
        counts.push(under_way.len());
        under_way.push(Reverse(wait.until));
    }
    counts
}

/// What each worker ahead adds to the gap between two tasks, if that is clearly above zero.
fn slope(waits: &[&mut Wait], ahead: &[usize]) -> Option<f64> {
    let gaps = waits.iter().zip(ahead).filter(|(wait, _)| wait.kind == WaitKind::Gap);
    let points = gaps.map(|(wait, &ahead)| (ahead as f64, wait.length().as_f64(), 1.0));
    let (line, count) = (Line::least_squares(points.clone())?, points.clone().count() as f64);
    let mean_ahead = points.clone().map(|(ahead, ..)| ahead).sum::<f64>() / count;
    let variation: f64 = points.clone().map(|(ahead, ..)| (ahead - mean_ahead).powi(2)).sum();
    let misfit: f64 = points.map(|(ahead, length, _)| (length - line.at(ahead)).powi(2)).sum();
    let standard_error = (misfit / (count - 2.0).max(1.0) / variation).sqrt();
    (line.slope > SIGNIFICANT * standard_error).then_some(line.slope)
}
