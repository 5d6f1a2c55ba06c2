use forerun_simlib::{CacheLevel, Description, Topology};
use std::fs;
use tempfile::TempDir;

struct Tree(TempDir);

impl Tree {
    fn new(online: &str) -> Self {
        let tree = Self(tempfile::tempdir().unwrap());
        tree.put("system/cpu/online", online);
        tree
    }

    fn put(&self, path: &str, content: &str) {
        let path = self.0.path().join("devices").join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("{content}\n")).unwrap();
    }

    fn cache(&self, cpu: u32, index: u32, fields: [&str; 4]) {
        for (name, value) in ["level", "type", "size", "shared_cpu_list"].into_iter().zip(fields) {
            self.put(&format!("system/cpu/cpu{cpu}/cache/index{index}/{name}"), value);
        }
    }

    fn read(&self) -> Topology {
        Topology::from_sysfs(self.0.path()).unwrap()
    }

    fn kinds(&self) -> Vec<String> {
        self.read().cores().iter().map(|core| core.kind.clone()).collect()
    }
}

#[test]
fn reads_two_sockets_with_hardware_threads_and_a_node_without_cores() {
    let tree = Tree::new("0-6");
    tree.put("system/node/online", "0,2-3");
    for (node, cpus, distances) in
        [(0, "0-1,4-5", "10 21 17"), (2, "2-3,6-7", "21 10 28"), (3, "", "17 28 10")]
    {
        tree.put(&format!("system/node/node{node}/cpulist"), cpus);
        tree.put(&format!("system/node/node{node}/distance"), distances);
    }
    for cpu in 0..7 {
        tree.put(
            &format!("system/cpu/cpu{cpu}/topology/thread_siblings_list"),
            &format!("{},{}", cpu % 4, cpu % 4 + 4),
        );
        tree.cache(cpu, 0, ["1", "Data", "32K", "0"]);
        tree.cache(cpu, 1, ["4", "Instruction", "64M", "0"]);
        tree.cache(cpu, 2, ["3", "Unified", "16384K", if cpu % 4 < 2 { "0-1,4-5" } else { "2-3,6-7" }]);
    }
    let topology = tree.read();
    let cores: Vec<(&[u32], u32)> =
        topology.cores().iter().map(|core| (&core.cpus[..], core.numa_node)).collect();
    assert_eq!(cores, [(&[0, 4][..], 0), (&[1, 5], 0), (&[2, 6], 2), (&[3], 2)]);
    assert_eq!(topology.core_of(6).unwrap().numa_node, 2);
    assert_eq!(topology.core_of(7), None);
    assert_eq!(Description::of(&topology).machine.hierarchy.caches[0], CacheLevel::new(16 << 20, 2));
    assert_eq!(topology.numa_nodes(), [0, 2, 3]);
    assert_eq!([topology.distance(0, 0), topology.distance(0, 2), topology.distance(2, 3)], [10, 21, 28]);
    assert_eq!(topology.last_level_cache_bytes(), Some(16 << 20));
}

#[test]
fn a_kernel_without_numa_or_cache_files_has_one_node() {
    let topology = Tree::new("0-2").read();
    assert_eq!((topology.cores().len(), topology.numa_nodes()), (3, &[0][..]));
    assert_eq!((topology.distance(0, 0), topology.last_level_cache_bytes()), (10, None));
}

#[test]
fn tells_kinds_of_core_apart() {
    let intel = Tree::new("0-2");
    intel.put("cpu_core/cpus", "0");
    intel.put("cpu_atom/cpus", "1-2");
    assert_eq!(intel.kinds(), ["performance", "efficiency", "efficiency"]);

    let with_capacities = |capacities: [&str; 3]| {
        let tree = Tree::new("0-2");
        for (cpu, capacity) in capacities.into_iter().enumerate() {
            tree.put(&format!("system/cpu/cpu{cpu}/cpu_capacity"), capacity);
        }
        tree.kinds()
    };
    assert_eq!(with_capacities(["1024", "1000", "1024"]), ["cpu"; 3]);
    assert_eq!(with_capacities(["446", "1024", "1000"]), ["efficiency", "performance", "performance"]);
    assert_eq!(with_capacities(["300", "700", "1024"]), ["capacity-300", "capacity-700", "capacity-1024"]);
}

#[test]
fn refuses_trees_that_list_no_cpus_or_absurd_ones() {
    for (online, cause) in [("", "no online CPU"), ("0-4000000000", "not a range"), ("3-1", "not a range")] {
        let error = Topology::from_sysfs(Tree::new(online).0.path()).unwrap_err();
        assert!(error.cause().contains(cause), "{error}");
    }
}

#[test]
fn this_machine_has_a_core_for_each_usable_thread() {
    let threads: usize = Topology::detect().cores().iter().map(|core| core.cpus.len()).sum();
    assert!(threads >= std::thread::available_parallelism().unwrap().get());
}
