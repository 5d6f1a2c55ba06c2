//! Turns the runtime's callbacks into events.
//!
//! Each thread has one task in focus, and every change of focus is logged. So a thread's time goes to one
//! task at a time, even where the runtime reports a switch late or from another thread.

use crate::event::{Event, creation, feature, kind, wait};
use crate::log::{self, Log, now};
use crate::runtime::{Data, RUNTIME, Runtime};
use crate::system;
use std::cell::RefCell;
use std::ffi::{c_int, c_uint, c_void};
use std::mem::{ManuallyDrop, take};

const BEGIN: c_int = 1;
const INITIAL_TASK: u32 = 0x1;
const TARGET_TASK: u32 = 0x8;
const EXPLICIT_TASK: u32 = 0x4;
const WAIT_TASK: u32 = 0x10;
const FINAL_TASK: u32 = 0x2000_0000;

/// `ompt_dependence_t`
#[repr(C)]
struct Dependence {
    address: u64,
    way: c_int,
}

struct Thread {
    log: Log,
    time: u64,
    focus: u64,
    /// The implicit tasks that this thread is inside, innermost last.
    implicit: Vec<u64>,
    locks: Locks,
}

/// Summed until the thread's next event, as a loop may take a lock millions of times.
#[derive(Default)]
struct Locks {
    asked_at: u64,
    held_since: u64,
    depth: u32,
    held: u64,
    awaited: u64,
}

thread_local! {
    // Never dropped: callbacks still come after the thread's destructors have run.
    static THREAD: RefCell<ManuallyDrop<Option<Thread>>> = const { RefCell::new(ManuallyDrop::new(None)) };
}

fn with_thread(act: impl FnOnce(&mut Thread)) {
    let new = || Thread { log: Log::new(), time: 0, focus: 0, implicit: Vec::new(), locks: Locks::default() };
    if log::is_open() {
        THREAD.with(|thread| {
            if let Ok(mut thread) = thread.try_borrow_mut() {
                act(thread.get_or_insert_with(new));
            }
        });
    }
}

/// Runs a callback that happens now.
fn timed(act: impl FnOnce(&mut Thread)) {
    with_thread(|thread| {
        thread.time = now();
        if thread.locks.held > 0 {
            let (held, awaited) = (take(&mut thread.locks.held), take(&mut thread.locks.awaited));
            thread.note(kind::LOCKS_HELD, held, 0);
            thread.note(kind::LOCKS_AWAITED, awaited, 0);
        }
        act(thread);
    });
}

impl Thread {
    fn note_of(&mut self, subject: u64, kind: u16, value: u64, detail: u16) {
        if subject != 0 {
            self.log.push(Event { subject, time: self.time, value, thread: 0, detail, kind });
        }
    }

    fn note(&mut self, kind: u16, value: u64, detail: u16) {
        self.note_of(self.focus, kind, value, detail);
    }

    /// Gives an id to a new task or region.
    fn introduce(&mut self, data: &Data, site: u64) -> u64 {
        data.set(self.log.new_id());
        self.note_of(data.get(), kind::SITE, site, 0);
        self.log.note_code(site);
        data.get()
    }

    fn turn_to(&mut self, task: u64, body: u64) {
        if task != self.focus {
            self.note(kind::LEAVE, task, 0);
            self.focus = task;
            self.note(kind::ENTER, body, 0);
        }
    }

    fn end(&mut self, task: u64) {
        self.note_of(task, kind::END, 0, 0);
        if task == self.focus {
            self.focus = 0;
        }
        if self.log.make_room() {
            self.time = now();
        }
    }
}

fn id(data: Option<&Data>) -> u64 {
    data.map_or(0, Data::get)
}

pub(crate) fn register(runtime: &Runtime) {
    let callbacks: [(c_int, *const c_void); 13] = [
        (3, parallel_begin as _),
        (4, parallel_end as _),
        (5, task_create as _),
        (6, task_schedule as _),
        (7, implicit_task as _),
        (16, sync_region_wait as _),
        (17, mutex_released as _),
        (18, dependences as _),
        (20, work as _),
        (21, masked as _),
        (23, sync_region as _),
        (26, mutex_acquire as _),
        (27, mutex_acquired as _),
    ];
    // SAFETY: each function has the type of the callback with its number in `ompt_callbacks_t`.
    callbacks.into_iter().for_each(|(event, callback)| unsafe { runtime.on(event, callback) });
}

/// Ends the recording before the runtime shuts down, which is no work of the program's.
pub(crate) extern "C" fn exit() {
    timed(|thread| {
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
            let task = thread.implicit.pop().unwrap_or(0);
            return thread.end(task);
        }
        task.set(thread.log.new_id());
        thread.implicit.push(task.get());
        // The initial tasks of a `teams` construct belong to its region.
        if flags & INITIAL_TASK != 0 && id(region) == 0 {
            thread.time = if thread.log.is_first() { 0 } else { thread.time };
            thread.note_of(task.get(), kind::INITIAL, 0, 0);
        } else {
            thread.note_of(id(region), kind::MEMBER, task.get(), index as u16);
        }
        thread.turn_to(task.get(), 0);
    });
}

extern "C" fn parallel_begin(
    _task: usize,
    _frame: usize,
    region: &Data,
    _: c_uint,
    _flags: u32,
    site: usize,
) {
    timed(|thread| {
        let region = thread.introduce(region, site as u64);
        thread.note(kind::FORK, region, 0);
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
        let task = thread.introduce(task, site as u64);
        thread.note(kind::CREATE, task, detail);
    });
}

unsafe extern "C" fn dependences(_task: usize, list: *const Dependence, count: c_int) {
    const SOURCE: c_int = 5;
    const SINK: c_int = 6;
    with_thread(|thread| {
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
    const COMPLETE: c_int = 1;
    const CANCEL: c_int = 3;
    const DETACH: c_int = 4;
    const EARLY_FULFILL: c_int = 5;
    const LATE_FULFILL: c_int = 6;
    const WAIT_COMPLETE: c_int = 8;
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

const TASKWAIT: c_int = 5;
const TASKGROUP: c_int = 6;
const REDUCTION: c_int = 7;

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
    _site: usize,
) {
    let reason = match what {
        TASKWAIT => wait::CHILDREN,
        TASKGROUP => wait::GROUP,
        REDUCTION => return,
        _ => wait::BARRIER,
    };
    timed(|thread| {
        let waiter =
            if reason == wait::BARRIER { thread.implicit.last().copied().unwrap_or(0) } else { id(task) };
        thread.turn_to(waiter, 0);
        if endpoint == BEGIN {
            thread.note(kind::WAIT, 0, reason);
        } else if region != 0 || reason != wait::BARRIER {
            // The barrier that ends a region has no region any more, and no code follows it.
            thread.note(kind::RESUME, 0, 0);
        }
    });
}

extern "C" fn work(what: c_int, endpoint: c_int, _region: usize, _task: usize, _count: u64, _site: usize) {
    const SINGLE_EXECUTOR: c_int = 3;
    const SINGLE_OTHER: c_int = 4;
    const TASKLOOP: c_int = 7;
    const SCOPE: c_int = 8;
    match (endpoint, what) {
        (_, SINGLE_OTHER | SCOPE) => {}
        (BEGIN, SINGLE_EXECUTOR) => timed(|thread| thread.note(kind::SINGLE, 0, 0)),
        (BEGIN, TASKLOOP) => timed(|thread| thread.note(kind::FEATURE, 0, feature::TASKLOOP)),
        (BEGIN, _) => timed(|thread| thread.note(kind::SHARE, 0, 0)),
        _ => {}
    }
}

extern "C" fn masked(endpoint: c_int, _region: usize, _task: usize, _site: usize) {
    if endpoint == BEGIN {
        timed(|thread| thread.note(kind::SINGLE, 0, 0));
    }
}

extern "C" fn mutex_acquire(_what: c_int, _hint: c_uint, _how: c_uint, _lock: u64, _site: usize) {
    with_thread(|thread| thread.locks.asked_at = now());
}

extern "C" fn mutex_acquired(_what: c_int, _lock: u64, _site: usize) {
    with_thread(|Thread { locks, .. }| {
        let time = now();
        locks.awaited += time - locks.asked_at;
        locks.held_since = if locks.depth == 0 { time } else { locks.held_since };
        locks.depth += 1;
    });
}

extern "C" fn mutex_released(_what: c_int, _lock: u64, _site: usize) {
    with_thread(|Thread { locks, .. }| {
        locks.held += if locks.depth == 1 { now() - locks.held_since } else { 0 };
        locks.depth = locks.depth.saturating_sub(1);
    });
}
