//! The `heft` policy for real runs, with the estimates that a simulation would give it.

use super::{Notes, Settings, check_workers, durations};
use crate::error::SimError;
use crate::machine::Machine;
use crate::models::Models;
use crate::platform::TaskKey;
use crate::source::Source;
use forerun_runtime::Program;
use forerun_runtime::policy::Heft;
use forerun_traces::KernelId;
use std::sync::Arc;

impl Machine {
    /// The `heft` policy with this machine's estimates for the kernels of `program`, for a real
    /// [`forerun_runtime::Runtime`] whose workers are these cores in their order.
    ///
    /// `models` serve the kinds that have none of their own.
    ///
    /// # Errors
    /// If a kind has no model of a kernel that it can run, or no kind can run a kernel.
    pub fn heft(&self, program: &dyn Program, models: Option<&Models>) -> Result<Heft, SimError> {
        let settings = Settings { models: models.cloned().map(Arc::new), ..Settings::new(self.clone()) };
        check_workers(&settings)?;
        let source = Source::program(program);
        let durations = durations::resolve(&source, &settings, false, &mut Notes::default())?.durations;
        // A runtime numbers kernels across all its runs, so they are found by name.
        let kernels = source.census().index.names().clone();
        Ok(Heft::new(self.kind_of_workers(), move |task, kernel, kind| {
            durations.mean(TaskKey { kernel: KernelId(kernels.find(kernel)?), ..TaskKey::from(task) }, kind)
        }))
    }
}
