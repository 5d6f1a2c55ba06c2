//! What the tool asks of the OpenMP runtime (OpenMP 5.1, chapter 4).

use crate::ompt::{Data, Lookup, SetCallback};
use std::ffi::{c_int, c_void};
use std::mem::transmute;
use std::ptr::null_mut;
use std::sync::OnceLock;

type TaskInfo =
    unsafe extern "C" fn(c_int, *mut c_int, *mut *const Data, *mut c_void, *mut c_void, *mut c_int) -> c_int;
type TaskMemory = unsafe extern "C" fn(*mut usize, *mut usize, c_int) -> c_int;

/// LLVM aligns its record of a task, and the descriptor that follows it, to this.
const CACHE_LINE: usize = 64;

pub(crate) struct Runtime {
    set_callback: SetCallback,
    task_info: TaskInfo,
    task_memory: Option<TaskMemory>,
}

pub(crate) static RUNTIME: OnceLock<Runtime> = OnceLock::new();

/// # Safety
/// `lookup` must be the function that the runtime passed to the tool's initializer.
pub(crate) unsafe fn connect(lookup: Lookup) -> Option<&'static Runtime> {
    // SAFETY: the specification gives these entry points these types, and a missing one is null.
    let runtime = unsafe {
        Runtime {
            set_callback: transmute::<*const c_void, Option<SetCallback>>(lookup(
                c"ompt_set_callback".as_ptr(),
            ))?,
            task_info: transmute::<*const c_void, Option<TaskInfo>>(lookup(c"ompt_get_task_info".as_ptr()))?,
            task_memory: transmute::<*const c_void, Option<TaskMemory>>(lookup(
                c"ompt_get_task_memory".as_ptr(),
            )),
        }
    };
    Some(RUNTIME.get_or_init(|| runtime))
}

impl Runtime {
    /// # Safety
    /// `callback` must have the type that the specification gives for `event`.
    pub(crate) unsafe fn on(&self, event: c_int, callback: *const c_void) {
        // SAFETY: the caller vouches for the type.
        unsafe { (self.set_callback)(event, callback) };
    }

    /// The flags and the data of the task that the runtime regards as running on this thread.
    pub(crate) fn running_task(&self) -> (u32, *const Data) {
        let (mut flags, mut data) = (0, std::ptr::null());
        // SAFETY: each pointer is valid or null, which the specification allows.
        unsafe { (self.task_info)(0, &mut flags, &mut data, null_mut(), null_mut(), null_mut()) };
        (flags as u32, data)
    }

    /// The address of the function that is the body of the running task, whose data is `task`, or zero.
    ///
    /// Optimisers merge, copy and tail-call the calls that create tasks, but each construct has one body.
    /// The interface does not tell it. Compilers put it second in the descriptor `{shareds, body, part, …}`,
    /// which is found from the task's memory. The command checks that the address is one of code.
    pub(crate) fn body_of_running_task(&self, task: &Data, is_code: impl Fn(u64) -> bool) -> u64 {
        const WORD: usize = size_of::<usize>();
        let (mut start, mut bytes, data) = (0, 0, std::ptr::from_ref(task) as usize);
        let Some(task_memory) = self.task_memory else { return 0 };
        // SAFETY: both pointers are valid.
        unsafe { task_memory(&mut start, &mut bytes, 0) };
        // SAFETY: it is only used below, for aligned words between the task's data and the end of its
        // memory, which are parts of one allocation.
        let word = |address: usize| unsafe { (address as *const usize).read_volatile() };
        let end = start + bytes;
        let descriptor = if (data..data + 16 * CACHE_LINE).contains(&start) {
            // Older runtimes give the memory after the descriptor's fixed fields.
            Some(start / CACHE_LINE * CACHE_LINE).filter(|&at| at > data && at + 2 * WORD < start)
        } else if (start..end).contains(&data) {
            // Newer ones give it all. The descriptor points at shared variables just after it, if any.
            let mut lines = (data.next_multiple_of(CACHE_LINE)..end - 2 * WORD).step_by(CACHE_LINE).take(8);
            let shares_nothing = |at| word(at) == 0 && is_code(word(at + WORD) as u64);
            lines.find(|&at| (at + 2 * WORD..end).contains(&word(at)) || shares_nothing(at))
        } else {
            None
        };
        descriptor.map_or(0, |at| word(at + WORD) as u64)
    }
}
