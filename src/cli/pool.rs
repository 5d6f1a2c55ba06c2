//! The flags of every command that starts real workers.

use super::console::{Console, Usage};
use forerun_runtime::driver::allowed_cpus;
use forerun_runtime::policy::Policy;
use forerun_runtime::{BuildError, Runtime, available_cores};
use forerun_simlib::Machine;
use std::sync::Arc;

const MOST_CPUS: usize = 8192;

#[derive(clap::Args, Clone, Default)]
pub(crate) struct PoolArguments {
    /// Pin each worker to a processor, separate cores first; times are steadier, but two pinned runs share processors
    #[arg(long, overrides_with = "no_pin")]
    pin: bool,
    /// Leave the workers' places to the system [default]
    #[arg(long, conflicts_with = "cpus")]
    no_pin: bool,
    /// Pin the workers to these processors, as in 0,2,8-11
    #[arg(long, value_name = "CPUS", value_parser = cpus)]
    cpus: Option<Cpus>,
}

#[derive(Clone)]
struct Cpus(Vec<usize>);

fn cpus(text: &str) -> Result<Cpus, &'static str> {
    let span = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last): (usize, usize) = (first.trim().parse().ok()?, last.trim().parse().ok()?);
        (first <= last && last < MOST_CPUS).then_some(first..=last)
    };
    let spans: Option<Vec<_>> = text.split(',').map(span).collect();
    Ok(Cpus(spans.ok_or("write processors as for taskset, as in 0,2,8-11")?.into_iter().flatten().collect()))
}

impl PoolArguments {
    pub(crate) fn workers(&self, asked: Option<usize>) -> usize {
        asked.or(self.cpus.as_ref().map(|cpus| cpus.0.len())).unwrap_or_else(available_cores)
    }

    /// A machine file describes the processors in their order, which holds only if the workers stay there.
    pub(crate) fn for_machine(&self, machine: Option<&Machine>) -> Self {
        let in_order = machine.filter(|_| !self.no_pin).map(|machine| (machine.workers(), allowed_cpus()));
        let in_order = in_order.filter(|(workers, cpus)| cpus.len() >= *workers).map(|(_, cpus)| Cpus(cpus));
        Self { cpus: self.cpus.clone().or(in_order), ..*self }
    }

    pub(crate) fn start(
        &self,
        workers: usize,
        policy: Arc<dyn Policy>,
        window: Option<usize>,
        console: &Console,
    ) -> anyhow::Result<Runtime> {
        let mut builder = Runtime::builder().workers(workers).policy(policy).pin(self.pin);
        if let Some(Cpus(cpus)) = &self.cpus {
            builder = builder.cpus(cpus.iter().copied());
        }
        if let Some(window) = window {
            builder = builder.window(window);
        }
        let runtime = builder.build().map_err(|error| match error {
            BuildError::Workers(_) | BuildError::Cpus { .. } => Usage(error.to_string()).into(),
            _ => anyhow::Error::from(error),
        })?;
        let cores = available_cores();
        if workers > cores {
            console.warn(format_args!(
                "{workers} workers share {cores} cores, so task times include waiting; to predict a larger machine, use `forerun sim`"
            ));
        } else if (self.pin || self.cpus.is_some()) && !runtime.is_pinned() {
            console.warn("the workers could not be pinned to cores, so times are less steady");
        }
        Ok(runtime)
    }
}
