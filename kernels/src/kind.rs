//! The names of the workloads.

use crate::Error;
use forerun_base::one_of;
use std::fmt;
use std::str::FromStr;

/// A tiled algorithm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Cholesky factorisation of a symmetric positive definite matrix.
    Cholesky,
    /// Householder QR factorisation of a square or tall matrix.
    Qr,
    /// LU factorisation with partial pivoting.
    Lu,
    /// LU factorisation of a block-sparse matrix, without pivoting.
    SparseLu,
    /// The product of two square matrices.
    Gemm,
    /// Sixteen Jacobi sweeps of the five-point stencil over a square grid. It is bound by memory.
    Stencil,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Cholesky, Self::Qr, Self::Lu, Self::SparseLu, Self::Gemm, Self::Stencil];

    /// What the command line and traces call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cholesky => "cholesky",
            Self::Qr => "qr",
            Self::Lu => "lu",
            Self::SparseLu => "sparselu",
            Self::Gemm => "gemm",
            Self::Stencil => "stencil",
        }
    }

    /// The names of its kernels, in the order in which they first appear.
    pub fn kernels(self) -> &'static [&'static str] {
        self.algorithm().kernels()
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::ALL.iter().copied().find(|kind| kind.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
            let remedy = one_of(name, Self::ALL.iter().map(|kind| kind.name()));
            Error::Invalid(format!("there is no workload `{name}`; {remedy}"))
        })
    }
}
