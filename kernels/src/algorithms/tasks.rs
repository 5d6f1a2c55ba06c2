//! Each kernel as a task: what it reads, what it writes, and how large it is.

use crate::blas::{Diagonal, Update};
use crate::routines::{self, BadPivot, Pivots};
use crate::tile::{Cut, Grid, Tile};
use crate::{Error, flops};
use forerun_runtime::{Data, Flow, TaskBuilder, Write};

/// A tile in a flow, with the rows and columns that it stores at the start.
pub(crate) struct Handle<'a> {
    data: Data<'a, Tile>,
    shape: (u32, u32),
}

impl<'a> Handle<'a> {
    pub(crate) fn new(
        flow: &mut Flow<'a, '_>,
        tile: Option<&'a mut Tile>,
        (rows, columns): (usize, usize),
        entry_bytes: usize,
    ) -> Self {
        let data = match tile {
            Some(tile) => flow.data(tile),
            None => flow.placeholder(),
        };
        flow.data_size(data, (rows * columns * entry_bytes) as u64);
        Self { data, shape: (rows as u32, columns as u32) }
    }

    #[inline]
    fn rows(&self) -> u64 {
        self.shape.0.into()
    }

    #[inline]
    fn columns(&self) -> u64 {
        self.shape.1.into()
    }
}

/// A [`super::Storage`] in a flow.
pub(crate) struct Handles<'a> {
    pub(crate) grids: Vec<Grid<Handle<'a>>>,
    pub(crate) pivots: Vec<Data<'a, Pivots>>,
}

/// Submits kernels. The first argument of each is its bottom level.
pub(crate) struct Tasks<'f, 'a, 'env> {
    pub(crate) flow: &'f mut Flow<'a, 'env>,
    pub(crate) priorities: bool,
}

fn read_write_all<'h, 'a: 'h>(column: impl Iterator<Item = &'h Handle<'a>>) -> Vec<Write<'a, Tile>> {
    column.map(|tile| tile.data.read_write()).collect()
}

impl<'a, 'env> Tasks<'_, 'a, 'env> {
    #[inline]
    fn task(&mut self, kernel: &'static str, level: usize, size: u64) -> TaskBuilder<'_, 'a, 'env> {
        self.flow.task(kernel).priority(if self.priorities { level as i32 } else { 0 }).size(size)
    }

    /// `first` is the position of the tile's first row in the whole matrix.
    pub(super) fn potrf(&mut self, level: usize, a: &Handle<'a>, first: usize) {
        self.task("potrf", level, flops::potrf(a.rows())).try_submit(a.data.read_write(), move |a| {
            routines::potrf(a).map_err(|BadPivot(row)| Error::NotPositiveDefinite { pivot: first + row + 1 })
        });
    }

    pub(super) fn trsm(&mut self, level: usize, l: &Handle<'a>, x: &Handle<'a>) {
        self.solve("trsm", level, Diagonal::Stored, l, x);
    }

    pub(super) fn trsm_unit(&mut self, level: usize, l: &Handle<'a>, x: &Handle<'a>) {
        self.solve("trsm", level, Diagonal::Unit, l, x);
    }

    pub(super) fn fwd(&mut self, level: usize, l: &Handle<'a>, x: &Handle<'a>) {
        self.solve("fwd", level, Diagonal::Unit, l, x);
    }

    fn solve(
        &mut self,
        name: &'static str,
        level: usize,
        diagonal: Diagonal,
        l: &Handle<'a>,
        x: &Handle<'a>,
    ) {
        self.task(name, level, flops::trsm(x.columns(), x.rows()))
            .submit((l.data.read(), x.data.read_write()), move |(l, x)| routines::trsm(diagonal, l, x));
    }

    pub(super) fn bdiv(&mut self, level: usize, u: &Handle<'a>, x: &Handle<'a>) {
        self.task("bdiv", level, flops::trsm(x.columns(), x.rows()))
            .submit((u.data.read(), x.data.read_write()), |(u, x)| routines::bdiv(u, x));
    }

    pub(super) fn syrk(&mut self, level: usize, a: &Handle<'a>, c: &Handle<'a>) {
        self.task("syrk", level, flops::syrk(a.rows(), a.columns()))
            .submit((a.data.read(), c.data.read_write()), |(a, c)| routines::syrk(a, c));
    }

    #[inline]
    pub(super) fn gemm(
        &mut self,
        level: usize,
        update: Update,
        a: &Handle<'a>,
        b: &Handle<'a>,
        c: &Handle<'a>,
    ) {
        self.product("gemm", level, update, [a, b, c]);
    }

    #[inline]
    pub(super) fn bmod(&mut self, level: usize, a: &Handle<'a>, b: &Handle<'a>, c: &Handle<'a>) {
        self.product("bmod", level, Update::Subtract, [a, b, c]);
    }

    #[inline]
    fn product(&mut self, name: &'static str, level: usize, update: Update, [a, b, c]: [&Handle<'a>; 3]) {
        let access = (a.data.read(), b.data.read(), c.data.read_write());
        self.task(name, level, flops::gemm(c.rows(), c.columns(), a.columns()))
            .submit(access, move |(a, b, c)| routines::gemm(update, a, b, c));
    }

    /// Writes the new block and its edges.
    pub(super) fn jacobi(
        &mut self,
        level: usize,
        old: &Handle<'a>,
        around: [Option<&Handle<'a>>; 4],
        [new, edges]: [&Handle<'a>; 2],
    ) {
        let around = around.map(|edges| edges.map(|edges| edges.data.read()));
        let access = (old.data.read(), around, new.data.write(), edges.data.write());
        self.task("jacobi", level, flops::jacobi(old.rows(), old.columns())).submit(
            access,
            |(old, around, new, edges)| {
                routines::jacobi(old, around, new);
                let (values, columns) = (new.values(), new.columns());
                routines::store_edges(
                    (new.rows(), columns),
                    |row, column| values[row * columns + column],
                    edges,
                );
            },
        );
    }

    pub(super) fn lu0(&mut self, level: usize, a: &Handle<'a>, first: usize) {
        self.task("lu0", level, flops::getrf(a.rows(), a.rows())).try_submit(a.data.read_write(), move |a| {
            routines::lu0(a).map_err(|BadPivot(row)| Error::ZeroPivot { pivot: first + row + 1 })
        });
    }

    /// Factors panel `k`. Its size is its number of rows.
    pub(super) fn getrf<'h>(
        &mut self,
        level: usize,
        column: impl Iterator<Item = &'h Handle<'a>>,
        pivots: &Data<'a, Pivots>,
        cut: Cut,
        k: usize,
    ) where
        'a: 'h,
    {
        let (access, first) = ((read_write_all(column), pivots.write()), cut.start(k));
        self.task("getrf", level, (cut.length - first) as u64).try_submit(
            access,
            move |(mut column, pivots)| {
                let singular = |BadPivot(row)| Error::Singular { pivot: first + row + 1 };
                routines::getrf(&mut column, pivots).map_err(singular)
            },
        );
    }

    /// Its size is the pairs of `entries` that it swaps.
    pub(super) fn laswp<'h>(
        &mut self,
        level: usize,
        pivots: &Data<'a, Pivots>,
        column: impl Iterator<Item = &'h Handle<'a>>,
        entries: usize,
    ) where
        'a: 'h,
    {
        self.task("laswp", level, entries as u64).submit(
            (pivots.read(), read_write_all(column)),
            |(pivots, mut column)| {
                routines::laswp(pivots, &mut column);
            },
        );
    }

    /// Applies the interchanges of all later panels to a finished column of `L`.
    pub(super) fn laswp_left<'h>(
        &mut self,
        level: usize,
        panels: &[Data<'a, Pivots>],
        column: impl Iterator<Item = &'h Handle<'a>>,
        entries: usize,
    ) where
        'a: 'h,
    {
        let panels: Vec<_> = panels.iter().map(|pivots| pivots.read()).collect();
        self.task("laswp_left", level, entries as u64).submit(
            (panels, read_write_all(column)),
            |(panels, mut column)| {
                routines::laswp_left(&panels, &mut column);
            },
        );
    }

    pub(super) fn geqrt(&mut self, level: usize, a: &Handle<'a>, v: &Handle<'a>, s: &Handle<'a>) {
        self.task("geqrt", level, flops::geqrt(a.columns(), a.rows()))
            .submit((a.data.read_write(), v.data.write(), s.data.write()), |(a, v, s)| {
                routines::geqrt(a, v, s)
            });
    }

    pub(super) fn ormqr(&mut self, level: usize, v: &Handle<'a>, s: &Handle<'a>, c: &Handle<'a>) {
        self.task("ormqr", level, flops::ormqr(c.columns(), c.rows(), v.rows()))
            .submit((v.data.read(), s.data.read(), c.data.read_write()), |(v, s, c)| {
                routines::ormqr(v, s, c)
            });
    }

    pub(super) fn tsqrt(&mut self, level: usize, r: &Handle<'a>, a: &Handle<'a>, s: &Handle<'a>) {
        let access = (r.data.read_write(), a.data.read_write(), s.data.write());
        self.task("tsqrt", level, flops::tsqrt(a.columns(), a.rows()))
            .submit(access, |(r, a, s)| routines::tsqrt(r, a, s));
    }

    #[inline]
    pub(super) fn tsmqr(
        &mut self,
        level: usize,
        v: &Handle<'a>,
        s: &Handle<'a>,
        top: &Handle<'a>,
        bottom: &Handle<'a>,
    ) {
        let access = (v.data.read(), s.data.read(), top.data.read_write(), bottom.data.read_write());
        self.task("tsmqr", level, flops::tsmqr(bottom.columns(), bottom.rows(), v.rows()))
            .submit(access, |(v, s, top, bottom)| routines::tsmqr(v, s, top, bottom));
    }
}
