//! What a policy declares about itself.

/// How a policy behaves, as far as a driver must know. Drivers go by this, and never by a policy's name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traits {
    /// It never gives a worker a task for which [`super::Setup::expected_duration`] is `None`. Any other policy
    /// gets one instance for each set of workers that can run the same kernels.
    pub respects_kinds: bool,
    /// On a task graph, which has durations but no priorities, it wants each task's longest path to the end
    /// as its priority.
    pub ranks_by_bottom_level: bool,
    /// Each task's worker and turn are fixed beforehand, so it serves one number of workers and needs all
    /// tasks in the submission window.
    pub fixes_placement: bool,
}

impl Traits {
    /// Sets [`Traits::respects_kinds`](#structfield.respects_kinds).
    #[must_use]
    pub fn respects_kinds(self) -> Self {
        Self { respects_kinds: true, ..self }
    }

    /// Sets [`Traits::ranks_by_bottom_level`](#structfield.ranks_by_bottom_level).
    #[must_use]
    pub fn ranks_by_bottom_level(self) -> Self {
        Self { ranks_by_bottom_level: true, ..self }
    }

    /// Sets [`Traits::fixes_placement`](#structfield.fixes_placement).
    #[must_use]
    pub fn fixes_placement(self) -> Self {
        Self { fixes_placement: true, ..self }
    }
}
