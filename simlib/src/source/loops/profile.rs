//! How a loop's time is spread over its iterations, and which of them each worker gets.
//!
//! A *position* is a share of the iterations, from 0 to 1.

use forerun_base::Nanos;
use forerun_traces::Trace;
use forerun_traces::openmp::{Loop, Schedule};

/// A loop whose trip count is unknown is taken to have enough iterations for any team.
const MANY_ITERATIONS: u64 = 1 << 32;
/// Chunks of a dynamic loop are simulated in groups of the remaining ones over this many times the workers. The groups
/// shrink towards the end, where their size decides the balance.
const GROUPS_PER_WORKER: u64 = 4;

/// Iterations that were timed together.
struct Part {
    position: f64,
    width: f64,
    /// The loop's time before it, and its own.
    before: Nanos,
    time: Nanos,
}

pub(super) struct Profile {
    parts: Vec<Part>,
    pub(super) total: Nanos,
    schedule: Schedule,
    iterations: u64,
    is_triangular: bool,
}

/// Consecutive iterations that one worker runs.
pub(super) struct Share {
    /// The loop's time up to its end.
    pub(super) until: Nanos,
    /// How often the worker asks the runtime for a chunk.
    pub(super) chunks: u64,
}

impl Profile {
    /// Within each part the iterations take equally long, or if `is_triangular`, fall from twice the mean to nothing.
    pub(super) fn new(trace: &Trace, each: &Loop, is_triangular: bool) -> Self {
        let whole: f64 = each.pieces.iter().map(|piece| piece.iterations as f64).sum();
        let (mut parts, mut position, mut total) = (Vec::<Part>::new(), 0.0, Nanos::ZERO);
        for piece in &each.pieces {
            if piece.iterations > 0 {
                let width = piece.iterations as f64 / whole;
                parts.push(Part { position, width, before: total, time: Nanos::ZERO });
                position += width;
            }
            if let Some(part) = parts.last_mut() {
                part.time += trace.duration(piece.task);
                total += trace.duration(piece.task);
            }
        }
        let iterations = each.iterations.unwrap_or(MANY_ITERATIONS).clamp(1, 1 << 52);
        Self { parts, total, schedule: each.schedule, iterations, is_triangular }
    }

    /// The time of the first `count` iterations.
    fn time_of_first(&self, count: u64) -> Nanos {
        if count >= self.iterations {
            return self.total;
        }
        let position = count as f64 / self.iterations as f64;
        // Chunks that go round in turn give every worker a sample of the whole loop.
        if matches!(self.schedule, Schedule::Static { chunk: 1.. }) {
            return self.total.scaled(position);
        }
        let part = &self.parts[self.parts.partition_point(|part| part.position <= position).max(1) - 1];
        let within = ((position - part.position) / part.width).clamp(0.0, 1.0);
        part.before + part.time.scaled(if self.is_triangular { within * (2.0 - within) } else { within })
    }

    fn chunk(&self) -> u64 {
        match self.schedule {
            Schedule::Static { chunk } | Schedule::Dynamic { chunk } | Schedule::Guided { chunk, .. } => {
                chunk.max(1)
            }
            Schedule::Tasks { .. } => 1,
        }
    }

    /// The iterations of the share that follows `done` iterations in `given` shares, and the runtime's chunks in it.
    fn next_share(&self, workers: u64, given: u64, done: u64) -> (u64, u64) {
        let (left, chunk) = (self.iterations - done, self.chunk());
        let among = |shares: u64| {
            left.div_ceil(chunk).div_ceil(shares.saturating_sub(given).max(1)).saturating_mul(chunk)
        };
        let (size, chunks) = match self.schedule {
            Schedule::Static { .. } => (among(workers), 0),
            Schedule::Tasks { per_thread } => (among(workers.saturating_mul(per_thread)), 0),
            Schedule::Guided { divisor, .. } => {
                (left.div_ceil(workers.saturating_mul(divisor).max(1)).max(chunk), 1)
            }
            Schedule::Dynamic { .. } => {
                let chunks = (left / chunk / (GROUPS_PER_WORKER * workers)).max(1);
                (chunks.saturating_mul(chunk), chunks)
            }
        };
        (size.min(left), chunks)
    }

    /// In the order in which workers get them. It stops early rather than make more than `most`.
    pub(super) fn shares(&self, workers: u64, most: usize) -> Option<Vec<Share>> {
        if workers == 1 {
            return Some(vec![Share { until: self.total, chunks: 0 }]);
        }
        if matches!(self.schedule, Schedule::Static { .. }) && self.parts.len() as u64 == workers {
            return Some(
                self.parts.iter().map(|part| Share { until: part.before + part.time, chunks: 0 }).collect(),
            );
        }
        let (mut shares, mut done) = (Vec::new(), 0);
        while done < self.iterations {
            if shares.len() == most {
                return None;
            }
            let (size, chunks) = self.next_share(workers, shares.len() as u64, done);
            done += size;
            shares.push(Share { until: self.time_of_first(done), chunks });
        }
        Some(shares)
    }

    /// What the busiest of so many equal workers takes, without listing their shares: its part of the whole, or else
    /// the costliest share. The second number is its chunks.
    pub(super) fn busiest(&self, workers: u64) -> (Nanos, u64) {
        let chunks = self.iterations.div_ceil(self.chunk());
        let rounds = chunks.div_ceil(workers);
        let share_at = |part: &Part| {
            let mut first = ((part.position * self.iterations as f64) as u64).min(self.iterations - 1);
            let size = match self.schedule {
                Schedule::Dynamic { .. } => self.chunk(),
                Schedule::Guided { .. } => self.next_share(workers, 0, first).0,
                _ => self.next_share(workers, 0, 0).0,
            };
            first -= if matches!(self.schedule, Schedule::Guided { .. }) { 0 } else { first % size };
            self.time_of_first(first.saturating_add(size)) - self.time_of_first(first)
        };
        let time = self
            .parts
            .iter()
            .map(share_at)
            .fold(self.total.scaled(rounds as f64 / chunks as f64), Nanos::max);
        (time, if matches!(self.schedule, Schedule::Dynamic { .. }) { rounds } else { 0 })
    }
}
