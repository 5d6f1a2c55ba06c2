//! Accelerators' own memories, and the links between memories.

use super::Machine;
use forerun_base::{Nanos, one_of};

/// The memory that each worker of a kind has for itself. Whatever is `None` is an assumption of a prediction.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct OwnMemory {
    /// How much it holds.
    pub bytes: Option<u64>,
    /// How many workers share one, as the streams of a GPU do.
    pub shared_by: usize,
    /// The bytes a second of its link to main memory, in each direction.
    pub bandwidth: Option<f64>,
    /// The latency of that link.
    pub latency: Option<Nanos>,
    /// The [links](Machine::links) that its transfers also cross, such as a host bus.
    pub through: Vec<String>,
}

impl Default for OwnMemory {
    fn default() -> Self {
        Self { bytes: None, shared_by: 1, bandwidth: None, latency: None, through: Vec::new() }
    }
}

impl OwnMemory {
    /// Sets [`OwnMemory::bytes`](#structfield.bytes).
    #[must_use]
    pub fn bytes(self, bytes: u64) -> Self {
        Self { bytes: Some(bytes), ..self }
    }

    /// Sets the bandwidth and the latency of its link.
    #[must_use]
    pub fn link(self, bytes_per_second: f64, latency: Nanos) -> Self {
        Self { bandwidth: Some(bytes_per_second), latency: Some(latency), ..self }
    }

    /// Adds to [`OwnMemory::through`](#structfield.through).
    #[must_use]
    pub fn through(mut self, link: impl Into<String>) -> Self {
        self.through.push(link.into());
        self
    }
}

/// Something whose bandwidth all transfers that cross it share: a bus, a switch, or one direction of a cable.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Link {
    /// What routes call it.
    pub name: String,
    /// In bytes a second.
    pub bandwidth: f64,
    /// What it adds to each transfer.
    pub latency: Nanos,
}

impl Link {
    /// A link of so many bytes a second.
    pub fn new(name: impl Into<String>, bandwidth: f64, latency: Nanos) -> Self {
        Self { name: name.into(), bandwidth, latency }
    }
}

/// The links that a transfer from one memory to another crosses, in place of the memories' own links.
///
/// A memory is `main`, or as in `gpu.1` a kind and a number from 0. `gpu` is `gpu.0`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The memory that is read.
    pub from: String,
    /// The memory that is written.
    pub to: String,
    /// A link that is named twice carries the bytes twice.
    pub links: Vec<String>,
}

impl Route {
    /// The name of main memory.
    pub const MAIN: &str = "main";

    /// A route in one direction.
    pub fn new(from: &str, to: &str, links: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { from: from.to_owned(), to: to.to_owned(), links: links.into_iter().map(Into::into).collect() }
    }
}

impl Machine {
    /// The most links, and the most routes, in a file.
    pub(crate) const MOST_LINKS: usize = 10_000;

    /// Adds to [`Machine::links`](#structfield.links).
    #[must_use]
    pub fn link(mut self, link: Link) -> Self {
        self.links.push(link);
        self
    }

    /// Adds to [`Machine::routes`](#structfield.routes).
    #[must_use]
    pub fn route(mut self, route: Route) -> Self {
        self.routes.push(route);
        self
    }

    /// The memory of the kind at this place in [`Machine::kinds`]; `None` if it works in main memory.
    ///
    /// An accelerator has one unless it is [said not to](super::CoreKind::uses_main_memory).
    pub fn own_memory(&self, place: usize) -> Option<OwnMemory> {
        let kind = &self.kinds[place];
        let usual = || self.is_accelerator(place).then(OwnMemory::default);
        kind.own_memory.clone().or_else(usual).filter(|_| !kind.uses_main_memory)
    }

    /// The kind and the number of the memory that a route names; `None` for main memory.
    pub(crate) fn memory_named(&self, name: &str) -> Result<Option<(usize, usize)>, String> {
        if name.eq_ignore_ascii_case(Route::MAIN) {
            return Ok(None);
        }
        let with_memory = || (0..self.kinds.len()).filter(|&place| self.own_memory(place).is_some());
        let kind =
            |name: &str| with_memory().find(|&place| self.kinds[place].name.eq_ignore_ascii_case(name));
        let numbered =
            || name.rsplit_once('.').and_then(|(name, number)| kind(name).zip(number.parse().ok()));
        kind(name).map(|place| (place, 0)).or_else(numbered).map(Some).ok_or_else(|| {
            let names = with_memory().map(|place| self.kinds[place].name.as_str());
            one_of(name, [Route::MAIN].into_iter().chain(names))
        })
    }

    /// The place of a link in [`Machine::links`](#structfield.links), or what to tell the user.
    pub(crate) fn link_named(&self, name: &str) -> Result<usize, String> {
        self.links.iter().position(|link| link.name == name).ok_or_else(|| match self.links.is_empty() {
            true => "add it under `[[links]]`".to_owned(),
            false => one_of(name, self.links.iter().map(|link| link.name.as_str())),
        })
    }

    pub(super) fn interconnect_fault(&self) -> Option<String> {
        let memories = || self.kinds.iter().filter_map(|kind| kind.own_memory.as_ref());
        let mut bandwidths = self
            .links
            .iter()
            .map(|link| link.bandwidth)
            .chain(memories().filter_map(|memory| memory.bandwidth));
        if bandwidths.any(|bandwidth| !(bandwidth > 0.0 && bandwidth.is_finite())) {
            return Some("each link needs a finite bandwidth above 0".to_owned());
        }
        if memories().any(|memory| memory.shared_by == 0)
            || self.routes.iter().any(|route| route.links.is_empty())
        {
            return Some("each memory needs a worker, and each route a link".to_owned());
        }
        let of_routes = self.routes.iter().flat_map(|route| &route.links);
        for name in of_routes.chain(memories().flat_map(|memory| &memory.through)) {
            if let Err(remedy) = self.link_named(name) {
                return Some(format!("there is no link `{name}`; {remedy}"));
            }
        }
        let mut ends = self.routes.iter().flat_map(|route| [&route.from, &route.to]);
        ends.find_map(|name| Some(format!("there is no memory `{name}`; {}", self.memory_named(name).err()?)))
    }
}
