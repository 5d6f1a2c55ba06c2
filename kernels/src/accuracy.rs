//! Checking a result with a random vector (Freivalds, 1977), which costs as little as reading the matrix.

use crate::algorithms::Storage;
use crate::source::{Source, random};
use crate::{Error, Kind, Workload};
use forerun_base::random::derive;
use forerun_runtime::Runtime;

/// The stream of the seed that gives the vector. The inputs take the first ones.
const PROBE_STREAM: u64 = 100;

/// How far a result is from exact, in units of what rounding alone explains.
///
/// Norms are maximum norms, `x` is random, `m` is the number of rows and `ε` is 2⁻⁵².
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// `‖A x - F x‖ / (‖A‖ ‖x‖ m ε)`, where `F` is the product of the factors. For `gemm` and `stencil`, `A` is the exact result.
    pub residual: f64,
    /// `‖QᵀQ x - x‖ / (‖x‖ m ε)`, for `qr`.
    pub orthogonality: Option<f64>,
}

impl Accuracy {
    /// The largest value that passes, as in LAPACK's tests.
    pub const LIMIT: f64 = crate::error::LARGEST_SCALED_ERROR;

    pub(crate) fn of(workload: &Workload, result: &Storage, runtime: &mut Runtime) -> Result<Self, Error> {
        let algorithm = workload.kind().algorithm();
        algorithm.inspect(workload, result)?;
        // No entry is near zero, so no column goes unchecked.
        let entry = |row| random(derive(workload.seed(), PROBE_STREAM), row, 0);
        let random_probe =
            || (0..workload.rows()).map(entry).map(|entry| entry + 0.5f64.copysign(entry)).collect();
        let probe: Vec<f64> = algorithm.probe(workload).unwrap_or_else(random_probe);
        let x = &probe[..workload.n()];

        let (mut expected, mut scale) = (x.to_vec(), norm(x.iter().copied()));
        for input in (0..if workload.kind() == Kind::Gemm { 2 } else { 1 }).rev() {
            let rows = input_times(workload, input, &expected, runtime)?;
            scale *= norm(rows.iter().map(|&(_, magnitude)| magnitude));
            expected = rows.into_iter().map(|(product, _)| product).collect();
        }
        let expected = algorithm.expected(workload, expected);
        let scaled = |measure, found: &[f64], expected: &[f64], scale: f64| {
            let distance = norm(found.iter().zip(expected).map(|(found, expected)| found - expected));
            let value = match distance {
                _ if !scale.is_finite() => f64::INFINITY,
                0.0 => 0.0,
                _ => distance / scale / (workload.rows() as f64 * f64::EPSILON),
            };
            if value <= Self::LIMIT { Ok(value) } else { Err(Error::Inaccurate { measure, value }) }
        };
        let residual = scaled("residual", &algorithm.times(workload, result, x), &expected, scale)?;
        let orthogonality = algorithm
            .there_and_back(workload, result, &probe)
            .map(|back| scaled("loss of orthogonality", &back, &probe, norm(probe.iter().copied())));
        Ok(Self { residual, orthogonality: orthogonality.transpose()? })
    }
}

/// The largest magnitude; infinite if there is a NaN, which `f64::max` would hide.
fn norm(values: impl Iterator<Item = f64>) -> f64 {
    values.map(|value| if value.is_nan() { f64::INFINITY } else { value.abs() }).fold(0.0, f64::max)
}

/// For each row of an input: its product with `x`, and the sum of its magnitudes.
fn input_times(
    workload: &Workload,
    input: usize,
    x: &[f64],
    runtime: &mut Runtime,
) -> Result<Vec<(f64, f64)>, Error> {
    let (source, mut parts) = (Source::new(workload, input), vec![Vec::new(); workload.row_cut().count()]);
    runtime.run(|flow| {
        for (i, part) in parts.iter_mut().enumerate() {
            let part = flow.data(part);
            flow.task("multiply").submit(part.write(), move |part| *part = source.rows_times(i, x));
        }
    })?;
    Ok(parts.concat())
}
