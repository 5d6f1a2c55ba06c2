//! Recognises StarVZ's Parquet files, also in a build that cannot read them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

#[cfg(feature = "parquet")]
pub(in crate::formats) use super::folder::read;

pub(super) const TASKS: &str = "tasks.parquet";
pub(super) const APPLICATION: &str = "application.parquet";

pub(in crate::formats) fn recognises(path: &Path) -> bool {
    if path.is_dir() {
        return [TASKS, APPLICATION].iter().any(|name| path.join(name).is_file());
    }
    // Looking into a pipe would take its first bytes away.
    let mut magic = [0; 4];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && &magic == b"PAR1"
}

#[cfg(not(feature = "parquet"))]
pub(in crate::formats) fn read(
    _: &Path,
    draft: &mut crate::formats::draft::Draft,
) -> Result<(), forerun_base::FileError> {
    Err(draft.error("this build does not read Parquet", "turn on the feature `parquet` of forerun-traces"))
}
