//! `A = Q R` by Householder reflections, each tile annihilated against the diagonal one (Buttari et al., 2008).
//!
//! Every tile is stored transposed. The grids are the matrix, the triangles `S` of the reflections, and the
//! vectors of the diagonal tiles.

use super::triangle::{Shape, Stored, Triangle, add_multiple, dot};
use super::{Algorithm, Blank, Handles, Storage, Tasks};
use crate::tile::Grid;
use crate::{Error, Workload};

pub(super) struct Qr;

/// The bottom levels for `rows` by `columns` tiles.
struct Levels {
    rows: usize,
    columns: usize,
}

impl Levels {
    fn of(workload: &Workload) -> Self {
        Self { rows: workload.row_cut().count(), columns: workload.cut().count() }
    }

    /// Of the task of step `k` that writes tile `(i, j)` first.
    fn at(&self, i: usize, j: usize, k: usize) -> usize {
        (self.rows - i) + (j - k) + 2 * (self.columns - 1 - j)
    }
}

impl Algorithm for Qr {
    fn submit<'a>(&self, workload: &Workload, tasks: &mut Tasks<'_, 'a, '_>, data: &Handles<'a>) {
        let (a, s, v) = (&data.grids[0], &data.grids[1], &data.grids[2]);
        let level @ Levels { rows, columns } = Levels::of(workload);
        for k in 0..columns {
            tasks.geqrt(level.at(k, k, k), &a[(k, k)], &v[(k, 0)], &s[(k, k)]);
            for j in k + 1..columns {
                tasks.ormqr(level.at(k, j, k), &v[(k, 0)], &s[(k, k)], &a[(k, j)]);
            }
            for i in k + 1..rows {
                tasks.tsqrt(level.at(i, k, k), &a[(k, k)], &a[(i, k)], &s[(i, k)]);
                for j in k + 1..columns {
                    tasks.tsmqr(level.at(i, j, k), &a[(i, k)], &s[(i, k)], &a[(k, j)], &a[(i, j)]);
                }
            }
        }
    }

    fn kernels(&self) -> &'static [&'static str] {
        &["geqrt", "ormqr", "tsqrt", "tsmqr"]
    }

    fn task_count(&self, workload: &Workload) -> f64 {
        let (m, n) = (workload.row_cut().count() as f64, workload.cut().count() as f64);
        n * (n + 1.0) * (3.0 * m - n + 1.0) / 6.0
    }

    fn flops(&self, workload: &Workload) -> f64 {
        let (m, n) = (workload.rows() as f64, workload.n() as f64);
        2.0 * n * n * (m - n / 3.0)
    }

    fn depth(&self, workload: &Workload) -> usize {
        Levels::of(workload).at(0, 0, 0)
    }

    fn layout(&self, workload: &Workload) -> Vec<Grid<Blank>> {
        let (Levels { rows, columns }, cut) = (Levels::of(workload), workload.cut());
        let triangles = |k| Blank::zero((cut.size(k), workload.inner_block().min(cut.size(k))));
        vec![
            Grid::new(rows, columns, |i, j| Some(Blank::transposed(workload, i, j))),
            Grid::new(rows, columns, |i, k| (i >= k).then(|| triangles(k))),
            Grid::new(columns, 1, |k, _| Some(Blank::zero(Blank::transposed(workload, k, k).shape))),
        ]
    }

    fn times(&self, workload: &Workload, result: &Storage, x: &[f64]) -> Vec<f64> {
        let mut y = r(workload, result).times(x);
        y.resize(workload.rows(), 0.0);
        for reflection in reflections(workload).rev() {
            reflect(workload, result, reflection, &mut y);
        }
        y
    }

    fn there_and_back(&self, workload: &Workload, result: &Storage, x: &[f64]) -> Option<Vec<f64>> {
        let mut y = x.to_vec();
        let both_ways = reflections(workload).rev().chain(reflections(workload));
        for reflection in both_ways {
            reflect(workload, result, reflection, &mut y);
        }
        Some(y)
    }

    fn solve(&self, workload: &Workload, result: &Storage, mut b: Vec<f64>) -> Result<Vec<f64>, Error> {
        check_rank(workload, result)?;
        for reflection in reflections(workload) {
            reflect(workload, result, reflection, &mut b);
        }
        b.truncate(workload.n());
        Ok(r(workload, result).solve(b))
    }
}

fn r<'a>(workload: &Workload, result: &'a Storage) -> Triangle<'a> {
    let tile = Box::new(|i, j| result.grids[0].get(i, j).map(Stored::Transposed));
    Triangle { shape: Shape::Upper, cut: workload.cut(), tile }
}

/// Every reflection in the order of the factorisation, as its tile `(i, k)` and its column there.
fn reflections(workload: &Workload) -> impl DoubleEndedIterator<Item = (usize, usize, usize)> {
    let (rows, cut) = (workload.row_cut().count(), workload.cut());
    let tiles = (0..cut.count()).flat_map(move |k| (k..rows).map(move |i| (i, k)));
    tiles.flat_map(move |(i, k)| (0..cut.size(k)).map(move |column| (i, k, column)))
}

fn reflect(workload: &Workload, result: &Storage, (i, k, column): (usize, usize, usize), y: &mut [f64]) {
    let s = &result.grids[1][(i, k)];
    let divisor = s.get(column, column % s.columns());
    if divisor == 0.0 {
        return;
    }
    // Below the diagonal a vector has one more entry, a one in the row of its column.
    let (v, head) = match i == k {
        true => (&result.grids[2][(k, 0)], None),
        false => (&result.grids[0][(i, k)], Some(workload.cut().start(k) + column)),
    };
    let tail = workload.row_cut().range(i);
    let projection = (head.map_or(0.0, |head| y[head]) + dot(v.row(column), &y[tail.clone()])) / divisor;
    add_multiple(-projection, v.row(column), &mut y[tail]);
    if let Some(head) = head {
        y[head] -= projection;
    }
}

/// Fails if a column lies in the span of the earlier ones, to working precision.
fn check_rank(workload: &Workload, result: &Storage) -> Result<(), Error> {
    let (a, cut) = (&result.grids[0], workload.cut());
    for j in 0..cut.count() {
        for column in 0..cut.size(j) {
            let entries =
                (0..j).flat_map(|i| a[(i, j)].row(column)).chain(a[(j, j)].row(column).take(column));
            let largest = entries.fold(0.0, |largest, entry| entry.abs().max(largest));
            if a[(j, j)].get(column, column).abs() <= workload.rows() as f64 * f64::EPSILON * largest {
                return Err(Error::Singular { pivot: cut.start(j) + column + 1 });
            }
        }
    }
    Ok(())
}
