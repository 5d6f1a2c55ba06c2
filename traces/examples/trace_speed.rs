//! Measures how fast a large trace is read and reported.
//!
//! `trace_speed write FILE TASKS` makes the trace, and `trace_speed read FILE` measures.

use forerun_base::random::derive;
use forerun_traces::{Nanos, Node, Report, Task, Trace};
use std::error::Error;
use std::time::Instant;

const WORKERS: usize = 64;
const KERNELS: [&str; 4] = ["gemm", "syrk", "trsm", "potrf"];

/// A stencil: each task waits for three of the step before. Every column of the CSV is filled.
fn stencil(tasks: usize) -> Result<Trace, Box<dyn Error>> {
    let mut trace = Trace::builder();
    let (mut above, mut row): (Vec<(Node, Nanos)>, Vec<_>) = Default::default();
    for index in 0..tasks {
        let (place, luck) = (index % WORKERS, derive(1, index as u64));
        let before = || (0..3).filter_map(|offset| above.get((place + offset) % WORKERS));
        let start = before().map(|&(_, end)| end).max().unwrap_or_default() + Nanos(luck % 2_000);
        let (kernel, worker) =
            (trace.kernel(KERNELS[(luck >> 20) as usize % 4]), trace.worker(&place.to_string()));
        let mut task = Task::new(kernel, worker, start, start + Nanos(900_000 + (luck >> 32) % 200_000));
        (task.submit, task.priority, task.size) =
            (Some(Nanos(index as u64 * 500).min(start)), (luck % 100) as i32, Some(33_554_432));
        let node = trace.task(task);
        for &(before, _) in before() {
            trace.edge(before, node);
        }
        row.push((node, task.end));
        if row.len() == WORKERS {
            above = std::mem::take(&mut row);
        }
    }
    Ok(trace.build()?)
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match &arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["write", file, tasks] => stencil(tasks.parse()?)?.write(file)?,
        ["read", file] => {
            let megabytes = std::fs::metadata(file)?.len() as f64 / 1e6;
            let (trace, reading) = timed(|| Trace::read(file));
            let trace = trace?;
            println!("read {megabytes:.0} MB in {reading:.2} s: {:.0} MB/s", megabytes / reading);
            let (report, reporting) = timed(|| Report::of(&trace));
            println!("reported {} tasks and {} edges in {reporting:.2} s", report.tasks, report.edges);
            let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
            for line in status.lines().filter(|line| line.starts_with("VmHWM") || line.starts_with("VmPeak"))
            {
                println!("{line}");
            }
        }
        _ => return Err("usage: trace_speed write FILE TASKS | trace_speed read FILE".into()),
    }
    Ok(())
}
