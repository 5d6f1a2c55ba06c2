//! The `fifo` and `eager` policies.

use super::{Policy, Queue, Ready, Setup, Wake};
use crossbeam_deque::Injector;
use std::sync::Arc;

/// One shared queue, first ready first served. Priorities are ignored.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fifo;

#[derive(Clone, Default)]
struct Line(Arc<Injector<Ready>>);

impl Policy for Fifo {
    fn name(&self) -> &str {
        "fifo"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        setup.share(Line::default())
    }
}

/// StarPU's name for [`Fifo`].
#[derive(Debug, Clone, Copy, Default)]
pub struct Eager;

impl Policy for Eager {
    fn name(&self) -> &str {
        "eager"
    }

    fn queues(&self, setup: &Setup) -> Vec<Box<dyn Queue>> {
        Fifo.queues(setup)
    }
}

impl Queue for Line {
    fn push(&mut self, task: Ready) -> Wake {
        self.0.push(task);
        Wake::Any
    }

    fn pop(&mut self) -> Option<Ready> {
        super::ws::steal(|| self.0.steal())
    }
}
