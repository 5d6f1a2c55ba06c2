//! Tells a thread's work from the time that it spends in the tool, or waits for a lock or a core.

use crate::event::CPU_TIME_VARIABLE;
use crate::system::thread_cpu_time;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Instant, SystemTime};

static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
static USES_CPU_TIME: AtomicBool = AtomicBool::new(false);
/// What lies between the last reading of one callback and the first of the next when the program does nothing:
/// by the wall clock, and by CPU time.
static READING_COSTS: [AtomicU64; 2] = [const { AtomicU64::new(0) }; 2];

/// The time that the tool took to set itself up.
pub(crate) static SETUP_TIME: AtomicU64 = AtomicU64::new(0);

pub(crate) fn set_up<T>(step: impl FnOnce() -> T) -> T {
    let (start, result) = (now(), step());
    SETUP_TIME.fetch_add(now() - start, Relaxed);
    result
}

/// Nanoseconds since the process began.
pub(crate) fn now() -> u64 {
    ORIGIN.elapsed().as_nanos() as u64
}

/// When the process began, in nanoseconds since the Unix epoch.
pub(crate) fn origin() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64).saturating_sub(now())
}

pub(crate) fn calibrate() {
    const ROUNDS: u64 = 32;
    let uses_cpu_time = std::env::var_os(CPU_TIME_VARIABLE).is_some();
    USES_CPU_TIME.store(uses_cpu_time, Relaxed);
    for is_in_region in [false, true].into_iter().take(1 + usize::from(uses_cpu_time)) {
        // The quickest of a few batches is the one that nothing interrupted.
        let batch = |_| {
            let mut clock = Clock::starting_at(now());
            for _ in 0..ROUNDS {
                clock.leave(is_in_region);
                clock.enter(false);
            }
            clock.worked / ROUNDS
        };
        READING_COSTS[usize::from(is_in_region)].store((0..4).map(batch).min().unwrap_or(0), Relaxed);
    }
}

pub(crate) struct Clock {
    /// When the thread last entered the tool.
    pub(crate) time: u64,
    /// How much of the time until then was its work.
    pub(crate) worked: u64,
    /// Whether the current stretch is measured in CPU time, and that clock's reading when it began.
    counts_cpu_time: bool,
    left_at: u64,
}

impl Clock {
    pub(crate) fn starting_at(time: u64) -> Self {
        Self { time, worked: 0, counts_cpu_time: false, left_at: time }
    }

    /// Returns the work since the thread left the tool, which is none if it `has_waited`.
    #[inline]
    pub(crate) fn enter(&mut self, has_waited: bool) -> u64 {
        let cpu_time = self.counts_cpu_time.then(thread_cpu_time);
        let time = now();
        let cost = READING_COSTS[usize::from(self.counts_cpu_time)].load(Relaxed);
        let passed = cpu_time.unwrap_or(time).saturating_sub(self.left_at + cost);
        let work = if has_waited { 0 } else { passed.min(time - self.time) };
        (self.time, self.worked) = (time, self.worked + work);
        work
    }

    /// Serial code keeps the wall clock, because it may be waiting for input or output.
    #[inline]
    pub(crate) fn leave(&mut self, is_in_region: bool) {
        self.counts_cpu_time = is_in_region && USES_CPU_TIME.load(Relaxed);
        self.left_at = if self.counts_cpu_time { thread_cpu_time() } else { now() };
    }
}
