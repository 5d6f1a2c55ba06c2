//! Real files of other tools, against the facts that an independent reader found in them.

use forerun_graphs::{ListPolicy, TaskGraph};
use std::path::PathBuf;

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_graphs_match_their_facts() {
    let corpus = PathBuf::from(std::env::var_os("FORERUN_CORPUS").expect("FORERUN_CORPUS"));
    let mut checked = 0;
    for line in std::fs::read_to_string(corpus.join("FACTS.tsv")).unwrap().lines() {
        let [file, fact, value, ..] = line.split('\t').collect::<Vec<_>>()[..] else { continue };
        if !["graphs/", "stg/", "wfformat/"].iter().any(|folder| file.starts_with(folder)) {
            continue;
        }
        let expected: f64 = value.parse().unwrap();
        let tasks = match TaskGraph::read(corpus.join(file)) {
            Ok(tasks) => tasks,
            Err(error) => {
                assert!(file.contains("cycle") && error.cause().contains("cycle: "), "{error}");
                continue;
            }
        };
        if let Some(count) = fact.strip_prefix("optimal[p=") {
            let workers = count.trim_end_matches(']').parse().unwrap();
            assert!(tasks.bounds(workers).lower <= expected, "{file}: the bound passes {fact}");
            for (&policy, seed) in ListPolicy::ALL.iter().cycle().zip(0..80) {
                assert!(
                    tasks.schedule(workers, policy, seed).makespan >= expected,
                    "{file}: {policy} beats {fact}"
                );
            }
        }
        let found = match fact {
            "nodes" => tasks.graph().len() as f64,
            "edges" => tasks.graph().edge_count() as f64,
            "acyclic" => 1.0,
            "depth" => tasks.graph().critical_path(|_| 1.0).1,
            "work" => tasks.work(),
            "critical_path" | "file_cp_length" => tasks.graph().critical_path(|task| tasks.weight(task)).1,
            _ => continue,
        };
        assert!((found - expected).abs() <= 1e-12 * expected, "{file}: {fact} is {found}, not {expected}");
        checked += 1;
    }
    assert!(checked > 70);
}
