//! Makes dependencies of flow arrows.

use super::event::Event;
use crate::Node;
use crate::formats::draft::Draft;
use crate::formats::instant::Instant;
use crate::formats::json::text;
use forerun_base::words::counted;
use forerun_base::{FileError, Names};

/// A process and a thread, by the numbers of their ids.
pub(super) type Thread = (u32, u32);

#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) thread: Thread,
    pub(super) start: Instant,
    pub(super) end: Instant,
}

/// A point on an arrow.
struct Point {
    flow: u32,
    thread: Thread,
    time: Instant,
    receives: bool,
    sends: bool,
    /// Whether it belongs to the next span of its thread, not to the one around it.
    binds_to_next: bool,
}

#[derive(Default)]
pub(super) struct Flows {
    names: Names,
    points: Vec<Point>,
}

impl Flows {
    /// Takes in a flow event, or a span that may name a flow by its `bind_id`.
    pub(super) fn add(
        &mut self,
        event: &Event,
        thread: Thread,
        time: Instant,
        draft: &Draft,
    ) -> Result<(), FileError> {
        let (name, receives, sends) = match event.ph.as_str() {
            phase @ ("s" | "t" | "f") => (
                format!("{} {} {}", event.cat, event.name, event.scoped_id(thread.0)),
                phase != "s",
                phase != "f",
            ),
            _ if event.bind_id.is_null() => return Ok(()),
            _ => (text(&event.bind_id).into_owned(), event.flow_in == true, event.flow_out == true),
        };
        draft.room_for_one(&mut self.points)?;
        let binds_to_next = event.ph == "f" && event.bp != "e";
        self.points.push(Point {
            flow: self.names.intern(&name),
            thread,
            time,
            receives,
            sends,
            binds_to_next,
        });
        Ok(())
    }

    /// An arrow is a dependency only if its source has ended when its target starts.
    pub(super) fn connect(mut self, spans: &mut [(Span, Node)], draft: &mut Draft) {
        spans.sort_by_key(|(span, _)| (span.thread, span.start, std::cmp::Reverse(span.end)));
        let bound = self.bind(spans);
        let mut order: Vec<usize> = (0..self.points.len()).collect();
        order.sort_by_key(|&index| {
            (self.points[index].flow, self.points[index].time, self.points[index].receives)
        });
        let mut skipped = 0;
        for flow in order.chunk_by(|&a, &b| self.points[a].flow == self.points[b].flow) {
            let mut source: Option<usize> = None;
            for &point in flow {
                // The last comparison keeps spans of no duration out of cycles.
                let follows = |&(a, b): &(usize, usize)| {
                    spans[a].0.end <= spans[b].0.start && (spans[a].0.start < spans[b].0.end || a < b)
                };
                match source.zip(bound[point]).filter(follows) {
                    _ if !self.points[point].receives => {}
                    Some((before, after)) => draft.builder.edge(spans[before].1, spans[after].1),
                    None => skipped += 1,
                }
                if self.points[point].sends {
                    source = bound[point];
                }
            }
        }
        if skipped > 0 {
            draft.warn(format_args!(
                "skipped {} not from an ended span to a later one",
                counted(skipped, "flow arrow")
            ));
        }
    }

    /// For each point, the place of its span among the sorted `spans`: the innermost around it, or the next.
    fn bind(&mut self, spans: &[(Span, Node)]) -> Vec<Option<usize>> {
        self.points.sort_by_key(|point| (point.thread, point.time));
        let (mut open, mut begun) = (Vec::new(), 0);
        let bind = |point: &Point| {
            let here = (point.thread, point.time);
            let start = |index: usize| (spans[index].0.thread, spans[index].0.start);
            if point.binds_to_next {
                let next = spans.partition_point(|(span, _)| (span.thread, span.start) < here);
                return spans.get(next).filter(|(span, _)| span.thread == point.thread).map(|_| next);
            }
            let before = begun;
            while begun < spans.len() && start(begun) <= here {
                begun += 1;
            }
            open.extend(before..begun);
            while open.pop_if(|index| (spans[*index].0.thread, spans[*index].0.end) < here).is_some() {}
            open.last().copied()
        };
        self.points.iter().map(bind).collect()
    }
}
