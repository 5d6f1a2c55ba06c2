//! The edit distance of two sequences, as a wavefront over the blocks of the table of distances.
//!
//! It shows dependencies that nobody writes down, and priorities. Run it with `cargo run --release --example alignment`.

use forerun::Runtime;
use forerun::runtime::Bands;
use forerun::simlib::{Simulation, Source};

const BLOCK: usize = 200;
const BLOCKS: usize = 80;

/// Moves the boundaries across one block. `row` and `column` come in as its top and left edges, and leave as its bottom and
/// right edges. `row` starts with the corner.
fn align(down: &[u8], across: &[u8], row: &mut [u32], column: &mut [u32]) {
    for (letter, left) in down.iter().zip(column) {
        let mut diagonal = std::mem::replace(&mut row[0], *left);
        for (position, other) in across.iter().enumerate() {
            let best =
                (diagonal + u32::from(letter != other)).min(row[position] + 1).min(row[position + 1] + 1);
            diagonal = std::mem::replace(&mut row[position + 1], best);
        }
        *left = row[across.len()];
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // Each N of the copy costs one edit, because the original has none.
    let original: Vec<u8> =
        (0..BLOCK * BLOCKS).map(|position| b"ACGT"[position * position / 7 % 4]).collect();
    let mut copy = original.clone();
    for letter in copy.iter_mut().step_by(100) {
        *letter = b'N';
    }
    let starts = || (0..BLOCKS).map(|block| (block * BLOCK) as u32);
    let mut rows: Vec<Vec<u32>> = starts().map(|start| (start..).take(BLOCK + 1).collect()).collect();
    let mut columns: Vec<Vec<u32>> = starts().map(|start| (start + 1..).take(BLOCK).collect()).collect();

    // The window holds all tasks, so that the wavefront can span the table although they are submitted row by row.
    let ((), recording) = Runtime::builder().window(BLOCKS * BLOCKS).build()?.record(|flow| {
        let rows: Vec<_> = rows.iter_mut().map(|row| flow.data(row)).collect();
        let columns: Vec<_> = columns.iter_mut().map(|column| flow.data(column)).collect();
        flow.priority_bands(&Bands::over(0..=2 * BLOCKS as i32));
        for (i, down) in original.chunks(BLOCK).enumerate() {
            for (j, across) in copy.chunks(BLOCK).enumerate() {
                let blocks_to_go = 2 * BLOCKS - i - j;
                let edges = (rows[j].read_write(), columns[i].read_write());
                flow.task("align")
                    .priority(blocks_to_go as i32)
                    .submit(edges, |(row, column)| align(down, across, row, column));
            }
        }
    })?;
    println!("The edit distance is {}", rows[BLOCKS - 1][BLOCK]);

    let trace = recording.into_trace();
    trace.write("alignment.csv")?;
    let predicted = Simulation::new(Source::trace(&trace)).workers(64).run()?;
    println!("It took {} here, and would take {} on 64 cores", trace.makespan(), predicted.makespan);
    println!("For the range and what it assumes: forerun sim alignment.csv --workers 64");
    Ok(())
}
