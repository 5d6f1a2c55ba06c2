//! A machine's cores, NUMA nodes and caches, as Linux describes them in sysfs.

use super::{CacheLevel, Hierarchy};
use forerun_base::FileError;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// Linux itself stops at 8,192.
const MOST_CPUS: u32 = 1 << 16;

/// One physical core.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Core {
    /// The operating system's numbers of its hardware threads, ascending. There is at least one.
    pub cpus: Vec<u32>,
    /// Its NUMA node.
    pub numa_node: u32,
    /// `cpu` where all cores are alike; otherwise `performance`, `efficiency` or `capacity-N`.
    pub kind: String,
    /// The size of the last-level cache that it uses, if that is known.
    pub cache_bytes: Option<u64>,
}

/// The online cores of a machine and the distances between its NUMA nodes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Topology {
    /// The first core's caches from the second level on: their bytes, and how many cores share each.
    caches: Vec<(u64, usize)>,
    /// In MB/s, as the firmware states it for the first core's node.
    node_bandwidth: Option<u32>,
    cores: Vec<Core>,
    nodes: Vec<u32>,
    distances: BTreeMap<(u32, u32), u32>,
}

impl Topology {
    /// This machine. Where there is no sysfs, it counts as one node of equal cores with an unknown cache.
    pub fn detect() -> Self {
        Self::from_sysfs("/sys").unwrap_or_else(|_| {
            let count = std::thread::available_parallelism().map_or(1, |count| count.get() as u32);
            let core =
                |cpu| Core { cpus: vec![cpu], numa_node: 0, kind: "cpu".to_owned(), cache_bytes: None };
            let cores = (0..count).map(core).collect();
            Self {
                cores,
                nodes: vec![0],
                distances: BTreeMap::new(),
                caches: Vec::new(),
                node_bandwidth: None,
            }
        })
    }

    /// Reads the sysfs tree at `root`, the folder that holds `devices`.
    ///
    /// # Errors
    /// If it lists no online CPUs, or a list in it is malformed.
    pub fn from_sysfs(root: impl AsRef<Path>) -> Result<Self, FileError> {
        let devices = root.as_ref().join("devices");
        let (cpu_folder, node_folder) = (devices.join("system/cpu"), devices.join("system/node"));
        let online = online(&cpu_folder, "cpu")?;
        if online.is_empty() {
            return Err(FileError::new(
                cpu_folder,
                "no online CPU is listed",
                "name the root of a sysfs tree, such as /sys",
            ));
        }
        let mut nodes: Vec<u32> = self::online(&node_folder, "node")?.into_iter().collect();
        let (mut node_of, mut distances) = (BTreeMap::new(), BTreeMap::new());
        for &node in &nodes {
            let folder = node_folder.join(format!("node{node}"));
            node_of.extend(list(&folder.join("cpulist"))?.into_iter().map(|cpu| (cpu, node)));
            let row = text(&folder.join("distance")).unwrap_or_default();
            let known = nodes.iter().zip(row.split_whitespace());
            distances
                .extend(known.filter_map(|(&other, distance)| Some(((node, other), distance.parse().ok()?))));
        }
        if nodes.is_empty() {
            nodes.push(0);
        }

        let kinds = kinds(&devices, &online)?;
        let (mut cores, mut taken) = (Vec::<Core>::new(), BTreeSet::new());
        for &cpu in &online {
            if taken.contains(&cpu) {
                continue;
            }
            let folder = cpu_folder.join(format!("cpu{cpu}"));
            let mut threads = list(&folder.join("topology/thread_siblings_list"))?;
            threads.insert(cpu);
            let cpus = threads
                .into_iter()
                .filter(|&thread| online.contains(&thread) && taken.insert(thread))
                .collect();

            cores.push(Core {
                cpus,
                numa_node: node_of.get(&cpu).copied().unwrap_or(nodes[0]),
                kind: kinds.get(&cpu).cloned().unwrap_or_else(|| "cpu".to_owned()),
                cache_bytes: data_caches(&folder).last().map(|cache| cache.bytes),
            });
        }
        let (mut caches, first) = (Vec::new(), &cores[0]);
        for cache in data_caches(&cpu_folder.join(format!("cpu{}", first.cpus[0])))
            .into_iter()
            .filter(|cache| cache.level > 1)
        {
            caches.push((
                cache.bytes,
                cores.iter().filter(|core| cache.cpus.contains(&core.cpus[0])).count().max(1),
            ));
        }
        let stated =
            text(&node_folder.join(format!("node{}/access0/initiators/read_bandwidth", first.numa_node)));
        let node_bandwidth = stated.and_then(|text| text.parse().ok()).filter(|&bandwidth| bandwidth > 0);
        Ok(Self { caches, node_bandwidth, cores, nodes, distances })
    }

    pub(super) fn hierarchy(&self) -> Hierarchy {
        Hierarchy {
            node_bandwidth: self.node_bandwidth.map(|megabytes| 1e6 * f64::from(megabytes)),
            ..Hierarchy::new(self.caches.iter().map(|&(bytes, cores)| CacheLevel::new(bytes, cores)))
        }
    }

    /// The physical cores, in the order of their first hardware threads.
    pub fn cores(&self) -> &[Core] {
        &self.cores
    }

    /// The core that a hardware thread belongs to.
    pub fn core_of(&self, cpu: u32) -> Option<&Core> {
        self.cores.iter().find(|core| core.cpus.contains(&cpu))
    }

    /// The numbers of the NUMA nodes, ascending. They may have gaps, and a node may have no cores.
    pub fn numa_nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// The firmware's relative distance from one node to the memory of another; 10 is local.
    pub fn distance(&self, from: u32, to: u32) -> u32 {
        self.distances.get(&(from, to)).copied().unwrap_or(super::Numa::usual_distance(from == to))
    }

    /// The largest last-level cache that any one core uses.
    pub fn last_level_cache_bytes(&self) -> Option<u64> {
        self.cores.iter().filter_map(|core| core.cache_bytes).max()
    }
}

fn text(path: &Path) -> Option<String> {
    fs::read_to_string(path).ok().map(|text| text.trim_matches(['\0', '\n', ' ']).to_owned())
}

/// Reads a list such as `0-3,8`. A missing file is an empty list.
fn list(path: &Path) -> Result<BTreeSet<u32>, FileError> {
    let mut numbers = BTreeSet::new();
    for part in text(path).unwrap_or_default().split(',').filter(|part| !part.is_empty()) {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        match (first.trim().parse::<u32>(), last.trim().parse::<u32>()) {
            (Ok(first), Ok(last)) if first <= last && last < MOST_CPUS => numbers.extend(first..=last),
            _ => {
                let cause = format!("`{part}` is not a range of numbers below {MOST_CPUS}");
                return Err(FileError::new(path, cause, "write a list such as 0-3,8"));
            }
        }
    }
    Ok(numbers)
}

/// The numbers in the folder's `online` list, or else those of its entries `PREFIX0`, `PREFIX1`, …
fn online(folder: &Path, prefix: &str) -> Result<BTreeSet<u32>, FileError> {
    let listed = list(&folder.join("online"))?;
    Ok(if listed.is_empty() { numbered(folder, prefix) } else { listed })
}

fn numbered(folder: &Path, prefix: &str) -> BTreeSet<u32> {
    let number = |entry: fs::DirEntry| entry.file_name().to_str()?.strip_prefix(prefix)?.parse().ok();
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(number).collect()
}

/// The kind of each CPU; empty where all are alike.
fn kinds(devices: &Path, online: &BTreeSet<u32>) -> Result<BTreeMap<u32, String>, FileError> {
    // Intel's hybrid processors have one performance-monitoring device for each kind of core.
    let (large, small) = (list(&devices.join("cpu_core/cpus"))?, list(&devices.join("cpu_atom/cpus"))?);
    if !large.is_disjoint(online) && !small.is_disjoint(online) {
        let name = |cpu| if large.contains(cpu) { "performance" } else { "efficiency" };
        return Ok(online.iter().map(|cpu| (*cpu, name(cpu).to_owned())).collect());
    }
    let capacity = |&cpu: &u32| {
        Some((cpu, text(&devices.join(format!("system/cpu/cpu{cpu}/cpu_capacity")))?.parse::<u32>().ok()?))
    };
    let capacities: Vec<(u32, u32)> = online.iter().filter_map(capacity).collect();
    // Favoured cores of one design differ by a few percent, so each class spans a tenth.
    let mut classes: Vec<u32> = capacities.iter().map(|&(_, capacity)| capacity).collect();
    classes.sort_unstable_by(|a, b| b.cmp(a));
    classes.dedup_by(|lower, top| *lower >= *top - *top / 10);
    let name = |capacity: u32| match (classes.len(), classes.partition_point(|&top| top >= capacity) - 1) {
        (1, _) => "cpu".to_owned(),
        (2, 0) => "performance".to_owned(),
        (2, _) => "efficiency".to_owned(),
        (_, class) => format!("capacity-{}", classes[class]),
    };
    Ok(capacities.iter().map(|&(cpu, capacity)| (cpu, name(capacity))).collect())
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct DataCache {
    level: u32,
    bytes: u64,
    /// The hardware threads that share it.
    cpus: BTreeSet<u32>,
}

/// Those of one hardware thread, from the core outwards.
fn data_caches(cpu_folder: &Path) -> Vec<DataCache> {
    let folder = &cpu_folder.join("cache");
    let describe = |index: u32| {
        let field = |name: &str| text(&folder.join(format!("index{index}/{name}")));
        let level: u32 = field("level")?.parse().ok()?;
        let size = field("size").filter(|_| field("type").as_deref() != Some("Instruction"))?;
        let digits = size.trim_end_matches(char::is_alphabetic);
        let shift = ["", "K", "M", "G"].iter().position(|&suffix| suffix == &size[digits.len()..])? * 10;
        let bytes = digits.parse::<u64>().ok()?.checked_mul(1 << shift).filter(|&bytes| bytes > 0)?;
        let cpus = list(&folder.join(format!("index{index}/shared_cpu_list"))).unwrap_or_default();
        Some(DataCache { level, bytes, cpus })
    };
    let mut caches: Vec<DataCache> = numbered(folder, "index").into_iter().filter_map(describe).collect();
    caches.sort();
    caches
}
