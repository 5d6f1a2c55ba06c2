//! What the tool asks of the operating system and the C library.

use std::ffi::{CStr, c_char, c_int, c_long, c_void};
use std::fs::File;
use std::os::fd::AsRawFd;

const READ_AND_WRITE: c_int = 3;
const MAP_SHARED: c_int = 1;
const LAZY_AND_ONLY_IF_LOADED: c_int = 1 | 4;
const MOST_PROCESSORS: usize = 1 << 13;

type Handler = extern "C" fn();

unsafe extern "C" {
    safe fn atexit(handler: Handler) -> c_int;
    safe fn pthread_atfork(before: Option<Handler>, parent: Option<Handler>, child: Option<Handler>)
    -> c_int;
    fn mmap(
        at: *mut c_void,
        bytes: usize,
        access: c_int,
        flags: c_int,
        fd: c_int,
        from: c_long,
    ) -> *mut c_void;
    fn munmap(at: *mut c_void, bytes: usize) -> c_int;
    fn dlopen(name: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    fn dladdr(address: usize, found: *mut [*const c_char; 4]) -> c_int;
    safe fn clock_gettime(clock: c_int, time: &mut [c_long; 2]) -> c_int;
    fn sched_setaffinity(thread: c_int, bytes: usize, mask: *const u64) -> c_int;
}

pub(crate) fn at_exit(handler: Handler) {
    atexit(handler);
}

pub(crate) fn in_forked_child(handler: Handler) {
    pthread_atfork(None, None, Some(handler));
}

/// The nanoseconds for which the calling thread has had a core.
pub(crate) fn thread_cpu_time() -> u64 {
    const THREAD_CPU_TIME: c_int = 3;
    let mut time = [0; 2];
    clock_gettime(THREAD_CPU_TIME, &mut time);
    time[0] as u64 * 1_000_000_000 + time[1] as u64
}

/// The address of the function that the code at `caller` would reach under this name without the tool, or 0.
pub(crate) fn next_definition(name: &CStr, caller: usize) -> usize {
    const NEXT: *mut c_void = std::ptr::without_provenance_mut(usize::MAX);
    // SAFETY: the names end in a zero, and `found` is as large as a `Dl_info`, whose first field is the file's name.
    unsafe {
        let (next, mut found) = (dlsym(NEXT, name.as_ptr()), [std::ptr::null(); 4]);
        if !next.is_null() || dladdr(caller, &mut found) == 0 {
            return next as usize;
        }
        // A library that was opened with its own runtime keeps that out of the global search.
        let library = dlopen(found[0], LAZY_AND_ONLY_IF_LOADED);
        if library.is_null() { 0 } else { dlsym(library, name.as_ptr()) as usize }
    }
}

/// Of the time in which this process's threads could run, the thousandths in which they had no core.
pub(crate) fn starvation() -> u64 {
    let (mut running, mut waiting) = (0, 0);
    for thread in std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten() {
        let times = std::fs::read_to_string(thread.path().join("schedstat")).unwrap_or_default();
        let mut times = times.split(' ').map(|nanos| nanos.parse().unwrap_or(0u64) / 1000);
        running += times.next().unwrap_or(0);
        waiting += times.next().unwrap_or(0);
    }
    1000 * waiting / (running + waiting).max(1)
}

/// A part of a file in memory. What is stored there survives however the process ends.
pub(crate) struct Mapping(&'static mut [u8]);

impl Mapping {
    /// The file must already reach that far, and nothing else may write there.
    pub(crate) fn new(file: &File, offset: u64, bytes: usize) -> Option<Self> {
        let offset = c_long::try_from(offset).ok()?;
        // SAFETY: a new mapping overlaps nothing, and is as long as the slice.
        unsafe {
            let start =
                mmap(std::ptr::null_mut(), bytes, READ_AND_WRITE, MAP_SHARED, file.as_raw_fd(), offset);
            (start as isize != -1).then(|| Self(std::slice::from_raw_parts_mut(start.cast(), bytes)))
        }
    }

    pub(crate) fn bytes(&mut self) -> &mut [u8] {
        self.0
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: this is the whole mapping, and `bytes` lends it for no longer than `self` lives.
        unsafe { munmap(self.0.as_mut_ptr().cast(), size_of_val(self.0)) };
    }
}

/// With `OMP_PROC_BIND` or `OMP_PLACES`, libgomp binds the first thread to one place as it is loaded.
/// LLVM's runtime would take that place for the whole machine, so this gives all places back.
pub(crate) fn undo_binding_by_libgomp() {
    type Places = unsafe extern "C" fn() -> c_int;
    type Size = unsafe extern "C" fn(c_int) -> c_int;
    type Processors = unsafe extern "C" fn(c_int, *mut c_int);
    // SAFETY: the three functions have these types in the OpenMP specification, each buffer is as long
    // as libgomp says that it must be, and the mask is as long as the kernel is told.
    unsafe {
        let libgomp = dlopen(c"libgomp.so.1".as_ptr(), LAZY_AND_ONLY_IF_LOADED);
        // Some installations give LLVM's runtime that name, and asking it would start it a second time.
        if libgomp.is_null() || !dlsym(libgomp, c"__kmpc_fork_call".as_ptr()).is_null() {
            return;
        }
        let functions = [c"omp_get_num_places", c"omp_get_place_num_procs", c"omp_get_place_proc_ids"]
            .map(|name| dlsym(libgomp, name.as_ptr()));
        let (Some(places), Some(size), Some(processors)) = (
            std::mem::transmute::<*mut c_void, Option<Places>>(functions[0]),
            std::mem::transmute::<*mut c_void, Option<Size>>(functions[1]),
            std::mem::transmute::<*mut c_void, Option<Processors>>(functions[2]),
        ) else {
            return;
        };
        let mut mask = [0u64; MOST_PROCESSORS / 64];
        for place in 0..places() {
            let mut ids = vec![0; size(place).max(0) as usize];
            processors(place, ids.as_mut_ptr());
            for id in ids.into_iter().map(|id| id as usize).filter(|&id| id < MOST_PROCESSORS) {
                mask[id / 64] |= 1 << (id % 64);
            }
        }
        if mask.iter().any(|&word| word != 0) {
            sched_setaffinity(0, size_of_val(&mask), mask.as_ptr());
        }
    }
}
