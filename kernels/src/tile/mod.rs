//! Tiles, stored in the order in which the micro-kernel reads them.
//!
//! With vectors of `W` numbers, a tile is a stack of *panels* of `W` rows, and a panel lies in memory column
//! after column. That is the packed form into which a BLAS copies its operands on every call (and the native
//! form of BLASFEO); here no kernel packs. Rows and columns are padded to multiples of `W` with zeros, which
//! every kernel keeps zero, so no kernel has code for edges.

mod arena;
mod grid;
mod memory;

pub(crate) use crate::simd::view::{LINE, View, ViewMut};
pub(crate) use grid::{Cut, Grid};
pub(crate) use memory::{check_fits, zeros};

use crate::Error;
use crate::simd::{Simd, view};
use std::ops::Range;

/// A small dense matrix.
pub(crate) struct Tile {
    values: arena::Slot,
    rows: usize,
    columns: usize,
    simd: Simd,
}

/// The numbers that a tile of this shape occupies.
fn length(rows: usize, columns: usize, simd: Simd) -> usize {
    let width = simd.width();
    rows.div_ceil(width) * view::stride(columns.next_multiple_of(width), simd)
}

impl Tile {
    /// The numbers to allocate for a tile of this shape, which leaves room to transpose it.
    pub(crate) fn capacity((rows, columns): (usize, usize), simd: Simd) -> usize {
        length(rows, columns, simd).max(length(columns, rows, simd))
    }

    /// Zeroed tiles of these rows and columns, in one allocation that nothing has touched yet.
    pub(crate) fn allocate(shapes: &[(usize, usize)], simd: Simd) -> Result<Vec<Self>, Error> {
        let lengths: Vec<usize> = shapes.iter().map(|&shape| Self::capacity(shape, simd)).collect();
        let slots =
            memory::obtain(lengths.iter().map(|&length| length as f64).sum(), || arena::allocate(&lengths))?;
        let tile = |(values, &(rows, columns))| Self { values, rows, columns, simd };
        Ok(slots.into_iter().zip(shapes).map(tile).collect())
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn simd(&self) -> Simd {
        self.simd
    }

    /// The storage, padding included.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f64] {
        &mut self.values
    }

    #[inline]
    fn padded(&self, count: usize) -> usize {
        (count + self.simd.width() - 1) & !(self.simd.width() - 1)
    }

    /// The tile with its padding.
    #[inline]
    pub(crate) fn view(&self) -> View<'_> {
        View::new(&self.values, self.padded(self.rows), self.padded(self.columns), self.simd)
    }

    #[inline]
    pub(crate) fn view_mut(&mut self) -> ViewMut<'_> {
        let (rows, columns) = (self.padded(self.rows), self.padded(self.columns));
        ViewMut::new(&mut self.values, rows, columns, self.simd)
    }

    /// Gives the tile another shape that fits its storage. The contents become meaningless.
    pub(crate) fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
    }

    /// Sets the shape, and every entry to `entry(row, column)`. This writes all of the storage.
    pub(crate) fn fill(&mut self, (rows, columns): (usize, usize), entry: impl Fn(usize, usize) -> f64) {
        self.reshape(rows, columns);
        self.values.fill(0.0);
        for row in 0..rows {
            for (column, value) in self.row_mut(row).enumerate() {
                *value = entry(row, column);
            }
        }
    }

    /// The storage from the first entry of `row` to its last.
    #[inline]
    fn row_span(&self, row: usize) -> Range<usize> {
        let width = self.simd.width();
        let stride = view::stride(self.padded(self.columns), self.simd);
        let start = (row >> width.trailing_zeros()) * stride + (row & (width - 1));
        start..start + (self.columns - 1) * width + 1
    }

    #[inline]
    pub(crate) fn get(&self, row: usize, column: usize) -> f64 {
        self.values[self.row_span(row)][column * self.simd.width()]
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> impl Iterator<Item = f64> {
        self.values[self.row_span(row)].iter().step_by(self.simd.width()).copied()
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, row: usize) -> impl Iterator<Item = &mut f64> {
        let span = self.row_span(row);
        self.values[span].iter_mut().step_by(self.simd.width())
    }

    pub(crate) fn swap_rows(&mut self, first: usize, second: usize) {
        let (first, second) = (self.row_span(first), self.row_span(second));
        let (width, values) = (self.simd.width(), &mut *self.values);
        for (first, second) in first.step_by(width).zip(second.step_by(width)) {
            values.swap(first, second);
        }
    }
}
