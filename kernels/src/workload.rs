//! An algorithm with its sizes: all that is needed to simulate it, or to run it.

use crate::pattern::Pattern;
use crate::routines::{DEFAULT_INNER_BLOCK, LARGEST_INNER_BLOCK};
use crate::simd::{Simd, WIDEST};
use crate::tile::{Cut, check_fits};
use crate::tile_kernel::size_unit;
use crate::{Error, Kind, Matrix};
use forerun_base::grouped;
use forerun_runtime::TaskSpec;
use std::fmt;
use std::sync::Arc;

const DEFAULT_N: usize = 4096;
const DEFAULT_TILE: usize = 256;
/// The blocks a side of `sparselu`, and their order, where nothing else decides them.
const SPARSE_BLOCKS: usize = 64;
const SPARSE_TILE: usize = 64;

const LARGEST_ORDER: usize = 1_000_000_000;
const LARGEST_TILE: usize = 1_000_000;

/// A tiled algorithm on a matrix of some size.
///
/// It is a [`Program`](forerun_runtime::Program), so it can be simulated, and then no matrix is allocated.
#[derive(Debug, Clone)]
pub struct Workload {
    settings: Builder,
    rows: usize,
    n: usize,
    tile: usize,
    pattern: Option<Arc<Pattern>>,
}

/// Settings for a [`Workload`]. Each takes a value, or an `Option` whose `None` is the default.
#[derive(Debug, Clone)]
#[must_use]
pub struct Builder {
    kind: Kind,
    n: Option<usize>,
    rows: Option<usize>,
    tile: Option<usize>,
    inner_block: Option<usize>,
    priorities: bool,
    is_single: bool,
    seed: u64,
    matrix: Option<Arc<Matrix>>,
    pub(crate) simd: Simd,
}

impl Builder {
    /// The order of the matrix, or its columns. The default is 4096; for `sparselu`, 64 tiles.
    pub fn n(self, n: impl Into<Option<usize>>) -> Self {
        Self { n: n.into(), ..self }
    }

    /// The rows of a tall matrix, for `qr`. The default is `n`.
    pub fn rows(self, rows: impl Into<Option<usize>>) -> Self {
        Self { rows: rows.into(), ..self }
    }

    /// The order of a tile. The default is 256; for `sparselu`, a 64th of `n` if that is set, or else 64.
    pub fn tile(self, tile: impl Into<Option<usize>>) -> Self {
        Self { tile: tile.into(), ..self }
    }

    /// How many reflections `qr` applies at once: a multiple of 8 up to 128. The default is 32.
    pub fn inner_block(self, inner_block: impl Into<Option<usize>>) -> Self {
        Self { inner_block: inner_block.into(), ..self }
    }

    /// Whether tasks carry critical-path priorities, as they do by default. If not, all have priority 0.
    pub fn priorities(self, priorities: bool) -> Self {
        Self { priorities, ..self }
    }

    /// Whether its tiles have the bytes of single precision, as they may in a simulation. Real runs are in double.
    pub fn single_precision(self, is_single: bool) -> Self {
        Self { is_single, ..self }
    }

    /// The seed of the generated matrix and of the vectors that check the result. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Works on this matrix rather than a generated one, and takes the sizes from it. `gemm` squares it.
    pub fn matrix(self, matrix: impl Into<Arc<Matrix>>) -> Self {
        Self { matrix: Some(matrix.into()), ..self }
    }

    /// The rows, the columns and the tile.
    fn sizes(&self) -> (usize, usize, usize) {
        let n = self.n.or(self.matrix.as_deref().map(Matrix::columns));
        let (n, tile) = match (self.kind, n, self.tile) {
            (Kind::SparseLu, Some(n), tile) => {
                (n, tile.unwrap_or(n.div_ceil(SPARSE_BLOCKS).clamp(1, LARGEST_TILE)))
            }
            (Kind::SparseLu, None, Some(tile)) => (tile.saturating_mul(SPARSE_BLOCKS), tile),
            (Kind::SparseLu, None, None) => (SPARSE_BLOCKS * SPARSE_TILE, SPARSE_TILE),
            (_, n, tile) => (n.unwrap_or(DEFAULT_N), tile.unwrap_or(DEFAULT_TILE)),
        };
        (self.rows.or(self.matrix.as_deref().map(Matrix::rows)).unwrap_or(n), n, tile)
    }

    /// Says at once whether a real run has any chance to fit in memory. A run checks again, exactly.
    ///
    /// # Errors
    /// If it has none.
    pub fn check_memory(&self) -> Result<(), Error> {
        let (rows, n, _) = self.sizes();
        let share = match self.kind {
            Kind::SparseLu if self.matrix.is_some() => 0.0,
            Kind::SparseLu => 0.25,
            Kind::Cholesky => 0.5,
            Kind::Qr | Kind::Lu => 1.0,
            Kind::Stencil => 2.0,
            Kind::Gemm => 3.0,
        };
        check_fits(share * rows as f64 * n as f64)
    }

    /// The workload, whatever its number of tasks.
    pub(crate) fn into_workload(self) -> Result<Workload, Error> {
        let (rows, n, tile) = self.sizes();
        self.check_options(rows, n, tile).map_err(Error::Invalid)?;
        let cut = Cut { length: n, tile };
        let pattern = match (self.kind, &self.matrix) {
            (Kind::SparseLu, None) => Some(Pattern::new(cut.count(), Pattern::benchmark_holds)?),
            (Kind::SparseLu, Some(matrix)) => Some(Pattern::new(cut.count(), |i, j| {
                cut.range(i).any(|row| matrix.row(row)[cut.range(j)].iter().any(|&entry| entry != 0.0))
            })?),
            (Kind::Cholesky, Some(matrix)) => matrix.check_symmetric().map(|()| None)?,
            _ => None,
        };
        Ok(Workload { settings: self, rows, n, tile, pattern: pattern.map(Arc::new) })
    }

    fn check_options(&self, rows: usize, n: usize, tile: usize) -> Result<(), String> {
        let kind = self.kind;
        for (name, size, most) in
            [("tile", tile, LARGEST_TILE), ("n", n, LARGEST_ORDER), ("rows", rows, LARGEST_ORDER)]
        {
            if !(1..=most).contains(&size) {
                return Err(format!("{name} cannot be {size}; use 1 to {}", grouped(most as u64)));
            }
        }
        if let Some(matrix) =
            self.matrix.as_deref().filter(|matrix| (matrix.rows(), matrix.columns()) != (rows, n))
        {
            let (found_rows, found_columns) = (matrix.rows(), matrix.columns());
            return Err(format!(
                "the matrix is {found_rows} × {found_columns}, not {rows} × {n}; leave the sizes out"
            ));
        }
        if rows < n && kind == Kind::Qr {
            return Err(format!(
                "qr needs at least as many rows as columns, not {rows} × {n}; use the transpose"
            ));
        }
        if rows != n && kind != Kind::Qr {
            return Err(format!("{kind} needs a square matrix, not {rows} × {n}; only qr takes a tall one"));
        }
        match self.inner_block {
            Some(_) if kind != Kind::Qr => Err(format!("{kind} has no inner block; only qr has")),
            Some(inner) if !(1..=LARGEST_INNER_BLOCK).contains(&inner) || inner % WIDEST != 0 => {
                Err(format!(
                    "the inner block cannot be {inner}; use a multiple of {WIDEST} up to {LARGEST_INNER_BLOCK}"
                ))
            }
            _ => Ok(()),
        }
    }
}

impl Workload {
    /// The most tasks in a workload.
    pub const MOST_TASKS: u64 = 4_000_000_000;

    /// The default settings, to change.
    pub fn builder(kind: Kind) -> Builder {
        Builder {
            kind,
            n: None,
            rows: None,
            tile: None,
            inner_block: None,
            priorities: true,
            is_single: false,
            seed: 1,
            matrix: None,
            simd: Simd::fastest(),
        }
    }

    /// These settings, to change. The tile stays what it is, even where it came from `n`.
    pub fn to_builder(&self) -> Builder {
        self.settings.clone().n(self.n).tile(self.tile)
    }

    /// The algorithm.
    pub fn kind(&self) -> Kind {
        self.settings.kind
    }

    /// The order of the matrix, or its number of columns.
    pub fn n(&self) -> usize {
        self.n
    }

    /// The number of rows of the matrix.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The order of a tile. Those of the last row and column may be smaller.
    pub fn tile(&self) -> usize {
        self.tile
    }

    /// The floating-point operations of one of its tasks; zero for one that only moves data.
    pub fn flops_of(&self, task: &TaskSpec<'_>) -> f64 {
        let size = task.size.unwrap_or(0) as f64;
        match size_unit(task.kernel) {
            "flop" => size,
            "row" => {
                let columns = size.min(self.tile as f64);
                (columns * columns * (size - columns / 3.0)).round()
            }
            _ => 0.0,
        }
    }

    /// The vector instructions that a real run uses here: `avx512`, `avx2` or `portable`.
    pub fn instruction_set(&self) -> &'static str {
        self.simd().name()
    }

    pub(crate) fn has_priorities(&self) -> bool {
        self.settings.priorities
    }

    pub(crate) fn is_single_precision(&self) -> bool {
        self.settings.is_single
    }

    pub(crate) fn entry_bytes(&self) -> usize {
        if self.settings.is_single { size_of::<f32>() } else { size_of::<f64>() }
    }

    pub(crate) fn simd(&self) -> Simd {
        self.settings.simd
    }

    pub(crate) fn seed(&self) -> u64 {
        self.settings.seed
    }

    pub(crate) fn inner_block(&self) -> usize {
        self.settings.inner_block.unwrap_or(DEFAULT_INNER_BLOCK)
    }

    pub(crate) fn matrix(&self) -> Option<&Matrix> {
        self.settings.matrix.as_deref()
    }

    pub(crate) fn pattern(&self) -> &Pattern {
        self.pattern.as_deref().expect("sparselu is built with its pattern")
    }

    /// The columns, and for a square matrix also the rows.
    pub(crate) fn cut(&self) -> Cut {
        Cut { length: self.n, tile: self.tile }
    }

    pub(crate) fn row_cut(&self) -> Cut {
        Cut { length: self.rows, tile: self.tile }
    }
}

/// As in `cholesky, n = 4096, tile 256`.
impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.rows == self.n {
            true => write!(f, "{}, n = {}, tile {}", self.kind(), self.n, self.tile),
            false => write!(f, "{}, {} × {}, tile {}", self.kind(), self.rows, self.n, self.tile),
        }?;
        f.write_str(if self.settings.is_single { ", single precision" } else { "" })
    }
}
