//! The OpenMP tool that `forerun record` loads into a program. It only logs; the command builds the graph.
//!
//! It is compiled by the build script, so it can use no crate. Without `interposed`, which is written for x86-64, it
//! sees no schedules and no pthread mutexes.
#![allow(unsafe_code)]
#![cfg_attr(not(all(target_arch = "x86_64", target_os = "linux")), allow(dead_code))]

mod clock;
#[path = "../src/event.rs"]
mod event;
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
mod interposed;
mod locks;
mod log;
mod loops;
#[path = "../src/ompt.rs"]
mod ompt;
#[path = "../src/packing.rs"]
mod packing;
mod runtime;
mod system;
mod tasks;
mod thread;

use ompt::{Data, Lookup, Tool};
use std::ffi::{c_char, c_int, c_uint};

/// Runs when the library is loaded, so that the code before the first OpenMP call is timed too.
#[used]
#[cfg_attr(target_os = "linux", unsafe(link_section = ".init_array"))]
static ON_LOAD: extern "C" fn() = {
    extern "C" fn start_clock() {
        clock::now();
    }
    start_clock
};

/// The entry point that an OpenMP runtime looks for.
#[unsafe(no_mangle)]
pub extern "C" fn ompt_start_tool(_version: c_uint, _runtime: *const c_char) -> Option<Box<Tool>> {
    clock::set_up(system::undo_binding_by_libgomp);
    clock::set_up(log::open).then(|| Box::new(Tool { initialize, finalize, data: Data::default() }))
}

unsafe extern "C" fn initialize(lookup: Lookup, _device: c_int, _data: *mut Data) -> c_int {
    // SAFETY: the runtime passes its own lookup function.
    let Some(runtime) = (unsafe { runtime::connect(lookup) }) else { return 0 };
    clock::set_up(clock::calibrate);
    clock::set_up(|| locks::ignore_calls_from(lookup as usize as u64));
    tasks::register(runtime);
    loops::register(runtime);
    locks::register(runtime);
    system::at_exit(tasks::exit);
    system::in_forked_child(log::close);
    1
}

extern "C" fn finalize(_data: *mut Data) {}
