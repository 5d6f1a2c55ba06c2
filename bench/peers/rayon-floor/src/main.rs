//! A program of tasks on rayon with counters. Its edges are built before the clock starts, and there are
//! no priorities, so it is a floor for a runtime that infers dependencies.
//!
//! Usage: `rayon-floor PROGRAM MICROSECONDS`; see `tasks/program.h`.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

#[derive(Default)]
struct Task {
    waiting_for: AtomicU32,
    successors: Vec<usize>,
}

#[derive(Default)]
struct Datum {
    writer: Option<usize>,
    readers: Vec<usize>,
}

fn graph_of(program: &str) -> Vec<Task> {
    let (mut tasks, mut data) = (Vec::<Task>::new(), HashMap::<&str, Datum>::new());
    for (task, line) in program.lines().enumerate() {
        let mut predecessors = Vec::new();
        for (access, name) in line.split(' ').skip(1).enumerate() {
            let datum = data.entry(name).or_default();
            predecessors.extend(datum.writer);
            if access == 0 {
                predecessors.append(&mut datum.readers);
                datum.writer = Some(task);
            } else {
                datum.readers.push(task);
            }
        }
        predecessors.sort_unstable();
        predecessors.dedup();
        for &before in &predecessors {
            tasks[before].successors.push(task);
        }
        tasks.push(Task { waiting_for: AtomicU32::new(predecessors.len() as u32), successors: Vec::new() });
    }
    tasks
}

/// The same counter that the other runtimes' tasks spin on.
#[cfg(target_arch = "x86_64")]
fn ticks() -> u64 {
    // SAFETY: every x86-64 processor has this instruction.
    unsafe { std::arch::x86_64::_rdtsc() }
}

#[cfg(not(target_arch = "x86_64"))]
fn ticks() -> u64 {
    static ORIGIN: std::sync::LazyLock<Instant> = std::sync::LazyLock::new(Instant::now);
    ORIGIN.elapsed().as_nanos() as u64
}

fn body(length: u64) {
    if length > 0 {
        let start = ticks();
        while ticks() - start < length {}
    }
}

fn run<'a>(scope: &rayon::Scope<'a>, tasks: &'a [Task], task: usize, length: u64) {
    body(length);
    for &next in &tasks[task].successors {
        if tasks[next].waiting_for.fetch_sub(1, Ordering::AcqRel) == 1 {
            scope.spawn(move |scope| run(scope, tasks, next, length));
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [_, program, microseconds] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: rayon-floor PROGRAM MICROSECONDS".into());
    };
    let tasks = graph_of(&std::fs::read_to_string(program)?);
    let is_source = |&task: &usize| tasks[task].waiting_for.load(Ordering::Relaxed) == 0;
    let sources: Vec<usize> = (0..tasks.len()).filter(is_source).collect();
    let (start, first) = (Instant::now(), ticks());
    std::thread::sleep(Duration::from_millis(5));
    let ticks_per_second = (ticks() - first) as f64 / start.elapsed().as_secs_f64();
    let length = (microseconds.parse::<f64>()? * 1e-6 * ticks_per_second) as u64;
    let start = Instant::now();
    for _ in 0..tasks.len() / 10 {
        body(length);
    }
    let plain_loop = 10 * start.elapsed();

    let cores = core_affinity::get_core_ids().unwrap_or_default();
    let pin = move |thread: usize| _ = cores.get(thread).map(|&core| core_affinity::set_for_current(core));
    rayon::ThreadPoolBuilder::new().start_handler(pin).build_global()?;
    rayon::broadcast(|_| ());
    let (start, tasks) = (Instant::now(), &tasks);
    rayon::scope(|scope| {
        for source in sources {
            scope.spawn(move |scope| run(scope, tasks, source, length));
        }
    });
    println!("{:.9} {:.9}", start.elapsed().as_secs_f64(), plain_loop.as_secs_f64());
    Ok(())
}
