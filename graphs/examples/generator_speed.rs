//! The time to generate sparse graphs and write them as DOT. With `all`, also to read and measure them.
//!
//! `cargo run --release -p forerun-graphs --example generator_speed [TASKS [all]]`

use forerun_base::Input;
use forerun_graphs::{Ensemble, Shape, TaskGraph};
use std::time::Instant;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let tasks: usize = std::env::args().nth(1).map_or(Ok(1_000_000), |count| count.parse())?;
    let probability = 6.0 / tasks as f64;
    let shapes = [
        Shape::Gnp { tasks, probability },
        Shape::Gnm { tasks, edges: 3 * tasks },
        Shape::Layers { tasks, layers: 100, probability },
        Shape::FanInOut { tasks, max_out: 10, max_in: 10 },
        Shape::ForkJoin { stages: 1, width: tasks },
        Shape::Tree { tasks },
        Shape::MergeSort { leaves: tasks / 3 },
    ];
    for shape in shapes {
        let mut start = Instant::now();
        let mut lap = || std::mem::replace(&mut start, Instant::now()).elapsed().as_secs_f64();
        let (ensemble, mut dot) = (Ensemble::of_shape(shape), Vec::new());
        let graph = ensemble.draw(1, 0)?;
        print!("{:32}{:9} edges: generate {:.2} s", shape.to_string(), graph.graph().edge_count(), lap());
        graph.write_dot(&mut dot)?;
        print!(", write {:.2} s", lap());
        if std::env::args().nth(2).is_some() {
            let again = TaskGraph::from_input(Input::from_bytes("graph.dot", dot)?)?;
            print!(", read {:.2} s", lap());
            print!(", depth {} in {:.2} s", again.measure().depth, lap());
            print!(", width {} in {:.2} s", again.graph().width(), lap());
        }
        println!();
    }
    Ok(())
}
