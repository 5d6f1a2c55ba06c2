//! What the tool logs inside the recorded program. The tool and this crate both compile this file.
//!
//! Each process fills a folder named by its id with files of packed [`Event`]s, named by threads, and with
//! [`MAPS_FILE`]. Both sides come from one build, so the layout needs no version.

/// The variable that names the folder in which processes make theirs.
pub(crate) const FOLDER_VARIABLE: &str = "FORERUN_RECORD_FOLDER";
/// Copies of `/proc/self/maps`, one for each time that code at a new address was seen.
pub(crate) const MAPS_FILE: &str = "maps";
/// What a process folder's name gains when events were lost, as renaming needs no space.
pub(crate) const LOST_SUFFIX: &str = ".lost";
/// A file that a process makes if `omp_control_tool` starts the recording, so that all before it is left out.
pub(crate) const STARTS_PAUSED_FILE: &str = "starts-paused";
/// If this variable is set, parallel regions are timed by each thread's own CPU time.
pub(crate) const CPU_TIME_VARIABLE: &str = "FORERUN_RECORD_CPU_TIME";
/// A thread's file grows by this much, and no event lies across two such chunks. It is a multiple of every page size.
pub(crate) const CHUNK_BYTES: usize = 1 << 17;
/// An id is its thread's number, shifted by this, plus a count from 1.
pub(crate) const THREAD_SHIFT: u32 = 40;

/// One thing that happened to a task or a parallel region.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Event {
    /// The id of the task or region.
    pub subject: u64,
    /// Nanoseconds since the process began.
    pub time: u64,
    /// How much of that was not this thread's work: the tool's own time, and its waits for locks and for a core.
    pub excluded: u64,
    /// See [`kind`].
    pub value: u64,
    /// The number of the thread.
    pub thread: u32,
    /// See [`kind`].
    pub detail: u16,
    /// One of [`kind`].
    pub kind: u16,
}

/// The kinds of event, with what their `value` and `detail` hold.
pub(crate) mod kind {
    /// The subject is a thread's initial task. The process began `value` nanoseconds after the Unix epoch.
    pub(crate) const INITIAL: u16 = 1;
    /// The subject region gains the implicit task `value`, as thread number `detail` of its team.
    pub(crate) const MEMBER: u16 = 2;
    /// The subject task was created from the address `value`.
    pub(crate) const SITE: u16 = 3;
    /// A thread turns to the task. `value` is the address of its body, or zero.
    pub(crate) const ENTER: u16 = 4;
    /// The thread turns to the task `value`.
    pub(crate) const LEAVE: u16 = 5;
    /// The task is complete.
    pub(crate) const END: u16 = 6;
    /// It creates the task `value`, with [`super::creation`] flags.
    pub(crate) const CREATE: u16 = 7;
    /// What it just created or began to wait for depends on the address `value`, in OpenMP's way `detail`.
    pub(crate) const DEPEND: u16 = 8;
    /// It begins one of the waits in [`super::wait`], called from the address `value`.
    pub(crate) const WAIT: u16 = 9;
    /// Its wait is over.
    pub(crate) const RESUME: u16 = 10;
    /// It opens a `taskgroup`.
    pub(crate) const GROUP: u16 = 11;
    /// It starts the parallel region `value`, and waits for it.
    pub(crate) const FORK: u16 = 12;
    /// It runs a `single` or `masked` block.
    pub(crate) const SINGLE: u16 = 13;
    /// It begins its share of a loop of `value` iterations, with the [`super::schedule`] `detail`. The arguments
    /// are the chunk size and the address of the call.
    pub(crate) const LOOP: u16 = 14;
    /// It ends that share, or has created the tasks of a `taskloop`.
    pub(crate) const LOOP_END: u16 = 15;
    /// It has run `value` more iterations of its loop. The argument grows with the place of the first.
    pub(crate) const ITERATIONS: u16 = 16;
    /// It uses one of [`super::feature`].
    pub(crate) const FEATURE: u16 = 17;
    /// It ends a process whose threads were ready to run, but had no core, for this many thousandths of their time.
    pub(crate) const STARVED: u16 = 18;
    /// `value` is a further argument of its next event, with the number `detail`.
    pub(crate) const ARGUMENT: u16 = 19;
    /// The subject region was called from the address `value`, by GCC's code if `detail` is 1. Its arguments are
    /// the address of its body, and the threads that it asks for: 0 by default, or [`super::NEVER_PARALLEL`].
    pub(crate) const REGION: u16 = 20;
    /// It has held a lock for `value` nanoseconds since its last event. The arguments are the outermost lock, the
    /// innermost, and the address that took it. `detail` more such events follow at once.
    pub(crate) const HELD: u16 = 21;
    /// It begins to create a `taskloop` of `value` iterations. `detail` is 1 if the runtime chooses the tasks.
    pub(crate) const TASKLOOP: u16 = 22;
    /// It has asked the questions `detail`, which are of [`super::question`].
    pub(crate) const ASKED: u16 = 23;
    /// It pauses the recording if `value` is 1, and resumes it if that is 0.
    pub(crate) const PAUSE: u16 = 24;
}

/// Flags of a new task.
pub(crate) mod creation {
    /// Its creator waits for it however many threads there are.
    pub(crate) const UNDEFERRED: u16 = 1;
    /// Its creator acts for its own parent, as the tasks that split a `taskloop` do.
    pub(crate) const BY_PROXY: u16 = 2;
}

/// What a task waits for.
pub(crate) mod wait {
    /// Its children.
    pub(crate) const CHILDREN: u16 = 1;
    /// The tasks of its innermost `taskgroup`.
    pub(crate) const GROUP: u16 = 2;
    /// Its team.
    pub(crate) const BARRIER: u16 = 3;
    /// The tasks that its dependences name.
    pub(crate) const DEPENDENCES: u16 = 4;
}

/// Constructs that a task graph cannot express in full.
pub(crate) mod feature {
    /// `detach`
    pub(crate) const DETACH: u16 = 1;
    /// `cancel`
    pub(crate) const CANCEL: u16 = 2;
    /// `ordered`
    pub(crate) const ORDERED: u16 = 3;
    /// `target nowait`
    pub(crate) const TARGET: u16 = 4;
    /// `ordered depend`
    pub(crate) const DOACROSS: u16 = 5;
    /// `omp_get_max_threads`, by which a program may decide to start no region
    pub(crate) const MOST_THREADS: u16 = 6;
}

/// Added to the address of a pthread mutex, to tell it from OpenMP's locks.
pub(crate) const MUTEX_BIT: u64 = 1 << 63;
/// What a region with `if(0)` asks for.
pub(crate) const NEVER_PARALLEL: u64 = u64::MAX;

/// The schedules of loops, numbered as in `omp_sched_t`.
#[allow(dead_code, reason = "only the tool names them all")]
pub(crate) mod schedule {
    pub(crate) const UNKNOWN: u16 = 0;
    pub(crate) const STATIC: u16 = 1;
    pub(crate) const DYNAMIC: u16 = 2;
    pub(crate) const GUIDED: u16 = 3;
}

/// What code asks of the runtime in order to find its share of the work, as flags.
pub(crate) mod question {
    /// `omp_get_thread_num`
    pub(crate) const THREAD: u16 = 1;
    /// `omp_get_num_threads`
    pub(crate) const THREADS: u16 = 2;
}
