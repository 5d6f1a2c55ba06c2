//! The legend: which kernels share a key, and its colour.

use crate::palette::{CATEGORIES, Colour, PAPER};
use foldhash::{HashMap, HashSet};
use forerun_base::{Names, Nanos};
use forerun_traces::Report;
use std::cmp::Reverse;

/// Each category, and a pale version of it. Kernels with less work than these share a grey key.
const MOST_KEYS: usize = 2 * CATEGORIES.len();
const OTHERS: Colour = Colour(0x8d949e);
/// The first categories are the easiest to tell apart.
const CLEAREST: usize = 7;
/// Sky blue, paled so that thin tasks and lines stand out against it.
const CALM: usize = 5;

/// The categories of the kernels of tiled linear algebra, so that a role looks the same in every
/// algorithm: a calm blue for the updates that fill the chart, and red for the panel that holds it up.
const ROLES: [(usize, &[&str]); 4] = [
    (CALM, &["gemm", "tsmqr", "tpmqrt", "ssssm", "bmod"]),
    (1, &["potrf", "getrf", "getrf_nopiv", "geqrt", "lu0"]),
    (3, &["trsm", "ormqr", "unmqr", "gemqrt", "larfb", "gessm", "fwd"]),
    (0, &["syrk", "herk", "tsqrt", "tpqrt", "tstrf", "bdiv"]),
];

pub(crate) struct Key {
    pub name: String,
    pub colour: Colour,
}

pub(crate) struct Keys {
    /// Most work first.
    pub keys: Vec<Key>,
    by_name: HashMap<String, usize>,
}

impl Keys {
    pub(crate) fn of(reports: &[Report]) -> Self {
        let ambiguous = ambiguous_families(reports);
        let mut identities = Names::default();
        let mut members: Vec<(Nanos, Vec<&str>)> = Vec::new();
        for kernel in reports.iter().flat_map(|report| &report.kernels) {
            let family =
                role(&kernel.name).map(|(family, _)| family).filter(|family| !ambiguous.contains(family));
            let index = identities.intern(family.unwrap_or(&kernel.name)) as usize;
            members.resize(identities.len(), Default::default());
            members[index].0 += kernel.work;
            members[index].1.push(&kernel.name);
        }
        members.sort_by_key(|(work, _)| Reverse(*work));
        let names: Vec<&str> = members.iter().take(MOST_KEYS).map(|(_, names)| names[0]).collect();
        let key = |(name, colour): (&&str, _)| Key { name: (*name).to_owned(), colour };
        let mut keys: Vec<Key> = names.iter().zip(colours(&names)).map(key).collect();
        if members.len() > MOST_KEYS {
            keys.push(Key { name: format!("{} more", members.len() - MOST_KEYS), colour: OTHERS });
        }
        let named = members.iter().take(MOST_KEYS).enumerate();
        let by_name =
            named.flat_map(|(key, (_, names))| names.iter().map(move |&name| (name.to_owned(), key)));
        Self { keys, by_name: by_name.collect() }
    }

    /// The key of a kernel, if it has one of its own.
    pub(crate) fn own(&self, kernel: &str) -> Option<usize> {
        self.by_name.get(kernel).copied()
    }

    pub(crate) fn of_kernel(&self, kernel: &str) -> usize {
        self.own(kernel).unwrap_or(MOST_KEYS)
    }
}

/// The plain name and category of a well-known kernel, whatever its letter case, prefix and precision.
fn role(kernel: &str) -> Option<(&'static str, usize)> {
    let lower = kernel.to_lowercase();
    let name = ["lapack_", "core_"].iter().find_map(|prefix| lower.strip_prefix(prefix)).unwrap_or(&lower);
    let bare = name.strip_prefix(['s', 'd', 'c', 'z']);
    let mut known =
        ROLES.iter().flat_map(|&(category, names)| names.iter().map(move |&name| (name, category)));
    known.find(|&(known, _)| known == name || Some(known) == bare)
}

/// `dgemm` in one run and `gemm` in another are one kernel, but `dgemm` and `sgemm` in one run are two.
fn ambiguous_families(reports: &[Report]) -> HashSet<&'static str> {
    let repeated = |report: &Report| {
        let mut seen = HashSet::default();
        let families = report.kernels.iter().filter_map(|kernel| Some(role(&kernel.name)?.0));
        families.filter(|&family| !seen.insert(family)).collect::<Vec<_>>()
    };
    reports.iter().flat_map(repeated).collect()
}

/// A colour depends on the name alone, unless a well-known kernel or an earlier name has taken it.
fn colours(names: &[&str]) -> Vec<Colour> {
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&index| (role(names[index]).is_none(), names[index]));
    let mut is_taken = [false; MOST_KEYS];
    let mut colours = vec![OTHERS; names.len()];
    for index in order {
        let wish = role(names[index]).map_or_else(|| hash(names[index]) % CLEAREST, |(_, category)| category);
        let mut choices = (wish..CLEAREST).chain(0..wish).chain(CLEAREST..MOST_KEYS);
        if let Some(choice) = choices.find(|&choice| !is_taken[choice]) {
            is_taken[choice] = true;
            let paleness = match choice {
                CALM => 0.25,
                _ if choice < CATEGORIES.len() => 0.0,
                _ => 0.6,
            };
            colours[index] = Colour(CATEGORIES[choice % CATEGORIES.len()]).mixed(PAPER, paleness);
        }
    }
    colours
}

/// FNV-1a, which unlike the standard library's hashers is the same in every release.
fn hash(name: &str) -> usize {
    name.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
        as usize
}
