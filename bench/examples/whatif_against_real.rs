//! Compares the gains that `whatif` predicts with those of kernels that really are made faster or slower.
//!
//! The program is a tiled Cholesky with two versions of each update: a plain one, and one whose inner product the
//! compiler can vectorise. Each round traces it with one version of a kernel and then with the other. The study
//! gets the first trace and the kernel's measured speedup, and never the second makespan.

use forerun_base::stats::median;
use forerun_base::words::percent;
use forerun_runtime::Runtime;
use forerun_simlib::studies::whatif::WhatIf;
use forerun_simlib::{Simulation, Source};
use forerun_traces::Trace;
use std::error::Error;

const TILE: usize = 128;
const ROUNDS: usize = 21;
const KERNELS: [&str; 4] = ["potrf", "trsm", "syrk", "gemm"];

type Product = fn(&[f64], &[f64]) -> f64;

fn plain(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

fn vectorised(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (left, right) in left.iter().zip(right) {
        sums = std::array::from_fn(|lane| sums[lane] + left[lane] * right[lane]);
    }
    sums.iter().sum::<f64>() + plain(left_rest, right_rest)
}

fn row(tile: &[f64], row: usize, length: usize) -> &[f64] {
    &tile[row * TILE..][..length]
}

fn potrf(a: &mut [f64], product: Product) {
    for i in 0..TILE {
        for j in 0..=i {
            let rest = a[i * TILE + j] - product(row(a, i, j), row(a, j, j));
            a[i * TILE + j] = if i == j { rest.sqrt() } else { rest / a[j * TILE + j] };
        }
    }
}

fn trsm(l: &[f64], x: &mut [f64], product: Product) {
    for i in 0..TILE {
        for j in 0..TILE {
            x[i * TILE + j] = (x[i * TILE + j] - product(row(x, i, j), row(l, j, j))) / l[j * TILE + j];
        }
    }
}

/// `c -= a bᵀ`, in the first `columns(i)` columns of row `i`.
fn update(a: &[f64], b: &[f64], c: &mut [f64], columns: fn(usize) -> usize, product: Product) {
    for i in 0..TILE {
        for j in 0..columns(i) {
            c[i * TILE + j] -= product(row(a, i, TILE), row(b, j, TILE));
        }
    }
}

/// Factors a matrix of `tiles` tiles a side, with the vectorised version of `faster` alone.
fn traced(runtime: &mut Runtime, tiles: usize, faster: Option<&str>) -> Result<Trace, Box<dyn Error>> {
    let version = |kernel| if faster == Some(kernel) { vectorised as Product } else { plain };
    let [for_potrf, for_trsm, for_syrk, for_gemm] = KERNELS.map(version);
    let entry = |is_diagonal: bool| if is_diagonal { (tiles * TILE) as f64 } else { 0.5 };
    let tile = |place: usize| {
        (0..TILE * TILE).map(|at| entry(place / tiles == place % tiles && at / TILE == at % TILE)).collect()
    };
    let mut matrix: Vec<Vec<f64>> = (0..tiles * tiles).map(tile).collect();
    let ((), recording) = runtime.record(|flow| {
        let all: Vec<_> = matrix.iter_mut().map(|tile| flow.data(tile)).collect();
        let a = |i: usize, j: usize| &all[i * tiles + j];
        for k in 0..tiles {
            flow.task("potrf").priority(2).submit(a(k, k).read_write(), move |a| potrf(a, for_potrf));
            for i in k + 1..tiles {
                flow.task("trsm")
                    .priority(1)
                    .submit((a(k, k).read(), a(i, k).read_write()), move |(l, x)| trsm(l, x, for_trsm));
            }
            for i in k + 1..tiles {
                flow.task("syrk").submit((a(i, k).read(), a(i, i).read_write()), move |(a, c)| {
                    update(a, a, c, |i| i + 1, for_syrk)
                });
                for j in k + 1..i {
                    let access = (a(i, k).read(), a(j, k).read(), a(i, j).read_write());
                    flow.task("gemm").submit(access, move |(a, b, c)| update(a, b, c, |_| TILE, for_gemm));
                }
            }
        }
    })?;
    Ok(recording.into_trace())
}

fn typical_time(trace: &Trace, kernel: &str) -> f64 {
    let tasks = trace.tasks().iter().filter(|task| trace.kernel_name(task.kernel) == kernel);
    median(tasks.map(|task| task.duration().as_f64()))
}

/// The kernel's speedup, the predicted gain and the real one.
fn compare(before: &Trace, after: &Trace, kernel: &str) -> Result<[f64; 3], Box<dyn Error>> {
    let speedup = typical_time(before, kernel) / typical_time(after, kernel);
    let findings =
        WhatIf::new(Simulation::new(Source::trace(before)).with_range(false)).factors([speedup]).run()?;
    let gains =
        findings.kernels.iter().find(|gains| gains.kernel == kernel).ok_or("the study left a kernel out")?;
    Ok([speedup, gains.gains[0].share, 1.0 - after.makespan().as_f64() / before.makespan().as_f64()])
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut runtime = Runtime::new()?;
    println!("tiles  kernel  speedup  predicted gain  real gain  difference (medians of {ROUNDS} rounds)");
    for tiles in [4, 10] {
        for kernel in KERNELS {
            let (mut faster, mut slower) = (Vec::new(), Vec::new());
            for _ in 0..ROUNDS {
                let (slow, fast) =
                    (traced(&mut runtime, tiles, None)?, traced(&mut runtime, tiles, Some(kernel))?);
                faster.push(compare(&slow, &fast, kernel)?);
                slower.push(compare(&fast, &slow, kernel)?);
            }
            for rounds in [faster, slower] {
                let [speedup, predicted, real] =
                    [0, 1, 2].map(|figure| median(rounds.iter().map(|round| round[figure])));
                let points = 100.0 * median(rounds.iter().map(|[_, predicted, real]| predicted - real));
                println!(
                    "{tiles:>5}  {kernel:<6}  {speedup:>6.2}×  {:>14}  {:>9}  {points:>+6.1} points",
                    percent(predicted),
                    percent(real)
                );
            }
        }
    }
    Ok(())
}
