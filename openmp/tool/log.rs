//! Each thread's log: a file that grows by mapped chunks, so that logging takes no lock and no system call.

use crate::event::{CHUNK_BYTES, Event, FOLDER_VARIABLE, LOST_SUFFIX, MAPS_FILE, THREAD_SHIFT};
use crate::packing::Packing;
use crate::system::Mapping;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Mutex, OnceLock};

static ZEROS: [u8; CHUNK_BYTES] = [0; CHUNK_BYTES];
static FOLDER: OnceLock<PathBuf> = OnceLock::new();
static IS_OPEN: AtomicBool = AtomicBool::new(false);
static THREADS: AtomicU32 = AtomicU32::new(0);
/// The addresses of the code that the maps file describes.
static CODE: Mutex<Vec<Range<u64>>> = Mutex::new(Vec::new());

/// Makes this process's folder. `false` if it is not being recorded.
pub(crate) fn open() -> bool {
    let Some(parent) = std::env::var_os(FOLDER_VARIABLE).map(PathBuf::from) else { return false };
    // A process keeps its id through `exec`.
    let mut names = (0..1000).map(|image| parent.join(format!("{}-{image}", std::process::id())));
    let folder = names.find(|folder| fs::create_dir(folder).is_ok());
    IS_OPEN.store(folder.is_some_and(|folder| FOLDER.set(folder).is_ok()), Ordering::Relaxed);
    is_open()
}

pub(crate) fn is_open() -> bool {
    IS_OPEN.load(Ordering::Relaxed)
}

pub(crate) extern "C" fn close() {
    IS_OPEN.store(false, Ordering::Relaxed);
}

/// The program goes on unrecorded, and the command learns why from the folder's name.
fn give_up() {
    close();
    if let Some(folder) = FOLDER.get() {
        let mut lost = folder.clone().into_os_string();
        lost.push(LOST_SUFFIX);
        let _ = fs::rename(folder, lost);
    }
}

/// Files are opened for each use, because the program may close descriptors that it does not know.
pub(crate) fn append(name: &str, bytes: &[u8]) -> io::Result<File> {
    let path = FOLDER.get().ok_or(io::ErrorKind::NotFound)?.join(name);
    let mut file = OpenOptions::new().read(true).append(true).create(true).open(path)?;
    file.write_all(bytes).map(|()| file)
}

pub(crate) struct Log {
    thread: u32,
    ids: u64,
    chunk: Option<Mapping>,
    chunks: u64,
    used: usize,
    packing: Packing,
    code: Vec<Range<u64>>,
}

impl Log {
    pub(crate) fn new() -> Self {
        let (thread, packing) = (THREADS.fetch_add(1, Ordering::Relaxed), Packing::default());
        let mut log = Self { thread, ids: 0, chunk: None, chunks: 0, used: 0, packing, code: Vec::new() };
        log.grow();
        log
    }

    pub(crate) fn is_first(&self) -> bool {
        self.thread == 0
    }

    pub(crate) fn new_id(&mut self) -> u64 {
        self.ids += 1;
        u64::from(self.thread) << THREAD_SHIFT | self.ids
    }

    pub(crate) fn push(&mut self, event: Event) {
        if self.used + Packing::MOST_BYTES > CHUNK_BYTES {
            self.grow();
        }
        if let Some(chunk) = &mut self.chunk {
            self.used += self.packing.pack(&event, &mut chunk.bytes()[self.used..]);
        }
    }

    /// Writing zeros reserves the space: a full disk under a mapping would kill the program.
    #[cold]
    fn grow(&mut self) {
        let file = append(&self.thread.to_string(), &ZEROS).ok();
        self.chunk = file.and_then(|file| Mapping::new(&file, self.chunks * CHUNK_BYTES as u64, CHUNK_BYTES));
        (self.chunks, self.used) = (self.chunks + 1, 0);
        if self.chunk.is_none() {
            give_up();
        }
    }

    /// Whether `address` lay in code when the maps were last read.
    pub(crate) fn knows_code(&self, address: u64) -> bool {
        let within = |known: &[Range<u64>]| known.iter().any(|code| code.contains(&address));
        address != 0 && (within(&self.code) || CODE.lock().is_ok_and(|known| within(&known)))
    }

    /// Makes sure that the maps file covers `address`, as libraries come and go.
    #[inline]
    pub(crate) fn note_code(&mut self, address: u64) {
        if address != 0 && !self.code.iter().any(|code| code.contains(&address)) {
            self.code.push(find_code(address));
        }
    }
}

#[cold]
pub(crate) fn find_code(address: u64) -> Range<u64> {
    let mut known = CODE.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    let find = |known: &[Range<u64>]| known.iter().find(|code| code.contains(&address)).cloned();
    if let Some(code) = find(&known) {
        return code;
    }
    let maps = fs::read("/proc/self/maps").unwrap_or_default();
    if append(MAPS_FILE, &maps).is_err() {
        give_up();
    }
    let code = |line: &str| {
        let (addresses, rest) = line.split_once(' ')?;
        let (start, end) = addresses.split_once('-')?;
        let number = |text| u64::from_str_radix(text, 16).ok();
        (rest.as_bytes().get(2) == Some(&b'x')).then_some(number(start)?..number(end)?)
    };
    *known = String::from_utf8_lossy(&maps).lines().filter_map(code).collect();
    find(&known).unwrap_or(address..address.saturating_add(1))
}
