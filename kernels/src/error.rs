//! What can go wrong with a workload.

use forerun_base::significant;

/// As in LAPACK's tests.
pub(crate) const LARGEST_SCALED_ERROR: f64 = 30.0;

/// A workload that cannot be built, run or trusted. Rows, columns and pivots count from 1.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The sizes or options make no sense; the text says why.
    #[error("{0}")]
    Invalid(String),
    /// The matrix does not fit in memory.
    #[error(
        "the matrix does not fit in memory: it needs {}{}; use a smaller one, or simulate the run",
        bytes(*needed),
        available.map_or(String::new(), |available| format!(", and {} is free", bytes(available)))
    )]
    #[non_exhaustive]
    OutOfMemory {
        /// The bytes asked for.
        needed: u64,
        /// The bytes that are free, where the system tells.
        available: Option<u64>,
    },
    /// An entry is infinite or NaN.
    #[error("entry ({row}, {column}) is NaN or infinite (counting from 1); replace it by a finite number")]
    #[non_exhaustive]
    NotFinite {
        /// Its row.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// Cholesky was given a matrix that differs from its transpose.
    #[error(
        "the matrix is not symmetric: entries ({row}, {column}) and ({column}, {row}) differ (counting from 1); \
         fill in both triangles, or use lu or qr"
    )]
    #[non_exhaustive]
    NotSymmetric {
        /// The row of the first such entry.
        row: usize,
        /// Its column.
        column: usize,
    },
    /// Cholesky met a pivot that is not positive.
    #[error(
        "the matrix is not positive definite: pivot {pivot} is not positive (counting from 1); use lu or qr"
    )]
    #[non_exhaustive]
    NotPositiveDefinite {
        /// Its position in the whole matrix.
        pivot: usize,
    },
    /// A pivot is zero, or smaller than the rounding errors that went into it.
    #[error(
        "the matrix is singular: pivot {pivot} is zero to working precision (counting from 1); \
         look for columns that depend on earlier ones"
    )]
    #[non_exhaustive]
    Singular {
        /// Its position in the whole matrix.
        pivot: usize,
    },
    /// Sparse LU, which does not pivot, met a zero on the diagonal.
    #[error("pivot {pivot} is zero (counting from 1), and sparselu does not swap rows; use lu")]
    #[non_exhaustive]
    ZeroPivot {
        /// Its position in the whole matrix.
        pivot: usize,
    },
    /// The result failed its check.
    #[error(
        "the result is inaccurate: its scaled {measure} is {}, and the limit is {}; {}",
        significant(*value, 3),
        LARGEST_SCALED_ERROR,
        if value.is_finite() { "try qr, which is stable for every matrix" } else { "the numbers overflowed, so scale the matrix" }
    )]
    #[non_exhaustive]
    Inaccurate {
        /// `residual` or `loss of orthogonality`.
        measure: &'static str,
        /// What it came to.
        value: f64,
    },
    /// The runtime failed; the text names the task.
    #[error("{0}")]
    Runtime(String),
}

fn bytes(count: u64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| count as f64 >= size).unwrap_or((1e6, "MB"));
    let at_least = if count == u64::MAX { "over " } else { "" };
    format!("{at_least}{} {unit}", significant(count as f64 / size, 3))
}
