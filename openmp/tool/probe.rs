//! Measures what an OpenMP runtime spends in a team of two beyond what it spends alone.
//!
//! `probe LIBRARY TASKS CLAUSES DATA LOOPS MUTEXES` prints six times in nanoseconds: to create and to start one of so many
//! tasks, each with so many `depend` clauses among so many data, and if `LOOPS` is 1, for a region, a barrier and a chunk of a dynamic loop.
//! If `MUTEXES` is 1, the last is the time that a thread takes to get a mutex on which it slept.
//! It calls the runtime as GCC's code does, which both runtimes understand. Like the tool, it can use no crate.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_int, c_long, c_uint, c_void};
use std::mem::transmute;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};

/// The runtimes' lists and tables reach their usual state within so many tasks.
const TASKS: std::ops::RangeInclusive<usize> = 200..=16_000;
/// So many tasks of this length keep both threads busy, in the quickest of so many rounds.
const LONG_TASKS: usize = 400;
/// libgomp runs new tasks at once when more than this many wait for two threads, which a larger team would not see.
const BATCH: usize = 120;
const TASK_NANOS: u64 = 6_000;
const TASK_ROUNDS: usize = 4;
/// A recording on one thread holds at most this much of a task's cost, since LLVM's runtime then just calls its body.
const MOST_ALONE: u64 = 150;
const MOST_CLAUSES: usize = 16;
/// Each figure for loops is the median of so many rounds.
const ROUNDS: usize = 15;
const REPEATS: u64 = 40;
/// On a machine so busy that this does not suffice, the figures would mean nothing.
const TIME_LIMIT: Duration = Duration::from_millis(1000);
const DEPEND_FLAG: c_uint = 8;
const LOAD_NOW_AND_GLOBALLY: c_int = 0x102;

type Region = extern "C" fn(&Probe);
type Body = extern "C" fn(&&Probe);
type Task =
    unsafe extern "C" fn(Body, &&Probe, usize, c_long, c_long, bool, c_uint, *const usize, c_int, usize);

unsafe extern "C" {
    fn dlopen(name: *const c_char, flags: c_int) -> *mut c_void;
    fn dlsym(library: *mut c_void, name: *const c_char) -> *mut c_void;
    safe fn _exit(status: c_int) -> !;
}

struct Probe {
    parallel: extern "C" fn(Region, &Probe, c_uint, c_uint),
    task: Task,
    thread_number: extern "C" fn() -> c_int,
    taskwait: extern "C" fn(),
    barrier: extern "C" fn(),
    loop_start: extern "C" fn(c_long, c_long, c_long, c_long, &mut c_long, &mut c_long) -> bool,
    loop_next: extern "C" fn(&mut c_long, &mut c_long) -> bool,
    loop_end: extern "C" fn(),
    tasks: AtomicUsize,
    clauses: usize,
    data: usize,
    task_nanos: AtomicU64,
    /// How long the last creation of tasks took, without the waits for them.
    creation_nanos: AtomicU64,
    origin: Instant,
    /// When it was last released, and how long the thread that slept on it took to get it.
    mutex: Mutex<(u64, u64)>,
}

extern "C" fn body(probe: &&Probe) {
    let nanos = probe.task_nanos.load(Relaxed);
    if nanos > 0 {
        let began = probe.now();
        while probe.now() - began < nanos {}
    }
}

/// Each clause goes through its own part of the data, and the first one writes. The runtime only compares addresses.
extern "C" fn create_tasks(probe: &Probe) {
    let per_clause = (probe.data / probe.clauses.max(1)).max(8);
    let (mut depend, flags) =
        ([probe.clauses, 1].repeat(1 + MOST_CLAUSES / 2), if probe.clauses > 0 { DEPEND_FLAG } else { 0 });
    if (probe.thread_number)() != 0 {
        return;
    }
    let (tasks, word, mut spent) = (probe.tasks.load(Relaxed), size_of::<usize>() as c_long, 0);
    for first in (0..tasks).step_by(BATCH) {
        let start = probe.now();
        for index in first..tasks.min(first + BATCH) {
            for clause in 0..probe.clauses {
                depend[2 + clause] = 8 * (1 + clause * per_clause + index % per_clause);
            }
            // SAFETY: these are the arguments of `GOMP_task`, which copies the reference; the probe outlives the team.
            unsafe { (probe.task)(body, &probe, 0, word, word, true, flags, depend.as_ptr(), 0, 0) };
        }
        spent += probe.now() - start;
        (probe.taskwait)();
    }
    probe.creation_nanos.store(spent, Relaxed);
}

extern "C" fn do_nothing(_: &Probe) {}

extern "C" fn pass_barriers(probe: &Probe) {
    for _ in 0..REPEATS {
        (probe.barrier)();
    }
}

extern "C" fn take_chunks(probe: &Probe) {
    let (mut first, mut end) = (0, 0);
    let mut has_chunk = (probe.loop_start)(0, 10 * REPEATS as c_long, 1, 1, &mut first, &mut end);
    while has_chunk {
        has_chunk = (probe.loop_next)(&mut first, &mut end);
    }
    (probe.loop_end)();
}

extern "C" fn hand_over_mutex(probe: &Probe) {
    const HELD_NANOS: u64 = 400_000;
    let held = ((probe.thread_number)() == 0).then(|| probe.mutex.lock());
    (probe.barrier)();
    match held {
        Some(Ok(mut held)) => {
            let began = probe.now();
            while probe.now() - began < HELD_NANOS {}
            held.0 = probe.now();
        }
        _ => {
            if let Ok(mut got) = probe.mutex.lock() {
                got.1 = probe.now() - got.0;
            }
        }
    }
}

fn median(mut values: Vec<u64>) -> u64 {
    values.sort_unstable();
    values.get(values.len() / 2).copied().unwrap_or(0)
}

impl Probe {
    fn load(library: &CStr, clauses: usize, data: usize) -> Option<Self> {
        // SAFETY: the library is the OpenMP runtime that the recorded program used, and these are its functions' types.
        #[allow(clippy::missing_transmute_annotations, reason = "the fields state the types")]
        unsafe {
            let library = std::ptr::NonNull::new(dlopen(library.as_ptr(), LOAD_NOW_AND_GLOBALLY))?;
            let find = |name: &CStr| std::ptr::NonNull::new(dlsym(library.as_ptr(), name.as_ptr()));
            Some(Self {
                parallel: transmute(find(c"GOMP_parallel")?),
                task: transmute(find(c"GOMP_task")?),
                thread_number: transmute(find(c"omp_get_thread_num")?),
                taskwait: transmute(find(c"GOMP_taskwait")?),
                barrier: transmute(find(c"GOMP_barrier")?),
                loop_start: transmute(find(c"GOMP_loop_dynamic_start")?),
                loop_next: transmute(find(c"GOMP_loop_dynamic_next")?),
                loop_end: transmute(find(c"GOMP_loop_end_nowait")?),
                tasks: AtomicUsize::new(0),
                clauses: clauses.min(MOST_CLAUSES),
                data,
                task_nanos: AtomicU64::new(0),
                creation_nanos: AtomicU64::new(0),
                origin: Instant::now(),
                mutex: Mutex::default(),
            })
        }
    }

    fn now(&self) -> u64 {
        self.origin.elapsed().as_nanos() as u64
    }

    /// The median time of so many `regions`.
    fn time(&self, region: Region, threads: c_uint, regions: u64, rounds: usize) -> u64 {
        let round = |_| {
            let start = self.now();
            for _ in 0..regions {
                (self.parallel)(region, self, threads, 0);
            }
            self.now() - start
        };
        median((0..rounds).map(round).collect())
    }

    /// Empty tasks leave the second thread waiting, so their rate is that of creation when that is a program's limit.
    /// They run once, as a program's do, because fresh memory is a large part of their cost. Longer tasks show all that
    /// both threads lose.
    fn task_costs(&self, tasks: usize) -> [u64; 2] {
        let per_task = |threads, tasks: usize| {
            self.tasks.store(tasks, Relaxed);
            [self.time(create_tasks, threads, 1, 1), self.creation_nanos.load(Relaxed)]
                .map(|time| time / tasks as u64)
        };
        let tasks = tasks.clamp(*TASKS.start(), *TASKS.end());
        self.time(do_nothing, 2, REPEATS, 1);
        let (together, alone) = (per_task(2, tasks)[1], per_task(1, tasks)[0].min(MOST_ALONE));
        self.task_nanos.store(TASK_NANOS, Relaxed);
        let when_busy = (0..TASK_ROUNDS).map(|_| per_task(2, LONG_TASKS)[0]).min().unwrap_or(0);
        let creation = together.saturating_sub(alone);
        [creation, (2 * when_busy).saturating_sub(alone + TASK_NANOS + creation)]
    }

    /// How much longer so many `regions` take in a team of two than alone.
    fn team_cost(&self, region: Region, regions: u64) -> u64 {
        self.time(region, 2, regions, ROUNDS).saturating_sub(self.time(region, 1, regions, ROUNDS))
    }

    fn wake_time(&self) -> u64 {
        let round = |_| {
            (self.parallel)(hand_over_mutex, self, 2, 0);
            self.mutex.lock().map_or(0, |times| times.1)
        };
        median((0..ROUNDS).map(round).collect())
    }

    fn loop_costs(&self) -> [u64; 3] {
        let fork = self.team_cost(do_nothing, REPEATS) / REPEATS;
        let barrier = self.team_cost(pass_barriers, 1).saturating_sub(fork) / REPEATS;
        // Each of the two threads takes half of the chunks.
        [fork, barrier, self.team_cost(take_chunks, 1).saturating_sub(fork) / (10 * REPEATS / 2)]
    }
}

fn measure() -> Option<String> {
    let mut arguments = std::env::args_os().skip(1);
    let library = CString::new(arguments.next()?.into_encoded_bytes()).ok()?;
    let mut number = || arguments.next()?.to_str()?.parse::<usize>().ok();
    let (tasks, clauses, data, has_loops) = (number()?, number()?, number()?, number()? == 1);
    let probe = Probe::load(&library, clauses, data)?;
    let wake = if number()? == 1 { probe.wake_time() } else { 0 };
    let [fork, barrier, chunk] = if has_loops { probe.loop_costs() } else { [0; 3] };
    // This comes last, as dependences leave tables behind that slow every later region.
    let [creation, start] = if tasks > 0 { probe.task_costs(tasks) } else { [0; 2] };
    Some(format!("{creation} {start} {fork} {barrier} {chunk} {wake}"))
}

fn main() {
    std::thread::spawn(|| {
        std::thread::sleep(TIME_LIMIT);
        _exit(1)
    });
    if let Some(line) = measure() {
        println!("{line}");
    }
    // Shutting the runtime down would take as long as the measurement.
    _exit(0)
}
