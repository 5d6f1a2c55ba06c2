//! Opens models and machines. The timings of a benchmark may stand in for models, so this needs a fit.

use crate::fit::Fitter;
use crate::machine::{Description, Machine};
use crate::models::Models;
use crate::timings::Timings;
use forerun_base::{FileError, Input};
use std::path::Path;

impl Models {
    /// Reads a models file, a StarPU performance model, or a folder of StarPU's models for one host.
    /// The timings of a benchmark are fitted with the default options.
    ///
    /// # Errors
    /// If the file cannot be read, or holds no valid models.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        if path.is_dir() { Self::read_folder(path) } else { Self::from_input(Input::open(path)?) }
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
        Self::parse(Input::open(path)?, &|path| Models::read(path))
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
