//! The `heft` policy for real runs.

use super::{CoreKind, Machine};
use crate::models::KernelIndex;
use crate::{Conditions, Models, Sampler, SimError};

use forerun_runtime::policy::Heft;
use forerun_runtime::{Program, TaskSpec};

impl Machine {
    /// The `heft` policy with this machine's estimates for the kernels of `program`, for a real
    /// [`forerun_runtime::Runtime`] whose workers are these cores in their order.
    ///
    /// `models` serve the kinds that have none of their own.
    ///
    /// # Errors
    /// If a kind has no model of a kernel that it can run, or no kind can run a kernel.
    pub fn heft(&self, program: &dyn Program, models: Option<&Models>) -> Result<Heft, SimError> {
        if !(1..=Self::MOST_WORKERS).contains(&self.workers()) {
            return Err(SimError::Workers(self.workers()));
        }
        let mut kernels = KernelIndex::default();
        program.declare(&mut |task: &TaskSpec<'_>| _ = kernels.intern(task.kernel));
        let conditions = Conditions::of_run(&program.metadata()).workers(self.workers());
        let of_kind = |kind: &CoreKind| Ok((samplers(kind, models, &kernels, &conditions)?, kind.speed));
        let kinds: Vec<_> = self.kinds.iter().map(of_kind).collect::<Result<_, SimError>>()?;
        let is_barred =
            |&(kernel, _): &(usize, &str)| kinds.iter().all(|(samplers, _)| samplers[kernel].is_none());
        if let Some((_, name)) = kernels.names().iter().enumerate().find(is_barred) {
            return Err(SimError::Setting(format!(
                "no core of the machine can run `{name}`; add a kind that can"
            )));
        }
        Ok(Heft::new(self.kind_of_workers(), move |task, kernel, kind| {
            let (samplers, speed) = &kinds[kind];
            Some(
                samplers[kernels.names().find(kernel)? as usize]
                    .as_ref()?
                    .mean(task.size())
                    .scaled(1.0 / speed),
            )
        }))
    }
}

/// By kernel; `None` where the kind cannot run it.
fn samplers(
    kind: &CoreKind,
    shared: Option<&Models>,
    kernels: &KernelIndex,
    conditions: &Conditions,
) -> Result<Vec<Option<Sampler>>, SimError> {
    if kind.count == 0 {
        return Ok(vec![None; kernels.names().len()]);
    }
    let missing = || {
        SimError::Setting(format!("there are no models for the `{}` cores; give `--models FILE`", kind.name))
    };
    let models = kind.models.as_deref().or(shared).ok_or_else(missing)?;
    let conditions = kind.narrow(conditions.clone(), models);
    let barred: Vec<usize> = kind.cannot_run.iter().filter_map(|name| kernels.serving(name)).collect();
    let sampler = |(kernel, name)| {
        (!barred.contains(&kernel)).then(|| kind.sampler(models, name, &conditions)).transpose()
    };
    Ok(kernels.names().iter().enumerate().map(sampler).collect::<Result<_, _>>()?)
}
