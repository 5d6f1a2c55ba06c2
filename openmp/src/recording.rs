//! Turns a process's scripts into a trace.

use crate::caveats::about_switching;
use crate::graph::{KernelCounts, Walk, Walked};
use crate::naming::Namer;
use crate::overhead::{self, Overheads, Question};
use crate::script::Scripts;
use crate::symbols::Modules;
use crate::{RecordError, reschedule, setup};
use forerun_base::Nanos;
use forerun_runtime::available_cores;
use forerun_traces::openmp::{Facts, MUTEX_PREFIX};
use forerun_traces::{Metadata, Trace};
use std::path::{Path, PathBuf};

const UNKNOWN_OVERHEAD: &str = "measuring what the runtime costs with several threads needs a second idle core, so \
    typical costs are assumed: 1.5 µs for a task, and 1 µs for a parallel region";

/// A recorded run of an OpenMP program.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Recording {
    /// Its segments and their dependencies. The trace's caveats say what it cannot express.
    pub trace: Trace,
    /// How many OpenMP tasks the program created. Each is one segment or more.
    pub tasks: u64,
    /// How many loops it ran that a simulation divides among its workers.
    pub loops: u64,
    /// The runtime that stood in for GCC's, if one did.
    pub preloaded: Option<PathBuf>,
    /// What the program's runtime was measured to spend on each task with two threads, if the run does not show that.
    pub task_overhead: Option<Nanos>,
    /// Whether every kernel is named by its source line, which needs `-g`.
    pub has_lines: bool,
    /// Whether there were more threads than cores, so that each was timed by its own CPU time. The trace then shows
    /// those durations as they would lie if each thread had a core.
    pub uses_cpu_time: bool,
    /// Whether there were so many tasks that segments under 2 µs were added to their task's segment before them.
    pub is_coarse: bool,
    /// For each kernel that was to be renamed but never ran, a sentence with a suggestion.
    pub unknown_names: Vec<String>,
    /// The tasks whose number the program chose, and not the runtime.
    pub(crate) own_tasks: u64,
    /// Whether `omp_control_tool` left some of the run out.
    pub(crate) has_pauses: bool,
    /// When the process logged its last event.
    pub(crate) last_event: Nanos,
}

/// What is known of a run beside its events.
#[derive(Default)]
pub(crate) struct Circumstances<'a> {
    /// Where the probe may be put.
    pub(crate) folder: Option<&'a Path>,
    pub(crate) maps: &'a str,
    pub(crate) command: String,
    pub(crate) threads_given: Option<usize>,
    pub(crate) uses_cpu_time: bool,
    /// How many processes used OpenMP.
    pub(crate) processes: usize,
    pub(crate) preloaded: Option<&'a Path>,
    pub(crate) renamed: &'a [(String, String)],
    /// How the program ended, if not well.
    pub(crate) failure: Option<String>,
}

impl Recording {
    pub(crate) fn of(mut scripts: Scripts, run: &Circumstances<'_>) -> Result<Self, RecordError> {
        let (modules, threads, cores) = (Modules::new(run.maps), scripts.threads(), available_cores());
        let preloaded = run.preloaded.filter(|_| modules.gnu_runtime().is_some()).map(Path::to_owned);
        let gnu_runtime = modules.gnu_runtime().filter(|_| preloaded.is_some());
        let own_runtime = gnu_runtime.or(modules.llvm_runtime()).map(Path::to_owned);
        let mut namer = Namer::new(modules, run.renamed);
        let (builder, walked) = Walk::run(&scripts, &mut namer, run.threads_given.unwrap_or(threads));
        let (observed, roots) = (std::mem::take(&mut scripts.observed), scripts.roots.len());
        // The graph is built in the room that the scripts leave.
        drop(scripts);
        let mut trace = builder.build()?;
        if trace.tasks().is_empty() {
            return Err(RecordError::NoTasks);
        }

        let uses_cpu_time = run.uses_cpu_time && threads > 1;
        let is_rescheduled = threads > 1 && (uses_cpu_time || observed.is_coarse);
        if is_rescheduled {
            reschedule::by_list(&mut trace);
        } else if observed.is_coarse {
            let span = trace.makespan();
            reschedule::in_sequence(&mut trace, span);
        }

        let hides_task_costs = observed.tasks > 0 && (threads == 1 || is_rescheduled);
        let question = Question {
            tasks: if hides_task_costs { observed.tasks } else { 0 },
            clauses: walked.clauses.div_ceil(observed.tasks.max(1)),
            data: trace.data().len() as u64,
            has_loops: !trace.loops().is_empty(),
            has_mutexes: trace.data().any(|name| name.starts_with(MUTEX_PREFIX)),
        };
        let probe = run
            .folder
            .zip(own_runtime.as_deref())
            .filter(|_| hides_task_costs || question.has_loops || question.has_mutexes);
        let measured = probe
            .filter(|_| cores > 1)
            .and_then(|(folder, runtime)| overhead::measure(folder, runtime, &question));
        let overheads = measured.unwrap_or(overhead::ASSUMED);
        let of_tasks = hides_task_costs.then_some(overheads);
        let task_overhead = of_tasks.map(|overheads| overheads.creation + overheads.start);
        let setup = setup::kernels(&trace, &walked.regions);
        let in_main_part =
            trace.kernels().zip(&walked.kernels).filter(|(name, _)| !setup.iter().any(|own| own == name));
        let serial_time = in_main_part.map(|(_, counts)| counts.serial_time).sum();
        let about_serial_code = observed.about_serial_code(serial_time, walked.work).filter(|_| threads == 1);
        let facts = Facts {
            tasks: observed.tasks,
            rescheduled_from: is_rescheduled.then_some(cores.min(threads)),
            team_costs: if question.has_loops || question.has_mutexes {
                overheads.team
            } else {
                Default::default()
            },
            overheads: of_tasks
                .map_or_else(Vec::new, |overheads| by_kernel(&trace, &walked, overheads, threads)),
            setup,
            doubtful_serial: if about_serial_code.is_some() { serial_time } else { Nanos::ZERO },
            check: None,
        };

        let caveats = [
            run.failure.as_ref().map(|failure| format!("the trace is partial: the program {failure}")),
            observed.about_cores(threads, cores).filter(|_| !uses_cpu_time),
            about_serial_code,
            about_switching(&walked).filter(|_| uses_cpu_time),
            observed.about_short_tasks(walked.work, task_overhead),
            (roots > 1).then(|| {
                format!("{roots} threads started OpenMP on their own, and no edges order their work")
            }),
            (run.processes > 1)
                .then(|| format!("{} processes used OpenMP; this is only the busiest", run.processes)),
            (probe.is_some() && measured.is_none()).then(|| UNKNOWN_OVERHEAD.to_owned()),
        ];
        let metadata = trace.metadata_mut();
        metadata.set(Metadata::ORIGIN, "real");
        metadata.set(Metadata::MACHINE, forerun_runtime::driver::describe_machine());
        metadata.set("program", &run.command);
        if let Some(failure) = &run.failure {
            metadata.set(Metadata::PARTIAL, failure);
        }
        for caveat in caveats.into_iter().flatten().chain(observed.about_constructs(&walked, threads)) {
            metadata.add_caveat(&caveat);
        }
        facts.store(metadata);
        Ok(Self {
            tasks: observed.tasks,
            loops: trace.loops().len() as u64,
            trace,
            preloaded,
            task_overhead,
            has_lines: !namer.lacks_lines,
            uses_cpu_time,
            is_coarse: observed.is_coarse,
            unknown_names: namer.unknown_names(),
            own_tasks: observed.tasks.saturating_sub(walked.taskloop_tasks),
            has_pauses: observed.has_pauses,
            last_event: observed.last_event,
        })
    }
}

/// The mean overhead for a segment of each kernel. With several threads, the segments hold that of creation already.
fn by_kernel(trace: &Trace, walked: &Walked, overheads: Overheads, threads: usize) -> Vec<(String, Nanos)> {
    let creation = if threads == 1 { overheads.creation } else { Nanos::ZERO };
    let mean = |counts: &KernelCounts| {
        let total = creation.scaled(counts.creations as f64) + overheads.start.scaled(counts.starts as f64);
        Nanos(total.0 / counts.segments.max(1))
    };
    let means = trace.kernels().zip(walked.kernels.iter().map(mean));
    means.filter(|&(_, mean)| mean > Nanos::ZERO).map(|(kernel, mean)| (kernel.to_owned(), mean)).collect()
}
