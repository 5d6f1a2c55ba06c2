//! The heat equation on a plate whose top edge is hot, by Jacobi's method, until the temperatures stop changing.
//!
//! It shows a reduction, and waiting for one datum inside a run. Run it with `cargo run --release --example heat`.

use forerun::Runtime;
use forerun::simlib::{Simulation, Source};

const COLUMNS: usize = 2048;
const ROWS_PER_STRIP: usize = 8;
const STRIPS: usize = 128;
const HOT: f64 = 100.0;
const TOLERANCE: f64 = 0.25;
const STEPS_BETWEEN_TESTS: usize = 10;

/// Averages each cell's four neighbours, and returns the largest change. The other three edges stay at 0.
fn relax(above: &[f64], old: &[f64], below: &[f64], new: &mut [f64]) -> f64 {
    let rows: Vec<&[f64]> = [above].into_iter().chain(old.chunks(COLUMNS)).chain([below]).collect();
    let mut largest_change: f64 = 0.0;
    for (around, new) in rows.windows(3).zip(new.chunks_mut(COLUMNS)) {
        for column in 1..COLUMNS - 1 {
            new[column] =
                (around[0][column] + around[2][column] + around[1][column - 1] + around[1][column + 1]) / 4.0;
            largest_change = largest_change.max((new[column] - around[1][column]).abs());
        }
    }
    largest_change
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut plates = [(); 2].map(|()| vec![vec![0.0; ROWS_PER_STRIP * COLUMNS]; STRIPS]);
    let (top, bottom, mut change) = (&vec![HOT; COLUMNS][..], &vec![0.0; COLUMNS][..], 0.0);

    let (steps, recording) = Runtime::new()?.record(|flow| {
        let [mut old, mut new] =
            plates.each_mut().map(|plate| plate.iter_mut().map(|strip| flow.data(strip)).collect::<Vec<_>>());
        for &strip in old.iter().chain(&new) {
            flow.data_size(strip, (ROWS_PER_STRIP * COLUMNS * size_of::<f64>()) as u64);
        }
        let change = flow.data(&mut change);
        let largest_change = flow.reduction(change, || 0.0, |all: &mut f64, own| *all = all.max(own));
        let mut steps = 0;
        loop {
            steps += 1;
            let is_tested = steps % STEPS_BETWEEN_TESTS == 0;
            for strip in 0..STRIPS {
                let above = strip.checked_sub(1).map(|strip| old[strip].read());
                let below = old.get(strip + 1).map(|strip| strip.read());
                let access = (
                    above,
                    old[strip].read(),
                    below,
                    new[strip].write(),
                    is_tested.then(|| largest_change.contribute()),
                );
                flow.task("relax").submit(access, move |(above, old, below, new, contribution)| {
                    let above = above.map_or(top, |strip| &strip[strip.len() - COLUMNS..]);
                    let below = below.map_or(bottom, |strip| &strip[..COLUMNS]);
                    let change = relax(above, old, below, new);
                    if let Some(mut contribution) = contribution {
                        *contribution = change;
                    }
                });
            }
            std::mem::swap(&mut old, &mut new);
            if is_tested {
                // It is `None` if a task has failed, and the run then returns that error.
                let change = flow.task("test").submit_and_wait(change.read_write(), std::mem::take);
                if change.is_none_or(|change| change < TOLERANCE) {
                    return steps;
                }
            }
        }
    })?;
    println!(
        "No cell changes by {TOLERANCE} degrees after {steps} steps; next to the hot edge it is {:.1}",
        plates[steps % 2][0][COLUMNS / 2]
    );

    let trace = recording.into_trace();
    trace.write("heat.csv")?;
    let predicted = Simulation::new(Source::trace(&trace)).workers(64).run()?;
    println!("It took {} here, and would take {} on 64 cores", trace.makespan(), predicted.makespan);
    println!("For the range and what it assumes: forerun sim heat.csv --workers 64");
    Ok(())
}
