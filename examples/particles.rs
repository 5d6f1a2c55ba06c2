//! Particles of equal mass that attract each other, in blocks. Each pair of blocks adds to the forces of both.
//!
//! It shows commuting accesses: the additions to one block may come in any order, but not together.
//! Run it with `cargo run --release --example particles`.

use forerun::Runtime;
use forerun::simlib::{Simulation, Source};

const BLOCKS: usize = 128;
const PARTICLES_PER_BLOCK: usize = 96;
const STEPS: usize = 2;
const TIME_STEP: f64 = 1e-3;
/// Keeps the force finite when two particles meet, and makes that of a particle on itself zero.
const SOFTENING: f64 = 1e-2;

type Vector = [f64; 3];

fn attraction(from: Vector, to: Vector) -> Vector {
    let offset: Vector = std::array::from_fn(|axis| to[axis] - from[axis]);
    let square = offset.iter().map(|length| length * length).sum::<f64>() + SOFTENING;
    let scale = 1.0 / (square * square.sqrt());
    offset.map(|length| length * scale)
}

fn add(total: &mut Vector, factor: f64, part: Vector) {
    for axis in 0..3 {
        total[axis] += factor * part[axis];
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let place = |particle: usize| [2f64, 3.0, 5.0].map(|prime| (particle as f64 * prime.sqrt()).fract());
    let block = |block: usize| (block * PARTICLES_PER_BLOCK..).take(PARTICLES_PER_BLOCK).map(place).collect();
    let mut positions: Vec<Vec<Vector>> = (0..BLOCKS).map(block).collect();
    let mut velocities = vec![vec![[0.0; 3]; PARTICLES_PER_BLOCK]; BLOCKS];
    let mut forces = velocities.clone();

    // The window holds a whole step, so that pairs which share no block are always in view.
    let ((), recording) = Runtime::builder().window(BLOCKS * BLOCKS).build()?.record(|flow| {
        let [positions, velocities, forces] = [&mut positions, &mut velocities, &mut forces]
            .map(|blocks| blocks.iter_mut().map(|block| flow.data(block)).collect::<Vec<_>>());
        for _ in 0..STEPS {
            for i in 0..BLOCKS {
                flow.task("within").submit((positions[i].read(), forces[i].commute()), |(block, forces)| {
                    for (&own, force) in block.iter().zip(forces) {
                        for &other in block {
                            add(force, 1.0, attraction(own, other));
                        }
                    }
                });
                for j in 0..i {
                    let access =
                        (positions[i].read(), positions[j].read(), forces[i].commute(), forces[j].commute());
                    flow.task("between").submit(access, |(block, other_block, forces, other_forces)| {
                        for (&own, force) in block.iter().zip(forces) {
                            for (&other, other_force) in other_block.iter().zip(other_forces.iter_mut()) {
                                let pull = attraction(own, other);
                                add(force, 1.0, pull);
                                add(other_force, -1.0, pull);
                            }
                        }
                    });
                }
            }
            for i in 0..BLOCKS {
                let access = (positions[i].read_write(), velocities[i].read_write(), forces[i].read_write());
                flow.task("move").submit(access, |(positions, velocities, forces)| {
                    for ((position, velocity), force) in positions.iter_mut().zip(velocities).zip(forces) {
                        add(velocity, TIME_STEP, std::mem::take(force));
                        add(position, TIME_STEP, *velocity);
                    }
                });
            }
        }
    })?;
    let along_x = || velocities.iter().flatten().map(|velocity| velocity[0]);
    let drift = along_x().sum::<f64>().abs() / along_x().map(f64::abs).sum::<f64>();
    println!("Momentum is conserved to a relative {drift:.0e}");

    let trace = recording.into_trace();
    trace.write("particles.csv")?;
    let predicted = Simulation::new(Source::trace(&trace)).workers(64).run()?;
    println!("It took {} here, and would take {} on 64 cores", trace.makespan(), predicted.makespan);
    println!("For the range and what it assumes: forerun sim particles.csv --workers 64");
    Ok(())
}
