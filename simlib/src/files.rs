//! Opens models and machines. Timings may stand in for models, and a trace for a machine, so this needs a fit.

use crate::fit::{FitError, Fitter, RecordedMachine};
use crate::machine::{Binding, Description, Machine};
use crate::models::Models;
use crate::timings::Timings;
use forerun_base::{FileError, Input};
use forerun_traces::{Metadata, Trace};
use std::path::Path;
use std::sync::Arc;

impl Models {
    /// Reads a models file, a StarPU performance model, or a folder of StarPU's models for one host.
    /// The timings of a benchmark are fitted with the default options.
    ///
    /// # Errors
    /// If the file cannot be read, or holds no valid models.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        if path.is_dir() { Self::read_folder(path, None) } else { Self::from_input(Input::open(path)?) }
    }

    /// As [`Models::read`], for a file that is already open.
    ///
    /// # Errors
    /// As [`Models::read`].
    #[doc(hidden)]
    pub fn from_input(input: Input) -> Result<Self, FileError> {
        if !Timings::recognises(&input) {
            return Self::parse(input);
        }
        let path = input.path().to_owned();
        let fit = Fitter::new().timings([&Timings::from_input(input)?]).fit();
        let fit =
            fit.map_err(|error| FileError::new(path, error.to_string(), "run `forerun bench` again"))?;
        let mut models = fit.models;
        // A reader returns no warnings, so the fit's travel with the models.
        models.provenance.caveats.extend(fit.warnings);
        Ok(models)
    }
}

impl Description {
    /// Reads a machine file, or hwloc's XML of version 1, 2 or 3.
    ///
    /// # Errors
    /// If the file is neither, or a models file that it names cannot be read.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Self::from_input(Input::open(path)?)
    }

    /// As [`Description::read`], for a file that is already open.
    ///
    /// # Errors
    /// As [`Description::read`].
    #[doc(hidden)]
    pub fn from_input(input: Input) -> Result<Self, FileError> {
        Self::parse(input, &|path| Models::read(path))
    }

    /// The machine of a traced run, with models fitted to it, and with the speeds of its links if it has transfers.
    ///
    /// # Errors
    /// If the trace has no tasks.
    pub fn of_trace(trace: &Trace) -> Result<Self, FitError> {
        let (fit, recorded) = (Fitter::new().traces([trace]).fit()?, RecordedMachine::of(trace));
        // The fit averages the cores of our own runs that merely differed in speed.
        let is_blended = recorded.kinds.inferred() && trace.metadata().get(Metadata::ORIGIN) == Some("real");
        let mut machine =
            if is_blended { Machine::identical(trace.workers().len()) } else { recorded.machine };
        let models = Arc::new(fit.models);
        for kind in &mut machine.kinds {
            kind.models = Some(models.clone());
        }
        // Runtimes bind their workers to the first cores, so a run on fewer would have had the first kinds.
        if machine.kinds.iter().enumerate().filter(|&(place, _)| !machine.is_accelerator(place)).count() > 1 {
            machine = machine.bound(Binding::Close);
        }
        let mut warnings = fit.warnings;
        warnings.retain(|warning| !warning.starts_with(crate::fit::SEVERAL_KINDS));
        Ok(Self { machine, hardware_threads: None, warnings })
    }
}

impl Machine {
    /// Reads a machine file or hwloc's XML. [`Description::read`] also tells what was assumed.
    ///
    /// # Errors
    /// As [`Description::read`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        Description::read(path).map(|description| description.machine)
    }
}
