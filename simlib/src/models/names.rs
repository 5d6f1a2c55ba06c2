//! Which model serves a kernel that other tools name differently.

use forerun_base::Names;
use std::collections::HashMap;

/// Only these lose a precision letter, or a model of `end` would serve `send`.
const ROUTINES: &[&str] = &[
    "axpy",
    "geadd",
    "gelqt",
    "gemm",
    "gemv",
    "geqrf",
    "geqrt",
    "gessm",
    "getrf",
    "getrf_nopiv",
    "hemm",
    "her2k",
    "herk",
    "lacpy",
    "lange",
    "larfb",
    "lascal",
    "laset",
    "laswp",
    "lauum",
    "ormlq",
    "ormqr",
    "plghe",
    "plgsy",
    "plrnt",
    "potrf",
    "ssssm",
    "symm",
    "syr2k",
    "syrk",
    "sytrf",
    "tpmqrt",
    "tpqrt",
    "trmm",
    "trsm",
    "trtri",
    "tslqt",
    "tsmlq",
    "tsmqr",
    "tsqrt",
    "tstrf",
    "ttmqr",
    "ttqrt",
    "unmlq",
    "unmqr",
];

/// StarPU's Cholesky example before 1.4, whose update codelet also did the work of `syrk`.
const NUMBERED: [(&str, &[&str]); 3] =
    [("chol_model_11", &["potrf"]), ("chol_model_21", &["trsm"]), ("chol_model_22", &["gemm", "syrk"])];

/// A name understood as a routine of linear algebra.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Routine {
    pub(super) names: &'static [&'static str],
    pub(super) precision: Option<char>,
}

impl Routine {
    /// Reads `gemm`, `DGEMM`, `CORE_dgemm`, `chol_model_gemm` and `chol_model_22`.
    pub(super) fn of(name: &str) -> Option<Self> {
        let name = name.to_lowercase();
        if let Some(&(_, names)) = NUMBERED.iter().find(|(numbered, _)| name.ends_with(numbered)) {
            return Some(Self { names, precision: None });
        }
        let bare = match name.rsplit_once("_model_") {
            Some((_, bare)) => bare,
            None => ["core_", "coreblas_", "lapack_"]
                .iter()
                .find_map(|prefix| name.strip_prefix(prefix))
                .unwrap_or(&name),
        };
        let known = |name: &str| {
            let name = if name == "unmqr" { "ormqr" } else { name };
            ROUTINES.iter().find(|&&routine| routine == name).map(std::slice::from_ref)
        };
        known(bare).map(|names| Self { names, precision: None }).or_else(|| {
            let names = known(bare.strip_prefix(['s', 'd', 'c', 'z'])?)?;
            Some(Self { names, precision: bare.chars().next() })
        })
    }

    /// How far-fetched it is for this routine's model to serve `wanted`; `None` if it cannot.
    fn distance_to(self, wanted: Self) -> Option<(usize, usize)> {
        let precision = match (self.precision, wanted.precision) {
            (Some(own), Some(other)) if own != other => return None,
            // Our own kernels work in double precision.
            (Some('d'), _) | (None, None) => 0,
            (Some(_), Some(_)) => 0,
            (None, Some(_)) => 1,
            (Some(_), None) => 2,
        };
        self.names.contains(&wanted.names[0]).then_some((self.names.len(), precision))
    }
}

/// Numbered kernels, to be found by any name that means them.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct KernelIndex {
    names: Names,
    /// The first kernel of each name in lower case.
    by_lowercase: HashMap<String, u32>,
    routines: Vec<(Routine, u32)>,
}

impl KernelIndex {
    /// The number of `name`, which is added if it is new.
    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.names.find(name).unwrap_or_else(|| {
            let number = self.names.intern(name);
            self.by_lowercase.entry(name.to_lowercase()).or_insert(number);
            let is_new = |routine: &Routine| self.routines.iter().all(|(known, _)| known != routine);
            self.routines.extend(Routine::of(name).filter(is_new).map(|routine| (routine, number)));
            number
        })
    }

    pub(crate) fn names(&self) -> &Names {
        &self.names
    }

    /// The number of the kernel that is meant by `wanted`.
    pub(crate) fn serving(&self, wanted: &str) -> Option<usize> {
        let by_routine = || {
            let wanted = Routine::of(wanted)?;
            let rank = |&(routine, number): &(Routine, u32)| Some((routine.distance_to(wanted)?, number));
            self.routines.iter().filter_map(rank).min().map(|(_, number)| number)
        };
        let by_name =
            self.names.find(wanted).or_else(|| self.by_lowercase.get(&wanted.to_lowercase()).copied());
        by_name.or_else(by_routine).map(|number| number as usize)
    }
}

/// Whether workers of `kind` are what `wanted` means: `cuda0` is a `cuda`, and a `gpu`.
pub(crate) fn kind_serves(kind: &str, wanted: &str) -> bool {
    let kind = kind.to_lowercase();
    let family = kind.trim_end_matches(|letter: char| letter.is_ascii_digit());
    family.eq_ignore_ascii_case(wanted)
        || wanted.eq_ignore_ascii_case("gpu") && matches!(family, "cuda" | "hip" | "opencl")
}
