//! The crate through its public interface.

mod corpus;
mod dot;
mod generators;
mod ggen_table;
mod graph;
mod measures;
mod other_formats;
mod schedules;

use forerun_base::{FileError, Input};
use forerun_graphs::{Ensemble, Graph, Shape, TaskGraph, TaskId};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::num::NonZeroUsize;

fn read(text: impl Into<Vec<u8>>) -> Result<TaskGraph, FileError> {
    TaskGraph::from_input(Input::from_bytes("graph", text)?)
}

fn refusal(text: &str) -> String {
    read(text).unwrap_err().to_string()
}

/// The edges as `a>b`, by name.
fn edges(tasks: &TaskGraph) -> String {
    let edge = |(before, after)| format!("{}>{}", tasks.name(before), tasks.name(after));
    tasks.graph().edges().map(edge).collect::<Vec<_>>().join(" ")
}

fn weights(tasks: &TaskGraph) -> Vec<f64> {
    tasks.graph().tasks().map(|task| tasks.weight(task)).collect()
}

fn kernels(tasks: &TaskGraph) -> Vec<&str> {
    tasks.graph().tasks().map(|task| tasks.kernel(task).unwrap_or("-")).collect()
}

fn pairs(edges: &[(u32, u32)]) -> Vec<(TaskId, TaskId)> {
    edges.iter().map(|&(before, after)| (TaskId(before), TaskId(after))).collect()
}

fn seeded() -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// Graphs of up to 10 tasks whose ids are in no particular order.
fn small_graphs() -> impl Strategy<Value = Graph> {
    (1..=10u32).prop_flat_map(|tasks| {
        let ids = Just((0..tasks).collect::<Vec<_>>()).prop_shuffle();
        (ids, prop::collection::vec((0..tasks as usize, 0..tasks as usize), 0..30)).prop_map(
            |(ids, ranks)| {
                let forward: Vec<_> =
                    ranks.iter().filter(|(a, b)| a < b).map(|&(a, b)| (ids[a], ids[b])).collect();
                Graph::from_edges(ids.len(), &pairs(&forward)).unwrap()
            },
        )
    })
}

fn generated(shape: Shape) -> TaskGraph {
    Ensemble::of_shape(shape).draw(1, 0).unwrap().into_owned()
}

fn workers(count: usize) -> NonZeroUsize {
    NonZeroUsize::new(count).unwrap()
}
