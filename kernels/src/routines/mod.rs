//! The arithmetic of the tile kernels, under their LAPACK and PLASMA names.

mod cholesky;
mod jacobi;
mod lu;
mod qr;
mod reflector;

pub(crate) use cholesky::{potrf, syrk};
pub(crate) use jacobi::{edges_shape, jacobi, store_edges};
pub(crate) use lu::{Pivots, getrf, laswp, laswp_left, lu0};
pub(crate) use qr::{DEFAULT_INNER_BLOCK, LARGEST_INNER_BLOCK, geqrt, ormqr, tsmqr, tsqrt};

use crate::blas::{self, Diagonal, Update};
use crate::tile::Tile;

/// The position in its tile of a pivot that stopped a factorisation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct BadPivot(pub(crate) usize);

/// `c += a bᵀ` or `c -= a bᵀ`
pub(crate) fn gemm(update: Update, a: &Tile, b: &Tile, c: &mut Tile) {
    blas::product(c.view_mut(), update, a.view(), b.view().transposed());
}

/// `x = x l⁻ᵀ`, with the lower triangle of `l`.
pub(crate) fn trsm(diagonal: Diagonal, l: &Tile, x: &mut Tile) {
    blas::solve(x.view_mut(), l.view().transposed(), diagonal);
}

/// `x = x u⁻¹`, with the upper triangle of `u`.
pub(crate) fn bdiv(u: &Tile, x: &mut Tile) {
    blas::solve(x.view_mut(), u.view().as_it_is(), Diagonal::Stored);
}

/// Where a recursive factorisation cuts `order` columns, a multiple of `width` above it.
fn middle(order: usize, width: usize) -> usize {
    (order / 2).next_multiple_of(width)
}
