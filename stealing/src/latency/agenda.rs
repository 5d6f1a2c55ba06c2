//! The pending events. Every processor has exactly one, so they fit a tournament tree, which replaces
//! any of them in a fixed number of steps without a branch.

/// Events of one instant happen in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The processor's job ends.
    Completion,
    /// Stolen work reaches it.
    Delivery,
    /// Its request reaches its victim.
    Request,
}

/// From the top down: the time, the kind, a random number that breaks ties, and the processor. Never
/// negative, so that differences do not overflow.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Event(i128);

impl Event {
    const NEVER: Self = Self(i128::MAX);

    #[inline]
    pub(crate) fn new(time: u64, kind: Kind, random: u32, processor: usize) -> Self {
        let rest = (kind as u64) << 62 | u64::from(random >> 2) << 32 | processor as u64;
        Self(i128::from(time.min(i64::MAX as u64)) << 64 | i128::from(rest))
    }

    #[inline]
    pub(crate) fn time(self) -> u64 {
        (self.0 >> 64) as u64
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        match self.0 as u64 >> 62 {
            0 => Kind::Completion,
            1 => Kind::Delivery,
            _ => Kind::Request,
        }
    }

    #[inline]
    pub(crate) fn processor(self) -> usize {
        self.0 as u32 as usize
    }

    /// `min` compiles to a branch that no processor predicts, which took most of a run's time.
    #[inline]
    fn earlier(self, other: Self) -> Self {
        let difference = other.0 - self.0;
        Self(self.0 + (difference & (difference >> 127)))
    }
}

/// The leaves fill the second half; node `i` holds the earlier of nodes `2i` and `2i + 1`.
pub(super) struct Agenda(Vec<Event>);

impl Agenda {
    pub(crate) fn new(processors: usize) -> Self {
        Self(vec![Event::NEVER; 2 * processors.next_power_of_two()])
    }

    #[inline]
    pub(crate) fn first(&self) -> Event {
        self.0[1]
    }

    #[inline]
    pub(crate) fn of(&self, processor: usize) -> Event {
        self.0[self.0.len() / 2 + processor]
    }

    /// Replaces the event of the same processor.
    #[inline]
    pub(crate) fn set(&mut self, event: Event) {
        let (mut node, mut earliest) = (self.0.len() / 2 + event.processor(), event);
        while node > 1 {
            self.0[node] = earliest;
            let rival = self.0[node ^ 1];
            earliest = earliest.earlier(rival);
            node /= 2;
        }
        self.0[1] = earliest;
    }
}
