//! Long stretches in which workers idle: a slow start, a long tail, and a kind of worker or a link that is saturated.

use super::intervals::{Intervals, stretches};
use super::{Finding, NOTABLE, Topic};
use crate::report::workers::busy_spans;
use crate::{Nanos, Report, Trace, WorkerId};
use forerun_base::stats::{quantile, sorted};
use forerun_base::words::{counted, percent};
use std::ops::Range;

const INTERVALS: usize = 100;
/// A start ends, and a tail begins, where this share of the usual number of workers is busy.
const FULL_SPEED: f64 = 0.8;
/// A kind or a link is saturated if it is this busy, while the other workers or its own are less so.
const SATURATED: f64 = 0.9;
const OTHERS_IDLE: f64 = 0.5;
const STARVED: f64 = 0.8;
/// Saturation counts if it lasts for so many intervals.
const SHORTEST_SATURATION: usize = 5;
/// Only the busiest links are examined.
const MOST_LINKS: usize = 8;

struct Phases<'a> {
    trace: &'a Trace,
    report: &'a Report,
    timelines: Vec<Vec<(Nanos, Nanos)>>,
    /// The share of all workers that is busy.
    busy: Intervals,
}

pub(super) fn find(trace: &Trace, report: &Report) -> Vec<Finding> {
    let timelines = trace.timelines().into_iter().map(|tasks| busy_spans(trace, tasks).collect()).collect();
    let mut phases = Phases { trace, report, timelines, busy: Intervals::new(trace, INTERVALS) };
    phases.busy = phases.busy_share(|_| true).0;
    let mut found: Vec<Finding> =
        [phases.saturated_kind(), phases.saturated_link()].into_iter().flatten().collect();
    for end in phases.start_and_tail() {
        // Saturation says why the workers idle, where a tail only says that they do.
        let middle = end.span.map(|(from, to)| from + (to - from).scaled(0.5));
        let covers = |other: &Finding| {
            other.span.zip(middle).is_some_and(|((from, to), middle)| from <= middle && middle <= to)
        };
        if !found.iter().any(covers) {
            found.push(end);
        }
    }
    found.retain(|finding| finding.cost >= Some(report.makespan.scaled(NOTABLE / 2.0)));
    found
}

impl Phases<'_> {
    /// The share of the chosen workers that is busy, and their number.
    fn busy_share(&self, is_chosen: impl Fn(WorkerId) -> bool) -> (Intervals, usize) {
        let chosen: Vec<_> =
            (0..).map(WorkerId).zip(&self.timelines).filter(|&(worker, _)| is_chosen(worker)).collect();
        let mut busy = Intervals::new(self.trace, INTERVALS);
        for &(start, end) in chosen.iter().flat_map(|(_, spans)| *spans) {
            busy.add(start, end, 1.0 / chosen.len() as f64);
        }
        (busy, chosen.len())
    }

    /// What it costs that fewer than this share of the workers were busy.
    fn cost_below(&self, share: f64, places: &Range<usize>) -> Nanos {
        let idle = self.busy.time(share * places.len() as f64 - self.busy.sum(places));
        self.report.cost_of_idling(idle.scaled(self.timelines.len() as f64))
    }

    fn when(&self, places: &Range<usize>) -> String {
        let (from, to) = self.busy.span(places);
        match (places.start, places.end) {
            (0, INTERVALS) => "Throughout the run".to_owned(),
            (0, _) => format!("In the first {to}"),
            (_, INTERVALS) => format!("From {from} to the end"),
            _ => format!("From {from} to {to}"),
        }
    }

    fn start_and_tail(&self) -> Vec<Finding> {
        let (levels, workers) = (&self.busy.levels, self.timelines.len());
        let usual = quantile(&sorted(levels.iter().copied()), 0.9);
        let is_full = |&level: &f64| level >= FULL_SPEED * usual;
        let (Some(first), Some(last)) = (levels.iter().position(is_full), levels.iter().rposition(is_full))
        else {
            return Vec::new();
        };
        let describe = |(topic, name, places): (Topic, &str, Range<usize>)| {
            let span = self.busy.span(&places);
            let text = format!(
                "{name}. {}, only {:.1} of {} were busy on average{}.",
                self.when(&places),
                self.busy.mean(&places) * workers as f64,
                counted(workers, "worker"),
                self.main_kernel(span).map(|kernel| format!(", chiefly with {kernel}")).unwrap_or_default()
            );
            Finding::new(topic, text).during(span).costing(self.cost_below(usual, &places))
        };
        let ends = [
            (Topic::Start, "The run starts slowly", 0..first),
            (Topic::Tail, "The run has a long tail", last + 1..INTERVALS),
        ];
        ends.into_iter().filter(|(.., places)| workers > 1 && !places.is_empty()).map(describe).collect()
    }

    fn main_kernel(&self, (from, to): (Nanos, Nanos)) -> Option<&str> {
        let (mut times, origin) = (vec![Nanos::ZERO; self.trace.kernels().len()], self.trace.start());
        for task in self.trace.tasks() {
            times[task.kernel.index()] += (task.end - origin).min(to) - (task.start - origin).max(from);
        }
        let longest = self.trace.kernels().zip(times).max_by_key(|&(_, time)| time);
        longest.filter(|&(_, time)| time > Nanos::ZERO).map(|(name, _)| name)
    }

    fn saturated_kind(&self) -> Option<Finding> {
        let kinds = &self.report.kinds;
        let of_kind: Vec<_> =
            (0..kinds.names().len()).map(|kind| self.busy_share(|worker| kinds.of(worker) == kind)).collect();
        let mut candidates = Vec::new();
        for (own, _) in of_kind.iter().filter(|_| of_kind.len() > 1) {
            let is_saturated = |place: usize| {
                own.levels[place] >= SATURATED
                    && of_kind.iter().any(|(other, _)| other.levels[place] < OTHERS_IDLE)
            };
            candidates.extend(stretches(INTERVALS, 1, is_saturated));
        }
        let places = candidates
            .into_iter()
            .max_by_key(Range::len)
            .filter(|places| places.len() >= SHORTEST_SATURATION)?;
        let those = |is_meant: fn(f64) -> bool| {
            let meant =
                of_kind.iter().zip(kinds.names()).filter(|((busy, _), _)| is_meant(busy.mean(&places)));
            let described: Vec<String> = meant
                .map(|((busy, count), name)| {
                    format!(
                        "{} ({} busy)",
                        counted(*count, &format!("{name} worker")),
                        percent(busy.mean(&places))
                    )
                })
                .collect();
            Some(described.join(" and ")).filter(|list| !list.is_empty())
        };
        let text = format!(
            "{}, the run was limited by {}, which left {} mostly idle.",
            self.when(&places),
            those(|busy| busy >= FULL_SPEED)?,
            those(|busy| busy < OTHERS_IDLE)?
        );
        Some(
            Finding::new(Topic::SaturatedKind, text)
                .during(self.busy.span(&places))
                .costing(self.cost_below(1.0, &places)),
        )
    }

    fn saturated_link(&self) -> Option<Finding> {
        let mut links: Vec<_> = self.report.transfers.iter().collect();
        links.sort_by_key(|link| std::cmp::Reverse(link.busy));
        let saturated = links.into_iter().take(MOST_LINKS).filter_map(|link| {
            let (mut load, mut covered) = (Intervals::new(self.trace, INTERVALS), Nanos::ZERO);
            for transfer in
                self.trace.transfers().iter().filter(|own| (own.from, own.to) == (link.from, link.to))
            {
                let start = transfer.start.max(covered);
                covered = transfer.end.max(start);
                load.add(start, covered, 1.0);
            }
            let is_fed =
                |worker: WorkerId| self.trace.workers()[worker.index()].memory_node.unwrap_or(0) == link.to;
            let (fed, count) = self.busy_share(is_fed);
            let is_saturated =
                |place: usize| count > 0 && load.levels[place] >= SATURATED && fed.levels[place] < STARVED;
            let places = stretches(INTERVALS, 1, is_saturated).into_iter().max_by_key(Range::len)?;
            let text = format!(
                "{}, the link {} was busy {} of the time, and the workers that it feeds only {}.",
                self.when(&places),
                link.name,
                percent(load.mean(&places)),
                percent(fed.mean(&places))
            );
            let cost = fed
                .time(places.len() as f64 - fed.sum(&places))
                .min(self.report.makespan - self.report.area_bound);
            (places.len() >= SHORTEST_SATURATION)
                .then(|| Finding::new(Topic::SaturatedLink, text).during(fed.span(&places)).costing(cost))
        });
        saturated.max_by_key(|finding| finding.cost)
    }
}
