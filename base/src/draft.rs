//! A file being written, which takes the place of its target once it is complete.

use crate::folder_of;
use std::fs::File;
use std::io;
use std::path::Path;
use tempfile::NamedTempFile;

pub(crate) enum Draft {
    /// In no folder's list, so that nothing is left of it however the process ends.
    #[cfg(target_os = "linux")]
    Unnamed(File),
    /// Removed when dropped, but not if the process is killed.
    Named(NamedTempFile),
}

impl Draft {
    pub(crate) fn beside(target: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if let Some(file) = unnamed::create(folder_of(target)) {
            return Ok(Self::Unnamed(file));
        }
        // Creating the file ourselves gives it the usual permissions, not a temporary file's private ones.
        hidden_beside(target, |name| File::create_new(name)).map(Self::Named)
    }

    pub(crate) fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => file,
            Self::Named(named) => named.as_file(),
        }
    }

    pub(crate) fn publish(self, target: &Path) -> io::Result<()> {
        self.file().sync_data()?;
        let named = match self {
            // A link cannot replace a file, so the draft has a name of its own for an instant.
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => hidden_beside(target, |name| unnamed::link(&file, name))?.into_temp_path(),
            Self::Named(named) => named.into_temp_path(),
        };
        named.persist(target).map_err(|failure| failure.error)
    }
}

fn hidden_beside<T>(target: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".forerun-").make_in(folder_of(target), make)
}

#[cfg(target_os = "linux")]
mod unnamed {
    use rustix::fs::{AtFlags, CWD, Mode, OFlags};
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    /// `None` where the file system has no `O_TMPFILE`, as NFS has not, or `/proc` is not mounted.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}
