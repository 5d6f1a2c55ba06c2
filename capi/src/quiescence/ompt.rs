//! Feeds the [`Model`] from the OpenMP tools interface (OpenMP 5.1, chapter 4).
//!
//! A runtime finds [`ompt_start_tool`] in the program by itself. Callbacks are registered only once a session
//! in `queue` mode opens, so real runs do not pay for them.
#![allow(unsafe_code)]

use super::openmp::{Id, Model, Verdict, Wait};
use super::threads::Thread;
use forerun_openmp::ompt::mutex::{TEST_LOCK, TEST_NEST_LOCK};
use forerun_openmp::ompt::sync_region::{TASKGROUP, TASKWAIT};
use forerun_openmp::ompt::task_flag::WAIT_TASK;
use forerun_openmp::ompt::task_status::{
    CANCEL, COMPLETE, EARLY_FULFILL, LATE_FULFILL, SWITCH, WAIT_COMPLETE,
};
use forerun_openmp::ompt::{BEGIN, Data, Lookup, SetCallback, Tool, callback};
use parking_lot::Mutex;
use std::collections::BTreeSet;
use std::ffi::{c_char, c_int, c_uint, c_void};
use std::mem::transmute;
use std::panic::{AssertUnwindSafe, catch_unwind};

struct Interface {
    set_callback: Option<SetCallback>,
    is_wanted: bool,
    /// Dropped if it ever fails, which leaves the portable rule.
    model: Option<Model>,
}

static INTERFACE: Mutex<Interface> =
    Mutex::new(Interface { set_callback: None, is_wanted: false, model: None });

/// Follows the parallel regions that begin from now on.
pub(super) fn follow() {
    // A static link would otherwise leave the entry point out.
    std::hint::black_box(ompt_start_tool as *const c_void);
    let mut interface = INTERFACE.lock();
    if !std::mem::replace(&mut interface.is_wanted, true) {
        interface.model = Some(Model::default());
        interface.register();
    }
}

/// The verdict, and a number that changes whenever the runtime does something.
pub(super) fn verdict(inside: &BTreeSet<Thread>) -> (Verdict, u64) {
    let interface = INTERFACE.lock();
    interface.model.as_ref().map_or((Verdict::Unknown, 0), |model| (model.verdict(inside), model.events))
}

impl Interface {
    fn register(&self) {
        let Some(set_callback) = self.set_callback.filter(|_| self.is_wanted) else { return };
        let callbacks: [(c_int, *const c_void); 10] = [
            (callback::PARALLEL_BEGIN, parallel_begin as _),
            (callback::PARALLEL_END, parallel_end as _),
            (callback::TASK_CREATE, task_create as _),
            (callback::TASK_SCHEDULE, task_schedule as _),
            (callback::IMPLICIT_TASK, implicit_task as _),
            (callback::SYNC_REGION_WAIT, sync_region_wait as _),
            (callback::TASK_DEPENDENCE, task_dependence as _),
            (callback::SYNC_REGION, sync_region as _),
            (callback::MUTEX_ACQUIRE, mutex_acquire as _),
            (callback::MUTEX_ACQUIRED, mutex_acquired as _),
        ];
        for (event, callback) in callbacks {
            // SAFETY: each function has the type of the callback with its number in `ompt_callbacks_t`.
            unsafe { set_callback(event, callback) };
        }
    }
}

/// Steps aside for a tool that the user asked for, such as that of `forerun record`.
#[unsafe(no_mangle)]
extern "C" fn ompt_start_tool(_version: c_uint, _runtime: *const c_char) -> Option<Box<Tool>> {
    let is_wanted = std::env::var_os("OMP_TOOL_LIBRARIES").is_none_or(|others| others.is_empty());
    is_wanted.then(|| Box::new(Tool { initialize, finalize, data: Data::default() }))
}

unsafe extern "C" fn initialize(lookup: Lookup, _device: c_int, _data: *mut Data) -> c_int {
    let mut interface = INTERFACE.lock();
    // SAFETY: the runtime passes its lookup function, and this entry point has this type.
    interface.set_callback =
        unsafe { transmute::<*const c_void, Option<SetCallback>>(lookup(c"ompt_set_callback".as_ptr())) };
    interface.register();
    1
}

extern "C" fn finalize(_data: *mut Data) {
    INTERFACE.lock().set_callback = None;
}

fn update(change: impl FnOnce(&mut Model)) {
    let mut interface = INTERFACE.lock();
    let Some(model) = &mut interface.model else { return };
    model.events += 1;
    if catch_unwind(AssertUnwindSafe(|| change(model))).is_err() {
        interface.model = None;
    }
}

fn id(data: Option<&Data>) -> Id {
    data.map_or(0, Data::get)
}

extern "C" fn parallel_begin(
    _task: usize,
    _frame: usize,
    team: &Data,
    _threads: c_uint,
    _: c_int,
    _site: usize,
) {
    update(|model| team.set(model.fork()));
}

extern "C" fn parallel_end(team: Option<&Data>, task: Option<&Data>, _flags: c_int, _site: usize) {
    update(|model| model.end_team(id(team), id(task)));
}

extern "C" fn implicit_task(
    endpoint: c_int,
    team: Option<&Data>,
    task: &Data,
    size: c_uint,
    _: c_uint,
    _: c_int,
) {
    if endpoint == BEGIN {
        update(|model| task.set(model.join_team(id(team), size as usize)));
    }
}

extern "C" fn task_create(
    parent: Option<&Data>,
    _frame: usize,
    task: &Data,
    flags: u32,
    _: c_int,
    _site: usize,
) {
    update(|model| match flags & WAIT_TASK {
        0 => task.set(model.create(id(parent))),
        _ => model.wait(Wait::Other),
    });
}

extern "C" fn task_dependence(before: Option<&Data>, after: Option<&Data>) {
    update(|model| model.depend(id(before), id(after)));
}

extern "C" fn task_schedule(prior: Option<&Data>, status: c_int, next: Option<&Data>) {
    update(|model| {
        match status {
            WAIT_COMPLETE => return model.resume(),
            EARLY_FULFILL => return,
            LATE_FULFILL => return model.complete(id(prior)),
            COMPLETE | CANCEL => model.complete(id(prior)),
            SWITCH => model.put_back_if_resuming(id(prior), id(next)),
            _ => {}
        }
        model.switch_to(id(next));
    });
}

extern "C" fn sync_region(what: c_int, endpoint: c_int, _team: usize, _task: usize, _site: usize) {
    if (what, endpoint) == (TASKGROUP, BEGIN) {
        update(Model::open_group);
    }
}

extern "C" fn sync_region_wait(what: c_int, endpoint: c_int, _team: usize, _task: usize, _site: usize) {
    update(|model| match (endpoint, what) {
        (BEGIN, TASKWAIT) => model.wait(Wait::Children),
        (BEGIN, TASKGROUP) => model.wait(Wait::Group),
        (BEGIN, _) => model.wait(Wait::Barrier),
        _ => model.resume(),
    });
}

extern "C" fn mutex_acquire(what: c_int, _hint: c_uint, _how: c_uint, _lock: u64, _site: usize) {
    if !matches!(what, TEST_LOCK | TEST_NEST_LOCK) {
        update(|model| model.wait(Wait::Other));
    }
}

extern "C" fn mutex_acquired(_what: c_int, _lock: u64, _site: usize) {
    update(Model::resume);
}
