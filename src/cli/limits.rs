//! Ends with a message and status 1 when the system refuses memory, threads or a larger file.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

/// How rayon and the standard library word the panics that are their only way to report a refused thread.
const NO_THREAD: [&str; 3] = ["ThreadPoolBuildError", "failed to spawn thread", "an alternative stack"];

#[global_allocator]
static ALLOCATOR: Checked = Checked;

/// Call this first.
pub(crate) fn report_refusals() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if panic.payload_as_str().is_some_and(|text| NO_THREAD.iter().any(|words| text.contains(words))) {
            give_up(
                "the system refused to start a thread; raise the limit on memory or processes (ulimit -v, \
                 ulimit -u), or ask for fewer threads with RAYON_NUM_THREADS=1",
            );
        }
        // The reader turns a panic of the `parquet` crate into a message about the damaged file.
        if !panic.location().is_some_and(|place| place.file().contains("/parquet-")) {
            usual(panic);
        }
    }));
    // glibc reserves 64 MB of addresses for each thread's heap. Where `ulimit -v` refuses that, it tries again with
    // several system calls for every allocation. One heap for all threads is far faster.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `limit` is valid for writing, and `mallopt` takes any values.
        unsafe {
            if libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) == 0 && limit.rlim_cur != libc::RLIM_INFINITY
            {
                libc::mallopt(libc::M_ARENA_MAX, heaps_within(limit.rlim_cur));
            }
        }
    }
    // A write past `ulimit -f` then fails like any other. Unlike SIG_IGN, a handler is not passed on to
    // the programs that we start.
    #[cfg(unix)]
    {
        extern "C" fn carry_on(_signal: libc::c_int) {}
        // SAFETY: the handler has the type that `signal` calls for, and does nothing.
        unsafe { libc::signal(libc::SIGXFSZ, carry_on as *const () as libc::sighandler_t) };
    }
}

/// One for each gigabyte of addresses.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn heaps_within(bytes: libc::rlim_t) -> libc::c_int {
    (bytes >> 30).clamp(1, 1024) as libc::c_int
}

/// Allocates nothing.
fn give_up(reason: impl Display) -> ! {
    static ENDING: AtomicBool = AtomicBool::new(false);
    // Threads tend to run out together, and one message is enough. This lock is held to the end.
    let mut stderr = io::stderr().lock();
    if !ENDING.swap(true, Ordering::Relaxed) {
        let _ = writeln!(stderr, "error: {reason}");
    }
    // SAFETY: `_exit` has no preconditions. Unlike `exit`, it runs no handlers, which might allocate.
    unsafe { libc::_exit(1) }
}

/// The system's allocator, but a failure that the caller would answer by aborting gets our message.
struct Checked;

#[inline]
fn checked(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() && !forerun_base::memory::failure_is_handled() {
        give_up(format_args!(
            "out of memory, on asking for {} MB more; raise the limit (ulimit -v, or the job's), or use a \
             smaller input",
            bytes.div_ceil(1_000_000)
        ));
    }
    block
}

// SAFETY: each method passes its arguments to `System`, and returns its result or ends the process.
unsafe impl GlobalAlloc for Checked {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: as for `alloc`; the block came from `System`.
        checked(unsafe { System.realloc(block, layout, bytes) }, bytes.saturating_sub(layout.size()))
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as for `realloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
