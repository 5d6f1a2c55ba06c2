//! The input matrices of a run, entry by entry. Checks read them again from here, so no run keeps a copy.

use crate::algorithms::{Blank, Content};
use crate::routines::store_edges;
use crate::tile::Tile;
use crate::{Kind, Matrix, Workload};
use forerun_base::random::derive;

#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    workload: &'a Workload,
    given: Option<&'a Matrix>,
    seed: u64,
}

/// A number from -0.5 to 0.5 that depends on nothing but the arguments.
#[inline]
pub(crate) fn random(seed: u64, row: usize, column: usize) -> f64 {
    (derive(seed, (row as u64) << 32 | column as u64) >> 11) as f64 / (1u64 << 53) as f64 - 0.5
}

impl<'a> Source<'a> {
    /// Input number `index` of the workload. Only `gemm` has a second, and squares a given matrix.
    pub(crate) fn new(workload: &'a Workload, index: usize) -> Self {
        let index = if workload.kind() == Kind::Stencil { 0 } else { index };
        Self { workload, given: workload.matrix(), seed: derive(workload.seed(), index as u64) }
    }

    #[inline]
    fn entry(self, row: usize, column: usize) -> f64 {
        let kind = self.workload.kind();
        let (row, column) =
            if kind == Kind::Cholesky { (row.max(column), row.min(column)) } else { (row, column) };
        // A dominant diagonal makes the matrix positive definite, and safe to factor without pivoting.
        let dominant = row == column && matches!(kind, Kind::Cholesky | Kind::SparseLu);
        match self.given {
            Some(matrix) => matrix.get(row, column),
            None if dominant => random(self.seed, row, column) + self.workload.n() as f64,
            None => random(self.seed, row, column),
        }
    }

    fn has_tile(self, i: usize, j: usize) -> bool {
        self.workload.kind() != Kind::SparseLu || self.workload.pattern().in_input(i, j)
    }

    /// Gives tile `(i, j)` its first contents.
    pub(crate) fn fill(self, tile: &mut Tile, blank: Blank, i: usize, j: usize) {
        let (top, left) = (self.workload.row_cut().start(i), self.workload.cut().start(j));
        match if self.has_tile(i, j) { blank.content } else { Content::Zero } {
            Content::Upright => tile.fill(blank.shape, |row, column| self.entry(top + row, left + column)),
            Content::Transposed => tile.fill(blank.shape, |column, row| self.entry(top + row, left + column)),
            Content::RowByRow => {
                tile.fill(blank.shape, |_, _| 0.0);
                for (place, value) in
                    tile.values_mut()[..blank.shape.0 * blank.shape.1].iter_mut().enumerate()
                {
                    *value = self.entry(top + place / blank.shape.1, left + place % blank.shape.1);
                }
            }
            Content::Edges => {
                tile.fill(blank.shape, |_, _| 0.0);
                let shape = (self.workload.row_cut().size(i), self.workload.cut().size(j));
                store_edges(shape, |row, column| self.entry(top + row, left + column), tile);
            }
            Content::Zero => tile.fill(blank.shape, |_, _| 0.0),
        }
    }

    /// For each row of tile row `i`: its product with `x`, and the sum of its magnitudes.
    pub(crate) fn rows_times(self, i: usize, x: &[f64]) -> Vec<(f64, f64)> {
        let (rows, cut) = (self.workload.row_cut().range(i), self.workload.cut());
        let mut sums = vec![(0.0, 0.0); rows.len()];
        for j in (0..cut.count()).filter(|&j| self.has_tile(i, j)) {
            for (row, (product, magnitude)) in rows.clone().zip(&mut sums) {
                for column in cut.range(j) {
                    let entry = self.entry(row, column);
                    *product += entry * x[column];
                    *magnitude += entry.abs();
                }
            }
        }
        sums
    }
}
