//! The one error for everything that can be wrong with a file.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

/// A file that cannot be read or written: where, why, and what to do about it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileError {
    path: PathBuf,
    line: Option<u64>,
    cause: String,
    remedy: String,
}

impl FileError {
    /// An error about the file as a whole. Both texts are lower-case phrases with no full stop.
    pub fn new(path: impl AsRef<Path>, cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { path: path.as_ref().to_owned(), line: None, cause: cause.into(), remedy: remedy.into() }
    }

    /// An error of the operating system or the decompressor, with the remedy its kind suggests.
    pub fn io(path: impl AsRef<Path>, error: &io::Error) -> Self {
        use io::ErrorKind as Kind;
        if let Some(refusal) = error.get_ref().and_then(|inner| inner.downcast_ref::<Refusal>()) {
            return Self { line: refusal.line, ..Self::new(path, refusal.cause, refusal.remedy) };
        }
        let remedy = match error.kind() {
            Kind::NotFound => "check the path",
            Kind::PermissionDenied | Kind::ReadOnlyFilesystem => "check the permissions, or use another path",
            Kind::IsADirectory => "name a file, not a folder",
            Kind::StorageFull | Kind::QuotaExceeded => "free some space, or write to another disk",
            Kind::UnexpectedEof | Kind::InvalidInput => "the file is cut short or damaged, so copy it again",
            Kind::FileTooLarge => "cut the file down to the part you need",
            _ => "check that this is the file you meant",
        };
        Self::new(path, error.to_string(), remedy)
    }

    /// Points the error at a line, counted from 1.
    #[must_use]
    pub fn at_line(mut self, line: u64) -> Self {
        self.line = Some(line);
        self
    }

    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The line at fault, where there is one.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// The same fault in a part of the file `path` that has no lines, such as `row 7`.
    #[doc(hidden)]
    #[must_use]
    pub fn in_part(self, path: &Path, part: impl std::fmt::Display) -> Self {
        Self::new(path, format!("in {part}, {}", self.cause), self.remedy)
    }

    /// What is wrong.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.path.display())?;
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}; {}", self.cause, self.remedy)
    }
}

impl std::error::Error for FileError {}

/// A fault that a stream finds, on its way to [`FileError::io`] inside an [`io::Error`].
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct Refusal {
    pub(crate) cause: &'static str,
    pub(crate) remedy: &'static str,
    pub(crate) line: Option<u64>,
}

impl From<Refusal> for io::Error {
    fn from(refusal: Refusal) -> Self {
        Self::new(io::ErrorKind::InvalidData, refusal)
    }
}
