//! Programs that fail, hide behind scripts or have nothing to record.
#![cfg(target_os = "linux")]

use crate::programs::{CONSTRUCTS, CONSTRUCTS_SOURCE, compile, record, tasks_of, warns};
use forerun_openmp::{RecordError, Recorder, Run};
use std::path::Path;

fn shell(script: &str) -> Run {
    Recorder::new("sh").arguments(["-c", script]).threads(2).run().unwrap()
}

#[test]
fn a_program_without_openmp_is_told_how_to_get_it() {
    let run = shell("exit 3");
    assert_eq!(run.exit_code(), 3);
    assert!(run.recording().unwrap_err().to_string().contains("-fopenmp"));
}

#[test]
fn a_program_that_is_killed_before_any_region_gives_no_trace() {
    let run = shell("kill -KILL $$");
    assert_eq!(run.exit_code(), 137);
    assert!(matches!(run.recording(), Err(RecordError::Killed(9))));
}

#[test]
fn a_program_that_lies_here_but_not_in_path_gets_a_hint() {
    assert!(Recorder::new("Cargo.toml").run().unwrap_err().to_string().contains("write ./Cargo.toml"));
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn says_why_there_is_nothing_to_record() {
    let failure =
        |program: &Path, scenario| Recorder::new(program).arguments([scenario]).run().unwrap().recording();
    for program in CONSTRUCTS.iter() {
        assert!(matches!(failure(program, "no-tasks"), Err(RecordError::NoTasks)));
    }
    let linked_statically = compile("gcc", CONSTRUCTS_SOURCE, "-static");
    assert!(failure(&linked_statically, "taskwait").unwrap_err().to_string().contains("without -static"));
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn follows_programs_through_scripts_forks_and_sudden_exits() {
    for program in CONSTRUCTS.iter() {
        let both = shell(&format!("{0:?} taskwait; {0:?} fibonacci 5", program)).recording().unwrap();
        assert_eq!(both.tasks, 14);
        assert!(warns(&both.trace, "2 processes"));

        assert!(tasks_of(&record(program, "fork", 2).trace, "later").is_empty());

        let sudden = Recorder::new(program).arguments(["exit"]).threads(1).run().unwrap();
        assert_eq!((sudden.exit_code(), sudden.recording().unwrap().tasks), (7, 2));
    }
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn bound_threads_of_a_gcc_build_keep_all_their_processors() {
    let processors = |settings| shell(&format!("{settings} {:?} places", CONSTRUCTS[1])).exit_code();
    assert_eq!(processors("OMP_PROC_BIND=true"), processors(""));
}

#[test]
#[ignore = "needs clang, gcc and libomp"]
fn kernels_are_renamed_with_their_later_segments() {
    let recorder = Recorder::new(&CONSTRUCTS[0]).arguments(["taskwait"]);
    let trace = recorder.run().unwrap().recording().unwrap().trace;
    let child = trace.kernels().find(|name| name.starts_with("child:")).unwrap();
    let renamed =
        recorder.rename(child, "spawn").rename("cereal", "setup").run().unwrap().recording().unwrap();
    let names: Vec<&str> = renamed.trace.kernels().filter(|name| name.starts_with("spawn")).collect();
    assert_eq!(names, ["spawn", "spawn/resumed"]);
    assert!(renamed.unknown_names[0].contains("`cereal`") && renamed.unknown_names[0].contains("serial"));
}
