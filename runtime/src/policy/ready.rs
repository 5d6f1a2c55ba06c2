//! A task as a policy sees it.

use crate::driver::Ticket;
use crate::{Bands, TaskSpec};
use forerun_traces::KernelId;

const BAND_SHIFT: u32 = 58;
const NO_SIZE: u64 = (1 << BAND_SHIFT) - 1;

/// A task whose predecessors have all finished.
#[derive(Debug, PartialEq, Eq)]
pub struct Ready {
    ticket: Ticket,
    kernel: KernelId,
    priority: i32,
    band_and_size: u64,
}

impl Ready {
    /// For drivers; a policy only passes on the tasks that it is given.
    #[doc(hidden)]
    #[inline]
    pub fn new(ticket: Ticket, kernel: KernelId, task: &TaskSpec<'_>, bands: &Bands) -> Self {
        let size = task.size.map_or(NO_SIZE, |size| size.min(NO_SIZE - 1));
        let band_and_size = (bands.band(task.priority) as u64) << BAND_SHIFT | size;
        Self { ticket, kernel, priority: task.priority, band_and_size }
    }

    /// The name by which its driver knows the task.
    #[doc(hidden)]
    #[inline]
    pub fn ticket(&self) -> Ticket {
        self.ticket
    }

    /// Its number in submission order, from 0.
    #[inline]
    pub fn index(&self) -> u64 {
        self.ticket.index()
    }

    /// Its kernel; [`super::Setup::kernel_name`] has the name.
    #[inline]
    pub fn kernel(&self) -> KernelId {
        self.kernel
    }

    /// Higher is more urgent.
    #[inline]
    pub fn priority(&self) -> i32 {
        self.priority
    }

    /// The band of its priority, below [`Bands::COUNT`].
    #[inline]
    pub fn band(&self) -> usize {
        (self.band_and_size >> BAND_SHIFT) as usize
    }

    /// Its size, up to 2^58.
    #[inline]
    pub fn size(&self) -> Option<u64> {
        Some(self.band_and_size & NO_SIZE).filter(|&size| size != NO_SIZE)
    }

    /// The task as plain words, the first of which is its ticket's key.
    #[doc(hidden)]
    #[inline]
    pub fn to_label(&self) -> [u64; 3] {
        [self.ticket.0, u64::from(self.kernel.0) << 32 | u64::from(self.priority as u32), self.band_and_size]
    }

    /// The task that [`Ready::to_label`] was called on.
    #[doc(hidden)]
    #[inline]
    pub fn from_label([ticket, both, band_and_size]: [u64; 3]) -> Self {
        Self {
            ticket: Ticket(ticket),
            kernel: KernelId((both >> 32) as u32),
            priority: both as i32,
            band_and_size,
        }
    }
}
