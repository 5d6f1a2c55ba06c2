//! Logs worksharing loops, and times the parts of those that the runtime hands out in chunks.
//!
//! One thread alone gets a whole dynamic loop as one chunk, which would hide how the iterations' times differ. So a
//! large chunk is passed on in slices. The thread runs the same iterations in the same order.

use crate::event::{kind, schedule};
use crate::ompt::{BEGIN, callback};
use crate::runtime::Runtime;
use crate::thread::{Thread, in_tool, timed};
use std::cell::Cell;
use std::ffi::{c_int, c_void};

/// A loop is timed in at most about so many parts, each of at least so many nanoseconds.
const MOST_PARTS: u64 = 512;
const SHORTEST_PART: u64 = 50_000;

/// What the call that starts a loop says of it.
#[derive(Clone, Copy)]
pub(crate) struct Announced {
    pub(crate) schedule: u16,
    pub(crate) chunk: u64,
    /// The runtime counts the chunks of an `ordered` loop, so those must stay whole.
    pub(crate) may_be_sliced: bool,
}

/// Iterations from `first` on, `step` apart.
#[derive(Clone, Copy, Default)]
pub(crate) struct Chunk {
    pub(crate) first: i64,
    pub(crate) step: i64,
    pub(crate) count: u64,
    /// Whether it ends the loop, for `lastprivate`.
    pub(crate) is_last: bool,
}

/// The loop that a thread is in.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    /// The clock is read after so many iterations. It is 0 outside a loop.
    stride: u64,
    may_be_sliced: bool,
    /// The iterations since that last happened.
    unchecked: u64,
    /// The place of the current part's first iteration, its iterations so far, and the thread's work before it.
    place: i64,
    count: u64,
    began: u64,
    /// What is left of the runtime's last chunk.
    rest: Chunk,
}

thread_local! {
    pub(crate) static ANNOUNCED: Cell<Option<Announced>> = const { Cell::new(None) };
    /// Whether the next `taskloop` has neither `grainsize` nor `num_tasks`.
    pub(crate) static IS_DEFAULT_TASKLOOP: Cell<bool> = const { Cell::new(false) };
    /// A nested region puts this aside until it ends.
    pub(crate) static PROGRESS: Cell<Progress> = const { Cell::new(Progress::OUTSIDE) };
}

impl Progress {
    pub(crate) const OUTSIDE: Self = Self {
        stride: 0,
        may_be_sliced: false,
        unchecked: 0,
        place: 0,
        count: 0,
        began: 0,
        rest: Chunk { first: 0, step: 0, count: 0, is_last: false },
    };

    fn log_part(&mut self, thread: &mut Thread) {
        if self.count > 0 {
            thread.log_locks();
            thread.note_arguments(thread.focus, &[self.place as u64]);
            thread.note(kind::ITERATIONS, self.count, 0);
        }
        (self.count, self.began) = (0, thread.clock.worked);
    }
}

/// The next iterations for the program. `from_runtime` gives the runtime's next chunk, or ends the loop.
#[inline]
pub(crate) fn next_chunk(from_runtime: impl FnOnce() -> Option<Chunk>) -> Option<Chunk> {
    let mut progress = PROGRESS.get();
    if progress.stride == 0 {
        return from_runtime();
    }
    if progress.unchecked >= progress.stride {
        progress.unchecked = 0;
        in_tool(false, |thread| match thread.clock.worked - progress.began >= SHORTEST_PART {
            true => progress.log_part(thread),
            false => progress.stride = progress.stride.saturating_mul(2),
        });
    }
    if progress.rest.count == 0 {
        // The runtime reports the end of the loop from within this call, and that needs the last part.
        PROGRESS.set(progress);
        progress.rest = from_runtime()?;
    }
    let rest = progress.rest;
    let count = if progress.may_be_sliced { rest.count.min(progress.stride) } else { rest.count };
    progress.rest.count -= count;
    progress.rest.first = rest.first.wrapping_add(rest.step.wrapping_mul(count as i64));
    if progress.count == 0 {
        progress.place = rest.first.wrapping_mul(rest.step.signum());
    }
    (progress.count, progress.unchecked) = (progress.count + count, progress.unchecked + count);
    PROGRESS.set(progress);
    Some(Chunk { count, is_last: rest.is_last && count == rest.count, ..rest })
}

pub(crate) fn register(runtime: &Runtime) {
    let callbacks: [(c_int, *const c_void); 2] =
        [(callback::WORK, work as _), (callback::MASKED, masked as _)];
    for (event, callback) in callbacks {
        // SAFETY: each function has the type of the callback with its number in `ompt_callbacks_t`.
        unsafe { runtime.on(event, callback) };
    }
}

extern "C" fn work(what: c_int, endpoint: c_int, _region: usize, _task: usize, count: u64, site: usize) {
    const SINGLE_EXECUTOR: c_int = 3;
    const SINGLE_OTHER: c_int = 4;
    const DISTRIBUTE: c_int = 6;
    const TASKLOOP: c_int = 7;
    const SCOPE: c_int = 8;
    match (endpoint, what) {
        (BEGIN, SINGLE_EXECUTOR) => timed(|thread| thread.note(kind::SINGLE, 0, 0)),
        (_, SINGLE_EXECUTOR | SINGLE_OTHER | DISTRIBUTE | SCOPE) => {}
        (BEGIN, TASKLOOP) => {
            timed(|thread| thread.note(kind::TASKLOOP, count, IS_DEFAULT_TASKLOOP.take().into()))
        }
        (_, TASKLOOP) => timed(|thread| thread.note(kind::LOOP_END, 0, 0)),
        _ => {
            // This must happen even after the log has been closed, or a later loop would be sliced as this one was.
            let mut progress = PROGRESS.replace(Progress::OUTSIDE);
            timed(|thread| {
                if endpoint == BEGIN {
                    return begin_loop(thread, count, site as u64);
                }
                progress.log_part(thread);
                thread.note(kind::LOOP_END, 0, 0);
            });
        }
    }
}

fn begin_loop(thread: &mut Thread, iterations: u64, site: u64) {
    let unknown = Announced { schedule: schedule::UNKNOWN, chunk: 0, may_be_sliced: false };
    let Announced { schedule, chunk, may_be_sliced } = ANNOUNCED.take().unwrap_or(unknown);
    thread.log.note_code(site);
    thread.note_arguments(thread.focus, &[chunk, site]);
    thread.note(kind::LOOP, iterations, schedule);
    // A slice is a whole number of chunks, as the program may rely on that.
    let stride = (iterations / MOST_PARTS).max(1).next_multiple_of(chunk.max(1));
    PROGRESS.set(Progress { stride, may_be_sliced, began: thread.clock.worked, ..Progress::OUTSIDE });
}

extern "C" fn masked(endpoint: c_int, _region: usize, _task: usize, _site: usize) {
    if endpoint == BEGIN {
        timed(|thread| thread.note(kind::SINGLE, 0, 0));
    }
}
