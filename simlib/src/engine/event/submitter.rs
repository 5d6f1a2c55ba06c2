//! The program's side of the `event` engine.
//!
//! The program drives the clock. Each task that it declares is submitted at the submitter's virtual time, and
//! when the window is full the clock runs until there is room, as it does in a real pool.

use super::EventEngine;
use crate::engine::Placement;
use crate::platform::Submitter;
use forerun_base::Nanos;
use forerun_runtime::driver::Window;
use forerun_runtime::policy::Ready;
use forerun_runtime::{Bands, DataId, Sink, TaskSpec};

#[derive(Default)]
pub(super) struct Submission {
    submitted: u64,
    /// The tasks that had finished when the submitter last counted them.
    known_finished: u64,
    /// While worker 0 works for room in the window: the number of unfinished tasks that it waits for.
    resume_at: Option<u64>,
    /// How many more tasks worker 0 runs before it counts again.
    until_count: u64,
    /// Whether worker 0 has been idle since its last task.
    pub(super) has_slept: bool,
    /// Whether tasks are left that no worker takes.
    is_stuck: bool,
}

impl Sink for EventEngine<'_> {
    fn task(&mut self, spec: &TaskSpec<'_>) {
        let inputs = self.inputs;
        let unfinished = match inputs.submitter {
            Submitter::Worker => self.submission.submitted - self.submission.known_finished,
            Submitter::Recorded | Submitter::Nobody => self.pending.len(),
        };
        if unfinished >= inputs.window.size() {
            self.wait_until_unfinished(inputs.window.resume_at());
        }
        if self.submission.is_stuck {
            return;
        }
        let index = self.submission.submitted;
        self.submission.submitted += 1;
        self.advance_to(match inputs.known {
            Some(known) if inputs.submitter == Submitter::Recorded => known[index as usize].submit,
            _ => self.now + inputs.platform.costs.submit,
        });
        if inputs.keep_placements {
            self.run.placements.push(Placement::submitted(self.now));
        }
        let task =
            Ready::new(self.pending.reserve(index), self.kernels.intern(spec.kernel), spec, &self.bands);
        if let Some(resources) = &mut self.resources {
            resources.submit(&task, spec.uses);
        }
        if let Some(ready) = self.pending.insert(task, spec.uses) {
            self.released.push(ready);
            self.sift_released();
            self.push_released(0);
        }
    }

    fn priority_bands(&mut self, bands: &Bands) {
        self.bands = bands.clone();
    }

    fn data_size(&mut self, data: DataId, bytes: u64) {
        if let Some(resources) = &mut self.resources {
            resources.data_size(data, bytes);
        }
    }
}

impl EventEngine<'_> {
    /// Lets time pass while the submitter is busy. Tasks submitted at one instant are all seen together.
    #[inline]
    fn advance_to(&mut self, time: Nanos) {
        if time > self.now {
            self.wake_pending();
            self.run_until(time, |_| false);
            self.set_clock(time);
        }
    }

    /// Lets time pass until only so many tasks are unfinished, with the submitter at work if it is a worker.
    #[inline(never)]
    pub(super) fn wait_until_unfinished(&mut self, unfinished: u64) {
        if self.submission.is_stuck {
            return;
        }
        let works = self.inputs.submitter == Submitter::Worker;
        if works {
            (self.submission.resume_at, self.submission.until_count) = (Some(unfinished), 0);
            self.find_task(0, None);
        } else {
            self.wake_pending();
        }
        self.submission.is_stuck = !self.run_until(Nanos::MAX, |engine| match works {
            true => engine.submission.resume_at.is_none(),
            false => engine.pending.len() <= unfinished,
        });
        self.submission.known_finished = self.submission.submitted - self.pending.len();
    }

    /// Whether worker 0 goes back to submitting rather than look for a task. It counts only now and then.
    pub(super) fn returns_to_submitting_before_task(&mut self) -> bool {
        let Some(resume_at) = self.submission.resume_at else { return false };
        if self.submission.until_count == 0 {
            if self.returns_to_submitting() {
                return true;
            }
            let missing = self.pending.len() - resume_at;
            self.submission.until_count = Window::tasks_between_counts(missing, self.workers.len());
        }
        self.submission.until_count -= 1;
        false
    }

    /// Has worker 0 count the unfinished tasks, and says whether it goes back to submitting.
    pub(super) fn returns_to_submitting(&mut self) -> bool {
        let has_room = self.window_has_room();
        if has_room {
            self.submission.resume_at = None;
            // A wake-up meant for a task may have gone to this worker, which will not take it.
            self.wakeups.any += usize::from(std::mem::take(&mut self.submission.has_slept));
        }
        has_room
    }

    #[inline]
    pub(super) fn wake_submitter_if_due(&mut self) {
        if self.window_has_room() && self.idle.contains(0) {
            self.wake(0);
        }
    }

    #[inline]
    fn window_has_room(&self) -> bool {
        self.submission.resume_at.is_some_and(|resume_at| self.pending.len() <= resume_at)
    }
}
