//! Where a picture goes, and in which format.

use forerun_base::{FileError, check_destination, write_atomically};
use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// The path of a picture, checked before the work that fills it starts.
///
/// It parses from text, so it serves as the type of a command-line flag.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct PictureFile {
    path: PathBuf,
    is_page: bool,
}

impl PictureFile {
    /// Checks the path; nothing is written yet.
    ///
    /// # Errors
    /// If the name ends in neither `.html` nor `.svg`, or no file can be written there.
    pub fn new(path: impl AsRef<Path>) -> Result<Self, FileError> {
        let path = path.as_ref();
        let is_page = match path.extension().map(|end| end.to_string_lossy().to_lowercase()).as_deref() {
            Some("html" | "htm") => true,
            Some("svg") => false,
            _ => {
                let remedy = "end it in .html for a page, or in .svg for a figure";
                return Err(FileError::new(
                    path,
                    "the name does not say which kind of picture to write",
                    remedy,
                ));
            }
        };
        check_destination(path)?;
        Ok(Self { path: path.to_owned(), is_page })
    }

    /// The path as it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether this is an HTML page rather than an SVG figure.
    pub(crate) fn is_page(&self) -> bool {
        self.is_page
    }

    pub(crate) fn write(&self, content: &str) -> Result<(), FileError> {
        write_atomically(&self.path, |out| out.write_all(content.as_bytes()))
    }
}

impl FromStr for PictureFile {
    type Err = FileError;

    fn from_str(path: &str) -> Result<Self, FileError> {
        Self::new(path)
    }
}

impl fmt::Display for PictureFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}
