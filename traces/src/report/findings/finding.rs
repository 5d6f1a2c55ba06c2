//! One thing that a run shows.

use crate::Nanos;

/// One thing that a run shows, with its time and its cost where it has those.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What it is about.
    pub topic: Topic,
    /// The finding in sentences, with its time and its cost.
    pub text: String,
    /// From when until when, counted from the first task's start. Of something that recurs, this is the worst case.
    pub span: Option<(Nanos, Nanos)>,
    /// About how much of the makespan it accounts for. Findings can overlap, so their costs do not add up.
    pub cost: Option<Nanos>,
}

/// What a [`Finding`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// What limits the run as a whole.
    Limit,
    /// One cause of idle time, over the whole run.
    Idle,
    /// No worker ran anything.
    Stall,
    /// Tasks slow down at a steady pace.
    PeriodicNoise,
    /// Many tasks were slow at one time.
    Slowdown,
    /// Few workers were busy at first.
    Start,
    /// Few workers were busy at the end.
    Tail,
    /// One kind of worker was busy while others idled.
    SaturatedKind,
    /// A link was busy while the workers behind it idled.
    SaturatedLink,
    /// Tasks started ahead of more urgent ones.
    Priorities,
    /// The workers differ.
    Workers,
    /// A few tasks took far longer than similar tasks.
    Outliers,
    /// A reason to doubt the trace itself.
    Caveat,
}

impl Topic {
    /// A short name for scripts, such as `periodic_noise`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Limit => "limit",
            Self::Idle => "idle",
            Self::Stall => "stall",
            Self::PeriodicNoise => "periodic_noise",
            Self::Slowdown => "slowdown",
            Self::Start => "start",
            Self::Tail => "tail",
            Self::SaturatedKind => "saturated_kind",
            Self::SaturatedLink => "saturated_link",
            Self::Priorities => "priorities",
            Self::Workers => "workers",
            Self::Outliers => "outliers",
            Self::Caveat => "caveat",
        }
    }
}

impl Finding {
    pub(super) fn new(topic: Topic, text: String) -> Self {
        Self { topic, text, span: None, cost: None }
    }

    pub(super) fn during(self, span: (Nanos, Nanos)) -> Self {
        Self { span: Some(span), ..self }
    }

    pub(super) fn costing(self, cost: Nanos) -> Self {
        Self { cost: Some(cost), ..self }
    }
}
