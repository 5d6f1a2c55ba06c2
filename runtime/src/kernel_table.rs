//! Numbers the kernels of a program as it is submitted.

use forerun_base::Names;
use forerun_traces::KernelId;
use std::sync::Arc;

/// Kernel names, which workers may look up while the submitter adds more.
pub(crate) type SharedNames = Arc<boxcar::Vec<Box<str>>>;

/// Gives kernels the ids 0, 1, 2, … in the order they first appear.
#[derive(Debug, Default)]
pub struct KernelTable {
    names: Names,
    shared: SharedNames,
    /// Loops submit runs of one kernel, so the last is the likeliest next.
    last: u32,
    last_name: String,
}

impl KernelTable {
    /// The id of `kernel`, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, kernel: &str) -> KernelId {
        if !is_same(self.last_name.as_bytes(), kernel.as_bytes()) || self.names.is_empty() {
            self.look_up(kernel);
        }
        KernelId(self.last)
    }

    fn look_up(&mut self, kernel: &str) {
        let known = self.names.len();
        self.last = self.names.intern(kernel);
        kernel.clone_into(&mut self.last_name);
        if self.names.len() > known {
            self.shared.push(kernel.into());
        }
    }

    /// The name of a kernel.
    pub fn name(&self, kernel: KernelId) -> &str {
        self.names.name(kernel.0)
    }

    pub(crate) fn shared(&self) -> SharedNames {
        self.shared.clone()
    }
}

/// Most kernels have names of four to eight bytes, which two overlapping words compare faster than a call does.
#[inline]
fn is_same(one: &[u8], other: &[u8]) -> bool {
    match one.len() {
        length if length != other.len() => false,
        4..=8 => one.first_chunk::<4>() == other.first_chunk() && one.last_chunk::<4>() == other.last_chunk(),
        _ => one == other,
    }
}
