//! `P A = L U`, with partial pivoting over whole columns of tiles.
//!
//! Every tile starts transposed. Those of `L` end upright; those of `U`, but for the diagonal, stay transposed.

use super::triangle::{Shape, Stored, Triangle};
use super::{Algorithm, Blank, Handles, Storage, Tasks};
use crate::blas::Update;
use crate::tile::Grid;
use crate::{Error, Workload};

pub(super) struct Lu;

/// The bottom levels for `tiles` tiles a side. The next panel's updates come first, which is look-ahead.
struct Levels {
    tiles: usize,
}

impl Levels {
    fn getrf(&self, k: usize) -> usize {
        4 * (self.tiles - 1 - k) + self.tiles.min(2)
    }

    fn laswp(&self, j: usize, k: usize) -> usize {
        3 * (j - k) + self.getrf(j)
    }

    fn trsm(&self, j: usize, k: usize) -> usize {
        self.laswp(j, k) - 1
    }

    fn gemm(&self, j: usize, k: usize) -> usize {
        self.laswp(j, k) - 2
    }
}

impl Algorithm for Lu {
    fn submit<'a>(&self, workload: &Workload, tasks: &mut Tasks<'_, 'a, '_>, data: &Handles<'a>) {
        let (a, pivots, cut) = (&data.grids[0], &data.pivots, workload.cut());
        let tiles = cut.count();
        let level = Levels { tiles };
        let column = |from: usize, j: usize| (from..tiles).map(move |i| &a[(i, j)]);
        for k in 0..tiles {
            tasks.getrf(level.getrf(k), column(k, k), &pivots[k], cut, k);
            for j in k + 1..tiles {
                tasks.laswp(level.laswp(j, k), &pivots[k], column(k, j), cut.size(k) * cut.size(j));
                tasks.trsm_unit(level.trsm(j, k), &a[(k, k)], &a[(k, j)]);
                for i in k + 1..tiles {
                    // Transposed: A(i,j)ᵀ -= U(k,j)ᵀ L(i,k)ᵀ.
                    tasks.gemm(level.gemm(j, k), Update::Subtract, &a[(k, j)], &a[(i, k)], &a[(i, j)]);
                }
            }
        }
        for j in 0..tiles - 1 {
            let entries = (cut.length - cut.start(j + 1)) * cut.size(j);
            tasks.laswp_left(1, &pivots[j + 1..], column(j + 1, j), entries);
        }
    }

    fn kernels(&self) -> &'static [&'static str] {
        &["getrf", "laswp", "trsm", "gemm", "laswp_left"]
    }

    fn task_count(&self, workload: &Workload) -> f64 {
        let t = workload.cut().count() as f64;
        t + t * (t - 1.0) + (t - 1.0) * t * (2.0 * t - 1.0) / 6.0 + (t - 1.0)
    }

    fn flops(&self, workload: &Workload) -> f64 {
        2.0 / 3.0 * (workload.n() as f64).powi(3)
    }

    fn depth(&self, workload: &Workload) -> usize {
        Levels { tiles: workload.cut().count() }.getrf(0)
    }

    fn layout(&self, workload: &Workload) -> Vec<Grid<Blank>> {
        let tiles = workload.cut().count();
        vec![Grid::new(tiles, tiles, |i, j| Some(Blank::transposed(workload, i, j)))]
    }

    fn pivoted_panels(&self, workload: &Workload) -> usize {
        workload.cut().count()
    }

    fn times(&self, workload: &Workload, result: &Storage, x: &[f64]) -> Vec<f64> {
        let (l, u) = factors(workload, result);
        let mut y = l.times(&u.times(x));
        for (row, other) in interchanges(workload, result).into_iter().rev() {
            y.swap(row, other);
        }
        y
    }

    fn inspect(&self, workload: &Workload, result: &Storage) -> Result<(), Error> {
        check_pivots(workload, result)
    }

    fn solve(&self, workload: &Workload, result: &Storage, mut b: Vec<f64>) -> Result<Vec<f64>, Error> {
        let (l, u) = factors(workload, result);
        for (row, other) in interchanges(workload, result) {
            b.swap(row, other);
        }
        Ok(u.solve(l.solve(b)))
    }
}

/// The pairs of rows of the whole matrix that were swapped, in order.
fn interchanges(workload: &Workload, result: &Storage) -> Vec<(usize, usize)> {
    let cut = workload.cut();
    let panels = result.pivots.iter().enumerate();
    let others =
        panels.flat_map(|(k, pivots)| pivots.rows.iter().map(move |&(i, row)| cut.start(k + i) + row));
    others.enumerate().collect()
}

pub(super) fn factors<'a>(workload: &Workload, result: &'a Storage) -> (Triangle<'a>, Triangle<'a>) {
    let (a, cut) = (&result.grids[0], workload.cut());
    let upper = |i, j| a.get(i, j).map(if i == j { Stored::Upright } else { Stored::Transposed });
    (
        Triangle { shape: Shape::UnitLower, cut, tile: Box::new(|i, j| a.get(i, j).map(Stored::Upright)) },
        Triangle { shape: Shape::Upper, cut, tile: Box::new(upper) },
    )
}

/// Rounding seldom leaves the pivot of a singular matrix at exactly zero. Pivot `j` is `a(j,j) - Σ l(j,k) u(k,j)`,
/// so it means nothing below the error bound of that sum, whatever the scale of rows and columns.
fn check_pivots(workload: &Workload, result: &Storage) -> Result<(), Error> {
    let (a, cut) = (&result.grids[0], workload.cut());
    for j in 0..cut.count() {
        for row in 0..cut.size(j) {
            let terms =
                |k| a[(j, k)].row(row).zip(a[(k, j)].row(row)).map(|(l, u)| (l * u).abs()).sum::<f64>();
            let corner = &a[(j, j)];
            let near: f64 = (0..row).map(|k| (corner.get(row, k) * corner.get(k, row)).abs()).sum();
            let (pivot, sum) = (cut.start(j) + row + 1, near + (0..j).map(terms).sum::<f64>());
            if sum.is_finite() && corner.get(row, row).abs() <= pivot as f64 * f64::EPSILON * sum {
                return Err(Error::Singular { pivot });
            }
        }
    }
    Ok(())
}
