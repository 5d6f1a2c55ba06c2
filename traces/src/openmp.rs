//! What the recording of an OpenMP program holds beyond its tasks: its loops, and what its runtime costs.

use crate::{Metadata, Nanos, TaskId, Trace};

/// Every key of [`Facts`] begins so.
pub const KEY_PREFIX: &str = "openmp.";
/// The data that stand for pthread mutexes begin so. Threads sleep on those, whereas they spin on OpenMP's locks.
pub const MUTEX_PREFIX: &str = "mutex_";
/// The kernels of the code outside parallel regions are called so, or lie under this name.
pub const SERIAL: &str = "serial";
/// The threads' own code in a parallel region has a kernel that ends so.
pub const PARALLEL: &str = "/parallel";
/// The later segments of tasks have a kernel that ends so.
pub const RESUMED: &str = "/resumed";
const OVERHEAD_STEM: &str = "openmp.overhead_ns.";
const SETUP_STEM: &str = "openmp.setup.";

/// Whether a kernel of an OpenMP recording is code outside the parallel regions.
pub fn is_serial_kernel(name: &str) -> bool {
    name.split('/').next() == Some(SERIAL)
}

/// How a loop's iterations are given to threads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Schedule {
    /// Each thread gets one block, or with a `chunk` above 0, chunks of that size in turn.
    Static {
        /// Iterations in a chunk.
        chunk: u64,
    },
    /// A thread that is free takes the next chunk.
    Dynamic {
        /// Iterations in a chunk.
        chunk: u64,
    },
    /// As `Dynamic`, with chunks of the remaining iterations over `divisor` times the threads.
    Guided {
        /// The least iterations in a chunk.
        chunk: u64,
        /// 1 in GCC's runtime, and 2 in LLVM's.
        divisor: u64,
    },
    /// A `taskloop` that leaves the number of its tasks to the runtime.
    Tasks {
        /// 1 in GCC's runtime, and 10 in LLVM's.
        per_thread: u64,
    },
}

/// How many threads a loop can have.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Team {
    /// As many as the program is given.
    Any,
    /// Its region asks for this many.
    AtMost(u32),
    /// Its region asked for one thread when the program had one, which may or may not be a coincidence.
    Unknown,
}

/// One task of a [`Loop`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Piece {
    /// The task.
    pub task: TaskId,
    /// The iterations that begin with it, or any number in proportion to them. With 0 it continues those of the
    /// piece before it, as the code under a lock does.
    pub iterations: u64,
}

/// Tasks that another number of threads would divide in another way.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Loop {
    /// How they would.
    pub schedule: Schedule,
    /// Its trip count, if that is known.
    pub iterations: Option<u64>,
    /// How many threads it can have.
    pub team: Team,
    /// Whether it pays for starting and ending its parallel region.
    pub forks: bool,
    /// How many further barriers it pays for.
    pub barriers: u32,
    /// In the order of their iterations.
    pub pieces: Vec<Piece>,
}

/// What a team of two costs more than one thread does.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TeamCosts {
    /// To start and end a parallel region.
    pub fork: Nanos,
    /// To pass a barrier.
    pub barrier: Nanos,
    /// To take a chunk of a dynamic or guided loop.
    pub chunk: Nanos,
    /// To wake from sleeping on a mutex.
    pub wake: Nanos,
}

/// How real runs compared with predictions from the recording.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Check {
    /// The threads of the larger runs.
    pub threads: usize,
    /// The real time over the predicted one, on one thread and on `threads`.
    pub ratios: [f64; 2],
    /// The largest share by which equal runs differed from their median.
    pub run_spread: f64,
}

/// The facts of a recording, which a trace keeps among its metadata.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Facts {
    /// How many explicit tasks the trace holds.
    pub tasks: u64,
    /// If only the durations were measured, and the starts come from a list schedule: how many cores ran the threads.
    pub rescheduled_from: Option<usize>,
    /// The costs for loops and mutexes.
    pub team_costs: TeamCosts,
    /// By kernel: the runtime's mean time for each of its tasks in a team of two, as far as the trace lacks it.
    pub overheads: Vec<(String, Nanos)>,
    /// The kernels that run only before or after the program's main part.
    pub setup: Vec<String>,
    /// Serial time in the main part that may be parallel with more threads, because the program asked how many it had.
    pub doubtful_serial: Nanos,
    /// What `record --check` found.
    pub check: Option<Check>,
}

impl Facts {
    /// `None` for a trace that is no such recording.
    pub fn of(metadata: &Metadata) -> Option<Self> {
        let key = |name: &str| format!("{KEY_PREFIX}{name}");
        let nanos = |name: &str| Nanos(metadata.parse(&key(name)).unwrap_or(0));
        let number =
            |name: &str| metadata.parse::<f64>(&key(name)).filter(|number| (0.0..1e9).contains(number));
        let under = |stem: &'static str| {
            metadata.iter().filter_map(move |(key, value)| Some((key.strip_prefix(stem)?.to_owned(), value)))
        };
        let check = || {
            let ratio = |name| number(name).filter(|&ratio| ratio > 0.0);
            Some(Check {
                threads: metadata.parse(&key("check_threads")).filter(|&threads| threads > 0)?,
                ratios: [ratio("check_ratio_on_one")?, ratio("check_ratio")?],
                run_spread: number("check_run_spread")?,
            })
        };
        Some(Self {
            tasks: metadata.parse(&key("tasks"))?,
            rescheduled_from: metadata.parse(&key("rescheduled_from_cores")).filter(|&cores| cores > 0),
            team_costs: TeamCosts {
                fork: nanos("fork_ns"),
                barrier: nanos("barrier_ns"),
                chunk: nanos("chunk_ns"),
                wake: nanos("wake_ns"),
            },
            overheads: under(OVERHEAD_STEM)
                .filter_map(|(kernel, value)| Some((kernel, Nanos(value.parse().ok()?))))
                .collect(),
            setup: under(SETUP_STEM).map(|(kernel, _)| kernel).collect(),
            doubtful_serial: nanos("doubtful_serial_ns"),
            check: check(),
        })
    }

    /// Replaces those that `metadata` has.
    pub fn store(&self, metadata: &mut Metadata) {
        metadata.remove_under(KEY_PREFIX);
        let mut set = |name: &str, value: &dyn ToString| {
            metadata.set(&format!("{KEY_PREFIX}{name}"), value.to_string())
        };
        set("tasks", &self.tasks);
        if let Some(cores) = self.rescheduled_from {
            set("rescheduled_from_cores", &cores);
        }
        if self.team_costs != TeamCosts::default() {
            set("fork_ns", &self.team_costs.fork.0);
            set("barrier_ns", &self.team_costs.barrier.0);
            set("chunk_ns", &self.team_costs.chunk.0);
            set("wake_ns", &self.team_costs.wake.0);
        }
        if self.doubtful_serial > Nanos::ZERO {
            set("doubtful_serial_ns", &self.doubtful_serial.0);
        }
        if let Some(check) = self.check {
            set("check_threads", &check.threads);
            set("check_ratio_on_one", &format!("{:.5}", check.ratios[0]));
            set("check_ratio", &format!("{:.5}", check.ratios[1]));
            set("check_run_spread", &format!("{:.4}", check.run_spread));
        }
        for (kernel, overhead) in &self.overheads {
            metadata.set(&format!("{OVERHEAD_STEM}{kernel}"), overhead.0);
        }
        for kernel in &self.setup {
            metadata.set(&format!("{SETUP_STEM}{kernel}"), "yes");
        }
    }
}

impl Trace {
    /// The loops of an OpenMP recording.
    #[doc(hidden)]
    pub fn loops(&self) -> &[Loop] {
        &self.loops
    }

    /// The sum of the durations in [`Trace::loops`].
    #[doc(hidden)]
    pub fn work_in_loops(&self) -> Nanos {
        self.loops.iter().flat_map(|each| &each.pieces).map(|piece| self.duration(piece.task)).sum()
    }

    /// Moves a task to another worker of the trace and another start. It keeps its duration.
    #[doc(hidden)]
    pub fn move_task(&mut self, id: TaskId, worker: crate::WorkerId, start: Nanos) {
        assert!(worker.index() < self.workers.len(), "the trace has no worker {worker}");
        let task = &mut self.tasks[id.index()];
        (task.worker, task.start, task.end) = (worker, start, start + task.duration());
    }
}

/// Whether the segments of this kernel run different pieces of code, so that none is slow for taking longer than another.
pub(crate) fn is_mixed_code(kernel: &str) -> bool {
    kernel.ends_with(PARALLEL) || kernel.ends_with(RESUMED)
}
