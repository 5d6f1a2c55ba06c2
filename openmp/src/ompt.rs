//! The declarations of the OpenMP tools interface (OpenMP 5.1, section 4.4), under the specification's names.
//!
//! The tool of `forerun record` and the C library both use them. The tool is compiled alone, so this file uses no crate.
#![allow(missing_docs, unreachable_pub, dead_code)]

use std::cell::Cell;
use std::ffi::{c_char, c_int, c_void};

/// `ompt_data_t`: the word that the runtime keeps for the tool with each task and region.
pub type Data = Cell<u64>;
/// `ompt_function_lookup_t`
pub type Lookup = unsafe extern "C" fn(*const c_char) -> *const c_void;
/// `ompt_set_callback_t`
pub type SetCallback = unsafe extern "C" fn(c_int, *const c_void) -> c_int;

/// `ompt_start_tool_result_t`
#[repr(C)]
pub struct Tool {
    pub initialize: unsafe extern "C" fn(Lookup, c_int, *mut Data) -> c_int,
    pub finalize: extern "C" fn(*mut Data),
    pub data: Data,
}

/// `ompt_scope_begin`
pub const BEGIN: c_int = 1;

/// `ompt_callbacks_t`
pub mod callback {
    use std::ffi::c_int;

    pub const PARALLEL_BEGIN: c_int = 3;
    pub const PARALLEL_END: c_int = 4;
    pub const TASK_CREATE: c_int = 5;
    pub const TASK_SCHEDULE: c_int = 6;
    pub const IMPLICIT_TASK: c_int = 7;
    pub const CONTROL_TOOL: c_int = 11;
    pub const SYNC_REGION_WAIT: c_int = 16;
    pub const MUTEX_RELEASED: c_int = 17;
    pub const DEPENDENCES: c_int = 18;
    pub const TASK_DEPENDENCE: c_int = 19;
    pub const WORK: c_int = 20;
    pub const MASKED: c_int = 21;
    pub const SYNC_REGION: c_int = 23;
    pub const MUTEX_ACQUIRE: c_int = 26;
    pub const MUTEX_ACQUIRED: c_int = 27;
}

/// `ompt_task_status_t`
pub mod task_status {
    use std::ffi::c_int;

    pub const COMPLETE: c_int = 1;
    pub const CANCEL: c_int = 3;
    pub const DETACH: c_int = 4;
    pub const EARLY_FULFILL: c_int = 5;
    pub const LATE_FULFILL: c_int = 6;
    pub const SWITCH: c_int = 7;
    pub const WAIT_COMPLETE: c_int = 8;
}

/// `ompt_sync_region_t`
pub mod sync_region {
    use std::ffi::c_int;

    pub const TASKWAIT: c_int = 5;
    pub const TASKGROUP: c_int = 6;
    pub const REDUCTION: c_int = 7;
}

/// `ompt_mutex_t`
pub mod mutex {
    use std::ffi::c_int;

    pub const TEST_LOCK: c_int = 2;
    pub const TEST_NEST_LOCK: c_int = 4;
    pub const ORDERED: c_int = 7;
}

/// `ompt_task_flag_t`
pub mod task_flag {
    pub const INITIAL_TASK: u32 = 0x1;
    pub const EXPLICIT_TASK: u32 = 0x4;
    pub const TARGET_TASK: u32 = 0x8;
    pub const WAIT_TASK: u32 = 0x10;
    pub const FINAL_TASK: u32 = 0x2000_0000;
}
