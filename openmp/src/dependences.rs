//! The `depend` clauses among the children of one task.

use foldhash::HashMap;
use forerun_runtime::driver::Hazards;
use forerun_runtime::{DataId, Use};
use forerun_traces::{Access, AccessMode, Node, TraceBuilder};

// `ompt_dependence_type_t`
const IN: u16 = 1;
const OUT: u16 = 2;
const MUTEXINOUTSET: u16 = 4;
const INOUTSET: u16 = 7;
const OUT_ALL_MEMORY: u16 = 34;
const INOUT_ALL_MEMORY: u16 = 35;

/// A child's number among those that have dependences.
pub(crate) type Sibling = u64;

#[derive(Default)]
pub(crate) struct Dependences {
    hazards: Hazards,
    /// Each address's datum, and the way in which its current readers share it.
    data: HashMap<u64, (DataId, Option<u16>)>,
    /// Each sibling's last node, and whether a later sibling waits for it.
    siblings: Vec<(Option<Node>, bool)>,
    /// The last sibling that named `omp_all_memory`.
    fence: Option<Sibling>,
    /// A number that no other task's children have, if their parent is an explicit task.
    scope: Option<u64>,
    uses: Vec<Use>,
    found: Vec<u64>,
}

impl Dependences {
    pub(crate) fn new(scope: Option<u64>) -> Self {
        Self { scope, ..Self::default() }
    }

    /// The clauses as a trace keeps them. OpenMP does not tell the sizes of the data.
    pub(crate) fn accesses(&self, clauses: &[(u64, u16)], trace: &mut TraceBuilder) -> Vec<Access> {
        let mut accesses = Vec::with_capacity(clauses.len());
        for &(address, way) in clauses {
            let mode = match way {
                OUT_ALL_MEMORY | INOUT_ALL_MEMORY => continue,
                IN => AccessMode::Read,
                OUT => AccessMode::Write,
                MUTEXINOUTSET => AccessMode::Commute,
                INOUTSET => AccessMode::Reduce,
                _ => AccessMode::ReadWrite,
            };
            // Only siblings exclude each other, and other parents may have had their variables at this address.
            let name = match self.scope.filter(|_| mode.is_exclusive()) {
                Some(scope) => format!("{address:x}_{scope}"),
                None => format!("{address:x}"),
            };
            accesses.push(Access::new(trace.datum(&name), mode));
        }
        accesses
    }

    /// Adds the next sibling, and adds the nodes that it waits for to `predecessors`.
    pub(crate) fn submit(
        &mut self,
        clauses: &[(u64, u16)],
        trace: &mut TraceBuilder,
        predecessors: &mut Vec<Node>,
    ) -> Sibling {
        if clauses.iter().any(|(_, way)| matches!(*way, OUT_ALL_MEMORY | INOUT_ALL_MEMORY)) {
            self.found = (self.fence.unwrap_or(0)..self.siblings.len() as u64).collect();
            self.hazards.clear();
            self.fence = Some(self.siblings.len() as u64);
        } else {
            self.uses.clear();
            for &(address, way) in clauses {
                let access = self.access(address, way, trace);
                self.uses.push(access);
            }
            self.hazards.submit(self.siblings.len() as u64, &self.uses, &mut self.found);
            self.found.extend(self.fence);
        }
        self.take_found(|node| predecessors.push(node));
        self.siblings.push((None, false));
        self.siblings.len() as u64 - 1
    }

    /// Tasks of one `inoutset` or `mutexinoutset` share a datum as readers do, but readers and sets wait for each other.
    /// So a link that writes the datum goes between them.
    fn access(&mut self, address: u64, way: u16, trace: &mut TraceBuilder) -> Use {
        let next = DataId(self.data.len() as u32);
        let (datum, sharing) = self.data.entry(address).or_insert((next, None));
        let (datum, now) = (*datum, matches!(way, IN | INOUTSET | MUTEXINOUTSET).then_some(way));
        let before = std::mem::replace(sharing, now);
        if now.is_none() {
            return Use::write(datum);
        }
        if before.is_some() && before != now {
            let link = trace.link();
            self.hazards.submit(self.siblings.len() as u64, &[Use::write(datum)], &mut self.found);
            self.take_found(|node| trace.edge(node, link));
            self.siblings.push((Some(link), false));
        }
        Use::read(datum)
    }

    fn take_found(&mut self, mut visit: impl FnMut(Node)) {
        for &sibling in &self.found {
            let (end, is_followed) = &mut self.siblings[sibling as usize];
            *is_followed = true;
            for task in end.iter().copied() {
                visit(task);
            }
        }
    }

    pub(crate) fn set_end(&mut self, sibling: Sibling, end: Node) {
        self.siblings[sibling as usize].0 = Some(end);
    }

    /// Whether a later sibling waits for this one, so that waiting for that is enough.
    pub(crate) fn is_followed(&self, sibling: Sibling) -> bool {
        self.siblings[sibling as usize].1
    }
}
