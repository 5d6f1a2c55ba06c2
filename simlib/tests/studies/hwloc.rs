use crate::{Folder, mutations};
use forerun_simlib::{CacheLevel, Description};
use std::path::PathBuf;

const V1: &str = include_str!("samples/hwloc-v1.xml");
const V2: &str = include_str!("samples/hwloc-v2.xml");

fn read(text: &str) -> Result<Description, String> {
    Description::read(Folder::new().write("node.xml", text)).map_err(|error| error.to_string())
}

#[test]
fn version_1_lists_distances_in_the_order_of_the_file() {
    let Description { machine, hardware_threads, .. } = read(V1).unwrap();
    assert_eq!((machine.cores_per_node(), hardware_threads), (vec![vec![2, 1]], Some(4)));
    assert_eq!(machine.numa.unwrap().distances, [[10, 32], [21, 10]]);
}

#[test]
fn later_versions_give_kinds_ordinary_memory_and_latencies_rather_than_bandwidths() {
    for text in [V2.to_owned(), V2.replace("version=\"2.0\"", "version=\"3.0\"")] {
        let machine = read(&text).unwrap().machine;
        assert_eq!(machine.describe(), "1 performance + 2 efficiency");
        assert_eq!(machine.cores_per_node(), [[0, 1, 0], [0, 1, 1]]);
        assert_eq!(machine.numa.unwrap().distances, [[10, 13, 32], [14, 10, 22], [31, 21, 10]]);
    }
}

#[test]
fn distances_that_are_not_given_are_assumed_with_a_warning() {
    let description = read(&V2.replace("kind=\"5\"", "kind=\"9\"")).unwrap();
    assert_eq!(description.machine.numa.unwrap().distances[0], [10, 20, 20]);
    assert!(description.warnings[0].contains("equally far apart"));
}

#[test]
fn faults_are_named() {
    let deep = format!("<topology>{}{}</topology>", "<object>".repeat(100_000), "</object>".repeat(100_000));
    for (text, expected) in [
        (V2.replace("version=\"2.0\"", "version=\"4.0\""), "update forerun"),
        (V2.replace("8 0 2 ", "8 0 0 "), "line 23: the distances do not match"),
        (V2.replace("10 13 22 14 10 ", "10"), "the distances do not match"),
        (V2.replace("\"0x00000003\"><info", "\"three\"><info"), "`cpuset`"),
        (V2[..900].to_owned(), "not valid XML"),
        ("<svg/>".to_owned(), "not an hwloc topology"),
        ("<!DOCTYPE a [<!ENTITY b \"c\">]><topology/>".to_owned(), "entities"),
        (deep, "no processing units"),
    ] {
        let error = read(&text).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn no_mutation_panics() {
    let folder = Folder::new();
    let read = |text| Description::read(folder.write("node.xml", text));
    let accepted = mutations(V1, 300).chain(mutations(V2, 500)).filter_map(|text| read(text).ok());
    assert!(accepted.inspect(|found| assert!(found.machine.workers() > 0)).count() > 20);
}

#[test]
#[ignore = "needs FORERUN_CORPUS"]
fn corpus_topologies_match_their_facts() {
    let corpus = PathBuf::from(std::env::var_os("FORERUN_CORPUS").unwrap());
    let facts = std::fs::read_to_string(corpus.join("FACTS.tsv")).unwrap();
    let mut checked = 0;
    for fact in facts.lines().filter(|line| line.starts_with("hwloc/")) {
        let fields: Vec<&str> = fact.split('\t').collect();
        let Description { machine, hardware_threads, warnings, .. } =
            Description::read(corpus.join(fields[0])).unwrap();
        let found = match fields[1] {
            "cores" => machine.workers(),
            "pus" => hardware_threads.unwrap(),
            "numa" => machine.numa_nodes(),
            "cpukinds" => Some(machine.kinds.len()).filter(|&kinds| kinds > 1).unwrap_or(0),
            "distances" => usize::from(machine.numa.is_some() && warnings.is_empty()),
            _ => continue,
        };
        assert_eq!(found.to_string(), fields[2], "{fact}");
        checked += 1;
    }
    assert!(checked >= 25);
}

/// The sample is a synthetic machine, written by `lstopo` and `hwloc-annotate`.
#[test]
fn caches_count_cores_rather_than_threads_and_bandwidth_is_in_mebibytes() {
    let hierarchy = read(include_str!("samples/hwloc-caches.xml")).unwrap().machine.hierarchy;
    assert_eq!(hierarchy.caches, [CacheLevel::new(512_000, 1), CacheLevel::new(16_000_000, 2)]);
    assert_eq!((hierarchy.core_bandwidth, hierarchy.node_bandwidth), (None, Some(20_000.0 * 1_048_576.0)));
}
