//! The kernels of a source, so that every fault in the settings shows before a simulation starts.

use super::KnownTask;
use crate::models::KernelIndex;
use forerun_base::one_of;
use forerun_runtime::driver::KernelTable;
use forerun_runtime::{Program, TaskSpec};

/// A program's kernels, numbered as every driver numbers them.
#[derive(Default)]
pub(crate) struct Census {
    pub(crate) index: KernelIndex,
    /// By kernel. The one that stands for links has no tasks.
    has_tasks: Vec<bool>,
    /// Whether the program declares a commuting access or a lock.
    pub(crate) has_exclusive_uses: bool,
}

impl Census {
    pub(super) fn of(program: &dyn Program, known: Option<&[KnownTask]>) -> Self {
        let mut census = Self::default();
        if let Some(kernels) = program.known_kernels() {
            for kernel in kernels {
                census.index.intern(kernel);
                census.has_tasks.push(true);
            }
            return census;
        }
        let (mut table, mut index) = (KernelTable::default(), 0);
        program.declare(&mut |task: &TaskSpec<'_>| {
            let kernel = table.intern(task.kernel).index();
            if kernel == census.has_tasks.len() {
                census.index.intern(task.kernel);
                census.has_tasks.push(false);
            }
            census.has_tasks[kernel] |= !known.is_some_and(|known| known[index].is_link());
            census.has_exclusive_uses |= task.uses.iter().any(|used| used.mode().is_exclusive());
            index += 1;
        });
        census
    }

    pub(crate) fn len(&self) -> usize {
        self.has_tasks.len()
    }

    /// The kernels that have tasks, with their numbers.
    pub(crate) fn used(&self) -> impl Iterator<Item = (usize, &str)> {
        self.index.names().iter().enumerate().filter(|&(kernel, _)| self.has_tasks[kernel])
    }

    /// As [`Census::find`], or else all kernels under that name, as `serial/start..main:3` is under `serial`.
    pub(crate) fn find_all(&self, name: &str) -> Result<Vec<usize>, String> {
        let is_under = |kernel: &str| kernel.strip_prefix(name).is_some_and(|rest| rest.starts_with('/'));
        self.find(name).map(|kernel| vec![kernel]).or_else(|remedy| {
            let under: Vec<usize> =
                self.used().filter(|(_, kernel)| is_under(kernel)).map(|(kernel, _)| kernel).collect();
            if under.is_empty() { Err(remedy) } else { Ok(under) }
        })
    }

    /// The kernel that a user means by `name`, or what to tell them.
    pub(crate) fn find(&self, name: &str) -> Result<usize, String> {
        self.index.serving(name).ok_or_else(|| one_of(name, self.used().map(|(_, name)| name)))
    }
}
