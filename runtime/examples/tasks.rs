//! Runs a program of `bench/peers` through the safe interface, as the peers there do.
//!
//! Usage: `tasks PROGRAM MICROSECONDS THREADS`. `bench/peers/tasks/program.h` describes the file and the output.

use forerun_runtime::{Runtime, spin_for};
use forerun_traces::Nanos;
use std::error::Error;
use std::time::Instant;

/// The datum that a task updates, and then those that it reads.
type Accesses = [Option<u32>; 4];

fn parse(line: &str) -> Accesses {
    let mut data = line.split(' ').skip(1).map_while(|datum| datum.parse().ok());
    std::array::from_fn(|_| data.next())
}

fn main() -> Result<(), Box<dyn Error>> {
    let [_, program, microseconds, threads] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: tasks PROGRAM MICROSECONDS THREADS".into());
    };
    let tasks: Vec<Accesses> = std::fs::read_to_string(program)?.lines().map(parse).collect();
    let mut values = vec![(); tasks.iter().flatten().flatten().max().map_or(0, |&last| last as usize + 1)];
    let length = Nanos::rounded(microseconds.parse::<f64>()? * 1e3);
    let body = move || {
        if length > Nanos::ZERO {
            spin_for(length);
        }
    };
    spin_for(Nanos::ZERO);
    let start = Instant::now();
    for _ in 0..tasks.len() / 10 {
        body();
    }
    let plain_loop = 10 * start.elapsed();

    let mut runtime = Runtime::builder().workers(threads.parse()?).pin(true).build()?;
    let start = runtime.run(|flow| {
        let handles: Vec<_> = values.iter_mut().map(|value| flow.data(value)).collect();
        let start = Instant::now();
        for [updated, read @ ..] in &tasks {
            let updated = updated.map(|datum| handles[datum as usize].read_write());
            let read = read.map(|datum| datum.map(|datum| handles[datum as usize].read()));
            flow.task("spin").submit((updated, read), move |_| body());
        }
        start
    })?;
    println!("{:.9} {:.9}", start.elapsed().as_secs_f64(), plain_loop.as_secs_f64());
    Ok(())
}
