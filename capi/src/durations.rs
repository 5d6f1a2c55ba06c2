//! Draws the simulated durations of tasks.

use crate::{Error, Task};
use forerun_base::{Nanos, random};
use forerun_simlib::{Conditions, Models, Sampler};
use forerun_traces::KernelId;

pub(crate) struct Durations {
    models: Option<Models>,
    conditions: Conditions,
    seed: u64,
    /// By kernel, once a task has needed its model.
    kernels: Vec<Option<Kernel>>,
}

struct Kernel {
    name: String,
    sampler: Sampler,
    /// Its own, so that its draws do not depend on how other kernels' tasks fall between them.
    seed: u64,
    drawn: u64,
    sizes: Option<(u64, u64)>,
}

impl Durations {
    pub(crate) fn new(models: Option<Models>, workers: usize, seed: u64) -> Self {
        Self { models, conditions: Conditions::new().workers(workers), seed, kernels: Vec::new() }
    }

    pub(crate) fn draw(&mut self, id: KernelId, task: &Task<'_>) -> Result<Nanos, Error> {
        if let Some(duration) = task.duration {
            return Ok(duration);
        }
        self.kernels.resize_with(self.kernels.len().max(id.index() + 1), || None);
        let mut kernel = match self.kernels[id.index()].take() {
            Some(kernel) => kernel,
            None => self.kernel(task.kernel)?,
        };
        if let Some(size) = task.size {
            kernel.sizes =
                Some(kernel.sizes.map_or((size, size), |(low, high)| (low.min(size), high.max(size))));
        }
        let duration = kernel.sampler.draw(task.size, kernel.seed, kernel.drawn);
        kernel.drawn += 1;
        self.kernels[id.index()] = Some(kernel);
        Ok(duration)
    }

    fn kernel(&self, name: &str) -> Result<Kernel, Error> {
        let models = self.models.as_ref().ok_or_else(|| {
            Error::Model(format!(
                "a task of `{name}` has no duration, and there are no models; name a file from `forerun fit` in \
                 FORERUN_MODELS"
            ))
        })?;
        let sampler =
            models.sampler(name, &self.conditions).map_err(|error| Error::Model(error.to_string()))?;
        let seed = name.bytes().map(u64::from).fold(self.seed, random::derive);
        Ok(Kernel { name: name.to_owned(), sampler, seed, drawn: 0, sizes: None })
    }

    /// What the models warn of, and where the tasks lay outside what they were fitted on.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut all: Vec<String> = self.models.iter().flat_map(Models::caveats).map(str::to_owned).collect();
        for (kernel, models) in self.kernels.iter().flatten().zip(self.models.iter().cycle()) {
            for sentence in models.extrapolations(&kernel.name, &self.conditions, kernel.sizes) {
                if !all.contains(&sentence) {
                    all.push(sentence);
                }
            }
        }
        all
    }
}
