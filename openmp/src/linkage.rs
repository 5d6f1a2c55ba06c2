//! Which OpenMP runtime a program asks for, and whether LLVM's can stand in for it.

use object::{Object, ObjectSection, ObjectSymbol};
use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const RUNTIME_NAMES: [&str; 3] = ["libomp.so.5", "libomp.so", "libiomp5.so"];
/// Functions that may stay with GCC's runtime, as they share no state with the threads and tasks of the other.
const HARMLESS: [&str; 9] = [
    "omp_get_",
    "omp_display_",
    "omp_is_initial_device",
    "omp_target_",
    "GOMP_warning",
    "GOMP_error",
    "GOMP_offload_",
    "GOMP_target_",
    "GOMP_PLUGIN_",
];

/// The OpenMP runtime that a program's file asks for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Linkage {
    Llvm,
    Gnu,
    Static,
    /// A script, or a program that has OpenMP only in its libraries, if at all.
    Unknown,
}

fn with_file<T>(
    path: &Path,
    look: impl FnOnce(&object::File<'_, &object::ReadCache<fs::File>>) -> T,
) -> Option<T> {
    let cache = object::ReadCache::new(fs::File::open(path).ok()?);
    Some(look(&object::File::parse(&cache).ok()?))
}

impl Linkage {
    pub(crate) fn of(program: &Path) -> Self {
        let linkage = with_file(program, |file| {
            if file.section_by_name(".interp").is_none() {
                return Self::Static;
            }
            let names =
                file.section_by_name(".dynstr").and_then(|section| section.data().ok()).unwrap_or_default();
            let links = |library: &str| {
                names.split(|&byte| byte == 0).any(|name| name.starts_with(library.as_bytes()))
            };
            match (links("libgomp.so"), links("libomp.so") || links("libiomp5.so")) {
                (_, true) => Self::Llvm,
                (true, false) => Self::Gnu,
                (false, false) => Self::Unknown,
            }
        });
        linkage.unwrap_or(Self::Unknown)
    }
}

pub(crate) fn locate(program: &OsStr) -> Option<PathBuf> {
    if program.as_encoded_bytes().contains(&b'/') {
        return Some(program.into());
    }
    env::split_paths(&env::var_os("PATH")?).map(|folder| folder.join(program)).find(|path| path.is_file())
}

pub(crate) fn find_runtime() -> Option<PathBuf> {
    let chosen = env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let multiarch = format!("/usr/lib/{}-linux-gnu", env::consts::ARCH);
    let usual = [&multiarch, "/usr/lib64", "/usr/lib", "/usr/local/lib"].map(PathBuf::from);
    let versioned = (12..40).rev().map(|version| PathBuf::from(format!("/usr/lib/llvm-{version}/lib")));
    let folders =
        env::split_paths(&chosen).filter(|folder| folder.is_absolute()).chain(usual).chain(versioned);
    folders.flat_map(|folder| RUNTIME_NAMES.map(|name| folder.join(name))).find(|path| path.is_file())
}

/// The OpenMP functions that a file defines or else needs, each with its version.
fn openmp_symbols(path: &Path, are_defined: bool) -> BTreeSet<(String, String)> {
    let symbols = with_file(path, |file| {
        let object::File::Elf64(file) = file else { return None };
        let (endian, versions) =
            (file.endian(), file.elf_section_table().versions(file.endian(), file.data()).ok()??);
        let chosen = file.dynamic_symbols().filter(|symbol| symbol.is_undefined() != are_defined);
        let described = chosen.filter_map(|symbol| {
            let name =
                symbol.name().ok().filter(|name| name.starts_with("omp_") || name.starts_with("GOMP_"))?;
            let version = versions.version(versions.version_index(endian, symbol.index()).index()).ok()??;
            Some((name.to_owned(), String::from_utf8_lossy(version.name()).into_owned()))
        });
        Some(described.collect())
    });
    symbols.flatten().unwrap_or_default()
}

/// The libraries that the loader would give a program.
fn libraries(program: &Path) -> Vec<PathBuf> {
    let listing = Command::new("ldd").arg(program).output().map(|output| output.stdout).unwrap_or_default();
    let path = |line: &str| Some(PathBuf::from(line.split_once("=> ")?.1.rsplit_once(" (")?.0));
    String::from_utf8_lossy(&listing).lines().filter_map(path).collect()
}

/// The file and its functions that would still reach GCC's runtime while the rest reaches `runtime`, which then
/// crashes on the other's data. `None` if there are none.
pub(crate) fn unsupported_calls(program: &Path, runtime: &Path) -> Option<(PathBuf, Vec<String>)> {
    let offered = openmp_symbols(runtime, true);
    if offered.is_empty() || with_file(program, |_| ()).is_none() {
        return None;
    }
    let is_harmful = |needed: &(String, String)| {
        // Even where LLVM's runtime has this function, it ignores the `detach` of GCC's tasks.
        let detaches = needed.0.starts_with("omp_fulfill_event") && needed.1.starts_with("OMP_");
        detaches || !(offered.contains(needed) || HARMLESS.iter().any(|stem| needed.0.starts_with(stem)))
    };
    [program.to_owned()].into_iter().chain(libraries(program)).find_map(|file| {
        let calls: Vec<String> =
            openmp_symbols(&file, false).into_iter().filter(is_harmful).map(|(name, _)| name).collect();
        (!calls.is_empty()).then_some((file, calls))
    })
}
