//! Square matrices of a few dozen rows, which do not repay a linear algebra library's build time.

use std::ops::{Index, IndexMut, Mul};

#[derive(Debug, Clone)]
pub(super) struct Matrix {
    rows: Vec<Vec<f64>>,
}

impl Matrix {
    pub(crate) fn from_fn(order: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        Self { rows: (0..order).map(|row| (0..order).map(|column| entry(row, column)).collect()).collect() }
    }

    pub(crate) fn diagonal(order: usize, value: f64) -> Self {
        Self::from_fn(order, |row, column| if row == column { value } else { 0.0 })
    }

    /// This matrix plus `factor` times `other`.
    pub(crate) fn plus(mut self, factor: f64, other: &Self) -> Self {
        for (row, other) in self.rows.iter_mut().zip(&other.rows) {
            add_scaled(row, factor, other);
        }
        self
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self::diagonal(self.rows.len(), 0.0).plus(factor, self)
    }

    /// The inverse of `value` times the identity less this matrix.
    pub(crate) fn resolvent(&self, value: f64) -> Self {
        Self::diagonal(self.rows.len(), value).plus(-1.0, self).inverse()
    }

    /// The row vector times this matrix.
    pub(crate) fn after(&self, vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; self.rows.len()];
        for (&factor, row) in vector.iter().zip(&self.rows) {
            add_scaled(&mut product, factor, row);
        }
        product
    }

    pub(crate) fn sum(&self) -> f64 {
        self.rows.iter().flatten().sum()
    }

    /// Gauss–Jordan. Every matrix inverted here is a non-singular M-matrix, which needs no pivoting.
    fn inverse(mut self) -> Self {
        for step in 0..self.rows.len() {
            let mut pivot_row = std::mem::take(&mut self.rows[step]);
            let pivot = std::mem::replace(&mut pivot_row[step], 1.0);
            for entry in &mut pivot_row {
                *entry /= pivot;
            }
            for row in self.rows.iter_mut().filter(|row| !row.is_empty()) {
                let factor = std::mem::take(&mut row[step]);
                add_scaled(row, -factor, &pivot_row);
            }
            self.rows[step] = pivot_row;
        }
        self
    }
}

pub(super) fn add_scaled(sum: &mut [f64], factor: f64, other: &[f64]) {
    for (sum, other) in sum.iter_mut().zip(other) {
        *sum += factor * other;
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: Self) -> Matrix {
        Matrix { rows: self.rows.iter().map(|row| other.after(row)).collect() }
    }
}

impl Index<usize> for Matrix {
    type Output = [f64];

    fn index(&self, row: usize) -> &[f64] {
        &self.rows[row]
    }
}

impl IndexMut<usize> for Matrix {
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.rows[row]
    }
}
