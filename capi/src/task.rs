//! What a caller says about one task.

use forerun_base::Nanos;
use forerun_traces::AccessMode;

/// One datum that a task touches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Access {
    pub(crate) address: usize,
    pub(crate) mode: AccessMode,
    pub(crate) bytes: Option<u64>,
}

impl Access {
    /// An access to the datum that an address, or any other number, names.
    pub fn new(address: usize, mode: AccessMode) -> Self {
        Self { address, mode, bytes: None }
    }

    /// The datum's size.
    #[must_use]
    pub fn bytes(self, bytes: impl Into<Option<u64>>) -> Self {
        Self { bytes: bytes.into(), ..self }
    }
}

/// One task. Only its kernel is required.
#[derive(Debug, Clone, Copy)]
pub struct Task<'a> {
    pub(crate) kernel: &'a str,
    pub(crate) size: Option<u64>,
    pub(crate) duration: Option<Nanos>,
    pub(crate) reads: &'a [usize],
    pub(crate) writes: &'a [usize],
    pub(crate) accesses: &'a [Access],
}

impl<'a> Task<'a> {
    /// A task of `kernel`, whose simulated duration comes from that kernel's model.
    pub fn new(kernel: &'a str) -> Self {
        Self { kernel, size: None, duration: None, reads: &[], writes: &[], accesses: &[] }
    }

    /// A measure of its work, such as flops or rows, for models with a size law.
    #[must_use]
    pub fn size(self, size: impl Into<Option<u64>>) -> Self {
        Self { size: size.into(), ..self }
    }

    /// Its simulated duration. The kernel then needs no model.
    #[must_use]
    pub fn duration(self, duration: impl Into<Option<Nanos>>) -> Self {
        Self { duration: duration.into(), ..self }
    }

    /// The data that it reads and that it writes, named by addresses or any other numbers. The scheduler
    /// still orders the tasks; these only give the trace its edges and accesses.
    #[must_use]
    pub fn data(self, reads: &'a [usize], writes: &'a [usize]) -> Self {
        Self { reads, writes, ..self }
    }

    /// Data with their sizes and exact modes, beside those of [`Task::data`].
    #[must_use]
    pub fn accesses(self, accesses: &'a [Access]) -> Self {
        Self { accesses, ..self }
    }
}
