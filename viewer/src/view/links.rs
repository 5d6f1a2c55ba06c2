//! The rows of a Gantt chart that show transfers, one for each link.

use super::Window;
use forerun_base::Nanos;
use forerun_traces::report::LinkReport;
use forerun_traces::{Report, Trace};
use std::cmp::Reverse;

/// Of more links than this, the busiest are drawn.
const MOST_LINKS: usize = 32;

pub(crate) struct LinkLane {
    pub link: LinkReport,
    /// The start, end and bytes of each transfer in the window, counted from the first task's start. Transfers that
    /// overlap are one.
    pub spans: Vec<(Nanos, Nanos, u64)>,
}

pub(crate) fn lanes(trace: &Trace, report: &Report, window: Window) -> Vec<LinkLane> {
    let mut links = report.transfers.clone();
    links.sort_by_key(|link| Reverse(link.busy));
    links.truncate(MOST_LINKS);
    links.sort_by_key(|link| (link.from, link.to));
    let mut lanes: Vec<LinkLane> =
        links.into_iter().map(|link| LinkLane { link, spans: Vec::new() }).collect();
    let origin = trace.start();
    for transfer in trace.transfers() {
        let (start, end) = (transfer.start - origin, transfer.end - origin);
        let place =
            lanes.binary_search_by_key(&(transfer.from, transfer.to), |lane| (lane.link.from, lane.link.to));
        let Some(place) = place.ok().filter(|_| end > window.from && start <= window.to) else { continue };
        match lanes[place].spans.last_mut() {
            Some((_, until, bytes)) if start < *until => {
                (*until, *bytes) = (end.max(*until), bytes.saturating_add(transfer.bytes))
            }
            _ => lanes[place].spans.push((start, end, transfer.bytes)),
        }
    }
    lanes
}
