//! Spans that lie within others on one worker, as calls do on a stack.

use crate::{Nanos, Node, Task, TaskId, Trace, TraceBuilder, TraceError};
use forerun_base::one_of;
use std::cmp::Reverse;
use std::str::FromStr;

/// Which span an instant counts for, where several cover it on one worker.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spans {
    /// The one that began last. A span is cut into the pieces that its children leave.
    Innermost,
    /// The one that began first. Its children are dropped.
    Outermost,
    /// Each of them, so that the instant counts several times. Rows that only summarise others are kept too.
    All,
}

const NAMES: [(&str, Spans); 3] =
    [("innermost", Spans::Innermost), ("outermost", Spans::Outermost), ("all", Spans::All)];

/// A text that names no choice of [`Spans`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", one_of(.0, NAMES.map(|(name, _)| name)))]
pub struct UnknownSpans(String);

impl FromStr for Spans {
    type Err = UnknownSpans;

    fn from_str(text: &str) -> Result<Self, UnknownSpans> {
        let found = NAMES.iter().find(|(name, _)| name.eq_ignore_ascii_case(text));
        found.map(|&(_, spans)| spans).ok_or_else(|| UnknownSpans(text.to_owned()))
    }
}

/// A stretch of time that counts for one span.
struct Piece {
    span: TaskId,
    start: Nanos,
    end: Nanos,
    /// Whether the piece before it lies within the same outermost span.
    continues: bool,
}

/// The pieces of all workers, each worker's in the order of time.
pub(super) struct Pieces<'t> {
    trace: &'t Trace,
    pieces: Vec<Piece>,
    /// By span: the first and the last of the pieces that lie in its time.
    extents: Vec<(usize, usize)>,
    /// How many spans began within another.
    pub(super) nested: usize,
}

impl<'t> Pieces<'t> {
    pub(super) fn of(trace: &'t Trace, rule: Spans) -> Self {
        let mut pieces =
            Self { trace, pieces: Vec::new(), extents: vec![(0, 0); trace.tasks().len()], nested: 0 };
        for mut timeline in trace.timelines() {
            timeline.sort_by_key(|&span| (pieces.task(span).start, Reverse(pieces.task(span).end), span));
            match rule {
                Spans::Outermost => pieces.add_outermost(&timeline),
                _ => pieces.add_innermost(&timeline),
            }
        }
        pieces
    }

    fn task(&self, span: TaskId) -> &'t Task {
        &self.trace.tasks()[span.index()]
    }

    fn add_outermost(&mut self, timeline: &[TaskId]) {
        let mut covered = Nanos::ZERO;
        for &span in timeline {
            let Task { start, end, .. } = *self.task(span);
            self.nested += usize::from(start < covered);
            if start >= covered || end > covered {
                self.pieces.push(Piece { span, start: start.max(covered), end, continues: false });
                covered = end;
            }
            self.extents[span.index()] = (self.pieces.len() - 1, self.pieces.len() - 1);
        }
    }

    fn add_innermost(&mut self, timeline: &[TaskId]) {
        // The spans that have begun, with the latest on top, and the time up to which pieces have been made.
        let (mut open, mut now) = (Vec::<TaskId>::new(), Nanos::ZERO);
        let mut first_of_outermost = 0;
        for next in timeline.iter().copied().map(Some).chain([None]) {
            let until = next.map_or(Nanos::MAX, |span| self.task(span).start);
            while let Some(&span) = open.last() {
                let task = self.task(span);
                let end = task.end.min(until);
                // A span of no duration keeps a piece, so that it is still a task.
                if end > now || task.start == task.end {
                    let continues = self.pieces.len() > first_of_outermost;
                    self.pieces.push(Piece { span, start: now, end, continues });
                    now = end;
                }
                if task.end > until {
                    break;
                }
                self.extents[span.index()].1 = self.pieces.len() - 1;
                open.pop();
            }
            let Some(span) = next else { break };
            match open.is_empty() {
                true => first_of_outermost = self.pieces.len(),
                false => self.nested += 1,
            }
            self.extents[span.index()].0 = self.pieces.len();
            open.push(span);
            now = until;
        }
    }

    /// A span's successors follow the last piece in its time, and its predecessors precede the first.
    pub(super) fn to_trace(&self) -> Result<Trace, TraceError> {
        let (trace, mut builder) = (self.trace, TraceBuilder::like(self.trace));
        // Edges between the pieces alone would pass for known dependencies.
        let has_edges = trace.graph().edge_count() > 0;
        let mut pieces_so_far = vec![0; trace.tasks().len()];
        let mut nodes: Vec<Node> = Vec::with_capacity(self.pieces.len());
        for &Piece { span, start, end, continues } in &self.pieces {
            let task = self.task(span);
            let kernel = builder.kernel(trace.kernel_name(task.kernel));
            let size = task.size.filter(|_| (start, end) == (task.start, task.end));
            let node = builder.task(Task { kernel, start, end, size, ..*task });
            pieces_so_far[span.index()] += 1;
            match pieces_so_far[span.index()] {
                1 => {
                    builder.label(node, &trace.label(span));
                    builder.accesses(node, trace.accesses(span));
                }
                number => builder.label(node, &format!("{}_part{number}", trace.label(span))),
            }
            if let Some(&before) = nodes.last().filter(|_| continues && has_edges) {
                builder.edge(before, node);
            }
            nodes.push(node);
        }

        let mut ends: Vec<(Node, Node)> =
            self.extents.iter().map(|&(first, last)| (nodes[first], nodes[last])).collect();
        for id in trace.graph().tasks().skip(trace.tasks().len()) {
            let link = builder.link();
            builder.label(link, &trace.label(id));
            ends.push((link, link));
        }
        for (before, after) in trace.graph().edges() {
            let (before, after) = (ends[before.index()].1, ends[after.index()].0);
            // An outermost span may end after one that waited only for its child has begun.
            let piece = |node: Node| Some(&self.pieces[node.task()?.index()]);
            let is_in_order =
                piece(before).zip(piece(after)).is_none_or(|(before, after)| before.end <= after.start);
            if before != after && is_in_order {
                builder.edge(before, after);
            }
        }
        builder.build()
    }
}
