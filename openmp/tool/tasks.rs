//! Turns the runtime's callbacks about regions, tasks and their waits into events.

use crate::event::{Event, NEVER_PARALLEL, STARTS_PAUSED_FILE, creation, feature, kind, wait};
use crate::loops::{PROGRESS, Progress};
use crate::ompt::sync_region::{REDUCTION, TASKGROUP, TASKWAIT};
use crate::ompt::task_flag::{EXPLICIT_TASK, FINAL_TASK, INITIAL_TASK, TARGET_TASK, WAIT_TASK};
use crate::ompt::task_status::{CANCEL, COMPLETE, DETACH, EARLY_FULFILL, LATE_FULFILL, WAIT_COMPLETE};
use crate::ompt::{BEGIN, Data, callback};
use crate::runtime::{RUNTIME, Runtime};
use crate::thread::{IS_IN_REGION, Outer, QUESTIONS, Thread, in_tool, timed};
use crate::{clock, log, system};
use std::cell::Cell;
use std::ffi::{c_int, c_uint, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// `ompt_dependence_t`
#[repr(C)]
struct Dependence {
    address: u64,
    way: c_int,
}

/// What the call that starts a region says of it.
#[derive(Clone, Copy)]
pub(crate) struct Fork {
    pub(crate) body: u64,
    /// 0 for the default.
    pub(crate) threads: u64,
    pub(crate) is_gnu: bool,
}

/// When a GCC build first started a region, which also starts LLVM's runtime.
pub(crate) static FIRST_FORK_BY_GCC: OnceLock<u64> = OnceLock::new();
pub(crate) static ASKED_FOR_MOST_THREADS: AtomicBool = AtomicBool::new(false);

thread_local! {
    pub(crate) static FORK: Cell<Option<Fork>> = const { Cell::new(None) };
}

fn id(data: Option<&Data>) -> u64 {
    data.map_or(0, Data::get)
}

pub(crate) fn register(runtime: &Runtime) {
    let callbacks: [(c_int, *const c_void); 9] = [
        (callback::PARALLEL_BEGIN, parallel_begin as _),
        (callback::PARALLEL_END, parallel_end as _),
        (callback::TASK_CREATE, task_create as _),
        (callback::TASK_SCHEDULE, task_schedule as _),
        (callback::IMPLICIT_TASK, implicit_task as _),
        (callback::CONTROL_TOOL, control_tool as _),
        (callback::SYNC_REGION_WAIT, sync_region_wait as _),
        (callback::DEPENDENCES, dependences as _),
        (callback::SYNC_REGION, sync_region as _),
    ];
    for (event, callback) in callbacks {
        // SAFETY: each function has the type of the callback with its number in `ompt_callbacks_t`.
        unsafe { runtime.on(event, callback) };
    }
}

/// Ends the recording before the runtime shuts down, which is no work of the program's.
pub(crate) extern "C" fn exit() {
    timed(|thread| {
        if ASKED_FOR_MOST_THREADS.load(Ordering::Relaxed) {
            thread.note(kind::FEATURE, 0, feature::MOST_THREADS);
        }
        thread.note(kind::STARVED, system::starvation(), 0);
        thread.end(thread.focus);
    });
    log::close();
}

extern "C" fn implicit_task(
    endpoint: c_int,
    region: Option<&Data>,
    task: &Data,
    _threads: c_uint,
    index: c_uint,
    flags: u32,
) {
    timed(|thread| {
        if endpoint != BEGIN {
            note_questions(thread);
            let Some((task, outer)) = thread.implicit.pop() else { return };
            QUESTIONS.set(outer.questions);
            IS_IN_REGION.set(outer.is_in_region);
            PROGRESS.set(outer.progress);
            return thread.end(task);
        }
        // The initial tasks of a `teams` construct belong to its region.
        let is_initial = flags & INITIAL_TASK != 0 && id(region) == 0;
        let outer = Outer {
            questions: QUESTIONS.take(),
            is_in_region: IS_IN_REGION.replace(!is_initial),
            progress: PROGRESS.replace(Progress::OUTSIDE),
        };
        task.set(thread.log.new_id());
        thread.implicit.push((task.get(), outer));
        if !is_initial {
            thread.note_of(id(region), kind::MEMBER, task.get(), index as u16);
        } else if thread.log.is_first() {
            // The program has been running since its process began.
            let start = Event { subject: task.get(), ..Event::default() };
            thread.log.push(Event { kind: kind::INITIAL, value: clock::origin(), ..start });
            thread.log.push(Event { kind: kind::ENTER, ..start });
            thread.focus = task.get();
        } else {
            thread.note_of(task.get(), kind::INITIAL, clock::origin(), 0);
        }
        thread.turn_to(task.get(), 0);
    });
}

fn note_questions(thread: &mut Thread) {
    if let Some(&(task, _)) = thread.implicit.last().filter(|_| QUESTIONS.get() != 0) {
        thread.note_of(task, kind::ASKED, 0, QUESTIONS.get());
    }
}

extern "C" fn control_tool(command: u64, _modifier: u64, _argument: usize, _site: usize) -> c_int {
    const START: u64 = 1;
    const PAUSE: u64 = 2;
    const END: u64 = 4;
    const IGNORED: c_int = 1;
    static WAS_CALLED: AtomicBool = AtomicBool::new(false);
    static HAS_ENDED: AtomicBool = AtomicBool::new(false);
    if !matches!(command, START | PAUSE | END) || HAS_ENDED.fetch_or(command == END, Ordering::Relaxed) {
        return IGNORED;
    }
    timed(|thread| {
        if !WAS_CALLED.swap(true, Ordering::Relaxed) && command == START {
            _ = log::append(STARTS_PAUSED_FILE, &[]);
        }
        thread.note(kind::PAUSE, (command != START).into(), 0);
    });
    0
}

extern "C" fn parallel_begin(
    _task: usize,
    _frame: usize,
    region: &Data,
    threads: c_uint,
    _flags: u32,
    site: usize,
) {
    timed(|thread| {
        // clang runs a region with `if(0)` without the call that starts the others.
        let is_serial = threads == 1 && cfg!(target_arch = "x86_64");
        let unseen = Fork { body: 0, threads: if is_serial { NEVER_PARALLEL } else { 0 }, is_gnu: false };
        let Fork { body, threads, is_gnu } = FORK.take().unwrap_or(unseen);
        // The program's own runtime has started while it was loaded, so the start of the other is no work of its own.
        static HAS_FORKED: AtomicBool = AtomicBool::new(false);
        if let Some(&called) = FIRST_FORK_BY_GCC.get().filter(|_| !HAS_FORKED.load(Ordering::Relaxed)) {
            HAS_FORKED.store(true, Ordering::Relaxed);
            thread.clock.worked = thread.clock.worked.min(called);
        }
        region.set(thread.log.new_id());
        thread.log.note_code(site as u64);
        thread.log.note_code(body);
        thread.note_arguments(region.get(), &[body, threads]);
        thread.note_of(region.get(), kind::REGION, site as u64, is_gnu.into());
        thread.note(kind::FORK, region.get(), 0);
    });
}

extern "C" fn parallel_end(_region: usize, task: Option<&Data>, _flags: u32, _site: usize) {
    timed(|thread| {
        thread.turn_to(id(task), 0);
        thread.note(kind::RESUME, 0, 0);
    });
}

extern "C" fn task_create(
    parent: Option<&Data>,
    _frame: usize,
    task: &Data,
    flags: u32,
    _: c_int,
    site: usize,
) {
    timed(|thread| {
        if flags & WAIT_TASK != 0 {
            return thread.note(kind::WAIT, 0, wait::DEPENDENCES);
        }
        if flags & TARGET_TASK != 0 {
            thread.note(kind::FEATURE, 0, feature::TARGET);
        }
        // The runtime's own flag is set on every task of a team of one. But a task with `if(0)` is
        // already running when it is announced, and the children of a final task are included in it.
        let Some((running_flags, running)) = RUNTIME.get().map(Runtime::running_task) else { return };
        let is_undeferred = std::ptr::eq(running, task) || running_flags & (FINAL_TASK | INITIAL_TASK) != 0;
        let is_by_proxy = id(parent) != thread.focus && running_flags & EXPLICIT_TASK != 0;
        let detail = match (is_undeferred, is_by_proxy) {
            (true, _) => creation::UNDEFERRED,
            (_, true) => creation::BY_PROXY,
            _ => 0,
        };
        task.set(thread.log.new_id());
        thread.log.note_code(site as u64);
        thread.note_of(task.get(), kind::SITE, site as u64, 0);
        thread.note(kind::CREATE, task.get(), detail);
    });
}

unsafe extern "C" fn dependences(_task: usize, list: *const Dependence, count: c_int) {
    const SOURCE: c_int = 5;
    const SINK: c_int = 6;
    in_tool(false, |thread| {
        for index in 0..count.max(0) as usize {
            // SAFETY: the runtime passes `count` dependences.
            let Dependence { address, way } = unsafe { list.add(index).read() };
            match way {
                SOURCE | SINK => return thread.note(kind::FEATURE, 0, feature::DOACROSS),
                _ => thread.note(kind::DEPEND, address, way as u16),
            }
        }
    });
}

extern "C" fn task_schedule(prior: Option<&Data>, status: c_int, next: Option<&Data>) {
    timed(|thread| {
        let mut body = 0;
        match status {
            WAIT_COMPLETE => return thread.note(kind::RESUME, 0, 0),
            EARLY_FULFILL | LATE_FULFILL => {
                return thread.note_of(id(prior), kind::FEATURE, 0, feature::DETACH);
            }
            CANCEL => {
                thread.note_of(id(prior), kind::FEATURE, 0, feature::CANCEL);
                thread.end(id(prior));
            }
            COMPLETE | DETACH => thread.end(id(prior)),
            _ => {
                let runtime = RUNTIME.get().zip(next);
                let is_code = |address| thread.log.knows_code(address);
                body = runtime.map_or(0, |(runtime, next)| runtime.body_of_running_task(next, is_code));
                thread.log.note_code(body);
            }
        }
        thread.turn_to(id(next), body);
    });
}

extern "C" fn sync_region(what: c_int, endpoint: c_int, _region: usize, _task: usize, _site: usize) {
    if (what, endpoint) == (TASKGROUP, BEGIN) {
        timed(|thread| thread.note(kind::GROUP, 0, 0));
    }
}

extern "C" fn sync_region_wait(
    what: c_int,
    endpoint: c_int,
    region: usize,
    task: Option<&Data>,
    site: usize,
) {
    let reason = match what {
        TASKWAIT => wait::CHILDREN,
        TASKGROUP => wait::GROUP,
        REDUCTION => return,
        _ => wait::BARRIER,
    };
    timed(|thread| {
        let waiter = if reason == wait::BARRIER {
            thread.implicit.last().map_or(0, |&(task, _)| task)
        } else {
            id(task)
        };
        thread.turn_to(waiter, 0);
        if endpoint == BEGIN && reason == wait::BARRIER {
            note_questions(thread);
            thread.log.note_code(site as u64);
            thread.note(kind::WAIT, site as u64, reason);
        } else if endpoint == BEGIN {
            thread.note(kind::WAIT, 0, reason);
        } else if region != 0 || reason != wait::BARRIER {
            // The barrier that ends a region has no region any more, and no code follows it.
            thread.note(kind::RESUME, 0, 0);
        }
    });
}
