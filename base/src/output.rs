//! The one way out for every file that forerun writes.

use crate::FileError;
use crate::draft::Draft;
use flate2::Compression;
use flate2::write::GzEncoder;
use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::Path;

const BUFFER_BYTES: usize = 1 << 16;
const STDOUT: &str = "/dev/stdout";

/// Writes a file whole or not at all: an earlier file stays as it was until the new one is complete.
/// On Linux, most file systems keep nothing of the new one even if the process is killed.
///
/// A name ending in `.gz` is gzipped. Devices and pipes, such as `/dev/stdout`, are written directly.
///
/// # Errors
/// If `write` or the file system fails.
pub fn write_atomically(
    path: impl AsRef<Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let path = path.as_ref();
    let Err(error) = replace(path, write) else { return Ok(()) };
    Err(match error.kind() {
        // Whoever read our output has left, as `head` does. That is no failure.
        io::ErrorKind::BrokenPipe if path == STDOUT => return Ok(()),
        io::ErrorKind::BrokenPipe => FileError::new(
            path,
            "the pipe was closed before all was written",
            "check the program that reads it",
        ),
        io::ErrorKind::NotFound => no_folder(path),
        io::ErrorKind::FileTooLarge => FileError::new(
            path,
            "the file would be larger than the system allows",
            "raise the limit (ulimit -f), or write to another disk",
        ),
        _ => FileError::io(path, &error),
    })
}

/// Refuses a path that [`write_atomically`] would, so that no work is done in vain.
///
/// # Errors
/// If the path is a folder, lies in none, or names a read-only file.
pub fn check_destination(path: &Path) -> Result<(), FileError> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Err(FileError::io(path, &io::ErrorKind::IsADirectory.into())),
        Ok(found) if found.is_file() && found.permissions().readonly() => {
            Err(FileError::io(path, &read_only()))
        }
        Err(_) if !folder_of(path).is_dir() => Err(no_folder(path)),
        _ => Ok(()),
    }
}

/// The folder that a file lies in, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn no_folder(path: &Path) -> FileError {
    FileError::new(path, "its folder does not exist", "create the folder first")
}

fn read_only() -> io::Error {
    io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only")
}

fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let gzip = path.extension().is_some_and(|extension| extension == "gz");
    let earlier = fs::metadata(path).ok();
    if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) || path == STDOUT {
        return fill(&OpenOptions::new().append(true).open(path)?, gzip, write);
    }
    // Renaming over a symbolic link would replace the link rather than the file it names.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let draft = Draft::beside(&target)?;
    if let Some(earlier) = earlier {
        // A rename would replace it all the same.
        if earlier.permissions().readonly() {
            return Err(read_only());
        }
        draft.file().set_permissions(earlier.permissions())?;
    }
    fill(draft.file(), gzip, write)?;
    draft.publish(&target)
}

fn fill(file: &File, gzip: bool, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    if gzip {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, GzEncoder::new(file, Compression::fast()));
        write(&mut out)?;
        out.into_inner().map_err(io::IntoInnerError::into_error)?.finish().map(drop)
    } else {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
        write(&mut out)?;
        out.flush()
    }
}
