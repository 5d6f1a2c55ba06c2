//! Reads the events of one process in the order they happened.

use crate::event::{CHUNK_BYTES, Event, MAPS_FILE, STARTS_PAUSED_FILE};
use crate::packing::Packing;
use forerun_base::FileError;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

/// The files that one process left.
#[derive(Default)]
pub(crate) struct Log {
    /// By thread.
    files: Vec<PathBuf>,
    pub(crate) bytes: u64,
    pub(crate) maps: String,
    pub(crate) starts_paused: bool,
}

/// One thread's events, read a chunk at a time.
struct Reader<'a> {
    path: &'a Path,
    thread: u32,
    packing: Packing,
    chunk: Vec<u8>,
    used: usize,
    offset: u64,
}

impl Reader<'_> {
    #[inline(always)]
    fn next(&mut self) -> Result<Option<Event>, FileError> {
        loop {
            let mut rest = &self.chunk[self.used..];
            if let Some(event) = self.packing.unpack(self.thread, &mut rest) {
                self.used = self.chunk.len() - rest.len();
                return Ok(Some(event));
            }
            self.read_chunk().map_err(|error| FileError::io(self.path, &error))?;
            if self.chunk.is_empty() {
                return Ok(None);
            }
        }
    }

    /// The file is opened each time, because there may be more threads than a process can have open files.
    #[cold]
    fn read_chunk(&mut self) -> std::io::Result<()> {
        let mut file = File::open(self.path)?;
        file.seek(SeekFrom::Start(self.offset))?;
        self.chunk.clear();
        file.take(CHUNK_BYTES as u64).read_to_end(&mut self.chunk)?;
        (self.used, self.offset) = (0, self.offset + CHUNK_BYTES as u64);
        Ok(())
    }
}

impl Log {
    pub(crate) fn open(folder: &Path) -> Self {
        let paths = (0..).map(|thread: u32| folder.join(thread.to_string()));
        let files: Vec<PathBuf> = paths.take_while(|path| path.exists()).collect();
        Self {
            bytes: files.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum(),
            files,
            maps: String::from_utf8_lossy(&fs::read(folder.join(MAPS_FILE)).unwrap_or_default()).into_owned(),
            starts_paused: folder.join(STARTS_PAUSED_FILE).exists(),
        }
    }

    pub(crate) fn threads(&self) -> usize {
        self.files.len()
    }

    /// Merges the threads' events by time, until they end or `visit` fails.
    pub(crate) fn read<E: From<FileError>>(
        &self,
        mut visit: impl FnMut(Event) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut readers, mut by_time) = (Vec::new(), BinaryHeap::new());
        for (path, thread) in self.files.iter().zip(0..) {
            let mut reader =
                Reader { path, thread, packing: Packing::default(), chunk: Vec::new(), used: 0, offset: 0 };
            let first = reader.next()?;
            by_time.extend(first.map(|event| Reverse((event.time, thread))));
            readers.push((reader, first));
        }
        while let Some(Reverse((_, thread))) = by_time.pop() {
            let others = by_time.peek().map_or(u64::MAX, |&Reverse((time, _))| time);
            let (reader, next) = &mut readers[thread as usize];
            let mut event = next.take();
            while let Some(due) = event.filter(|event| event.time <= others) {
                visit(due)?;
                event = reader.next()?;
            }
            *next = event;
            by_time.extend(next.map(|event| Reverse((event.time, thread))));
        }
        Ok(())
    }
}
