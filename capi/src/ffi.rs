//! The functions of `forerun.h`, which documents them and what they demand of their arguments.
#![allow(unsafe_code)]

use crate::{Access, AccessMode, Error, Mode, Session, Task};
use forerun_base::{Nanos, TimeUnit};
use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::ptr::null;
use std::thread::LocalKey;

const OK: c_int = 0;
const RUN: c_int = 1;
const MOST_DATA: usize = 1 << 24;

/// `forerun_task`
#[repr(C)]
struct CTask {
    kernel: *const c_char,
    size: u64,
    seconds: f64,
    reads: *const usize,
    read_count: usize,
    writes: *const usize,
    write_count: usize,
}

/// `forerun_access`
#[repr(C)]
struct CAccess {
    data: usize,
    bytes: u64,
    mode: c_int,
}

/// In the order of the header's constants, which count from 1.
const MODES: [AccessMode; 7] = [
    AccessMode::Read,
    AccessMode::Write,
    AccessMode::ReadWrite,
    AccessMode::Commute,
    AccessMode::Reduce,
    AccessMode::Scratch,
    AccessMode::Lock,
];

thread_local! {
    static ERROR: RefCell<CString> = RefCell::default();
    static WARNING: RefCell<CString> = RefCell::default();
}

/// Keeps `text` for C until this thread replaces it.
fn lend(slot: &'static LocalKey<RefCell<CString>>, text: &str) -> *const c_char {
    let text = CString::new(text.replace('\0', " ")).unwrap_or_default();
    let keep = |slot: &RefCell<CString>| {
        slot.replace(text);
        slot.borrow().as_ptr()
    };
    slot.try_with(keep).unwrap_or(null())
}

/// Turns errors and panics into return codes with a message.
fn guarded(call: impl FnOnce() -> Result<c_int, Error>) -> c_int {
    let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let cause =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::Internal(format!("a fault in forerun: {}; please report it", cause.unwrap_or("a panic"))))
    });
    outcome.unwrap_or_else(|error| {
        lend(&ERROR, &error.to_string());
        match error {
            Error::Argument(_) => -1,
            Error::File(_) => -2,
            Error::Model(_) => -3,
            Error::Internal(_) => -4,
        }
    })
}

fn required<T>(argument: Option<T>, name: &str) -> Result<T, Error> {
    argument.ok_or_else(|| Error::Argument(format!("`{name}` is NULL")))
}

/// # Safety
/// `text` is null, or a C string that outlives `'a`.
unsafe fn c_string<'a>(text: *const c_char) -> Option<&'a CStr> {
    // SAFETY: as the caller promises.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) })
}

fn path_of(text: &CStr) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text.to_bytes()).into();
    #[cfg(not(unix))]
    return text.to_string_lossy().into_owned().into();
}

/// # Safety
/// `start` is null, or points to `count` items that outlive `'a`.
unsafe fn c_list<'a, T>(start: *const T, count: usize) -> Result<&'a [T], String> {
    match count {
        0 => Ok(&[]),
        _ if start.is_null() => Err(format!("a count of {count} for data that are NULL")),
        _ if count > MOST_DATA => Err(format!("{count} data; the most is {MOST_DATA}")),
        // SAFETY: as the caller promises.
        _ => Ok(unsafe { std::slice::from_raw_parts(start, count) }),
    }
}

impl CAccess {
    fn checked(&self) -> Result<Access, String> {
        let mode = usize::try_from(self.mode).ok().and_then(|mode| MODES.get(mode.checked_sub(1)?));
        let mode =
            mode.ok_or_else(|| format!("the access mode {}; use FORERUN_READ or another such", self.mode))?;
        Ok(Access::new(self.data, *mode).bytes((self.bytes > 0).then_some(self.bytes)))
    }
}

impl CTask {
    /// # Safety
    /// Its pointers are null, or valid as `forerun.h` describes them, and so are the `count` `accesses`.
    unsafe fn checked(
        &self,
        accesses: *const CAccess,
        count: usize,
    ) -> Result<(Task<'_>, Vec<Access>), Error> {
        // SAFETY: as the caller promises.
        let kernel = required(unsafe { c_string(self.kernel) }, "kernel")?;
        let kernel = kernel.to_str().ok().filter(|name| !name.trim().is_empty());
        let kernel =
            kernel.ok_or_else(|| Error::Argument("a kernel's name is empty or not UTF-8".to_owned()))?;
        let invalid = |cause: String| Error::Argument(format!("a task of `{kernel}` has {cause}"));
        let duration = Nanos::from_units(self.seconds, TimeUnit::Seconds)
            .ok_or_else(|| invalid(format!("the duration {} s; give a positive one, or 0", self.seconds)))?;
        // SAFETY: the caller promises the lists. Pointers have the layout of `usize`.
        let (reads, writes, accesses) = unsafe {
            (
                c_list(self.reads, self.read_count),
                c_list(self.writes, self.write_count),
                c_list(accesses, count),
            )
        };
        let accesses = accesses.and_then(|accesses| accesses.iter().map(CAccess::checked).collect());
        let task = Task::new(kernel)
            .size((self.size > 0).then_some(self.size))
            .duration((self.seconds > 0.0).then_some(duration))
            .data(reads.map_err(invalid)?, writes.map_err(invalid)?);
        Ok((task, accesses.map_err(invalid)?))
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn forerun_open(
    session: *mut *mut Session,
    mode: *const c_char,
    models: *const c_char,
    workers: c_int,
) -> c_int {
    guarded(|| {
        let session = required(std::ptr::NonNull::new(session), "session")?;
        // SAFETY: the header demands a place for the session, and C strings or NULL.
        let (mode, models) = unsafe {
            session.write(std::ptr::null_mut());
            (c_string(mode), c_string(models))
        };
        let mode = mode.map(|mode| mode.to_string_lossy().parse::<Mode>()).transpose()?;
        let builder =
            Session::builder(workers.try_into().unwrap_or(0)).mode(mode).models(models.map(path_of));
        let opened = Box::into_raw(Box::new(builder.open()?));
        // SAFETY: as above.
        unsafe { session.write(opened) };
        Ok(OK)
    })
}

#[unsafe(no_mangle)]
extern "C" fn forerun_mode(session: Option<&Session>) -> *const c_char {
    session.map_or(null(), |session| match session.mode() {
        Mode::Trace => c"trace".as_ptr(),
        Mode::Queue => c"queue".as_ptr(),
        Mode::Spin => c"spin".as_ptr(),
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn forerun_run(
    session: Option<&Session>,
    task: Option<&CTask>,
    body: Option<unsafe extern "C" fn(*mut c_void)>,
    argument: *mut c_void,
) -> c_int {
    // SAFETY: both functions demand the same of the task and the body.
    unsafe { forerun_run_with(session, task, null(), 0, body, argument) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn forerun_run_with(
    session: Option<&Session>,
    task: Option<&CTask>,
    accesses: *const CAccess,
    count: usize,
    body: Option<unsafe extern "C" fn(*mut c_void)>,
    argument: *mut c_void,
) -> c_int {
    // SAFETY: both functions demand the same of the task and its accesses.
    let status = unsafe { forerun_begin_with(session, task, accesses, count) };
    if status != RUN {
        return status;
    }
    if let Some(body) = body {
        // SAFETY: the caller gave us the two to be called together.
        unsafe { body(argument) };
    }
    forerun_end(session)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn forerun_begin(session: Option<&Session>, task: Option<&CTask>) -> c_int {
    // SAFETY: both functions demand the same of the task.
    unsafe { forerun_begin_with(session, task, null(), 0) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn forerun_begin_with(
    session: Option<&Session>,
    task: Option<&CTask>,
    accesses: *const CAccess,
    count: usize,
) -> c_int {
    guarded(|| {
        let session = required(session, "session")?;
        // SAFETY: the header demands valid pointers in the task.
        let task = required(task, "task").and_then(|task| unsafe { task.checked(accesses, count) });
        let (task, accesses) = task.inspect_err(|error| session.fail(error))?;
        let must_run = session.begin(&task.accesses(&accesses))?;
        Ok(if must_run { RUN } else { OK })
    })
}

#[unsafe(no_mangle)]
extern "C" fn forerun_end(session: Option<&Session>) -> c_int {
    guarded(|| required(session, "session")?.end().map(|()| OK))
}

#[unsafe(no_mangle)]
extern "C" fn forerun_makespan(
    session: Option<&Session>,
    seconds: Option<&mut std::mem::MaybeUninit<f64>>,
) -> c_int {
    guarded(|| {
        required(seconds, "seconds")?.write(required(session, "session")?.makespan()?.as_secs());
        Ok(OK)
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn forerun_write_trace(session: Option<&Session>, path: *const c_char) -> c_int {
    guarded(|| {
        // SAFETY: the header demands a C string.
        let path = path_of(required(unsafe { c_string(path) }, "path")?);
        required(session, "session")?.trace()?.write(path)?;
        Ok(OK)
    })
}

#[unsafe(no_mangle)]
extern "C" fn forerun_warning(session: Option<&Session>, number: usize) -> *const c_char {
    let warning = || Some(lend(&WARNING, session?.warnings().get(number)?));
    catch_unwind(AssertUnwindSafe(warning)).ok().flatten().unwrap_or(null())
}

#[unsafe(no_mangle)]
extern "C" fn forerun_error() -> *const c_char {
    ERROR.try_with(|error| error.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

#[unsafe(no_mangle)]
extern "C" fn forerun_close(session: Option<Box<Session>>) {
    guarded(|| {
        drop(session);
        Ok(OK)
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_code_and_a_message() {
        assert_eq!(guarded(|| panic!("out of {}", "order")), -4);
        assert!(ERROR.with_borrow(|error| error.to_string_lossy().contains("out of order")));
    }
}
