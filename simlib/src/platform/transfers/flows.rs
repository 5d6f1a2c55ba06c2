//! The transfers that are under way, and how they share their links.

use super::Network;
use forerun_base::Nanos;

/// A transfer first waits out its latency, and then moves its bytes at its share of the links.
struct Flow {
    channel: usize,
    moves_from: Nanos,
    bytes_left: f64,
    /// In bytes a nanosecond; 0 during the latency.
    rate: f64,
}

#[derive(Default)]
pub(super) struct Flows {
    all: Vec<Flow>,
    /// The time at which the bytes left were counted.
    counted_at: Nanos,
    /// When the next flow ends or leaves its latency.
    next_event: Option<Nanos>,
    /// By link, while rates are found: the bandwidth left, and how often flows without a rate cross it.
    links: Vec<(f64, u32)>,
}

impl Flows {
    pub(super) fn next_event(&self) -> Option<Nanos> {
        self.next_event
    }

    pub(super) fn start(&mut self, network: &Network, channel: usize, bytes: u64, now: Nanos) {
        self.count_until(now);
        let moves_from = now + network.channels[channel].latency;
        self.all.push(Flow { channel, moves_from, bytes_left: bytes as f64, rate: 0.0 });
        self.share(network);
    }

    /// Adds the channels whose transfers have ended by `now` to `ended`.
    pub(super) fn advance(&mut self, network: &Network, now: Nanos, ended: &mut Vec<usize>) {
        self.count_until(now);
        // Times are whole nanoseconds, so a flow ends when under half of one is left.
        let has_ended =
            |flow: &mut Flow| flow.rate > 0.0 && (flow.bytes_left <= flow.rate / 2.0 || now == Nanos::MAX);
        ended.extend(self.all.extract_if(.., has_ended).map(|flow| flow.channel));
        self.share(network);
    }

    fn count_until(&mut self, now: Nanos) {
        let elapsed = (now - self.counted_at).as_f64();
        for flow in &mut self.all {
            flow.bytes_left -= flow.rate * elapsed;
        }
        self.counted_at = now;
    }

    /// Max-min fairness: the link with the smallest equal share gives that to its flows, and the other flows
    /// share what is left in the same way.
    fn share(&mut self, network: &Network) {
        let (now, links_of) = (self.counted_at, |flow: &Flow| &network.channels[flow.channel].links);
        self.links.resize(network.bandwidths.len(), (0.0, 0));
        for flow in &mut self.all {
            flow.rate = 0.0;
            for &link in links_of(flow).iter().filter(|_| flow.moves_from <= now) {
                self.links[link] = (network.bandwidths[link], self.links[link].1 + 1);
            }
        }
        let lacks_rate = |flow: &Flow| flow.rate == 0.0 && flow.moves_from <= now;
        loop {
            let in_use = self.all.iter().filter(|flow| lacks_rate(flow)).flat_map(links_of);
            let shares = in_use.map(|&link| (self.links[link].0 / f64::from(self.links[link].1), link));
            let Some((share, bottleneck)) = shares.min_by(|one, other| one.0.total_cmp(&other.0)) else {
                break;
            };
            for flow in
                self.all.iter_mut().filter(|flow| lacks_rate(flow) && links_of(flow).contains(&bottleneck))
            {
                flow.rate = share.max(f64::MIN_POSITIVE);
                for &link in links_of(flow) {
                    self.links[link] = (self.links[link].0 - share, self.links[link].1 - 1);
                }
            }
        }
        let next_change = |flow: &Flow| match flow.rate > 0.0 {
            true => now + Nanos::rounded(flow.bytes_left.max(0.0) / flow.rate),
            false => flow.moves_from,
        };
        self.next_event = self.all.iter().map(next_change).min();
    }
}
