use crate::{Folder, mutations};
use forerun_base::Nanos;
use forerun_simlib::{
    Binding, CacheLevel, CoreKind, Hierarchy, Link, Machine, Memory, Models, OwnMemory, Route,
};

const V1: &str = include_str!("samples/machine-v1.toml");

#[test]
fn version_2_names_accelerators_and_is_written_back() {
    let path = Folder::new();
    let path = path.write("machine.toml", include_str!("samples/machine-v2.toml"));
    let machine = Machine::read(&path).unwrap();
    assert_eq!(machine.clone().resized(10).describe(), "2 host + 8 card");
    machine.write(&path).unwrap();
    assert_eq!(Machine::read(&path).unwrap(), machine);
}

#[test]
fn version_1_is_read_with_models_beside_the_file() {
    let machine = Machine::read(Folder::new().write("machine.toml", V1)).unwrap();
    let big = &machine.kinds[0];
    assert_eq!((machine.describe(), big.speed), ("3 big + 5 little".to_owned(), 0.9));
    assert_eq!(big.cannot_run, ["potrf"]);
    assert!(big.models.as_ref().unwrap().kernels().eq(["gemm"]));
    let numa = machine.numa.unwrap();
    assert_eq!(numa.node_of_worker, [0, 1, 1, 0, 0, 0, 1, 1]);
    assert_eq!((numa.memory, numa.remote_factor, numa.distances[1][0]), (Memory::OneNode(1), Some(1.5), 22));
}

#[test]
fn a_file_pasted_from_a_page_and_saved_on_windows_reads_the_same() {
    let folder = Folder::new();
    let pasted =
        format!("\u{feff}{}", V1.replace(" = ", "\u{a0}= ").replace("count", "Count").replace('\n', "\r\n"));
    assert_eq!(
        Machine::read(folder.write("pasted.toml", pasted)),
        Machine::read(folder.write("clean.toml", V1))
    );
}

#[test]
fn a_written_machine_reads_the_same_from_another_folder() {
    let folder = Folder::new();
    let mut machine = Machine::read(folder.write("machine.toml", V1)).unwrap();
    machine.kinds[1].name = "say \"hi\"\n[numa]\\".to_owned();
    let copy = folder.write("deeper/copy.toml", "");
    machine.write(&copy).unwrap();
    assert!(std::fs::read_to_string(&copy).unwrap().contains("\"../fast.csv\""));
    let mut again = Machine::read(&copy).unwrap();
    again.kinds[0].models_file.clone_from(&machine.kinds[0].models_file);
    assert_eq!(again, machine);

    let unsaved = Machine::new([CoreKind::new("cpu", 1).models(Models::new())]);
    assert!(unsaved.write(&copy).unwrap_err().cause().contains("in no file"));
}

#[test]
fn faults_name_their_line_and_remedy() {
    let folder = Folder::new();
    for (from, to, line, expected) in [
        ("speed", "sped", 8, "did you mean `speed`"),
        ("[numa]", "[nuam]", 15, "did you mean `numa`"),
        ("version = 1", "version = 3\nnovel = 1", 1, "update forerun"),
        ("count = 5", "count = -5", 13, "cannot be -5"),
        ("count = 5", "count = 1.000", 13, "whole number"),
        ("count = 5", "count = 5\nCount = 6", 13, "twice"),
        ("count = 5", "count = 65536", 11, "too large"),
        ("count = 5", "", 11, "`count` is missing"),
        ("0.9", "0", 8, "above 0"),
        ("0.9", "inf", 8, "finite"),
        ("0.9", "0,9", 8, "a point in decimals"),
        ("little", "BIG", 11, "two kinds"),
        ("[1, 2]", "[1, 1]", 6, "add up to 3"),
        ("fast.csv", "slow.csv", 7, "relative to the folder"),
        ("node:1", "node:2", 16, "from 0 to 1"),
        ("node:1", "interleavd", 16, "did you mean `interleaved`"),
        ("[22, 10]", "[22]", 18, "node 1 has 1 distances"),
        ("[22, 10]", "[5, 10]", 18, "nearer to another node"),
    ] {
        let error = Machine::read(folder.write("machine.toml", V1.replace(from, to))).unwrap_err();
        assert!(error.to_string().contains(expected) && error.line() == Some(line), "{to}: {error}");
    }
    let deep = format!("cores = {}{}", "[".repeat(100_000), "]".repeat(100_000));
    assert!(Machine::read(folder.write("machine.toml", deep)).is_err());
}

#[test]
fn every_mutation_is_refused_or_can_be_written() {
    let folder = Folder::new();
    let accepted =
        mutations(V1, 800).filter_map(|text| Machine::read(folder.write("machine.toml", text)).ok());
    assert!(accepted.map(|machine| machine.write("/dev/null").unwrap()).count() > 20);
}

const WITH_MEMORY: &str = include_str!("samples/machine-v2-memory.toml");

#[test]
fn version_2_has_caches_bandwidths_and_a_binding() {
    let folder = Folder::new();
    let path = folder.write("machine.toml", WITH_MEMORY);
    let machine = Machine::read(&path).unwrap();
    let caches = [CacheLevel::new(1 << 19, 1), CacheLevel::new(32 << 20, 8).bandwidth(80e9)];
    assert_eq!(machine.hierarchy, Hierarchy::new(caches).core_bandwidth(12.5e9).node_bandwidth(60e9));
    assert_eq!(machine.clone().resized(10).cores_per_node(), [[8, 2]]);
    assert_eq!(machine.clone().resized(10).bound(Binding::Spread).cores_per_node(), [[5, 5]]);
    assert_eq!(machine.clone().resized(3).resized(16), machine);
    machine.write(&path).unwrap();
    assert_eq!(Machine::read(&path).unwrap(), machine);
}

#[test]
fn faults_in_caches_and_bandwidths_are_named_with_their_lines() {
    let folder = Folder::new();
    for (old, new, expected) in [
        ("\"close\"", "\"near\"", "line 2"),
        ("size_mib = 0.5", "size_mib = 0", "line 8"),
        ("shared_by = 1\n", "shared_by = 16\n", "from the core outwards"),
        ("node_gb_per_s = 60", "node_gb_per_s = 60e9", "gigabytes a second"),
    ] {
        let error = Machine::read(folder.write("bad.toml", WITH_MEMORY.replace(old, new))).unwrap_err();
        assert!(error.to_string().contains(expected), "{error}");
    }
    for bytes in mutations(WITH_MEMORY, 300) {
        if let Ok(machine) = Machine::read(folder.write("mutated.toml", bytes)) {
            machine.write(folder.write("copy.toml", "")).unwrap();
        }
    }
}

const WITH_LINKS: &str = include_str!("samples/machine-v2-links.toml");

#[test]
fn version_2_has_own_memories_links_and_routes() {
    let folder = Folder::new();
    let path = folder.write("machine.toml", WITH_LINKS);
    let machine = Machine::read(&path).unwrap();
    let memory = OwnMemory::default().bytes(16 << 30).link(12e9, Nanos(8000)).through("host");
    assert_eq!([0, 1].map(|kind| machine.own_memory(kind)), [None, Some(memory)]);
    assert_eq!(machine.links[1], Link::new("bridge", 50e9, Nanos(2000)));
    assert_eq!(machine.routes[1], Route::new("gpu.1", "gpu.0", ["bridge"]));
    machine.write(&path).unwrap();
    assert_eq!(Machine::read(&path).unwrap(), machine);
}

#[test]
fn faults_in_links_and_routes_are_named_with_their_lines() {
    let folder = Folder::new();
    for (old, new, line, expected) in [
        ("[\"host\"]", "[\"hots\"]", 14, "did you mean `host`"),
        ("gb_per_s = 20", "gb_per_s = 0", 18, "gigabytes a second"),
        ("\"gpu.0\"", "\"cpu\"", 26, "there is no memory `cpu`"),
        ("\"gpu.1\"", "\"gpu\"", 25, "leads nowhere"),
        ("gemm = 10", "gemm = 0", 10, "above 0"),
    ] {
        let error = Machine::read(folder.write("bad.toml", WITH_LINKS.replace(old, new))).unwrap_err();
        assert!(error.to_string().contains(expected) && error.line() == Some(line), "{error}");
    }
    for bytes in mutations(WITH_LINKS, 300) {
        if let Ok(machine) = Machine::read(folder.write("mutated.toml", bytes)) {
            machine.write(folder.write("copy.toml", "")).unwrap();
        }
    }
}
