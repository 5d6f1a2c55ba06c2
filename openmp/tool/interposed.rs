//! Intercepts the program's calls to its runtime, for what the tools interface does not tell: a region's body, a loop's
//! schedule and chunks, the questions that reveal GCC's static loops, and pthread mutexes.
//!
//! Most functions are only watched. Their stubs save the arguments, show them to an observer, and then jump to the
//! real function, which finds the stack and its return address as the program left them.

use crate::event::{MUTEX_BIT, question, schedule};
use crate::locks;
use crate::loops::{self, ANNOUNCED, Announced, Chunk, IS_DEFAULT_TASKLOOP};
use crate::system::next_definition;
use crate::tasks::{ASKED_FOR_MOST_THREADS, FIRST_FORK_BY_GCC, FORK, Fork};
use crate::thread::QUESTIONS;
use std::arch::naked_asm;
use std::cell::Cell;
use std::ffi::{CStr, c_int};
use std::mem::transmute;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What a stub has pushed, from the top of the stack.
#[repr(C)]
struct Call {
    in_registers: [u64; 6],
    _vector_count: u64,
    caller: u64,
    /// A function with fewer arguments has its caller's frame here.
    on_stack: [u64; 3],
}

thread_local! {
    static PUSHED_THREADS: Cell<u64> = const { Cell::new(0) };
}

/// The function that `name` would be without the tool.
#[inline]
fn real(known: &AtomicUsize, name: &str, caller: u64) -> usize {
    if known.load(Relaxed) == 0 {
        let name = CStr::from_bytes_until_nul(name.as_bytes()).unwrap_or_default();
        known.store(next_definition(name, caller as usize), Relaxed);
    }
    known.load(Relaxed)
}

macro_rules! real {
    ($name:ident, $caller:expr) => {{
        static KNOWN: AtomicUsize = AtomicUsize::new(0);
        real(&KNOWN, concat!(stringify!($name), "\0"), $caller)
    }};
}

macro_rules! watch {
    ($observer:expr => $($name:ident)+) => {$(
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        unsafe extern "C" fn $name() {
            unsafe extern "C" fn observe(call: *const Call) -> usize {
                // SAFETY: the stub passes the top of the stack, which holds all of a `Call`.
                let call = unsafe { call.read_volatile() };
                let observer: fn(&Call) = $observer;
                observer(&call);
                real!($name, call.caller)
            }
            // None of these functions takes a floating-point argument. Seven pushes align the stack for the call.
            naked_asm!(
                "push rax", "push r9", "push r8", "push rcx", "push rdx", "push rsi", "push rdi",
                "mov rdi, rsp", "call {observe}", "mov r11, rax",
                "pop rdi", "pop rsi", "pop rdx", "pop rcx", "pop r8", "pop r9", "pop rax",
                "jmp r11",
                observe = sym observe,
            )
        }
    )+};
}

/// Defines `name` as a jump to `wrapper`, which gets the return address in `register` as a further argument.
macro_rules! wrap {
    ($name:ident, $register:literal, $wrapper:path) => {
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        unsafe extern "C" fn $name() {
            naked_asm!(concat!("mov ", $register, ", [rsp]"), "jmp {}", sym $wrapper)
        }
    };
}

fn fork_by_gcc(call: &Call) {
    FIRST_FORK_BY_GCC.get_or_init(crate::clock::now);
    FORK.set(Some(Fork {
        body: call.in_registers[0],
        threads: u64::from(call.in_registers[2] as u32),
        is_gnu: true,
    }));
}

fn announce(schedule: u16, chunk: u64, may_be_sliced: bool) {
    ANNOUNCED.set(Some(Announced {
        schedule,
        chunk,
        may_be_sliced: may_be_sliced && schedule != schedule::STATIC,
    }));
}

/// For `schedule(runtime)`.
fn announce_default(call: &Call, may_be_sliced: bool) {
    let (mut kind, mut chunk) = (0, 0);
    // SAFETY: this is the type of `omp_get_schedule`, and a missing one is null.
    let get = unsafe {
        transmute::<usize, Option<extern "C" fn(&mut c_int, &mut c_int)>>(real!(
            omp_get_schedule,
            call.caller
        ))
    };
    if let Some(get) = get {
        get(&mut kind, &mut chunk);
    }
    // The bits above these say whether it is monotonic, and `auto` comes after `guided`.
    announce((kind as u16 & 0xff).min(schedule::GUIDED), chunk.max(0) as u64, may_be_sliced);
}

/// `number` is of LLVM's `sched_type`, in which an ordered schedule is 32 above the plain one.
fn announce_by_clang(call: &Call, chunk: u64) {
    let (number, chunk) = (call.in_registers[2] as u8, (chunk as i32).max(0) as u64);
    let is_ordered = (65..=70).contains(&number);
    match if is_ordered { number - 32 } else { number } {
        33 => announce(schedule::STATIC, chunk, false),
        35 => announce(schedule::DYNAMIC, chunk, !is_ordered),
        36 | 38 | 46 => announce(schedule::GUIDED, chunk, !is_ordered),
        37 | 47 => announce_default(call, !is_ordered),
        _ => announce(schedule::STATIC, 0, false),
    }
}

// Regions. GCC's combined loops take (body, data, threads, start, end, step, chunk).
watch!(|call| PUSHED_THREADS.set(u64::from(call.in_registers[2] as u32)) => __kmpc_push_num_threads);
watch!(|call| FORK.set(Some(Fork { body: call.in_registers[2], threads: PUSHED_THREADS.take(), is_gnu: false }))
    => __kmpc_fork_call);
watch!(fork_by_gcc => GOMP_parallel GOMP_parallel_start GOMP_parallel_reductions GOMP_parallel_loop_static);
watch!(|call| { fork_by_gcc(call); announce(schedule::DYNAMIC, 1, false) } => GOMP_parallel_sections);
watch!(|call| { fork_by_gcc(call); announce(schedule::DYNAMIC, call.on_stack[0], true) }
    => GOMP_parallel_loop_dynamic GOMP_parallel_loop_nonmonotonic_dynamic);
watch!(|call| { fork_by_gcc(call); announce(schedule::GUIDED, call.on_stack[0], true) }
    => GOMP_parallel_loop_guided GOMP_parallel_loop_nonmonotonic_guided);
watch!(|call| { fork_by_gcc(call); announce_default(call, true) }
    => GOMP_parallel_loop_runtime GOMP_parallel_loop_nonmonotonic_runtime GOMP_parallel_loop_maybe_nonmonotonic_runtime);

// GCC's loops take (start, end, step, chunk), and the unsigned ones their direction before that.
watch!(|call| announce(schedule::DYNAMIC, call.in_registers[3], true)
    => GOMP_loop_dynamic_start GOMP_loop_nonmonotonic_dynamic_start);
watch!(|call| announce(schedule::GUIDED, call.in_registers[3], true)
    => GOMP_loop_guided_start GOMP_loop_nonmonotonic_guided_start);
watch!(|call| announce(schedule::DYNAMIC, call.in_registers[4], true)
    => GOMP_loop_ull_dynamic_start GOMP_loop_ull_nonmonotonic_dynamic_start);
watch!(|call| announce(schedule::GUIDED, call.in_registers[4], true)
    => GOMP_loop_ull_guided_start GOMP_loop_ull_nonmonotonic_guided_start);
watch!(|call| announce_default(call, true)
    => GOMP_loop_runtime_start GOMP_loop_nonmonotonic_runtime_start GOMP_loop_maybe_nonmonotonic_runtime_start
    GOMP_loop_ull_runtime_start GOMP_loop_ull_nonmonotonic_runtime_start GOMP_loop_ull_maybe_nonmonotonic_runtime_start);
watch!(|_| announce(schedule::DYNAMIC, 1, false) => GOMP_sections_start);
// A loop of no iterations never begins, and what it announced must not pass to the next one.
watch!(|_| ANNOUNCED.set(None) => GOMP_loop_end GOMP_loop_end_nowait GOMP_loop_end_cancel);

watch!(|call| announce_by_clang(call, call.on_stack[0])
    => __kmpc_dispatch_init_4 __kmpc_dispatch_init_4u __kmpc_dispatch_init_8 __kmpc_dispatch_init_8u);
watch!(|call| announce_by_clang(call, call.on_stack[2])
    => __kmpc_for_static_init_4 __kmpc_for_static_init_4u __kmpc_for_static_init_8 __kmpc_for_static_init_8u);

// A `taskloop` with `if(0)` runs its tasks one after another.
watch!(|call| IS_DEFAULT_TASKLOOP.set(call.on_stack[2] as u32 == 0 && call.in_registers[3] as u32 != 0) => __kmpc_taskloop);

watch!(|_| QUESTIONS.set(QUESTIONS.get() | question::THREAD) => omp_get_thread_num omp_get_thread_num_);
watch!(|_| QUESTIONS.set(QUESTIONS.get() | question::THREADS) => omp_get_num_threads omp_get_num_threads_);

watch!(|_| ASKED_FOR_MOST_THREADS.store(true, Relaxed) => omp_get_max_threads omp_get_max_threads_);

// The runtime ignores this call until some other call has started it.
watch!(|call| {
    // SAFETY: this is the type of `omp_get_max_threads`, and a missing one is null.
    let start = unsafe { transmute::<usize, Option<extern "C" fn() -> c_int>>(real!(omp_get_max_threads, call.caller)) };
    if let Some(start) = start {
        start();
    }
} => omp_control_tool omp_control_tool_);

/// `__kmpc_dispatch_next` for bounds of the type `$bound`. GCC's loops reach it through LLVM's runtime.
macro_rules! dispatch_next {
    ($name:ident, $bound:ty, $signed:ty) => {
        /// # Safety
        /// The arguments are those of the runtime's function, which alone allows `is_last` and `step` to be null.
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(
            site: usize,
            thread: c_int,
            is_last: Option<&mut c_int>,
            first: &mut $bound,
            last: &mut $bound,
            step: Option<&mut $signed>,
        ) -> c_int {
            type Next =
                extern "C" fn(usize, c_int, &mut c_int, &mut $bound, &mut $bound, &mut $signed) -> c_int;
            // SAFETY: this is the function's own type. `site` points into the caller's library, which has a runtime.
            let next = unsafe { transmute::<usize, Next>(real!($name, site as u64)) };
            // The runtime leaves the flag as it is at the end of the loop, and the program reads it afterwards.
            let (mut flag, mut stride) =
                (is_last.as_deref().copied().unwrap_or(0), step.as_deref().copied().unwrap_or(1));
            let chunk = loops::next_chunk(|| {
                (next(site, thread, &mut flag, first, last, &mut stride) != 0).then(|| {
                    let count = (*last as i128 - *first as i128).checked_div(stride.into()).unwrap_or(0) + 1;
                    Chunk {
                        first: *first as i64,
                        step: stride.into(),
                        count: count as u64,
                        is_last: flag != 0,
                    }
                })
            });
            if let Some(chunk) = chunk {
                *first = chunk.first as $bound;
                *last = chunk.first.wrapping_add(chunk.step.wrapping_mul(chunk.count.wrapping_sub(1) as i64))
                    as $bound;
                (flag, stride) = (chunk.is_last.into(), chunk.step as $signed);
            }
            if let Some(is_last) = is_last {
                *is_last = flag;
            }
            if let Some(step) = step {
                *step = stride;
            }
            chunk.is_some().into()
        }
    };
}

dispatch_next!(__kmpc_dispatch_next_4, i32, i32);
dispatch_next!(__kmpc_dispatch_next_4u, u32, i32);
dispatch_next!(__kmpc_dispatch_next_8, i64, i64);
dispatch_next!(__kmpc_dispatch_next_8u, u64, i64);

fn call_with_mutex(function: usize, mutex: u64) -> c_int {
    // SAFETY: the three functions of the C library that this is used for have this type.
    unsafe { transmute::<usize, extern "C" fn(u64) -> c_int>(function)(mutex) }
}

wrap!(pthread_mutex_lock, "rsi", lock);
extern "C" fn lock(mutex: u64, caller: u64) -> c_int {
    let is_timed = locks::is_programs(caller);
    if is_timed {
        locks::begin_to_wait();
    }
    let status = call_with_mutex(real!(pthread_mutex_lock, caller), mutex);
    if is_timed && status == 0 {
        locks::acquired(mutex | MUTEX_BIT, caller, true);
    }
    status
}

wrap!(pthread_mutex_trylock, "rsi", try_lock);
extern "C" fn try_lock(mutex: u64, caller: u64) -> c_int {
    let status = call_with_mutex(real!(pthread_mutex_trylock, caller), mutex);
    if status == 0 && locks::is_programs(caller) {
        locks::acquired(mutex | MUTEX_BIT, caller, false);
    }
    status
}

// A tail call hides who unlocks, so every unlock is looked up among the locks that the thread holds.
wrap!(pthread_mutex_unlock, "rsi", unlock);
extern "C" fn unlock(mutex: u64, caller: u64) -> c_int {
    let status = call_with_mutex(real!(pthread_mutex_unlock, caller), mutex);
    locks::released(mutex | MUTEX_BIT);
    status
}

// A thread that waits for a condition lets go of its mutex.
watch!(|call| locks::released(call.in_registers[1] | MUTEX_BIT) => pthread_cond_wait pthread_cond_timedwait);
