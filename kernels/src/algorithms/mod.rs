//! The tiled algorithms, one file each.
//!
//! A task's priority is its bottom level: the number of tasks on the longest path from it to the end, itself
//! included. Each file gives that in closed form.

mod cholesky;
mod gemm;
mod lu;
mod qr;
mod sparse_lu;
mod stencil;
mod tasks;
mod triangle;

pub(crate) use tasks::{Handle, Handles, Tasks};

use crate::routines::Pivots;
use crate::tile::{Grid, Tile};
use crate::{Error, Kind, Workload};

/// What a tile holds before the run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    /// Its part of the input.
    Upright,
    /// The transpose of its part of the input.
    Transposed,
    /// Its part of the input, stored row by row.
    RowByRow,
    /// The outermost rows and columns of its part of the first input.
    Edges,
    Zero,
}

/// A tile yet to be allocated.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Blank {
    /// The rows and columns that it stores.
    pub(crate) shape: (usize, usize),
    pub(crate) content: Content,
}

impl Blank {
    fn upright(workload: &Workload, i: usize, j: usize) -> Self {
        Self { shape: (workload.row_cut().size(i), workload.cut().size(j)), content: Content::Upright }
    }

    fn transposed(workload: &Workload, i: usize, j: usize) -> Self {
        Self { shape: (workload.cut().size(j), workload.row_cut().size(i)), content: Content::Transposed }
    }

    fn zero(shape: (usize, usize)) -> Self {
        Self { shape, content: Content::Zero }
    }
}

/// All that an algorithm works on.
pub(crate) struct Storage {
    /// As [`Algorithm::layout`] gave them.
    pub(crate) grids: Vec<Grid<Tile>>,
    pub(crate) pivots: Vec<Pivots>,
}

pub(crate) trait Algorithm: Sync {
    /// The names of its kernels.
    fn kernels(&self) -> &'static [&'static str];

    /// A float, since nobody has checked yet that the count is sensible.
    fn task_count(&self, workload: &Workload) -> f64;

    fn flops(&self, workload: &Workload) -> f64;

    /// The priority of the first task, which is the highest. The lowest is 1.
    fn depth(&self, workload: &Workload) -> usize;

    /// Its tiles. Grid number `g` takes its contents from input number `g`.
    fn layout(&self, workload: &Workload) -> Vec<Grid<Blank>>;

    /// How many panels have pivots.
    fn pivoted_panels(&self, _workload: &Workload) -> usize {
        0
    }

    fn submit<'a>(&self, workload: &Workload, tasks: &mut Tasks<'_, 'a, '_>, data: &Handles<'a>);

    /// The result, as the product of its factors, times `x`.
    fn times(&self, workload: &Workload, result: &Storage, x: &[f64]) -> Vec<f64>;

    /// The vector to check the result with, where a random one will not do.
    fn probe(&self, _workload: &Workload) -> Option<Vec<f64>> {
        None
    }

    /// What [`Algorithm::times`] should give, from the input's product with the same vector.
    fn expected(&self, _workload: &Workload, product: Vec<f64>) -> Vec<f64> {
        product
    }

    /// `QᵀQ x`, if the result has an orthogonal factor.
    fn there_and_back(&self, _workload: &Workload, _result: &Storage, _x: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// Fails if the result shows what no single task could see to be wrong with the input.
    fn inspect(&self, _workload: &Workload, _result: &Storage) -> Result<(), Error> {
        Ok(())
    }

    fn solve(&self, workload: &Workload, result: &Storage, b: Vec<f64>) -> Result<Vec<f64>, Error>;
}

impl Kind {
    pub(crate) fn algorithm(self) -> &'static dyn Algorithm {
        match self {
            Self::Cholesky => &cholesky::Cholesky,
            Self::Qr => &qr::Qr,
            Self::Lu => &lu::Lu,
            Self::SparseLu => &sparse_lu::SparseLu,
            Self::Gemm => &gemm::Gemm,
            Self::Stencil => &stencil::Stencil,
        }
    }
}
