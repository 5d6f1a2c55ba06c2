//! What a busy server is doing.

use super::Jobs;

/// The phase in which a lone child is served, as a stolen one is.
pub(super) const LAST_CHILD: usize = 0;

/// A child in service with 1 to m children in all, then a parent in service with 0 to m. Service and
/// thefts only lead to earlier phases.
#[derive(Debug, Clone, Copy)]
pub(super) struct Phase {
    /// The chance that a parent starts in it.
    pub entry: f64,
    pub service_rate: f64,
    /// `None` if the server then turns to the next parent.
    pub after_service: Option<usize>,
    /// `None` if no child is waiting.
    pub after_theft: Option<usize>,
}

impl Phase {
    pub(crate) fn all(jobs: &Jobs) -> Vec<Self> {
        let most = jobs.most_children();
        let child = |index: usize| {
            let next = index.checked_sub(1);
            Self { entry: 0.0, service_rate: jobs.child_rate, after_service: next, after_theft: next }
        };
        let parent = |children: usize| Self {
            entry: jobs.children[children],
            service_rate: jobs.parent_rate,
            after_service: children.checked_sub(1),
            after_theft: children.checked_sub(1).map(|left| most + left),
        };
        (0..most).map(child).chain((0..=most).map(parent)).collect()
    }

    /// The rate at which the server turns to the next parent.
    pub(crate) fn exit_rate(&self) -> f64 {
        if self.after_service.is_none() { self.service_rate } else { 0.0 }
    }

    /// The rate at which the phase ends, when a waiting child is stolen at `theft_rate`.
    pub(crate) fn total_rate(&self, theft_rate: f64) -> f64 {
        self.service_rate + self.after_theft.map_or(0.0, |_| theft_rate)
    }

    /// The phases that may follow, with their rates.
    #[inline]
    pub(crate) fn moves(&self, theft_rate: f64) -> impl Iterator<Item = (usize, f64)> + use<> {
        let service = self.after_service.map(|next| (next, self.service_rate));
        service.into_iter().chain(self.after_theft.map(|next| (next, theft_rate)))
    }
}
