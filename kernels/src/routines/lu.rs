//! The panel factorisation and row interchanges of LU.
//!
//! Tiles hold their transpose until their panel is factored. Then the interchanges move whole vectors, and
//! every update is the `c -= a bᵀ` that the micro-kernel likes best.

use super::{BadPivot, middle};
use crate::blas::{self, Update};
use crate::simd::{Job, Lanes};
use crate::tile::{Tile, View, ViewMut};
use std::ops::Range;

/// The row interchanges of one panel, and room to transpose its tiles in.
pub(crate) struct Pivots {
    /// For each column of the panel, the row swapped onto the diagonal: its tile in the panel, and its row there.
    pub(crate) rows: Vec<(usize, usize)>,
    pub(crate) workspace: Tile,
}

/// Factors a column of transposed tiles with partial pivoting, and leaves them upright.
pub(crate) fn getrf(column: &mut [&mut Tile], pivots: &mut Pivots) -> Result<(), BadPivot> {
    let Pivots { rows, workspace } = pivots;
    for tile in column.iter_mut() {
        workspace.reshape(tile.columns(), tile.rows());
        blas::transpose(workspace.view_mut(), tile.view());
        tile.reshape(workspace.rows(), workspace.columns());
        blas::copy(tile.view_mut(), workspace.view());
    }
    let columns = 0..column[0].view().columns();
    factor(column, columns, Some(rows))
}

/// Factors an upright tile without pivoting.
pub(crate) fn lu0(a: &mut Tile) -> Result<(), BadPivot> {
    let columns = 0..a.view().columns();
    factor(&mut [a], columns, None)
}

/// Applies a panel's interchanges to a column of transposed tiles.
pub(crate) fn laswp(pivots: &Pivots, column: &mut [&mut Tile]) {
    column[0].simd().run(SwapColumns { pivots: &pivots.rows, column });
}

/// Applies the interchanges of successive panels to a column of upright tiles, which starts with the first.
pub(crate) fn laswp_left(panels: &[&Pivots], column: &mut [&mut Tile]) {
    for (first, pivots) in panels.iter().enumerate() {
        for (row, &pivot) in pivots.rows.iter().enumerate() {
            swap_rows(&mut column[first..], row, pivot);
        }
    }
}

fn swap_rows(column: &mut [&mut Tile], row: usize, (tile, other): (usize, usize)) {
    let (top, below) = column.split_at_mut(1);
    match tile.checked_sub(1) {
        None => top[0].swap_rows(row, other),
        Some(tile) => {
            for (a, b) in top[0].row_mut(row).zip(below[tile].row_mut(other)) {
                std::mem::swap(a, b);
            }
        }
    }
}

/// Factors `columns`, to which all earlier columns have been applied, by halves.
fn factor(
    column: &mut [&mut Tile],
    columns: Range<usize>,
    mut pivots: Option<&mut [(usize, usize)]>,
) -> Result<(), BadPivot> {
    let simd = column[0].simd();
    if columns.len() == simd.width() {
        return simd.run(Eliminate { column, first: columns.start, pivots });
    }
    let (start, half, end) = (columns.start, middle(columns.len(), simd.width()), columns.end);
    factor(column, start..start + half, pivots.as_deref_mut())?;

    let (top, below) = column.split_at_mut(1);
    let mut top = top[0].view_mut();
    let (upper, lower) = top.part(start..top.rows(), start..end).split_rows(half);
    let (l, mut u) = upper.split_columns(half);
    solve_left(l.view(), u.reborrow());
    let update = |rows: ViewMut| {
        let (l, a) = rows.split_columns(half);
        blas::product(a, Update::Subtract, l.view(), u.view().as_it_is());
    };
    update(lower);
    for mut tile in below.iter_mut().map(|tile| tile.view_mut()) {
        update(tile.part(0..tile.rows(), start..end));
    }
    factor(column, start + half..end, pivots)
}

/// `x = l⁻¹ x`, with the unit lower triangle of `l`.
fn solve_left(l: View, x: ViewMut) {
    let (simd, order) = (l.simd(), l.rows());
    if order == simd.width() {
        return simd.run(SolvePanel { l, x });
    }
    let half = middle(order, simd.width());
    let (mut top, mut bottom) = x.split_rows(half);
    solve_left(l.part(0..half, 0..half), top.reborrow());
    blas::product(bottom.reborrow(), Update::Subtract, l.part(half..order, 0..half), top.view().as_it_is());
    solve_left(l.part(half..order, half..order), bottom);
}

struct SolvePanel<'a> {
    l: View<'a>,
    x: ViewMut<'a>,
}

impl Job for SolvePanel<'_> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(mut self, _: L) {
        let l = self.l.panel::<W>(0)[0];
        for x in self.x.panel::<W>(0).as_flattened_mut() {
            for j in 0..W {
                for i in j + 1..W {
                    x[i] -= l[j][i] * x[j];
                }
            }
        }
    }
}

/// Plain Gaussian elimination of the `W` columns from `first` on. Interchanges swap the panel's whole rows.
struct Eliminate<'a, 'b> {
    column: &'a mut [&'b mut Tile],
    first: usize,
    pivots: Option<&'a mut [(usize, usize)]>,
}

impl Job for Eliminate<'_, '_> {
    type Output = Result<(), BadPivot>;

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(mut self, lanes: L) -> Self::Output {
        let corner = self.first / W;
        for j in 0..W.min(self.column[0].columns() - self.first) {
            let diagonal = self.first + j;
            if let Some(pivots) = &mut self.pivots {
                pivots[diagonal] = largest::<W>(self.column, diagonal);
                swap_rows(self.column, diagonal, pivots[diagonal]);
            }
            let mut top = self.column[0].view_mut();
            let block = &mut top.panel::<W>(corner)[corner];
            let pivot_row = block.map(|column| column[j]);
            let pivot = pivot_row[j];
            if pivot == 0.0 {
                return Err(BadPivot(diagonal));
            }
            for i in j + 1..W {
                block[j][i] /= pivot;
                for later in j + 1..W {
                    block[later][i] -= block[j][i] * pivot_row[later];
                }
            }
            for (index, tile) in self.column.iter_mut().enumerate() {
                let mut tile = tile.view_mut();
                for panel in if index == 0 { corner + 1 } else { 0 }..tile.rows() / W {
                    let block = &mut tile.panel::<W>(panel)[corner];
                    block[j] = block[j].map(|value| value / pivot);
                    let multipliers = lanes.load(&block[j]);
                    for (column, u) in block.iter_mut().zip(pivot_row).skip(j + 1) {
                        lanes.store(column, lanes.mul_add(multipliers, lanes.splat(-u), lanes.load(column)));
                    }
                }
            }
        }
        Ok(())
    }
}

/// The tile and row of the first entry of greatest magnitude in column `diagonal`, from the diagonal down.
#[inline(always)]
fn largest<const W: usize>(column: &[&mut Tile], diagonal: usize) -> (usize, usize) {
    let (mut magnitude, mut position) = (0.0, (0, diagonal));
    for (index, tile) in column.iter().enumerate() {
        let (tile, first) = (tile.view(), if index == 0 { diagonal } else { 0 });
        for panel in first / W..tile.rows() / W {
            let values = tile.panel::<W>(panel)[diagonal / W][diagonal % W].map(f64::abs);
            if values.iter().fold(false, |any, &value| any | (value > magnitude)) {
                for (row, value) in (panel * W..).zip(values) {
                    if row >= first && value > magnitude {
                        (magnitude, position) = (value, (index, row));
                    }
                }
            }
        }
    }
    position
}

struct SwapColumns<'a, 'b> {
    pivots: &'a [(usize, usize)],
    column: &'a mut [&'b mut Tile],
}

impl Job for SwapColumns<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<const W: usize, L: Lanes<W>>(self, _: L) {
        let (top, below) = self.column.split_at_mut(1);
        let mut top = top[0].view_mut();
        // Each pair is a cache miss, and this order lets the processor have many of them under way.
        for (row, &(tile, other)) in self.pivots.iter().enumerate() {
            let mut lower = tile.checked_sub(1).map(|tile| below[tile].view_mut());
            for panel in 0..top.rows() / W {
                let top = top.panel::<W>(panel).as_flattened_mut();
                match &mut lower {
                    None => top.swap(row, other),
                    Some(lower) => {
                        std::mem::swap(&mut top[row], &mut lower.panel::<W>(panel).as_flattened_mut()[other])
                    }
                }
            }
        }
    }
}
