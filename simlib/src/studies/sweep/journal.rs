//! The rows finished so far, safe against a kill at any moment.
//!
//! Each row is one line, appended by one write, with a checksum. A line that was cut short fails it, and
//! its row is simulated again. Rows are found by key, so one that was written twice still counts once.

use super::fingerprint::Fingerprint;
use super::results::Measures;
use forerun_base::{FileError, Nanos, check_destination};
use parking_lot::Mutex;
use std::collections::HashMap;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};

/// `None` if the results go to a device or a pipe, beside which no file belongs.
pub(super) struct Journal(Option<(PathBuf, Mutex<File>)>);

impl Journal {
    /// Opens the journal of `out`, with the rows that it holds.
    pub(super) fn open(out: &Path) -> Result<(Self, HashMap<Fingerprint, Measures>), FileError> {
        check_destination(out)?;
        if out.starts_with("/dev/stdout") || fs::metadata(out).is_ok_and(|found| !found.is_file()) {
            return Ok((Self(None), HashMap::new()));
        }
        let path = out.with_added_extension("partial");
        let failed = |error: io::Error| FileError::io(&path, &error);
        let mut file = OpenOptions::new().read(true).append(true).create(true).open(&path).map_err(failed)?;
        // Some cluster file systems have no locks. Two writers there only waste time.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(FileError::new(
                out,
                "another sweep is writing this file",
                "wait for it, or write to another",
            ));
        }
        let mut known = HashMap::new();
        for line in BufReader::new(&file).split(b'\n') {
            known.extend(str::from_utf8(&line.map_err(failed)?).ok().and_then(parse));
        }
        // This ends a line that was cut short.
        file.write_all(b"\n").map_err(failed)?;
        Ok((Self(Some((path, Mutex::new(file)))), known))
    }

    pub(super) fn append(&self, key: Fingerprint, measures: &Measures) -> Result<(), FileError> {
        let Some((path, file)) = &self.0 else { return Ok(()) };
        let Measures { tasks, workers, makespan, work, policy, warnings, mix } = measures;
        let content = format!("{key} {tasks} {workers} {} {} {policy} {mix}\t{warnings}", makespan.0, work.0);
        let line = format!("{} {content}\n", Fingerprint::of(&content));
        file.lock().write_all(line.as_bytes()).map_err(|error| FileError::io(path, &error))
    }

    /// For when the results are written. A journal that cannot be removed does no harm.
    pub(super) fn remove(self) {
        if let Some((path, _)) = &self.0 {
            let _ = fs::remove_file(path);
        }
    }
}

fn parse(line: &str) -> Option<(Fingerprint, Measures)> {
    let (_, content) =
        line.split_once(' ').filter(|(check, content)| *check == Fingerprint::of(content).to_string())?;
    let mut words = content.splitn(7, ' ');
    let key = Fingerprint(u64::from_str_radix(words.next()?, 16).ok()?);
    let mut number = || words.next()?.parse::<u64>().ok();
    let (tasks, workers, makespan, work) =
        (number()?, number()? as usize, Nanos(number()?), Nanos(number()?));
    let (policy, (mix, warnings)) = (words.next()?.into(), words.next()?.split_once('\t')?);
    Some((
        key,
        Measures { tasks, workers, makespan, work, policy, warnings: warnings.into(), mix: mix.into() },
    ))
}
