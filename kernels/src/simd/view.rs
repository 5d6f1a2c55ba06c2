//! Borrowed rectangles of a tile. All their edges lie on multiples of the vector width.

#![allow(unsafe_code)]

use super::Simd;
use std::marker::PhantomData;
use std::ops::Range;
use std::{array, slice};

pub(crate) const CACHE_LINE: usize = 64;
/// The numbers in a cache line.
pub(crate) const LINE: usize = CACHE_LINE / size_of::<f64>();

/// A square of `W` columns of `W` numbers.
pub(crate) type Block<const W: usize> = [[f64; W]; W];

/// A rectangle to read.
///
/// Invariant: for each `p` below `rows / width`, the `columns * width` numbers from `start + p * stride` are
/// borrowed for `'a`, and `stride` is at least that many.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    start: *const f64,
    rows: usize,
    columns: usize,
    stride: usize,
    simd: Simd,
    borrow: PhantomData<&'a [f64]>,
}

/// A rectangle to write: a [`View`] whose numbers are borrowed exclusively.
pub(crate) struct ViewMut<'a>(View<'a>);

/// The distance between the panels of a tile. An odd count of cache lines spreads them over the cache sets.
#[inline]
pub(crate) fn stride(columns: usize, simd: Simd) -> usize {
    ((columns * simd.width() / LINE) | 1) * LINE
}

impl<'a> View<'a> {
    #[inline]
    pub(crate) fn new(values: &'a [f64], rows: usize, columns: usize, simd: Simd) -> Self {
        Self::over(values.as_ptr(), values.len(), rows, columns, simd)
    }

    #[inline]
    fn over(start: *const f64, length: usize, rows: usize, columns: usize, simd: Simd) -> Self {
        let stride = stride(columns, simd);
        assert!((rows | columns) & (simd.width() - 1) == 0 && rows * stride <= length * simd.width());
        Self { start, rows, columns, stride, simd, borrow: PhantomData }
    }

    #[inline]
    pub(crate) fn rows(self) -> usize {
        self.rows
    }

    #[inline]
    pub(crate) fn columns(self) -> usize {
        self.columns
    }

    #[inline]
    pub(crate) fn simd(self) -> Simd {
        self.simd
    }

    #[inline]
    pub(crate) fn part(self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let width = self.simd.width();
        assert!(rows.start <= rows.end && rows.end <= self.rows);
        assert!(columns.start <= columns.end && columns.end <= self.columns);
        assert!((rows.start | rows.end | columns.start | columns.end) & (width - 1) == 0);
        let offset = (rows.start >> width.trailing_zeros()) * self.stride + columns.start * width;
        Self { start: self.start.wrapping_add(offset), rows: rows.len(), columns: columns.len(), ..self }
    }

    /// Where a block is, or would be beyond the edge: for prefetching.
    #[inline(always)]
    pub(crate) fn address<const W: usize>(self, panel: usize, block: usize) -> *const f64 {
        self.start.wrapping_add(panel.wrapping_mul(self.stride).wrapping_add(block.wrapping_mul(W * W)))
    }

    #[inline(always)]
    fn checked_panel<const W: usize>(self, panel: usize) -> *const Block<W> {
        assert!(W == self.simd.width() && panel < self.rows / W);
        self.address::<W>(panel, 0).cast()
    }

    /// The blocks of rows `panel * W..(panel + 1) * W`.
    #[inline(always)]
    pub(crate) fn panel<const W: usize>(self, panel: usize) -> &'a [Block<W>] {
        // SAFETY: by the invariant, these `columns * W` numbers are borrowed for `'a`.
        unsafe { slice::from_raw_parts(self.checked_panel(panel), self.columns / W) }
    }
}

impl<'a> ViewMut<'a> {
    #[inline]
    pub(crate) fn new(values: &'a mut [f64], rows: usize, columns: usize, simd: Simd) -> Self {
        Self(View::over(values.as_mut_ptr(), values.len(), rows, columns, simd))
    }

    #[inline]
    pub(crate) fn view(&self) -> View<'_> {
        self.0
    }

    #[inline]
    pub(crate) fn rows(&self) -> usize {
        self.0.rows
    }

    #[inline]
    pub(crate) fn columns(&self) -> usize {
        self.0.columns
    }

    #[inline]
    pub(crate) fn reborrow(&mut self) -> ViewMut<'_> {
        ViewMut(self.0)
    }

    #[inline]
    pub(crate) fn part(&mut self, rows: Range<usize>, columns: Range<usize>) -> ViewMut<'_> {
        ViewMut(self.0.part(rows, columns))
    }

    /// The rows before `row`, and the rest.
    #[inline]
    pub(crate) fn split_rows(self, row: usize) -> (Self, Self) {
        let View { rows, columns, .. } = self.0;
        (Self(self.0.part(0..row, 0..columns)), Self(self.0.part(row..rows, 0..columns)))
    }

    /// The columns before `column`, and the rest.
    #[inline]
    pub(crate) fn split_columns(self, column: usize) -> (Self, Self) {
        let View { rows, columns, .. } = self.0;
        (Self(self.0.part(0..rows, 0..column)), Self(self.0.part(0..rows, column..columns)))
    }

    /// `M` panels from `first` on.
    #[inline(always)]
    pub(crate) fn panels<const W: usize, const M: usize>(&mut self, first: usize) -> [&mut [Block<W>]; M] {
        array::from_fn(|offset| {
            let start = self.0.checked_panel::<W>(first + offset).cast_mut();
            // SAFETY: the numbers are borrowed exclusively, and distinct panels do not overlap.
            unsafe { slice::from_raw_parts_mut(start, self.0.columns / W) }
        })
    }

    #[inline(always)]
    pub(crate) fn panel<const W: usize>(&mut self, panel: usize) -> &mut [Block<W>] {
        let [blocks] = self.panels(panel);
        blocks
    }
}
