//! Which idle workers learn of new tasks, and when.

use super::EventEngine;
use crate::engine::agenda::Event;
use forerun_base::Nanos;
use forerun_runtime::driver::SPIN_TIME;
use forerun_runtime::policy::Wake;
use std::ops::Range;

/// Wake-ups for tasks that were pushed at this instant.
#[derive(Default)]
pub(super) struct PendingWakeups {
    pub(super) any: usize,
    each_kind: usize,
    named: Vec<usize>,
}

impl PendingWakeups {
    #[inline]
    pub(super) fn add(&mut self, wake: Wake) {
        match wake {
            Wake::Any => self.any += 1,
            Wake::Worker(worker) => self.named.push(worker.index()),
            _ => self.each_kind += 1,
        }
    }
}

/// Who looks for a task with no delay.
pub(super) enum Woken {
    Worker(usize),
    /// Those of these like workers that were idle at this count of [`crate::engine::idle::Idle::additions`].
    /// A real pool wakes them all, but once one finds nothing the others would too, so they can stay idle.
    Group(Range<usize>, u64),
}

impl EventEngine<'_> {
    #[inline(always)]
    pub(super) fn wake_pending(&mut self) {
        if self.idle.is_empty() {
            (self.wakeups.any, self.wakeups.each_kind) = (0, 0);
            self.wakeups.named.clear();
        } else {
            self.wake_idle_workers();
        }
    }

    fn wake_idle_workers(&mut self) {
        let (any, each_kind) =
            (std::mem::take(&mut self.wakeups.any), std::mem::take(&mut self.wakeups.each_kind));
        let groups = self.idle.groups().len();
        if each_kind > 0 {
            for group in 0..groups {
                self.wake_group(group, each_kind + any);
            }
        } else {
            for _ in 0..any {
                let Some(worker) = self.next_to_notice(0..groups) else { break };
                self.wake(worker);
            }
        }
        while let Some(worker) = self.wakeups.named.pop() {
            if self.idle.contains(worker) {
                self.wake(worker);
            }
        }
    }

    fn wake_group(&mut self, group: usize, tasks: usize) {
        for _ in 0..tasks {
            let Some(worker) = self.next_to_notice(group..group + 1) else { return };
            if self.wake_delay(worker) == Nanos::ZERO {
                let members = self.idle.groups()[group].clone();
                return self.woken.push_back(Woken::Group(members, self.idle.additions()));
            }
            self.wake(worker);
        }
    }

    /// A worker that is still looking notices a task before any that sleeps. Of those that sleep, the pool wakes
    /// the one with the lowest number. An accelerator comes before them all, as StarPU numbers those first.
    fn next_to_notice(&self, groups: Range<usize>) -> Option<usize> {
        let (costs, all) = (&self.inputs.platform.costs, self.idle.groups());
        let workers = all[groups.start].start..all[groups.end - 1].end;
        let mut accelerators = self.accelerators.iter().flat_map(|accelerators| &accelerators.workers);
        if let Some(&first) =
            accelerators.find(|&&worker| workers.contains(&worker) && self.idle.contains(worker))
        {
            return Some(first);
        }
        let latest = if costs.handoff < costs.wake { self.idle.latest_in(groups) } else { None };
        latest.filter(|&worker| self.is_still_looking(worker)).or_else(|| self.idle.first_in(workers))
    }

    fn is_still_looking(&self, worker: usize) -> bool {
        self.idle.since(worker).is_some_and(|since| self.now - since < SPIN_TIME.into())
    }

    fn wake_delay(&self, worker: usize) -> Nanos {
        let costs = &self.inputs.platform.costs;
        match self.idle.since(worker) {
            None => costs.startup,
            Some(_) if self.is_still_looking(worker) => costs.handoff,
            Some(_) => costs.wake,
        }
    }

    /// Has an idle worker look for a task once it has noticed.
    pub(super) fn wake(&mut self, worker: usize) {
        let delay = self.wake_delay(worker);
        self.idle.remove(worker);
        if delay == Nanos::ZERO {
            self.woken.push_back(Woken::Worker(worker));
        } else {
            self.agenda.insert(self.now + delay, Event::WorkerLooks { worker });
        }
    }

    pub(super) fn let_next_woken_look(&mut self) {
        match self.woken.pop_front() {
            None => {}
            Some(Woken::Worker(worker)) => _ = self.look_after_waking(worker),
            Some(Woken::Group(members, additions)) => {
                let Some(worker) = self.idle.first_in(members.clone()) else { return };
                let mut others_may_find_work = true;
                if self.idle.was_idle_at(worker, additions) {
                    if self.wake_delay(worker) == Nanos::ZERO {
                        self.idle.remove(worker);
                        others_may_find_work = self.look_after_waking(worker);
                    } else {
                        self.wake(worker);
                    }
                }
                if others_may_find_work {
                    self.woken.push_front(Woken::Group(worker + 1..members.end, additions));
                }
            }
        }
    }
}
