//! Turns a run into a trace. A job that is robbed becomes two tasks, so that the stolen part can depend
//! on the part before the steal.

use super::{Application, Topology};
use crate::ModelError;
use forerun_base::{Nanos, TimeUnit};
use forerun_traces::{Metadata, Task, Trace};
use std::collections::HashMap;

#[derive(Clone, Copy)]
struct Piece {
    job: usize,
    processor: usize,
    start: u64,
    end: u64,
    /// The piece that this one continues, or was cut from.
    origin: Option<usize>,
    starts_job: bool,
}

pub(super) struct Recorder {
    pieces: Vec<Piece>,
    /// The piece that each processor is running.
    running: Vec<usize>,
    /// The piece that each processor's work in transit was cut from.
    incoming: Vec<Option<usize>>,
}

impl Recorder {
    pub(crate) fn new(processors: usize) -> Self {
        Self { pieces: Vec::new(), running: vec![0; processors], incoming: vec![None; processors] }
    }

    pub(crate) fn start(&mut self, processor: usize, job: usize, now: u64) {
        let origin = self.incoming[processor].take();
        self.open(Piece { job, processor, start: now, end: now, origin, starts_job: true });
    }

    pub(crate) fn end(&mut self, processor: usize, now: u64) {
        self.pieces[self.running[processor]].end = now;
    }

    pub(crate) fn cut(&mut self, victim: usize, thief: usize, now: u64) {
        let robbed = self.running[victim];
        self.end(victim, now);
        self.incoming[thief] = Some(robbed);
        self.open(Piece { start: now, origin: Some(robbed), starts_job: false, ..self.pieces[robbed] });
    }

    fn open(&mut self, piece: Piece) {
        self.running[piece.processor] = self.pieces.len();
        self.pieces.push(piece);
    }

    pub(crate) fn into_trace<A: Application>(
        self,
        application: &A,
        state: &A::State,
        topology: &impl Topology,
        unit: TimeUnit,
    ) -> Result<Trace, ModelError> {
        let too_long =
            |cause: &dyn std::fmt::Display| ModelError::TooLong(format!("the run makes no trace: {cause}"));
        let time = |units: u64| {
            units
                .checked_mul(unit.nanos())
                .map(Nanos)
                .ok_or_else(|| too_long(&"it lasts more than 584 years"))
        };
        let mut trace = Trace::builder();
        trace.metadata().set(Metadata::ORIGIN, "simulated");
        trace
            .metadata()
            .set(Metadata::MACHINE, format!("{} processors stealing with latency", topology.processors()));
        let workers: Vec<_> =
            (0..topology.processors()).map(|processor| trace.worker(&processor.to_string())).collect();
        let (mut nodes, mut last_of_job) = (Vec::new(), HashMap::new());
        for piece in &self.pieces {
            let kernel = trace.kernel(application.kernel(state, piece.job));
            let node =
                trace.task(Task::new(kernel, workers[piece.processor], time(piece.start)?, time(piece.end)?));
            let awaited =
                if piece.starts_job { application.predecessors(state, piece.job) } else { Vec::new() };
            let awaited = awaited.iter().filter_map(|job| last_of_job.get(job).copied());
            for before in awaited.chain(piece.origin.map(|origin| nodes[origin])) {
                trace.edge(before, node);
            }
            last_of_job.insert(piece.job, node);
            nodes.push(node);
        }
        trace.build().map_err(|error| too_long(&error))
    }
}
