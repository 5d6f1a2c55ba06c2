//! Jacobi sweeps of the five-point stencil over a square grid, whose speed is that of the memory.

use super::{Algorithm, Blank, Content, Handles, Storage, Tasks};
use crate::routines::edges_shape;
use crate::tile::Grid;
use crate::{Error, Workload, flops};
use std::f64::consts::PI;

/// It is even, so the result lies where the input did.
const SWEEPS: usize = 16;

pub(super) struct Stencil;

impl Algorithm for Stencil {
    fn submit<'a>(&self, workload: &Workload, tasks: &mut Tasks<'_, 'a, '_>, data: &Handles<'a>) {
        let tiles = workload.cut().count();
        for sweep in 0..SWEEPS {
            let (from, to) = (sweep % 2, 1 - sweep % 2);
            let edges_at =
                |i: usize, j: usize| (i < tiles && j < tiles).then(|| &data.grids[2 + from][(i, j)]);
            for j in 0..tiles {
                for i in 0..tiles {
                    let around = [
                        edges_at(i.wrapping_sub(1), j),
                        edges_at(i + 1, j),
                        edges_at(i, j.wrapping_sub(1)),
                        edges_at(i, j + 1),
                    ];
                    let written = [&data.grids[to][(i, j)], &data.grids[2 + to][(i, j)]];
                    tasks.jacobi(SWEEPS - sweep, &data.grids[from][(i, j)], around, written);
                }
            }
        }
    }

    fn kernels(&self) -> &'static [&'static str] {
        &["jacobi"]
    }

    fn task_count(&self, workload: &Workload) -> f64 {
        SWEEPS as f64 * (workload.cut().count() as f64).powi(2)
    }

    fn flops(&self, workload: &Workload) -> f64 {
        SWEEPS as f64 * flops::jacobi(workload.n() as u64, workload.n() as u64) as f64
    }

    fn depth(&self, _: &Workload) -> usize {
        SWEEPS
    }

    /// The blocks of even and of odd sweeps, and then the edges of each.
    fn layout(&self, workload: &Workload) -> Vec<Grid<Blank>> {
        let cut = workload.cut();
        let grid = |content, shape: fn((usize, usize)) -> (usize, usize)| {
            Grid::new(cut.count(), cut.count(), |i, j| {
                Some(Blank { shape: shape((cut.size(i), cut.size(j))), content })
            })
        };
        vec![
            grid(Content::RowByRow, |block| block),
            grid(Content::Zero, |block| block),
            grid(Content::Edges, edges_shape),
            grid(Content::Zero, edges_shape),
        ]
    }

    fn times(&self, workload: &Workload, result: &Storage, x: &[f64]) -> Vec<f64> {
        let (cut, mut y) = (workload.cut(), vec![0.0; x.len()]);
        for (i, j, block) in result.grids[0].iter() {
            for (sum, row) in y[cut.range(i)].iter_mut().zip(block.values().chunks_exact(block.columns())) {
                *sum += row.iter().zip(&x[cut.range(j)]).map(|(entry, x)| entry * x).sum::<f64>();
            }
        }
        y
    }

    /// A sweep takes the grid `U` to `(S U + U S) / 4`, where `S` has ones beside its diagonal. Half a sine wave is
    /// an eigenvector of `S`, and none of its entries is zero.
    fn probe(&self, workload: &Workload) -> Option<Vec<f64>> {
        Some((1..=workload.n()).map(|point| (point as f64 * step(workload)).sin()).collect())
    }

    /// So the grid's product with that vector follows a recurrence in one dimension, which shares no code with a sweep.
    fn expected(&self, workload: &Workload, mut product: Vec<f64>) -> Vec<f64> {
        let eigenvalue = 2.0 * step(workload).cos();
        for _ in 0..SWEEPS {
            let at = |row: usize| product.get(row).copied().unwrap_or(0.0);
            product = (0..product.len())
                .map(|row| (at(row.wrapping_sub(1)) + at(row + 1) + eigenvalue * at(row)) / 4.0)
                .collect();
        }
        product
    }

    fn solve(&self, _: &Workload, _: &Storage, _: Vec<f64>) -> Result<Vec<f64>, Error> {
        Err(Error::Invalid("stencil factors nothing, so it cannot solve; use lu, qr or cholesky".to_owned()))
    }
}

fn step(workload: &Workload) -> f64 {
    PI / (workload.n() + 1) as f64
}
