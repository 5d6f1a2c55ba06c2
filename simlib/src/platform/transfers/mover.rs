//! Serves requests for data: picks a source, queues for its channel, makes room, and follows the transfer.

use super::Network;
use super::copies::{Copies, Presence, Request, Room, Urgency};
use super::flows::Flows;
use super::network::MAIN;
use forerun_base::Nanos;
use forerun_traces::{DatumId, Transfer};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

#[derive(Default)]
struct ChannelState {
    /// Each datum after its urgency, its priority and its arrival. An entry whose request was met is skipped later.
    queue: BinaryHeap<(Urgency, i32, Reverse<u64>, usize)>,
    /// The datum that is under way, its version, and when it set out.
    moving: Option<(usize, u64, Nanos)>,
}

pub(super) struct Mover {
    pub(super) network: Arc<Network>,
    pub(super) copies: Copies,
    pub(super) flows: Flows,
    channels: Vec<ChannelState>,
    /// The channels that may be able to start a transfer.
    to_try: Vec<usize>,
    /// Those whose next transfer waits for room.
    blocked: Vec<usize>,
    requests: u64,
    pub(super) bytes_moved: u64,
    pub(super) first_start: Option<Nanos>,
    /// Every transfer, if they were asked for.
    pub(super) log: Option<Vec<Transfer>>,
}

impl Mover {
    pub(super) fn new(network: Arc<Network>, keeps_log: bool) -> Self {
        Self {
            copies: Copies::new(&network),
            flows: Flows::default(),
            channels: network.channels.iter().map(|_| ChannelState::default()).collect(),
            network,
            to_try: Vec::new(),
            blocked: Vec::new(),
            requests: 0,
            bytes_moved: 0,
            first_start: None,
            log: keeps_log.then(Vec::new),
        }
    }

    /// The quickest channel from a valid replica. `None` if the datum must go by way of main memory.
    fn best_channel(&self, datum: usize, memory: usize) -> Option<usize> {
        let datum = &self.copies.data[datum];
        let channels = datum.holders().filter_map(|holder| self.network.channel(holder, memory));
        channels.min_by_key(|&channel| self.network.channels[channel].time(datum.bytes))
    }

    /// The time that idle links would take.
    pub(super) fn expected_time(&self, datum: usize, memory: usize) -> Nanos {
        let time = |channel: Option<usize>| {
            channel.map_or(Nanos::ZERO, |channel| {
                self.network.channels[channel].time(self.copies.data[datum].bytes)
            })
        };
        match self.best_channel(datum, memory) {
            None => time(self.best_channel(datum, MAIN)) + time(self.network.channel(MAIN, memory)),
            direct => time(direct),
        }
    }

    /// Asks for a datum in a memory. Nothing moves until [`Mover::start_transfers`].
    pub(super) fn request(&mut self, datum: usize, memory: usize, mut request: Request) {
        match self.copies.data[datum].presence(memory) {
            Presence::Valid | Presence::Arriving => return,
            Presence::Requested(earlier)
                if earlier.urgency >= request.urgency && earlier.needs_value >= request.needs_value =>
            {
                return;
            }
            Presence::Requested(earlier) => request.needs_value |= earlier.needs_value,
            Presence::Absent => {}
        }
        if !request.needs_value
            && let Room::Now = self.copies.make_room(memory, self.copies.data[datum].bytes, request.urgency)
        {
            return self.copies.set(datum, memory, Presence::Valid);
        }
        self.copies.set(datum, memory, Presence::Requested(request));
        self.enqueue(datum, memory, request);
    }

    fn enqueue(&mut self, datum: usize, memory: usize, request: Request) {
        let channel = if request.needs_value {
            self.best_channel(datum, memory)
        } else {
            self.network.channel(MAIN, memory)
        };
        let Some(channel) = channel else {
            // Its arrival in main memory sends it on. A channel leads there from everywhere, so this goes no deeper.
            return self.request(datum, MAIN, request);
        };
        self.requests += 1;
        self.channels[channel].queue.push((request.urgency, request.priority, Reverse(self.requests), datum));
        self.to_try.push(channel);
    }

    /// To be called when some data may have become free to evict.
    pub(super) fn retry_blocked(&mut self) {
        self.to_try.append(&mut self.blocked);
    }

    pub(super) fn start_transfers(&mut self, now: Nanos) {
        while let Some(channel) = self.to_try.pop() {
            while self.channels[channel].moving.is_none() && self.serve_first(channel, now) {}
        }
    }

    /// Deals with the first request of an idle channel, and says whether it could.
    fn serve_first(&mut self, channel: usize, now: Nanos) -> bool {
        let Some(&(.., datum)) = self.channels[channel].queue.peek() else { return false };
        let (from, to) = (self.network.channels[channel].from, self.network.channels[channel].to);
        let state = &self.copies.data[datum];
        let (bytes, version) = (state.bytes, state.version);
        let Presence::Requested(request) = state.presence(to) else {
            self.channels[channel].queue.pop();
            return true;
        };
        if request.needs_value && state.presence(from) != Presence::Valid {
            self.channels[channel].queue.pop();
            self.enqueue(datum, to, request);
            return true;
        }
        if let Room::AfterCopying(victims) = self.copies.make_room(to, bytes, request.urgency) {
            for victim in victims {
                self.request(victim, MAIN, Request { needs_value: true, ..request });
            }
            if !self.blocked.contains(&channel) {
                self.blocked.push(channel);
            }
            return false;
        }
        self.channels[channel].queue.pop();
        self.copies.set(datum, to, if request.needs_value { Presence::Arriving } else { Presence::Valid });
        if request.needs_value {
            self.channels[channel].moving = Some((datum, version, now));
            self.first_start.get_or_insert(now);
            self.flows.start(&self.network, channel, bytes, now);
        }
        true
    }

    /// Ends the transfers that are due.
    pub(super) fn advance(&mut self, now: Nanos) {
        let mut ended = Vec::new();
        self.flows.advance(&self.network, now, &mut ended);
        for channel in ended {
            self.arrive(channel, now);
            self.retry_blocked();
            self.to_try.push(channel);
        }
    }

    fn arrive(&mut self, channel: usize, now: Nanos) {
        let Some((datum, version, start)) = self.channels[channel].moving.take() else { return };
        let (from, to) = (self.network.channels[channel].from, self.network.channels[channel].to);
        let bytes = self.copies.data[datum].bytes;
        self.bytes_moved = self.bytes_moved.saturating_add(bytes);
        if let Some(log) = &mut self.log {
            let mut transfer = Transfer::new(from as u32, to as u32, start, now, bytes);
            transfer.datum = Some(DatumId(datum as u32));
            log.push(transfer);
        }
        if version == self.copies.data[datum].version {
            self.copies.set(datum, to, Presence::Valid);
        } else if self.copies.data[datum].presence(to) == Presence::Arriving {
            // The datum was written meanwhile, so whoever waits for it needs another transfer.
            self.copies.set(datum, to, Presence::Absent);
            self.request(datum, to, Request { urgency: Urgency::Fetch, priority: 0, needs_value: true });
        }
        if to == MAIN {
            for place in 1..self.copies.data[datum].replicas.len() {
                let replica = &self.copies.data[datum].replicas[place];
                if let Presence::Requested(request) = replica.presence {
                    self.enqueue(datum, replica.memory, request);
                }
            }
        }
    }
}
