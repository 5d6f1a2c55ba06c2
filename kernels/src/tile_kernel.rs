//! Single kernels on operands of their own, to time in isolation.

use crate::blas::{Diagonal, Update};
use crate::routines::{self, DEFAULT_INNER_BLOCK, Pivots};
use crate::simd::Simd;
use crate::source::random;
use crate::tile::Tile;
use crate::{Error, flops};
use forerun_base::one_of;
use std::fmt;
use std::str::FromStr;

const LARGEST_TILE: usize = 1 << 14;

/// One of the workloads' kernels, on square tiles. `getrf` and the interchanges take a column of one tile.
///
/// ```
/// use forerun_kernels::TileKernel;
///
/// let potrf: TileKernel = "potrf".parse()?;
/// let mut operands = potrf.operands(64)?;
/// for _ in 0..3 {
///     for operand in &mut operands {
///         operand.reset();
///     }
///     potrf.call(&mut operands)?;
/// }
/// # Ok::<(), forerun_kernels::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct TileKernel {
    name: &'static str,
    operands: &'static [Role],
    flops: fn(u64) -> u64,
}

/// An operand's name, its contents, and whether the kernel writes it.
type Role = (&'static str, Contents, bool);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Contents {
    Random,
    /// Positive definite, and well conditioned in either triangle, with a unit diagonal or its own.
    Dominant,
    Interchanges,
    /// Part 0 (the vectors) or 1 (the triangles) of the reflections of `geqrt`, or if stacked of `tsqrt`.
    Reflections {
        stacked: bool,
        part: usize,
    },
}

const READ: bool = false;
const WRITTEN: bool = true;
use Contents::{Dominant, Interchanges, Random};
const V: Contents = Contents::Reflections { stacked: false, part: 0 };
const S: Contents = Contents::Reflections { stacked: false, part: 1 };
const STACKED_V: Contents = Contents::Reflections { stacked: true, part: 0 };
const STACKED_S: Contents = Contents::Reflections { stacked: true, part: 1 };
const PRODUCT: &[Role] = &[("a", Random, READ), ("b", Random, READ), ("c", Random, WRITTEN)];
const SOLVE: &[Role] = &[("triangle", Dominant, READ), ("x", Random, WRITTEN)];
const SWAP: &[Role] = &[("pivots", Interchanges, READ), ("a", Random, WRITTEN)];

const fn kernel(name: &'static str, flops: fn(u64) -> u64, operands: &'static [Role]) -> TileKernel {
    TileKernel { name, operands, flops }
}

impl TileKernel {
    /// Every kernel.
    pub const ALL: &[Self] = &[
        kernel("potrf", flops::potrf, &[("a", Dominant, WRITTEN)]),
        kernel("trsm", |n| flops::trsm(n, n), SOLVE),
        kernel("syrk", |n| flops::syrk(n, n), &[("a", Random, READ), ("c", Random, WRITTEN)]),
        kernel("gemm", |n| flops::gemm(n, n, n), PRODUCT),
        kernel(
            "geqrt",
            |n| flops::geqrt(n, n),
            &[("a", Random, WRITTEN), ("v", V, WRITTEN), ("s", S, WRITTEN)],
        ),
        kernel("ormqr", |n| flops::ormqr(n, n, n), &[("v", V, READ), ("s", S, READ), ("c", Random, WRITTEN)]),
        kernel(
            "tsqrt",
            |n| flops::tsqrt(n, n),
            &[("r", Dominant, WRITTEN), ("a", Random, WRITTEN), ("s", STACKED_S, WRITTEN)],
        ),
        kernel(
            "tsmqr",
            |n| flops::tsmqr(n, n, n),
            &[
                ("v", STACKED_V, READ),
                ("s", STACKED_S, READ),
                ("top", Random, WRITTEN),
                ("bottom", Random, WRITTEN),
            ],
        ),
        kernel("getrf", |n| flops::getrf(n, n), &[("pivots", Interchanges, WRITTEN), ("a", Random, WRITTEN)]),
        kernel("laswp", |_| 0, SWAP),
        kernel("laswp_left", |_| 0, SWAP),
        kernel("lu0", |n| flops::getrf(n, n), &[("a", Dominant, WRITTEN)]),
        kernel("fwd", |n| flops::trsm(n, n), SOLVE),
        kernel("bdiv", |n| flops::trsm(n, n), SOLVE),
        kernel("bmod", |n| flops::gemm(n, n, n), PRODUCT),
        kernel("jacobi", |n| flops::jacobi(n, n), &[("old", Random, READ), ("new", Random, WRITTEN)]),
    ];

    /// What traces and models call it.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// The names of its operands, in order.
    pub fn operand_names(self) -> Vec<&'static str> {
        self.operands.iter().map(|&(name, ..)| name).collect()
    }

    /// The floating-point operations of one call; zero for a kernel that only moves data.
    pub fn flops(self, tile: usize) -> u64 {
        (self.flops)(tile.min(LARGEST_TILE) as u64)
    }

    /// The size that a task of this call carries, in [`TileKernel::size_unit`].
    pub fn size(self, tile: usize) -> u64 {
        match self.size_unit() {
            "row" => tile as u64,
            "swap" => (tile as u64).saturating_pow(2),
            _ => self.flops(tile),
        }
    }

    /// What the sizes of its tasks count: `flop`, `row` or `swap`.
    pub fn size_unit(self) -> &'static str {
        size_unit(self.name)
    }

    /// Operand number `index`, allocated and first touched by the calling thread.
    ///
    /// # Errors
    /// If there is no such operand, the tile is not from 1 to 16,384, or memory is short.
    pub fn operand(self, index: usize, tile: usize) -> Result<Operand, Error> {
        if !(1..=LARGEST_TILE).contains(&tile) {
            return Err(Error::Invalid(format!("tile cannot be {tile}; use 1 to {LARGEST_TILE}")));
        }
        let missing = || Error::Invalid(format!("{self} has only {} operands", self.operands.len()));
        let (_, contents, written) = *self.operands.get(index).ok_or_else(missing)?;
        let workspace = generate(contents, index as u64, tile)?;
        let pivot = |row: usize| (0, row + ((random(0, row, 0) + 0.5) * (tile - row) as f64) as usize);
        let rows = if contents == Interchanges { (0..tile).map(pivot).collect() } else { Vec::new() };
        let pristine = if written { workspace.values().to_vec() } else { Vec::new() };
        Ok(Operand { data: Pivots { rows, workspace }, pristine, contents })
    }

    /// All its operands.
    ///
    /// # Errors
    /// As [`TileKernel::operand`].
    pub fn operands(self, tile: usize) -> Result<Vec<Operand>, Error> {
        (0..self.operands.len()).map(|index| self.operand(index, tile)).collect()
    }

    /// Calls the kernel once. Reset the operands before calling it again.
    ///
    /// # Errors
    /// If the operands are not this kernel's at one tile size, or a pivot is bad because they were not reset.
    pub fn call(self, operands: &mut [Operand]) -> Result<(), Error> {
        let order = |operand: &Operand| operand.data.workspace.rows();
        let fits = |(operand, role): (&Operand, &Role)| {
            operand.contents == role.1 && order(operand) == order(&operands[0])
        };
        let foreign = || Error::Invalid(format!("these are not the operands of {self} at one tile size"));
        if operands.len() != self.operands.len() || !operands.iter().zip(self.operands).all(fits) {
            return Err(foreign());
        }
        let mut pivots = Ok(());
        match (self.name, operands) {
            ("potrf", [a]) => pivots = routines::potrf(a.tile()),
            ("lu0", [a]) => pivots = routines::lu0(a.tile()),
            ("getrf", [found, a @ ..]) => pivots = routines::getrf(&mut column(a), &mut found.data),
            ("laswp", [swaps, a @ ..]) => routines::laswp(&swaps.data, &mut column(a)),
            ("laswp_left", [swaps, a @ ..]) => routines::laswp_left(&[&swaps.data], &mut column(a)),
            ("trsm", [l, x]) => routines::trsm(Diagonal::Stored, l.tile(), x.tile()),
            ("fwd", [l, x]) => routines::trsm(Diagonal::Unit, l.tile(), x.tile()),
            ("bdiv", [u, x]) => routines::bdiv(u.tile(), x.tile()),
            ("syrk", [a, c]) => routines::syrk(a.tile(), c.tile()),
            ("gemm" | "bmod", [a, b, c]) => routines::gemm(Update::Subtract, a.tile(), b.tile(), c.tile()),
            ("geqrt", [a, v, s]) => routines::geqrt(a.tile(), v.tile(), s.tile()),
            ("ormqr", [v, s, c]) => routines::ormqr(v.tile(), s.tile(), c.tile()),
            ("tsqrt", [r, a, s]) => routines::tsqrt(r.tile(), a.tile(), s.tile()),
            ("tsmqr", [v, s, top, bottom]) => routines::tsmqr(v.tile(), s.tile(), top.tile(), bottom.tile()),
            ("jacobi", [old, new]) => routines::jacobi(old.tile(), [None; 4], new.tile()),
            _ => return Err(foreign()),
        }
        pivots
            .map_err(|_| Error::Invalid(format!("{self} met a bad pivot; reset its operands between calls")))
    }
}

/// What the sizes of a kernel's tasks count.
pub(crate) fn size_unit(kernel: &str) -> &'static str {
    match kernel {
        "getrf" => "row",
        "laswp" | "laswp_left" => "swap",
        _ => "flop",
    }
}

fn column(operands: &mut [Operand]) -> Vec<&mut Tile> {
    operands.iter_mut().map(Operand::tile).collect()
}

fn generate(contents: Contents, seed: u64, order: usize) -> Result<Tile, Error> {
    let tile = |columns: usize, entry: &dyn Fn(usize, usize) -> f64| {
        let mut tile = Tile::allocate(&[(order, columns)], Simd::fastest())?.remove(0);
        tile.fill((order, columns), entry);
        Ok(tile)
    };
    match contents {
        Random | Interchanges => tile(order, &|i, j| random(seed, i, j)),
        Dominant => {
            tile(order, &|i, j| if i == j { 1.0 } else { random(seed, i.max(j), i.min(j)) / order as f64 })
        }
        Contents::Reflections { stacked, part } => {
            let (mut a, mut v) = (generate(Random, 0, order)?, tile(order, &|_, _| 0.0)?);
            let mut s = tile(order.min(DEFAULT_INNER_BLOCK), &|_, _| 0.0)?;
            routines::geqrt(&mut a, &mut v, &mut s);
            if stacked {
                v = generate(Random, 1, order)?;
                routines::tsqrt(&mut a, &mut v, &mut s);
            }
            Ok(if part == 0 { v } else { s })
        }
    }
}

/// One operand of a [`TileKernel`].
pub struct Operand {
    /// Its tile is the workspace; only interchanges have rows.
    data: Pivots,
    /// Empty unless the kernel writes it.
    pristine: Vec<f64>,
    contents: Contents,
}

impl Operand {
    /// Undoes what calls wrote. That brings a written operand into the caches.
    pub fn reset(&mut self) {
        if self.is_written() {
            self.data.workspace.values_mut().copy_from_slice(&self.pristine);
        }
    }

    /// Its memory, to read into the caches or to flush from them.
    pub fn values(&self) -> &[f64] {
        self.data.workspace.values()
    }

    /// Whether the kernel writes it.
    pub fn is_written(&self) -> bool {
        !self.pristine.is_empty()
    }

    fn tile(&mut self) -> &mut Tile {
        &mut self.data.workspace
    }
}

impl PartialEq for TileKernel {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for TileKernel {}

impl fmt::Debug for TileKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl fmt::Display for TileKernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// Letter case does not matter, and a leading `d` for double precision is optional.
impl FromStr for TileKernel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let lower = name.to_ascii_lowercase();
        let bare = lower.strip_prefix('d').unwrap_or(&lower);
        Self::ALL.iter().copied().find(|kernel| kernel.name == bare).ok_or_else(|| {
            let remedy = one_of(name, Self::ALL.iter().map(|kernel| kernel.name));
            Error::Invalid(format!("there is no kernel `{name}`; {remedy}"))
        })
    }
}
