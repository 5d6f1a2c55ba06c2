use forerun_base::random::stream;
use forerun_kernels::{Error, Instance, Kind, Matrix, Tracing, Workload};
use forerun_runtime::Runtime;
use rand::RngExt;

pub(crate) fn runtime(workers: usize) -> Runtime {
    Runtime::builder().workers(workers).pin(false).build().unwrap()
}

pub(crate) fn random(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut rng = stream(seed, 0);
    Matrix::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0)).unwrap()
}

pub(crate) fn of_rows<const N: usize>(rows: &[[f64; N]]) -> Matrix {
    Matrix::from_fn(rows.len(), N, |i, j| rows[i][j]).unwrap()
}

/// `B Bᵀ + I`, which is positive definite but not diagonally dominant.
pub(crate) fn positive_definite(n: usize, seed: u64) -> Matrix {
    let b = random(n, n, seed);
    let entry = |i, j| (0..n).map(|k| b.get(i, k) * b.get(j, k)).sum::<f64>() + f64::from(i == j);
    Matrix::from_fn(n, n, entry).unwrap()
}

/// Runs and verifies.
pub(crate) fn factor(
    runtime: &mut Runtime,
    kind: Kind,
    matrix: &Matrix,
    tile: usize,
) -> Result<Instance, Error> {
    let mut instance = Instance::new(&Workload::builder(kind).matrix(matrix.clone()).tile(tile).build()?)?;
    instance.run(runtime, Tracing::Off)?;
    instance.verify(runtime)?;
    Ok(instance)
}
