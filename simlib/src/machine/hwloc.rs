//! The XML that hwloc's `lstopo` writes, in versions 1, 2 and 3.
//!
//! NUMA nodes hold their cores in version 1 and are their siblings in later versions, so both nodes and kinds find
//! their cores by CPU set.

use super::{CacheLevel, Description, Hierarchy, Machine, Numa, xml};
use forerun_base::{FileError, Input};
use roxmltree::Node;
use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::str::FromStr;

const NEWEST_VERSION: f64 = 3.0;
const MOST_MIB: u64 = 64;
/// Only caches and groups come between a core and its hardware threads.
const MOST_LEVELS_IN_CORE: usize = 12;
/// The bit of a matrix's `kind` which says that larger values are nearer.
const MEANS_BANDWIDTH: u64 = 1 << 3;
const INSTRUCTION_CACHE: u64 = 2;
const EXPORT_AGAIN: &str = "write it with `lstopo machine.xml`";

pub(super) fn read(mut input: Input) -> Result<Description, FileError> {
    let text = input.read_all(MOST_MIB)?;
    let document = xml::parse(&input, &text, EXPORT_AGAIN)?;
    Reader { path: input.path(), root: document.root_element() }.description()
}

struct Reader<'a> {
    path: &'a Path,
    root: Node<'a, 'a>,
}

/// A set of hardware threads, least significant word first.
struct CpuSet {
    words: Vec<u32>,
    is_endless: bool,
}

impl FromStr for CpuSet {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let finite = text.strip_prefix("0xf...f");
        let word = |word: &str| match word.trim() {
            "" => Ok(0),
            word => u32::from_str_radix(word.trim_start_matches("0x"), 16),
        };
        let words = finite.unwrap_or(text).trim_start_matches(',').split_terminator(',').rev().map(word);
        Ok(Self { words: words.collect::<Result<_, _>>()?, is_endless: finite.is_some() })
    }
}

impl CpuSet {
    fn contains(&self, cpu: usize) -> bool {
        self.words.get(cpu / 32).map_or(self.is_endless, |word| word >> (cpu % 32) & 1 == 1)
    }

    fn len(&self) -> u64 {
        self.words.iter().map(|word| u64::from(word.count_ones())).sum()
    }
}

fn is_object(node: &Node<'_, '_>, kind: &str) -> bool {
    node.has_tag_name("object")
        && node.attribute("type").is_some_and(|found| found.eq_ignore_ascii_case(kind))
}

fn info<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    let is_wanted = |info: &Node<'_, '_>| info.has_tag_name("info") && info.attribute("name") == Some(name);
    node.children().find(is_wanted)?.attribute("value")
}

impl<'a> Reader<'a> {
    fn error(&self, at: Node<'_, '_>, cause: impl Into<String>, remedy: &str) -> FileError {
        FileError::new(self.path, cause, remedy)
            .at_line(at.document().text_pos_at(at.range().start).row.into())
    }

    fn attribute<T: FromStr>(&self, node: Node<'_, '_>, name: &str) -> Result<T, FileError> {
        let value = node.attribute(name).and_then(|text| text.trim().parse().ok());
        value.ok_or_else(|| self.error(node, format!("`{name}` is missing or malformed"), EXPORT_AGAIN))
    }

    fn all(
        &self,
        what: &str,
        most: usize,
        wanted: impl Fn(&Node<'a, 'a>) -> bool,
    ) -> Result<Vec<Node<'a, 'a>>, FileError> {
        let found: Vec<_> = self.root.descendants().filter(wanted).take(most + 1).collect();
        match found.get(most) {
            Some(&extra) => Err(self.error(
                extra,
                format!("there are more than {most} {what}"),
                "describe one node of a cluster",
            )),
            None => Ok(found),
        }
    }

    fn description(&self) -> Result<Description, FileError> {
        self.check_version()?;
        let threads = self.all("hardware threads", Machine::MOST_WORKERS, |node| is_object(node, "PU"))?;
        if threads.is_empty() {
            return Err(self.error(self.root, "the topology has no processing units", EXPORT_AGAIN));
        }
        let mut seen = HashSet::new();
        let first_of_core = threads.iter().filter(|thread| {
            let core = thread.ancestors().take(MOST_LEVELS_IN_CORE).find(|above| is_object(above, "Core"));
            seen.insert(core.unwrap_or(**thread).id())
        });
        let cpus = first_of_core.map(|&thread| self.attribute(thread, "os_index"));
        let cpus: Vec<usize> = cpus.collect::<Result<_, _>>()?;

        let listed = self.all("NUMA nodes", Numa::MOST_NODES, |node| is_object(node, "NUMANode"))?;
        let mut nodes = listed.clone();
        nodes.sort_by_key(|node| node.attribute("os_index").and_then(|index| index.parse::<u64>().ok()));
        let (homes, kinds, mut warnings) = (self.homes(&nodes)?, self.kinds()?, Vec::new());
        let distances = self.distances(&listed, &nodes)?.unwrap_or_else(|| {
            if nodes.len() > 1 {
                warnings.push("the file gives no latencies between all its NUMA nodes, so they are taken as equally far apart".to_owned());
            }
            Numa::usual_distances(nodes.len())
        });

        let place = |&cpu: &usize| {
            let node = homes.iter().find(|(_, cpus)| cpus.contains(cpu)).map_or(0, |&(node, _)| node);
            (kinds.iter().position(|(_, cpus)| cpus.contains(cpu)).unwrap_or(kinds.len()), node)
        };
        let mut cores: Vec<(usize, usize)> = cpus.iter().map(place).collect();
        cores.sort_unstable();
        let is_uniform = cores.iter().all(|core| core.0 == cores[0].0);
        let name = |kind: usize| match kinds.get(kind) {
            _ if is_uniform => "cpu",
            Some((name, _)) => name.as_str(),
            None => "other",
        };
        let cores = cores.iter().map(|&(kind, node)| (name(kind), node));
        let home = homes.iter().find(|(_, home)| home.contains(cpus[0])).map(|&(node, _)| nodes[node]);
        let mut hierarchy = Hierarchy::new(self.caches(threads[0], &cpus)?);
        hierarchy.node_bandwidth = home.and_then(|home| self.bandwidth(home));
        Ok(Description { warnings, ..Description::of_cores(cores, threads.len(), distances, hierarchy) })
    }

    /// The data caches above a hardware thread, from the second level on. `cpus` has one thread of each core.
    fn caches(&self, thread: Node<'a, 'a>, cpus: &[usize]) -> Result<Vec<CacheLevel>, FileError> {
        let mut levels = Vec::new();
        for cache in thread.ancestors() {
            let number = |name: &str| cache.attribute(name).and_then(|text| text.parse::<u64>().ok());
            let holds_data =
                number("cache_type") != Some(INSTRUCTION_CACHE) && !is_object(&cache, "MemCache");
            if let Some(bytes) =
                number("cache_size").filter(|&bytes| bytes > 0 && holds_data && number("depth") > Some(1))
            {
                let sharing: CpuSet = self.attribute(cache, "cpuset")?;
                levels.push(CacheLevel::new(
                    bytes,
                    cpus.iter().filter(|&&cpu| sharing.contains(cpu)).count().max(1),
                ));
            }
            if levels.len() == Hierarchy::MOST_LEVELS {
                break;
            }
        }
        Ok(levels)
    }

    /// The bytes a second that the firmware states for a node, from the cores that are nearest to it.
    fn bandwidth(&self, node: Node<'a, 'a>) -> Option<f64> {
        let is_bandwidth = |element: &Node<'_, '_>| {
            element.has_tag_name("memattr") && element.attribute("name") == Some("Bandwidth")
        };
        let values = self.root.children().find(is_bandwidth)?.children();
        let own = values.filter(|value| value.attribute("target_obj_gp_index") == node.attribute("gp_index"));
        let mebibytes = own.filter_map(|value| value.attribute("value")?.parse::<u32>().ok()).max()?;
        (mebibytes > 0).then(|| f64::from(mebibytes) * f64::from(1 << 20))
    }

    fn check_version(&self) -> Result<(), FileError> {
        // The oldest files call it `root`.
        if !matches!(self.root.tag_name().name(), "topology" | "root") {
            return Err(self.error(self.root, "this XML is not an hwloc topology", EXPORT_AGAIN));
        }
        if self.root.has_attribute("version")
            && self.attribute::<f64>(self.root, "version")?.floor() > NEWEST_VERSION
        {
            let cause = format!(
                "this forerun reads hwloc's XML up to version {NEWEST_VERSION}, and the file is newer"
            );
            return Err(self.error(
                self.root,
                cause,
                "update forerun, or have `lstopo` export an older version",
            ));
        }
        Ok(())
    }

    /// The nodes in the order in which a core prefers them: ordinary memory first, then the most local.
    fn homes(&self, nodes: &[Node<'a, 'a>]) -> Result<Vec<(usize, CpuSet)>, FileError> {
        let home = |(place, &node)| Ok((place, self.attribute::<CpuSet>(node, "cpuset")?));
        let mut homes: Vec<_> = nodes.iter().enumerate().map(home).collect::<Result<_, FileError>>()?;
        homes.sort_by_cached_key(|(place, cpus)| {
            let subtype = nodes[*place].attribute("subtype").or_else(|| info(nodes[*place], "Type"));
            (subtype.is_some_and(|subtype| subtype != "DRAM"), cpus.len())
        });
        Ok(homes)
    }

    /// The kinds with their names, the fastest first.
    fn kinds(&self) -> Result<Vec<(String, CpuSet)>, FileError> {
        let mut kinds =
            self.all("kinds of core", Machine::MOST_KINDS - 1, |node| node.has_tag_name("cpukind"))?;
        let rank = |&kind: &Node<'a, 'a>| {
            let number = |text: Option<&str>| text.and_then(|text| text.parse::<u64>().ok());
            let facts =
                ["LinuxCapacity", "FrequencyBaseMHz", "FrequencyMaxMHz"].map(|name| number(info(kind, name)));
            Reverse((
                number(kind.attribute("forced_efficiency")),
                info(kind, "CoreType") == Some("IntelCore"),
                facts,
            ))
        };
        kinds.sort_by_cached_key(rank);
        let is_ranked_pair = matches!(&kinds[..], [one, other] if rank(one) != rank(other));
        let family = |(place, &kind): (usize, &Node<'a, 'a>)| match info(kind, "CoreType") {
            Some("IntelCore") => "performance",
            Some("IntelAtom" | "IntelLowPower") => "efficiency",
            _ if is_ranked_pair => ["performance", "efficiency"][place],
            _ => "kind",
        };
        let families: Vec<&str> = kinds.iter().enumerate().map(family).collect();
        let name = |place: usize| {
            let among =
                |families: &[&str], family: &str| families.iter().filter(|&&other| other == family).count();
            match (families[place], among(&families, families[place])) {
                (family, 1) => family.to_owned(),
                (family, _) => format!("{family}-{}", among(&families[..=place], family)),
            }
        };
        kinds
            .iter()
            .enumerate()
            .map(|(place, &kind)| Ok((name(place), self.attribute(kind, "cpuset")?)))
            .collect()
    }

    /// The first matrix of latencies that covers all `nodes`, in their order. `listed` is the file's order.
    fn distances(
        &self,
        listed: &[Node<'a, 'a>],
        nodes: &[Node<'a, 'a>],
    ) -> Result<Option<Vec<Vec<u32>>>, FileError> {
        let covers_all = |matrix: &Node<'_, '_>| {
            matrix.attribute("nbobjs").and_then(|count| count.parse().ok()) == Some(nodes.len())
        };
        for matrix in self.root.descendants().filter(covers_all) {
            let (order, values) = match matrix.tag_name().name() {
                "distances" => (listed.to_vec(), self.scaled_latencies(matrix)?),
                "distances2"
                    if matrix.attribute("type") == Some("NUMANode")
                        && self.attribute::<u64>(matrix, "kind")? & MEANS_BANDWIDTH == 0 =>
                {
                    (self.indexed(matrix, nodes)?, self.numbers(matrix, "u64values")?)
                }
                _ => continue,
            };
            let places = nodes.iter().map(|node| order.iter().position(|other| other == node));
            let is_whole = order.len() == nodes.len() && values.len() == nodes.len().pow(2);
            let Some(places) = places.collect::<Option<Vec<usize>>>().filter(|_| is_whole) else {
                return Err(self.error(matrix, "the distances do not match the NUMA nodes", EXPORT_AGAIN));
            };
            let row = |&from: &usize| places.iter().map(|&to| values[from * nodes.len() + to]).collect();
            return Ok(Some(places.iter().map(row).collect()));
        }
        Ok(None)
    }

    /// Version 1 gives multiples of a base.
    fn scaled_latencies(&self, matrix: Node<'a, 'a>) -> Result<Vec<u32>, FileError> {
        let base: f64 = self.attribute(matrix, "latency_base")?;
        // Ratios to a small base would lose their digits when rounded.
        let scale = base.max(Numa::LOCAL_DISTANCE.into());
        let latencies = matrix.children().filter(|child| child.has_tag_name("latency"));
        latencies
            .map(|latency| Ok((scale * self.attribute::<f64>(latency, "value")?).round() as u32))
            .collect()
    }

    fn indexed(&self, matrix: Node<'a, 'a>, nodes: &[Node<'a, 'a>]) -> Result<Vec<Node<'a, 'a>>, FileError> {
        let key = if matrix.attribute("indexing") == Some("gp") { "gp_index" } else { "os_index" };
        let by_index = nodes.iter().map(|&node| Ok((self.attribute(node, key)?, node)));
        let by_index: HashMap<u32, Node<'a, 'a>> = by_index.collect::<Result<_, FileError>>()?;
        let indexes = self.numbers(matrix, "indexes")?;
        Ok(indexes.iter().take(nodes.len() + 1).filter_map(|index| by_index.get(index).copied()).collect())
    }

    /// A list may be split over several elements.
    fn numbers(&self, matrix: Node<'a, 'a>, tag: &str) -> Result<Vec<u32>, FileError> {
        let parts = matrix.children().filter(|child| child.has_tag_name(tag));
        let words = parts.flat_map(|part| part.text().unwrap_or_default().split_whitespace());
        let numbers = words.map(str::parse).collect::<Result<_, _>>();
        numbers.map_err(|_| {
            self.error(matrix, format!("`{tag}` holds something other than small numbers"), EXPORT_AGAIN)
        })
    }
}
