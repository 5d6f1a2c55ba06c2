//! A first pass over the tasks, so that every fault in the settings shows before the simulation starts.

use crate::Source;
use crate::models::KernelIndex;
use forerun_base::one_of;
use forerun_runtime::TaskSpec;
use forerun_runtime::driver::KernelTable;

/// A program's kernels, numbered as every driver numbers them.
pub(super) struct Census {
    pub(super) index: KernelIndex,
    pub(super) kernels: Vec<Count>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Count {
    /// Links are not tasks.
    pub(super) tasks: u64,
    pub(super) sizes: Option<(u64, u64)>,
}

impl Census {
    pub(super) fn of(source: &Source<'_>) -> Self {
        let (mut census, mut table) =
            (Self { index: KernelIndex::default(), kernels: Vec::new() }, KernelTable::default());
        let (given, mut index) = (source.given.as_deref(), 0);
        source.as_program().declare(&mut |task: &TaskSpec<'_>| {
            let kernel = table.intern(task.kernel).index();
            if kernel == census.kernels.len() {
                census.index.intern(task.kernel);
                census.kernels.push(Count::default());
            }
            let count = &mut census.kernels[kernel];
            count.tasks += u64::from(!given.is_some_and(|given| given.is_link(index)));
            if let Some(size) = task.size {
                count.sizes =
                    Some(count.sizes.map_or((size, size), |(least, most)| (least.min(size), most.max(size))));
            }
            index += 1;
        });
        census
    }

    /// The kernels that have tasks, with their numbers.
    pub(super) fn used(&self) -> impl Iterator<Item = (usize, &str, Count)> {
        let all = self.index.names().iter().zip(&self.kernels).enumerate();
        all.map(|(kernel, (name, &count))| (kernel, name, count)).filter(|(_, _, count)| count.tasks > 0)
    }

    pub(super) fn tasks(&self) -> u64 {
        self.kernels.iter().map(|count| count.tasks).sum()
    }

    /// The kernel that a user means by `name`, or what to tell them.
    pub(super) fn find(&self, name: &str) -> Result<usize, String> {
        self.index.serving(name).ok_or_else(|| one_of(name, self.used().map(|(_, name, _)| name)))
    }
}
