//! Products and solves of one vector with a triangular factor. Plain code, independent of the micro-kernel.

use crate::tile::{Cut, Tile};

/// A tile of a matrix, as it is stored.
#[derive(Clone, Copy)]
pub(super) enum Stored<'a> {
    Upright(&'a Tile),
    Transposed(&'a Tile),
}

impl Stored<'_> {
    fn get(self, row: usize, column: usize) -> f64 {
        match self {
            Self::Upright(tile) => tile.get(row, column),
            Self::Transposed(tile) => tile.get(column, row),
        }
    }

    /// `y += sign * self * x`
    pub(super) fn add_product(self, sign: f64, x: &[f64], y: &mut [f64]) {
        match self {
            Self::Upright(tile) => {
                for (row, y) in y.iter_mut().enumerate() {
                    *y += sign * dot(tile.row(row), x);
                }
            }
            Self::Transposed(tile) => {
                for (row, x) in x.iter().enumerate() {
                    add_multiple(sign * x, tile.row(row), y);
                }
            }
        }
    }
}

pub(super) fn dot(a: impl Iterator<Item = f64>, x: &[f64]) -> f64 {
    a.zip(x).map(|(a, x)| a * x).sum()
}

/// `y += factor * a`
pub(super) fn add_multiple(factor: f64, a: impl Iterator<Item = f64>, y: &mut [f64]) {
    for (a, y) in a.zip(y) {
        *y += factor * a;
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Lower,
    UnitLower,
    Upper,
}

/// A triangular matrix whose tile `(i, j)` is `tile(i, j)`, or zero where that is `None`.
pub(super) struct Triangle<'a> {
    pub(super) shape: Shape,
    pub(super) cut: Cut,
    pub(super) tile: Box<dyn Fn(usize, usize) -> Option<Stored<'a>> + 'a>,
}

impl Triangle<'_> {
    pub(super) fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut y = vec![0.0; x.len()];
        for i in 0..self.cut.count() {
            let rows = self.cut.range(i);
            self.add_off_diagonal(i, 1.0, x, &mut y[rows.clone()]);
            for (row, y) in y[rows.clone()].iter_mut().enumerate() {
                let (others, diagonal) = self.diagonal_row(i, row, &x[rows.clone()]);
                *y += others + diagonal * x[rows.start + row];
            }
        }
        y
    }

    pub(super) fn solve(&self, mut x: Vec<f64>) -> Vec<f64> {
        let in_order = |step, count| if self.shape == Shape::Upper { count - 1 - step } else { step };
        for i in (0..self.cut.count()).map(|step| in_order(step, self.cut.count())) {
            let mut part = x[self.cut.range(i)].to_vec();
            self.add_off_diagonal(i, -1.0, &x, &mut part);
            for row in (0..self.cut.size(i)).map(|step| in_order(step, self.cut.size(i))) {
                let (others, diagonal) = self.diagonal_row(i, row, &part);
                part[row] = (part[row] - others) / diagonal;
            }
            x[self.cut.range(i)].copy_from_slice(&part);
        }
        x
    }

    /// The indices that come with `index` in a row of the triangle, of `count` in all.
    fn beside(&self, index: usize, count: usize) -> std::ops::Range<usize> {
        if self.shape == Shape::Upper { index + 1..count } else { 0..index }
    }

    fn add_off_diagonal(&self, i: usize, sign: f64, x: &[f64], y: &mut [f64]) {
        for j in self.beside(i, self.cut.count()) {
            if let Some(tile) = (self.tile)(i, j) {
                tile.add_product(sign, &x[self.cut.range(j)], y);
            }
        }
    }

    /// For a row of diagonal tile `i`: its product with `x` but for the diagonal entry, and that entry.
    fn diagonal_row(&self, i: usize, row: usize, x: &[f64]) -> (f64, f64) {
        let Some(tile) = (self.tile)(i, i) else { return (0.0, 0.0) };
        let others = self.beside(row, x.len()).map(|column| tile.get(row, column) * x[column]).sum();
        (others, if self.shape == Shape::UnitLower { 1.0 } else { tile.get(row, row) })
    }
}
