//! Runs a program with the tool inside it.

use crate::event::{CHUNK_BYTES, CPU_TIME_VARIABLE, FOLDER_VARIABLE, LOST_SUFFIX};
use crate::linkage::{Linkage, find_runtime, locate, unsupported_calls};
use crate::log::Log;
use crate::recording::Circumstances;
use crate::script::{Reading, Scripts};
use crate::{RecordError, Recording, signals};
use forerun_base::words::listed;
use forerun_base::{FileError, Nanos};
use forerun_runtime::available_cores;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Instant, SystemTime};
use std::{env, fs, io};
use tempfile::TempDir;

const TOOL: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/tool.so"));
/// A log of more bytes than this, beyond what its threads start with, has about 400,000 tasks, and gives a coarse trace.
const LARGEST_FINE_LOG: u64 = 24 << 20;

/// A program to record. It inherits the environment and the standard streams.
#[derive(Debug, Clone)]
pub struct Recorder {
    program: OsString,
    arguments: Vec<OsString>,
    threads: Option<usize>,
    runtime: Option<PathBuf>,
    renamed: Vec<(String, String)>,
    /// Whether this is one of the further runs of a check, which have no streams and are recorded whole.
    is_for_check: bool,
}

/// A program that has ended, with the events that it left.
#[derive(Debug)]
pub struct Run {
    ending: Ending,
    folder: TempDir,
    recorder: Recorder,
    linkage: Linkage,
    preloaded: Option<PathBuf>,
}

#[derive(Debug)]
struct Ending {
    process: u32,
    status: ExitStatus,
    signal: Option<i32>,
    at: SystemTime,
    elapsed: Nanos,
}

impl Recorder {
    /// The program, which is looked up in `PATH` unless its name has a slash.
    pub fn new(program: impl Into<OsString>) -> Self {
        Self {
            program: program.into(),
            arguments: Vec::new(),
            threads: None,
            runtime: None,
            renamed: Vec::new(),
            is_for_check: false,
        }
    }

    /// The program's arguments.
    #[must_use]
    pub fn arguments(self, arguments: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        Self { arguments: arguments.into_iter().map(Into::into).collect(), ..self }
    }

    /// Sets `OMP_NUM_THREADS` for the program. With more threads than cores, each is timed by its own CPU time.
    #[must_use]
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
        Self { threads: threads.into(), ..self }
    }

    /// The OpenMP runtime to preload. By default LLVM's is looked for, unless the program links it.
    #[must_use]
    pub fn runtime(self, library: impl Into<Option<PathBuf>>) -> Self {
        Self { runtime: library.into(), ..self }
    }

    /// Calls the kernel `old` by the name `new`. Kernels that get the same name become one.
    #[must_use]
    pub fn rename(mut self, old: &str, new: &str) -> Self {
        self.renamed.push((old.to_owned(), new.to_owned()));
        self
    }

    /// Runs the program to its end. Meanwhile, signals that would end this process go to the program.
    ///
    /// # Errors
    /// If the program cannot be started, or is a GCC build that would crash on LLVM's runtime.
    pub fn run(&self) -> Result<Run, RecordError> {
        if TOOL.is_empty() {
            return Err(RecordError::Unsupported);
        }
        let unusable = |error: io::Error| {
            FileError::new(
                env::temp_dir(),
                error.to_string(),
                "set TMPDIR to a folder with room for the events",
            )
        };
        let folder = tempfile::Builder::new().prefix("forerun-").tempdir().map_err(unusable)?;
        let tool = folder.path().join("libforerun-tool.so");
        fs::write(&tool, TOOL).map_err(unusable)?;
        let path = locate(&self.program);
        let linkage = path.as_deref().map_or(Linkage::Unknown, Linkage::of);
        let preloaded = match &self.runtime {
            Some(library) => Some(fs::canonicalize(library).map_err(|error| FileError::io(library, &error))?),
            None if linkage == Linkage::Llvm => None,
            None => find_runtime(),
        };
        if linkage == Linkage::Gnu && preloaded.is_none() {
            return Err(RecordError::NeverLoaded(NO_RUNTIME));
        }
        let stand_in = path.as_deref().zip(preloaded.as_deref()).filter(|_| linkage != Linkage::Static);
        if let Some((file, calls)) =
            stand_in.and_then(|(program, runtime)| unsupported_calls(program, runtime))
        {
            let cause = format!(
                "it calls {}, which LLVM's OpenMP runtime cannot take over from GCC's, so it would crash under the recorder \
                 and was not started",
                listed(calls.into_iter())
            );
            return Err(FileError::new(file, cause, "build it with clang").into());
        }
        let mut command = self.command();
        command
            .env(FOLDER_VARIABLE, folder.path())
            .env("OMP_TOOL", "enabled")
            .env("OMP_TOOL_LIBRARIES", &tool);
        command.env("LD_PRELOAD", preload_list([&tool].into_iter().chain(&preloaded))?);
        if self.uses_cpu_time() {
            // A thread that waits must give up its core, and the runtime must not cut the team down to the cores.
            command.env(CPU_TIME_VARIABLE, "1").env("OMP_WAIT_POLICY", "passive").env("KMP_BLOCKTIME", "0");
            command.env("OMP_DYNAMIC", "false");
        }
        Ok(Run { ending: self.run_to_end(command)?, folder, recorder: self.clone(), linkage, preloaded })
    }

    fn threads_given(&self) -> Option<usize> {
        self.threads.or_else(|| env::var("OMP_NUM_THREADS").ok()?.split(',').next()?.trim().parse().ok())
    }

    fn uses_cpu_time(&self) -> bool {
        self.threads_given().is_some_and(|threads| threads > available_cores())
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(&self.arguments)
            .envs(self.threads.map(|threads| ("OMP_NUM_THREADS", threads.to_string())));
        if self.is_for_check {
            command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        }
        command
    }

    fn run_to_end(&self, mut command: Command) -> Result<Ending, RecordError> {
        let start = Instant::now();
        let child = command.spawn().map_err(|error| self.cannot_start(&error))?;
        let process = child.id();
        let (status, signal) = signals::wait(child).map_err(|error| self.cannot_start(&error))?;
        let ending =
            Ending { process, status, signal, at: SystemTime::now(), elapsed: start.elapsed().into() };
        match ending.failure().filter(|_| self.is_for_check) {
            Some(failure) => Err(RecordError::CheckFailed(failure)),
            None => Ok(ending),
        }
    }

    fn for_check(&self, threads: usize) -> Self {
        Self { threads: Some(threads), is_for_check: true, ..self.clone() }
    }

    /// A further recording, and how long its process took.
    pub(crate) fn record_quietly(&self, threads: usize) -> Result<(Recording, Nanos), RecordError> {
        let run = self.for_check(threads).run()?;
        Ok((run.recording()?, run.ending.elapsed))
    }

    pub(crate) fn time_unrecorded(&self, threads: usize) -> Result<Nanos, RecordError> {
        let recorder = self.for_check(threads);
        Ok(recorder.run_to_end(recorder.command())?.elapsed)
    }

    fn cannot_start(&self, error: &io::Error) -> FileError {
        let path = Path::new(&self.program);
        if error.kind() == io::ErrorKind::NotFound && path.is_file() && locate(&self.program).is_none() {
            return FileError::new(path, "it is not in PATH", format!("write ./{}", path.display()));
        }
        FileError::new(path, format!("cannot run it: {error}"), "name an executable program after `--`")
    }
}

const NO_RUNTIME: &str = "GCC's OpenMP runtime has no tools interface, and LLVM's, which can stand in for it, \
    was not found; install it (libomp-dev on Debian and Ubuntu, libomp on Fedora), or name it with --runtime";

impl Ending {
    fn failure(&self) -> Option<String> {
        match (self.signal, self.status.code()) {
            (Some(signal), _) => Some(format!("was ended by signal {signal}")),
            (None, Some(0)) => None,
            (None, code) => Some(format!("failed with status {}", code.unwrap_or(1))),
        }
    }
}

impl Run {
    /// How the program ended.
    pub fn status(&self) -> ExitStatus {
        self.ending.status
    }

    /// The program's exit status as a shell reports it: 128 more than the signal, if one ended it.
    pub fn exit_code(&self) -> u8 {
        self.ending.signal.map_or(self.status().code().unwrap_or(1), |signal| 128 + signal) as u8
    }

    /// Builds the trace. Of several processes that used OpenMP, it takes the one with the most tasks and regions. A
    /// program that failed or was killed gives its trace so far, which is marked as partial.
    ///
    /// # Errors
    /// If the program never started the tool or ran no region or task, or if events were lost.
    pub fn recording(&self) -> Result<Recording, RecordError> {
        let entries = fs::read_dir(&self.folder).map_err(|error| FileError::io(&self.folder, &error))?;
        let mut folders: Vec<PathBuf> =
            entries.flatten().map(|entry| entry.path()).filter(|path| path.is_dir()).collect();
        folders.sort();
        let (mut busiest, mut processes) = (None, 0);
        for folder in &folders {
            if folder.to_string_lossy().ends_with(LOST_SUFFIX) {
                return Err(RecordError::EventsLost);
            }
            let log = Log::open(folder);
            let scripts = self.read(&log, folder)?;
            let constructs = scripts.observed.tasks + scripts.regions.len() as u64;
            processes += usize::from(constructs > 0);
            if constructs > busiest.as_ref().map_or(0, |&(most, _, _)| most) {
                busiest = Some((constructs, scripts, log.maps));
            }
        }
        let Some((_, scripts, maps)) = busiest else {
            return Err(match self.ending.signal {
                Some(signal) => RecordError::Killed(signal),
                None if folders.is_empty() => RecordError::NeverLoaded(self.why_never_loaded()),
                None => RecordError::NoTasks,
            });
        };
        let Recorder { program, arguments, renamed, .. } = &self.recorder;
        let words: Vec<_> =
            [program].into_iter().chain(arguments).map(|word| word.to_string_lossy()).collect();
        let circumstances = Circumstances {
            folder: Some(self.folder.path()),
            maps: &maps,
            command: words.join(" "),
            threads_given: self.recorder.threads_given(),
            uses_cpu_time: self.recorder.uses_cpu_time(),
            processes,
            preloaded: self.preloaded.as_deref(),
            renamed,
            failure: self.ending.failure(),
        };
        Recording::of(scripts, &circumstances)
    }

    fn read(&self, log: &Log, folder: &Path) -> Result<Scripts, RecordError> {
        let is_coarse = log.bytes > LARGEST_FINE_LOG + (log.threads() * CHUNK_BYTES) as u64;
        let mut reading = Reading::new(log.threads(), is_coarse);
        if !self.recorder.is_for_check {
            reading.obey_pauses(log.starts_paused);
        }
        log.read(|event| reading.add(event))?;
        // Only the process that was started here is known to have run until the signal.
        let is_own = folder
            .file_name()
            .is_some_and(|name| name.to_string_lossy().starts_with(&format!("{}-", self.ending.process)));
        let was_killed = is_own && self.ending.signal.is_some() && !self.recorder.uses_cpu_time();
        let ended_at = self.ending.at.duration_since(SystemTime::UNIX_EPOCH).ok().filter(|_| was_killed);
        reading.finish(ended_at.map(|time| time.as_nanos() as u64))
    }

    fn why_never_loaded(&self) -> &'static str {
        match (self.linkage, &self.preloaded) {
            (Linkage::Static, _) => {
                "the program is linked statically, so no tool can be loaded into it; link it without -static"
            }
            (Linkage::Llvm | Linkage::Gnu, _) => {
                "the program links an OpenMP runtime, which never started the tool; check that the run reaches \
                 an OpenMP construct, that the runtime was built with OMPT, and that TMPDIR is not mounted noexec"
            }
            (Linkage::Unknown, Some(_)) => {
                "no OpenMP runtime was started; compile and link the program with -fopenmp, and if a script \
                 starts it, let LD_PRELOAD and the OMP_TOOL variables through"
            }
            (Linkage::Unknown, None) => {
                "no OpenMP runtime started the tool; compile and link the program with -fopenmp, and for a GCC \
                 build install LLVM's runtime (libomp-dev on Debian and Ubuntu) or name it with --runtime"
            }
        }
    }
}

/// The user's own libraries stay first, as sanitizers demand.
fn preload_list<'a>(libraries: impl Iterator<Item = &'a PathBuf>) -> Result<OsString, FileError> {
    let mut list = env::var_os("LD_PRELOAD").unwrap_or_default();
    for library in libraries {
        if library.to_string_lossy().contains([' ', ':']) {
            let remedy = "use a TMPDIR and a --runtime without them";
            return Err(FileError::new(
                library,
                "the loader cannot preload a path with spaces or colons",
                remedy,
            ));
        }
        list.push(if list.is_empty() { "" } else { ":" });
        list.push(library);
    }
    Ok(list)
}
