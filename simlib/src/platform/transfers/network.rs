//! A machine's memories and the ways between them, with every parameter resolved.

use crate::machine::{Machine, OwnMemory};
use forerun_base::Nanos;
use std::collections::HashSet;

pub(super) const MAIN: usize = 0;

/// A link that nobody described is PCI Express 4.0 with 16 lanes, at the speed that copies reach on it.
const ASSUMED_BANDWIDTH: f64 = 24e9;
const ASSUMED_LATENCY: Nanos = Nanos::from_micros(10);

/// Other values for a machine's links and memories. The default changes nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct NetworkChange {
    /// The factor on every bandwidth.
    pub(crate) speedup: f64,
    /// The factor on every memory's size.
    pub(crate) growth: f64,
    /// The bytes a second of a link that nobody described.
    pub(crate) assumed_bandwidth: f64,
    /// The size of a memory that nobody described.
    pub(crate) assumed_capacity: Option<u64>,
}

impl Default for NetworkChange {
    fn default() -> Self {
        Self { speedup: 1.0, growth: 1.0, assumed_bandwidth: ASSUMED_BANDWIDTH, assumed_capacity: None }
    }
}

/// The way from one memory to another. Like a stream of CUDA, it carries one transfer at a time.
pub(super) struct Channel {
    pub(super) from: usize,
    pub(super) to: usize,
    pub(super) latency: Nanos,
    /// Places in [`Network::bandwidths`].
    pub(super) links: Vec<usize>,
    /// The bytes a nanosecond of its slowest link.
    speed: f64,
}

impl Channel {
    /// The time for a transfer that has the links to itself.
    pub(super) fn time(&self, bytes: u64) -> Nanos {
        self.latency + Nanos::rounded(bytes as f64 / self.speed)
    }
}

pub(crate) struct Network {
    pub(crate) memory_of_worker: std::sync::Arc<[usize]>,
    /// By memory; `u64::MAX` where there is no limit.
    pub(crate) capacities: Vec<u64>,
    /// By link, in bytes a nanosecond.
    pub(super) bandwidths: Vec<f64>,
    /// Sorted by their destinations, then their sources.
    pub(super) channels: Vec<Channel>,
    /// The kinds whose link nobody described, and those whose memory has no stated size.
    pub(crate) with_assumed_link: Vec<usize>,
    pub(crate) with_assumed_capacity: Vec<usize>,
}

impl Network {
    /// `None` if all workers work in main memory. The machine must have no fault.
    pub(crate) fn of(machine: &Machine, change: NetworkChange) -> Option<Self> {
        // For each memory but main memory: its kind, and its number within that kind.
        let (mut own, mut memory_of_worker) = (Vec::<((usize, usize), OwnMemory)>::new(), Vec::new());
        for (place, kind) in machine.kinds.iter().enumerate() {
            let Some(memory) = machine.own_memory(place) else {
                memory_of_worker.extend(std::iter::repeat_n(MAIN, kind.count));
                continue;
            };
            memory_of_worker.extend((0..kind.count).map(|worker| 1 + own.len() + worker / memory.shared_by));
            own.extend(
                (0..kind.count.div_ceil(memory.shared_by)).map(|number| ((place, number), memory.clone())),
            );
        }
        if own.is_empty() {
            return None;
        }
        let mut network = Self {
            memory_of_worker: memory_of_worker.into(),
            capacities: vec![u64::MAX],
            bandwidths: machine.links.iter().map(|link| change.speedup * link.bandwidth / 1e9).collect(),
            channels: Vec::new(),
            with_assumed_link: Vec::new(),
            with_assumed_capacity: Vec::new(),
        };
        // A route may name a memory that this number of workers leaves out.
        let number_of = |name: &str| match machine.memory_named(name).ok()? {
            None => Some(MAIN),
            Some(id) => own.binary_search_by_key(&id, |(id, _)| *id).ok().map(|place| place + 1),
        };
        let mut routed = HashSet::new();
        for route in &machine.routes {
            if let Some(ends) = number_of(&route.from).zip(number_of(&route.to))
                && ends.0 != ends.1
                && routed.insert(ends)
            {
                network.add_channel(machine, ends, &route.links, None);
            }
        }
        for (number, ((kind, _), memory)) in (1..).zip(&own) {
            let bytes = memory.bytes.or(change.assumed_capacity);
            network.capacities.push(bytes.map_or(u64::MAX, |bytes| (bytes as f64 * change.growth) as u64));
            network.with_assumed_capacity.extend(memory.bytes.is_none().then_some(*kind));
            for ends in [(MAIN, number), (number, MAIN)].into_iter().filter(|ends| !routed.contains(ends)) {
                let bandwidth = change.speedup * memory.bandwidth.unwrap_or(change.assumed_bandwidth) / 1e9;
                let own_link = (bandwidth, memory.latency.unwrap_or(ASSUMED_LATENCY));
                network.add_channel(machine, ends, &memory.through, Some(own_link));
                network.with_assumed_link.extend(memory.bandwidth.is_none().then_some(*kind));
            }
        }
        network.with_assumed_link.dedup();
        network.with_assumed_capacity.dedup();
        network.channels.sort_by_key(|channel| (channel.to, channel.from));
        Some(network)
    }

    fn add_channel(
        &mut self,
        machine: &Machine,
        (from, to): (usize, usize),
        shared: &[String],
        own_link: Option<(f64, Nanos)>,
    ) {
        let mut links: Vec<usize> = shared.iter().filter_map(|name| machine.link_named(name).ok()).collect();
        let mut latency: Nanos = links.iter().map(|&link| machine.links[link].latency).sum();
        if let Some((bandwidth, own_latency)) = own_link {
            links.push(self.bandwidths.len());
            self.bandwidths.push(bandwidth);
            latency += own_latency;
        }
        let speed = links.iter().map(|&link| self.bandwidths[link]).fold(f64::INFINITY, f64::min);
        self.channels.push(Channel { from, to, latency, links, speed });
    }

    /// The place of a channel in [`Network::channels`]. Main memory has one to and from every other.
    pub(super) fn channel(&self, from: usize, to: usize) -> Option<usize> {
        self.channels.binary_search_by_key(&(to, from), |channel| (channel.to, channel.from)).ok()
    }
}
