//! Floating-point operations by kernel, after LAPACK Working Note 41.
//!
//! The LU and QR kernels keep the leading terms. What inner blocking adds is not useful work, and not counted.

pub(crate) fn potrf(n: u64) -> u64 {
    n * (n + 1) * (2 * n + 1) / 6
}

/// A triangle of order `n` against `vectors` vectors.
pub(crate) fn trsm(n: u64, vectors: u64) -> u64 {
    n * n * vectors
}

pub(crate) fn syrk(n: u64, depth: u64) -> u64 {
    depth * n * (n + 1)
}

pub(crate) fn gemm(m: u64, n: u64, depth: u64) -> u64 {
    2 * m * n * depth
}

pub(crate) fn getrf(m: u64, n: u64) -> u64 {
    m * n * n - n * n * n / 3
}

pub(crate) fn geqrt(m: u64, n: u64) -> u64 {
    2 * getrf(m, n)
}

pub(crate) fn ormqr(m: u64, n: u64, reflections: u64) -> u64 {
    2 * n * reflections * (2 * m - reflections)
}

pub(crate) fn tsqrt(m: u64, n: u64) -> u64 {
    2 * m * n * n
}

pub(crate) fn tsmqr(m: u64, n: u64, reflections: u64) -> u64 {
    4 * m * n * reflections
}

/// Three additions and a multiplication for each point.
pub(crate) fn jacobi(m: u64, n: u64) -> u64 {
    4 * m * n
}
