//! Names kernels after their constructs.

use crate::symbols::{Modules, Place};
use foldhash::HashMap;
use forerun_base::one_of;
use forerun_traces::openmp::SERIAL;
use forerun_traces::openmp::{PARALLEL, RESUMED};
use forerun_traces::{KernelId, TraceBuilder};

/// A construct of the program, or a stretch of its serial code.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Construct(usize);

impl Construct {
    /// The code of a program that has no parallel region.
    pub(crate) const SERIAL: Self = Self(0);
    /// The runtime's tasks that divide a `taskloop`.
    pub(crate) const TASKLOOP_SPLIT: Self = Self(1);
}

/// Addresses are those of a body where that is known, and otherwise of a call.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Task(u64),
    Region(u64),
    Loop(u64, Construct),
    Lock(u64),
    Serial(Option<Construct>, Option<Construct>),
}

struct Named {
    function: Option<String>,
    /// Its place in the source, as in `solve:40`.
    stem: String,
    /// The kernels of a task's first segment and of its later ones, before and after renaming.
    originals: [String; 2],
    kernels: [String; 2],
    ids: [Option<KernelId>; 2],
}

pub(crate) struct Namer {
    modules: Modules,
    constructs: Vec<Named>,
    renamed: Vec<(String, String)>,
    known: HashMap<Key, Construct>,
    /// Whether a task or a region was found in no line table.
    pub(crate) lacks_lines: bool,
}

impl Namer {
    pub(crate) fn new(modules: Modules, renamed: &[(String, String)]) -> Self {
        let (renamed, known) = (renamed.to_vec(), HashMap::default());
        let mut namer = Self { modules, constructs: Vec::new(), renamed, known, lacks_lines: false };
        namer.add(Key::Serial(None, None), None, SERIAL.to_owned(), [""; 2]);
        namer.add(Key::Task(u64::MAX), None, "taskloop".to_owned(), ["/split"; 2]);
        namer
    }

    /// Compilers copy and merge the calls of a construct, but give it one body.
    fn address(&self, body: u64, site: u64) -> u64 {
        if self.modules.holds_code(body) { body } else { site }
    }

    fn place(&mut self, body: u64, site: u64, parent: Construct) -> Place {
        let call = self.modules.call(site);
        let mut place = if self.modules.holds_code(body) { self.modules.body(body) } else { call.clone() };
        self.lacks_lines |= place.line.is_none() && !place.is_in_runtime;
        place.function =
            place.function.or(call.function).or_else(|| self.constructs[parent.0].function.clone());
        place
    }

    pub(crate) fn task(&mut self, body: u64, site: u64, parent: Construct) -> Construct {
        let key = Key::Task(self.address(body, site));
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        match self.place(body, site, parent) {
            place if place.is_in_runtime => *self.known.entry(key).or_insert(Construct::TASKLOOP_SPLIT),
            place => self.add(key, place.function.clone(), stem(&place), ["", RESUMED]),
        }
    }

    pub(crate) fn region(&mut self, body: u64, site: u64, parent: Construct) -> Construct {
        let key = Key::Region(self.address(body, site));
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        match self.place(body, site, parent) {
            place if place.is_in_runtime => self.add(key, place.function, "parallel".to_owned(), [""; 2]),
            place => self.add(key, place.function.clone(), stem(&place), [PARALLEL; 2]),
        }
    }

    pub(crate) fn a_loop(&mut self, site: u64, region: Construct) -> Construct {
        self.called_within(Key::Loop(site, region), site, region, "/loop")
    }

    pub(crate) fn lock(&mut self, site: u64, parent: Construct) -> Construct {
        self.called_within(Key::Lock(site), site, parent, "/lock")
    }

    /// A call that the program's own code did not make is named after the construct around it.
    fn called_within(&mut self, key: Key, site: u64, around: Construct, suffix: &str) -> Construct {
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let (mut place, around) = (self.modules.call(site), &self.constructs[around.0]);
        place.function = place.function.or_else(|| around.function.clone());
        let is_own = self.modules.holds_code(site) && !place.is_in_runtime;
        let stem = if is_own { stem(&place) } else { around.stem.clone() };
        self.add(key, place.function, stem, [suffix; 2])
    }

    /// The serial code between two regions.
    pub(crate) fn serial(&mut self, before: Option<Construct>, after: Option<Construct>) -> Construct {
        let key = Key::Serial(before, after);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let stem = |region: Option<Construct>, otherwise| {
            region.map_or(otherwise, |region| &*self.constructs[region.0].stem)
        };
        let name = format!("{SERIAL}/{}..{}", stem(before, "start"), stem(after, "end"));
        self.add(key, None, name, [""; 2])
    }

    fn add(&mut self, key: Key, function: Option<String>, stem: String, suffixes: [&str; 2]) -> Construct {
        let new_name =
            |old: &str| self.renamed.iter().rfind(|(from, _)| from == old).map(|(_, to)| to.clone());
        let rename = |old: String| {
            let with_first_segment = || Some(new_name(old.strip_suffix(RESUMED)?)? + RESUMED);
            let with_all_serial_code = || new_name(SERIAL).filter(|_| matches!(key, Key::Serial(..)));
            new_name(&old).or_else(with_first_segment).or_else(with_all_serial_code).unwrap_or(old)
        };
        let originals = suffixes.map(|suffix| format!("{stem}{suffix}"));
        let (construct, kernels) = (Construct(self.constructs.len()), originals.clone().map(rename));
        self.constructs.push(Named { function, stem, originals, kernels, ids: [None; 2] });
        self.known.insert(key, construct);
        construct
    }

    pub(crate) fn unknown_names(&self) -> Vec<String> {
        let is_known =
            |name: &String| self.constructs.iter().any(|construct| construct.originals.contains(name));
        let has_run = |construct: &&Named| construct.ids[0].is_some() || construct.stem == SERIAL;
        let names =
            || self.constructs.iter().filter(has_run).map(|construct| construct.originals[0].as_str());
        let unknown = self.renamed.iter().map(|(old, _)| old).filter(|old| !is_known(old));
        unknown.map(|old| format!("there is no kernel `{old}` to rename; {}", one_of(old, names()))).collect()
    }

    pub(crate) fn kernel(
        &mut self,
        construct: Construct,
        is_resumed: bool,
        trace: &mut TraceBuilder,
    ) -> KernelId {
        let Named { kernels, ids, .. } = &mut self.constructs[construct.0];
        *ids[usize::from(is_resumed)].get_or_insert_with(|| trace.kernel(&kernels[usize::from(is_resumed)]))
    }
}

fn stem(place: &Place) -> String {
    let stem = place.function.as_ref().unwrap_or(&place.module);
    match place.line {
        Some(line) => format!("{stem}:{line}"),
        None => format!("{stem}:{:#x}", place.address),
    }
}
