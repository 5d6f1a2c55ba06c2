//! Turns one task's events into its steps.

use super::{Header, Hold, LoopStart, Scripts, Step};
use crate::event::{Event, creation, kind, wait};
use forerun_base::Nanos;

/// Less than this between two calls of the runtime is taken to be the runtime's own code.
const SLIVER: Nanos = Nanos::from_micros(20);
/// In a coarse trace, a shorter stretch is added to the task's last segment, until that is a [`SLIVER`] long.
const COARSEST: Nanos = Nanos::from_micros(2);

/// What a writer needs beside an event.
pub(super) struct Context<'a> {
    pub(super) arguments: [u64; 3],
    pub(super) is_paused: bool,
    pub(super) scripts: &'a mut Scripts,
}

#[derive(Default)]
pub(super) struct Writer {
    pub(super) steps: Vec<Step>,
    pub(super) header: Header,
    /// The event with which the task's own code began to run.
    running: Option<Event>,
    is_waiting: bool,
    latest_child: u64,
    /// The place among the steps of a run that may still get longer.
    extensible: Option<usize>,
    has_just_left_loop: bool,
    is_in_taskloop: bool,
    /// The locks that it has held since it began to run, with their times.
    held: Vec<(u32, Nanos)>,
}

impl Writer {
    pub(super) fn new(steps: Vec<Step>) -> Self {
        Self { steps, ..Self::default() }
    }

    /// The thread that is running its code.
    pub(super) fn thread(&self) -> Option<u32> {
        self.running.map(|began| began.thread)
    }

    /// Its work since it began to run.
    fn worked(&self, now: &Event) -> Nanos {
        let since = |began: &Event| {
            let excluded =
                if began.thread == now.thread { now.excluded.saturating_sub(began.excluded) } else { 0 };
            Nanos(now.time) - Nanos(began.time) - Nanos(excluded)
        };
        self.running.as_ref().map_or(Nanos::ZERO, since)
    }

    #[inline]
    pub(super) fn follow(&mut self, event: &Event, context: Context<'_>) {
        let value = event.value;
        match event.kind {
            kind::SITE => self.header.site = value,
            kind::ASKED => self.header.questions |= event.detail,
            kind::ENTER => {
                self.header.body = if self.header.body == 0 { value } else { self.header.body };
                self.running = (!self.is_waiting).then_some(*event);
            }
            kind::LEAVE if self.thread().is_some_and(|thread| thread != event.thread) => {}
            kind::LEAVE => {
                // Whether a new task runs at once is the scheduler's choice, and must not show in the graph.
                if value == self.latest_child || self.worked(event) < SLIVER {
                    self.running = None;
                }
                self.stop(event, &context);
                self.latest_child = 0;
            }
            kind::END => {
                self.stop(event, &context);
                self.header.is_complete = true;
            }
            kind::CREATE => {
                let has = |flag| event.detail & flag != 0;
                let (is_undeferred, is_by_proxy) = (has(creation::UNDEFERRED), has(creation::BY_PROXY));
                self.stop(event, &context);
                self.steps.push(Step::Create { task: value, is_undeferred, is_by_proxy });
                (self.running, self.latest_child) = (Some(*event), value);
                context.scripts.observed.tasks += u64::from(!context.is_paused);
            }
            kind::WAIT | kind::FORK => self.wait(event, &context),
            kind::RESUME => (self.running, self.is_waiting) = (Some(*event), false),
            kind::DEPEND => self.steps.push(Step::Depend { address: value, way: event.detail }),
            kind::GROUP => self.steps.push(Step::OpenGroup),
            kind::SINGLE => self.steps.push(Step::Single),
            kind::PAUSE => {
                self.cut(event, &context);
                context.scripts.observed.has_pauses = true;
            }
            kind::HELD => {
                let [outer, inner, site] = context.arguments;
                self.held
                    .push((context.scripts.holds.number(Hold { locks: [outer, inner], site }), Nanos(value)));
                if event.detail == 0 {
                    self.cut_at_locks(event, &context);
                }
            }
            _ => self.follow_loop(event, context),
        }
    }

    fn follow_loop(&mut self, event: &Event, context: Context<'_>) {
        match event.kind {
            kind::TASKLOOP => {
                self.is_in_taskloop = true;
                self.steps.extend((event.detail == 1).then_some(Step::Taskloop { iterations: event.value }));
            }
            kind::LOOP_END if std::mem::take(&mut self.is_in_taskloop) => self.steps.push(Step::TaskloopEnd),
            kind::LOOP => {
                // The way into a loop counts as part of it, and so does the way out.
                if self.worked(event) >= SLIVER {
                    self.cut(event, &context);
                }
                let [chunk, site, _] = context.arguments;
                let start = LoopStart { schedule: event.detail, chunk, iterations: event.value, site };
                self.steps.push(Step::Loop(context.scripts.loops.number(start)));
                (self.extensible, self.has_just_left_loop) = (None, false);
            }
            kind::ITERATIONS => {
                self.extensible = None;
                self.cut(event, &context);
                self.steps.push(Step::Iterations { place: context.arguments[0] as i64, count: event.value });
            }
            kind::LOOP_END => {
                if self.worked(event) > Nanos::ZERO {
                    self.cut(event, &context);
                }
                self.steps.push(Step::LoopEnd);
                self.has_just_left_loop = true;
            }
            _ => {}
        }
    }

    #[inline]
    fn stop(&mut self, now: &Event, context: &Context<'_>) {
        let (duration, has_left_loop) = (self.worked(now), std::mem::take(&mut self.has_just_left_loop));
        let Some(began) = self.running.take() else { return };
        if context.is_paused && duration == Nanos::ZERO {
            return;
        }
        if let Some(Step::Run { start, end, .. }) = self.extensible.map(|place| &mut self.steps[place]) {
            let is_too_fine =
                context.scripts.observed.is_coarse && duration < COARSEST && *end - *start < SLIVER;
            if is_too_fine || (has_left_loop && duration < SLIVER) {
                *end += duration;
                return;
            }
        }
        self.extensible = Some(self.steps.len());
        self.steps.push(Step::Run {
            thread: began.thread,
            start: Nanos(began.time),
            end: Nanos(began.time) + duration,
        });
    }

    /// Ends a segment and begins the next.
    fn cut(&mut self, now: &Event, context: &Context<'_>) {
        let was_running = self.running.is_some();
        self.stop(now, context);
        self.running = was_running.then_some(*now);
    }

    /// Ends a segment, and then adds one for each lock, the last of which ends now. What lies between was the wait.
    fn cut_at_locks(&mut self, now: &Event, context: &Context<'_>) {
        let (held, worked) = (std::mem::take(&mut self.held), self.worked(now));
        let Some(began) = self.running.filter(|_| worked > Nanos::ZERO) else { return };
        let total = held.iter().map(|&(_, time)| time).sum::<Nanos>().min(worked);
        self.cut(&Event { time: began.time.saturating_add((worked - total).0), ..began }, context);
        let mut start = Nanos(now.time) - total;
        for (hold, time) in held {
            let end = (start + time).min(Nanos(now.time));
            self.steps.extend([Step::Hold(hold), Step::Run { thread: now.thread, start, end }]);
            start = end;
        }
        (self.running, self.extensible) = (Some(*now), None);
    }

    fn wait(&mut self, event: &Event, context: &Context<'_>) {
        self.stop(event, context);
        let step = match (event.kind, event.detail) {
            (kind::FORK, _) => Step::Fork { region: event.value },
            (_, wait::CHILDREN) => Step::AwaitChildren,
            (_, wait::GROUP) => Step::AwaitGroup,
            (_, wait::DEPENDENCES) => Step::AwaitDependences,
            (_, wait::BARRIER) => Step::Barrier { site: event.value },
            _ => return,
        };
        if matches!(step, Step::Fork { .. } | Step::Barrier { .. }) {
            self.extensible = None;
        }
        self.steps.push(step);
        (self.is_waiting, self.latest_child) = (true, 0);
    }
}
