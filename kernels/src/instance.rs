//! A workload with its memory.

use crate::algorithms::{Blank, Handle, Handles, Storage};
use crate::routines::Pivots;
use crate::source::Source;
use crate::tile::{Grid, Tile};
use crate::timing::timed;
use crate::{Accuracy, Error, Outcome, TileKernel, Tracing, Workload};
use forerun_runtime::{Program, Runtime};

/// Large enough to reach every path of the kernels, and small enough to take microseconds.
const WARM_UP_TILE: usize = 44;

/// A workload with its tiles allocated, to run any number of times, and then to check or to solve with.
pub struct Instance {
    workload: Workload,
    layout: Vec<Grid<Blank>>,
    storage: Storage,
    has_result: bool,
}

impl Instance {
    /// Allocates the tiles.
    ///
    /// # Errors
    /// If they do not fit in memory.
    pub fn new(workload: &Workload) -> Result<Self, Error> {
        if workload.entry_bytes() != size_of::<f64>() {
            return Err(Error::Invalid(
                "the kernels work in double precision; single can only be simulated".to_owned(),
            ));
        }
        workload.to_builder().check_memory()?;
        let (algorithm, cut) = (workload.kind().algorithm(), workload.cut());
        let (layout, panels) = (algorithm.layout(workload), 0..algorithm.pivoted_panels(workload));
        let blanks = layout.iter().flat_map(Grid::iter).map(|(_, _, blank)| blank.shape);
        let shapes: Vec<_> = blanks.chain(panels.clone().map(|k| (cut.size(k), cut.size(k)))).collect();
        let mut tiles = Tile::allocate(&shapes, workload.simd())?.into_iter();
        let grids = layout.iter().map(|grid| grid.map(|_| tiles.next())).collect();
        let pivots = panels
            .zip(tiles)
            .map(|(k, workspace)| Pivots { rows: vec![(0, 0); cut.size(k)], workspace })
            .collect();
        Ok(Self { workload: workload.clone(), layout, storage: Storage { grids, pivots }, has_result: false })
    }

    /// Fills the tiles afresh, warms every worker up, and times the algorithm. The result is not checked.
    ///
    /// # Errors
    /// If a pivot shows that the matrix does not suit the algorithm.
    pub fn run(&mut self, runtime: &mut Runtime, tracing: Tracing) -> Result<Outcome, Error> {
        self.has_result = false;
        self.fill(runtime)?;
        let (workload, Storage { grids, pivots }) = (&self.workload, &mut self.storage);
        runtime.broadcast(|_| warm_up(workload))?;
        let mut metadata = workload.metadata();
        metadata.set("instruction_set", workload.instruction_set());
        let outcome = timed(runtime, tracing, |flow| {
            flow.annotate(&metadata);
            let grids = grids.iter_mut().map(|grid| {
                grid.map_mut(|tile| {
                    let shape = (tile.rows(), tile.columns());
                    Handle::new(flow, Some(tile), shape, size_of::<f64>())
                })
            });
            let grids = grids.collect();
            let pivots = pivots.iter_mut().map(|pivots| flow.data(pivots)).collect();
            workload.submit(flow, &Handles { grids, pivots });
        })?;
        self.has_result = true;
        Ok(Outcome { gflops: Some(workload.flops() / outcome.makespan.as_f64()), ..outcome })
    }

    /// Workers write all the memory here, so its pages are mapped, near them, before anything is timed.
    fn fill(&mut self, runtime: &mut Runtime) -> Result<(), Error> {
        let Self { workload, layout, storage, .. } = self;
        Ok(runtime.run(|flow| {
            for (index, (grid, blanks)) in storage.grids.iter_mut().zip(&*layout).enumerate() {
                let (tiles, source) = (grid.map_mut(|tile| flow.data(tile)), Source::new(workload, index));
                for (i, j, &blank) in blanks.iter() {
                    flow.task("fill")
                        .submit(tiles[(i, j)].write(), move |tile| source.fill(tile, blank, i, j));
                }
            }
            for pivots in &mut storage.pivots {
                let workspace = flow.data(&mut pivots.workspace);
                flow.task("fill").submit(workspace.write(), |workspace| workspace.values_mut().fill(0.0));
            }
        })?)
    }

    /// Checks the result of the last run against the input, in time proportional to the size of the matrix.
    ///
    /// # Errors
    /// If there is no result, it is inaccurate, or `lu` finds the matrix singular to working precision.
    pub fn verify(&self, runtime: &mut Runtime) -> Result<Accuracy, Error> {
        Accuracy::of(&self.workload, self.result()?, runtime)
    }

    /// Solves `A x = b` with the factors of the last run; for a tall matrix, in the least-squares sense.
    ///
    /// # Errors
    /// If there are no factors, `b` has the wrong length, or the matrix is singular to working precision.
    pub fn solve(&self, b: &[f64]) -> Result<Vec<f64>, Error> {
        let (algorithm, rows) = (self.workload.kind().algorithm(), self.workload.rows());
        if b.len() != rows {
            let text = format!("the right-hand side has {} entries, and the matrix {rows} rows", b.len());
            return Err(Error::Invalid(text));
        }
        algorithm.inspect(&self.workload, self.result()?)?;
        algorithm.solve(&self.workload, self.result()?, b.to_vec())
    }

    fn result(&self) -> Result<&Storage, Error> {
        let missing = || Error::Invalid("there is no result yet; run the instance first".to_owned());
        self.has_result.then_some(&self.storage).ok_or_else(missing)
    }
}

/// Kernels keep no state, so this only has to bring in their code and stack, and wake the vector units.
fn warm_up(workload: &Workload) {
    for kernel in workload.kind().kernels().iter().filter_map(|name| name.parse::<TileKernel>().ok()) {
        // A failure costs only the warm-up.
        let _ = kernel.operands(WARM_UP_TILE).and_then(|mut operands| kernel.call(&mut operands));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kind;
    use crate::simd::Simd;

    #[test]
    fn every_instruction_set_computes_every_workload() {
        let mut runtime = Runtime::builder().workers(2).pin(false).build().unwrap();
        for simd in Simd::available() {
            for &kind in Kind::ALL {
                for (n, tile) in [(1, 1), (7, 3), (33, 8), (61, 20), (97, 41), (150, 64), (300, 277)] {
                    let rows = (kind == Kind::Qr).then_some(n + n / 3);
                    let mut builder = Workload::builder(kind).n(n).rows(rows).tile(tile);
                    builder.simd = simd;
                    let workload = builder.build().unwrap();
                    let outcome = workload.run(&mut runtime, Tracing::Off);
                    assert!(outcome.is_ok(), "{simd:?}, {workload}: {outcome:?}");
                }
            }
        }
    }

    #[test]
    fn the_check_finds_one_slightly_wrong_entry_in_any_tile() {
        let mut runtime = Runtime::builder().workers(1).pin(false).build().unwrap();
        for &kind in Kind::ALL {
            let mut instance =
                Instance::new(&Workload::builder(kind).n(60).tile(20).build().unwrap()).unwrap();
            let grid = if kind == Kind::Gemm { 2 } else { 0 };
            for position in 0..instance.layout[grid].iter().count() {
                instance.run(&mut runtime, Tracing::Off).unwrap();
                let mut tiles = Vec::new();
                instance.storage.grids[grid].map_mut(|tile| tiles.push(tile));
                *tiles[position].row_mut(7).nth(3).unwrap() += 1e-6;
                let verdict = instance.verify(&mut runtime);
                assert!(matches!(verdict, Err(Error::Inaccurate { .. })), "{kind} {position}: {verdict:?}");
            }
        }
    }
}
