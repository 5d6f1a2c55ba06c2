//! Policies for real runs, with the estimates that a simulation would give them.

use super::{Notes, Settings, check_workers, durations};
use crate::error::SimError;
use crate::machine::Machine;
use crate::models::Models;
use crate::platform::TaskKey;
use crate::source::Source;
use forerun_base::Nanos;
use forerun_runtime::Program;
use forerun_runtime::policy::{Heft, Informed, Policy, Ready};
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
        Ok(Heft::new(self.kind_of_workers(), self.estimates(program, models)?))
    }

    /// Any policy with the same estimates, such as `dmda` or one of your own.
    ///
    /// # Errors
    /// As [`Machine::heft`].
    pub fn inform(
        &self,
        policy: Arc<dyn Policy>,
        program: &dyn Program,
        models: Option<&Models>,
    ) -> Result<Informed, SimError> {
        Ok(Informed::new(policy, self.kind_of_workers(), self.estimates(program, models)?))
    }

    fn estimates(
        &self,
        program: &dyn Program,
        models: Option<&Models>,
    ) -> Result<impl Fn(&Ready, &str, usize) -> Option<Nanos> + Send + Sync + use<>, SimError> {
        let settings = Settings { models: models.cloned().map(Arc::new), ..Settings::new(self.clone()) };
        check_workers(&settings)?;
        let source = Source::program(program);
        let durations = durations::resolve(&source, &settings, false, &mut Notes::default())?.durations;
        // A runtime numbers kernels across all its runs, so they are found by name.
        let kernels = source.census().index.names().clone();
        Ok(move |task: &Ready, kernel: &str, kind| {
            durations.mean(TaskKey { kernel: KernelId(kernels.find(kernel)?), ..TaskKey::from(task) }, kind)
        })
    }
}
