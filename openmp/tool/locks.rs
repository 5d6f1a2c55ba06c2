//! Times how long each lock is held, for `critical`, OpenMP's locks and pthread mutexes.
//!
//! A loop may take a lock millions of times, so the times are summed over a short window, or until the thread's next event.

use crate::event::{feature, kind};
use crate::log;
use crate::ompt::{callback, mutex::ORDERED};
use crate::runtime::Runtime;
use crate::thread::{IS_IN_REGION, Thread, in_tool};
use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::ops::Range;
use std::sync::OnceLock;

/// The window is this many nanoseconds of work at first, and grows by as much after so many windows.
const WINDOW: u64 = 20_000;
const WINDOWS_PER_GROWTH: u64 = 5_000;
/// Threads that go through more locks than this in one window seldom meet, so further ones count as plain work.
const MOST_SUMS: usize = 4;
/// A lock that another thread releases would stay listed, so the list has a limit.
const MOST_HELD: usize = 16;

thread_local! {
    /// How many locks the thread holds, so that a release of any other mutex costs nothing.
    static HELD_COUNT: Cell<usize> = const { Cell::new(0) };
}

static RUNTIME_CODE: OnceLock<Range<u64>> = OnceLock::new();

struct Held {
    lock: u64,
    site: u64,
    task: u64,
}

#[derive(Default)]
pub(crate) struct Locks {
    /// The innermost is last.
    held: Vec<Held>,
    /// The outermost lock, the innermost and its site, with the time under them.
    sums: Vec<([u64; 3], u64)>,
    /// The thread's work when the sums were last logged, and how often a full window made that happen.
    logged_at: u64,
    windows: u64,
}

impl Locks {
    /// Counts a stretch of `task`'s work towards the locks that it holds.
    #[inline]
    pub(crate) fn count(&mut self, work: u64, task: u64) {
        let mut own = self.held.iter().filter(|held| held.task == task);
        let Some(outer) = own.next() else { return };
        let inner = own.next_back().unwrap_or(outer);
        let key = [outer.lock, inner.lock, inner.site];
        match self.sums.iter().position(|(known, _)| *known == key) {
            Some(place) => self.sums[place].1 += work,
            None if self.sums.len() < MOST_SUMS => self.sums.push((key, work)),
            None => {}
        }
    }
}

impl Thread {
    #[inline]
    pub(crate) fn log_locks(&mut self) {
        self.locks.logged_at = self.clock.worked;
        while let Some((key, time)) = self.locks.sums.pop() {
            self.log.note_code(key[2]);
            self.note_arguments(self.focus, &key);
            self.note(kind::HELD, time, self.locks.sums.len() as u16);
        }
    }
}

/// The runtime's own mutexes, on which its threads sleep, are not the program's. `address` lies in its code.
pub(crate) fn ignore_calls_from(address: u64) {
    RUNTIME_CODE.get_or_init(|| log::find_code(address));
}

/// Whether a mutex that the code at `site` uses could keep a team's threads apart.
#[inline]
pub(crate) fn is_programs(site: u64) -> bool {
    IS_IN_REGION.get() && RUNTIME_CODE.get().is_some_and(|code| !code.contains(&site))
}

pub(crate) fn begin_to_wait() {
    in_tool(false, |_| {});
}

pub(crate) fn acquired(lock: u64, site: u64, has_waited: bool) {
    in_tool(has_waited, |thread| {
        if IS_IN_REGION.get() && thread.locks.held.len() < MOST_HELD {
            thread.locks.held.push(Held { lock, site, task: thread.focus });
            HELD_COUNT.set(thread.locks.held.len());
        }
    });
}

pub(crate) fn released(lock: u64) {
    if HELD_COUNT.get() == 0 {
        return;
    }
    in_tool(false, |thread| {
        let locks = &mut thread.locks;
        if let Some(place) = locks.held.iter().rposition(|held| held.lock == lock) {
            locks.held.remove(place);
            HELD_COUNT.set(locks.held.len());
        }
        if thread.clock.worked - locks.logged_at >= WINDOW * (1 + locks.windows / WINDOWS_PER_GROWTH) {
            locks.windows += 1;
            thread.log_locks();
        }
    });
}

pub(crate) fn register(runtime: &Runtime) {
    let callbacks: [(c_int, *const c_void); 3] = [
        (callback::MUTEX_RELEASED, mutex_released as _),
        (callback::MUTEX_ACQUIRE, mutex_acquire as _),
        (callback::MUTEX_ACQUIRED, mutex_acquired as _),
    ];
    for (event, callback) in callbacks {
        // SAFETY: each function has the type of the callback with its number in `ompt_callbacks_t`.
        unsafe { runtime.on(event, callback) };
    }
}

extern "C" fn mutex_acquire(what: c_int, _hint: c_uint, _how: c_uint, _lock: u64, _site: usize) {
    static WAS_ORDERED: OnceLock<()> = OnceLock::new();
    in_tool(false, |thread| {
        if what == ORDERED && WAS_ORDERED.set(()).is_ok() {
            thread.note(kind::FEATURE, 0, feature::ORDERED);
        }
    });
}

extern "C" fn mutex_acquired(_what: c_int, lock: u64, site: usize) {
    acquired(lock, site as u64, true);
}

extern "C" fn mutex_released(_what: c_int, lock: u64, _site: usize) {
    released(lock);
}
