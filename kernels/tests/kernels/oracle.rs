//! Solutions against those of faer, an independent implementation.

use crate::support::{factor, of_rows, positive_definite, random, runtime};
use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use forerun_base::random::stream;
use forerun_kernels::{Instance, Kind, Matrix, Tracing, Workload};
use forerun_runtime::{Runtime, policy};
use rand::RngExt;

/// Orders and tiles: the edge cases, then ragged ones.
fn sizes() -> impl Iterator<Item = (usize, usize)> {
    let mut rng = stream(7, 0);
    let ragged = (0..40).map(move |_| (rng.random_range(1..90), rng.random_range(2..50)));
    [(1, 1), (1, 256), (2, 1), (9, 1), (5, 256), (64, 16), (65, 64), (130, 100)].into_iter().chain(ragged)
}

fn assert_solves_as_faer(instance: &Instance, a: &Matrix, case: &str) {
    let b = random(a.rows(), 1, 99);
    let to_faer = |matrix: &Matrix| Mat::from_fn(matrix.rows(), matrix.columns(), |i, j| matrix.get(i, j));
    let expected = to_faer(a).qr().solve_lstsq(to_faer(&b));
    let found = instance.solve(&(0..a.rows()).map(|i| b.get(i, 0)).collect::<Vec<_>>()).unwrap();
    assert_eq!(found.len(), a.columns());
    let scale = (0..a.columns()).map(|i| expected[(i, 0)].abs()).fold(0.0, f64::max);
    for (i, found) in found.iter().enumerate() {
        assert!(
            (found - expected[(i, 0)]).abs() <= 1e-9 * scale,
            "{case}, x[{i}]: {found} for {}",
            expected[(i, 0)]
        );
    }
}

fn compare(kind: Kind, matrix: impl Fn(usize, usize) -> Matrix) {
    let mut runtime = runtime(3);
    for (n, tile) in sizes() {
        let a = matrix(n, tile);
        let case = format!("{kind}, {} × {n}, tile {tile}", a.rows());
        let instance = factor(&mut runtime, kind, &a, tile).unwrap_or_else(|error| panic!("{case}: {error}"));
        assert_solves_as_faer(&instance, &a, &case);
    }
}

#[test]
fn cholesky_solves_as_faer_does() {
    compare(Kind::Cholesky, |n, tile| positive_definite(n, tile as u64));
}

#[test]
fn lu_solves_as_faer_does() {
    compare(Kind::Lu, |n, tile| random(n, n, tile as u64));
}

#[test]
fn qr_solves_as_faer_does() {
    compare(Kind::Qr, |n, tile| random(n, n, tile as u64));
}

#[test]
fn tall_qr_finds_the_least_squares_solution_of_faer() {
    compare(Kind::Qr, |n, tile| random(n + 1 + n * tile % 67, n, tile as u64));
}

#[test]
fn sparse_lu_solves_scattered_blocks_as_faer_does() {
    compare(Kind::SparseLu, |n, tile| {
        let (values, blocks) = (random(n, n, 1), random(n, n, 2));
        let entry = |i, j| match blocks.get(i / tile, j / tile) > 0.5 {
            _ if i == j => n as f64,
            true => values.get(i, j),
            false => 0.0,
        };
        Matrix::from_fn(n, n, entry).unwrap()
    });
}

#[test]
fn qr_works_with_every_inner_block() {
    let (mut runtime, a) = (runtime(2), random(290, 270, 3));
    for inner_block in (8..=128).step_by(24) {
        let builder = Workload::builder(Kind::Qr).matrix(a.clone()).tile(141).inner_block(inner_block);
        let mut instance = Instance::new(&builder.build().unwrap()).unwrap();
        instance.run(&mut runtime, Tracing::Off).unwrap();
        assert!(instance.verify(&mut runtime).unwrap().orthogonality.unwrap() < 1.0);
        assert_solves_as_faer(&instance, &a, &format!("inner block {inner_block}"));
    }
}

#[test]
fn lu_finds_pivots_in_the_farthest_tile() {
    let (mut runtime, n) = (runtime(2), 50);
    let noise = random(n, n, 4);
    for scale in [0.0, 1e-20] {
        // Without pivoting, or with pivoting inside the diagonal tile, this divides by nothing or by noise.
        let a = Matrix::from_fn(
            n,
            n,
            |i, j| if i + j == n - 1 { 1.0 + i as f64 } else { scale * noise.get(i, j) },
        );
        let a = a.unwrap();
        assert_solves_as_faer(&factor(&mut runtime, Kind::Lu, &a, 8).unwrap(), &a, "antidiagonal");
        assert!(factor(&mut runtime, Kind::SparseLu, &a, 8).is_err());
    }
}

#[test]
fn a_small_system_has_the_solution_found_by_hand() {
    // 4 + 4 + 6 = 14, 2 + 10 + 9 = 21 and 2 + 6 + 18 = 26.
    let a = of_rows(&[[4.0, 2.0, 2.0], [2.0, 5.0, 3.0], [2.0, 3.0, 6.0]]);
    for kind in [Kind::Cholesky, Kind::Lu, Kind::Qr, Kind::SparseLu] {
        let x = factor(&mut runtime(1), kind, &a, 2).unwrap().solve(&[14.0, 21.0, 26.0]).unwrap();
        assert!(x.iter().zip([1.0, 2.0, 3.0]).all(|(x, exact)| (x - exact).abs() < 1e-14), "{kind}: {x:?}");
    }
}

#[test]
fn qr_stays_orthogonal_for_deficient_huge_and_tiny_matrices() {
    let (mut runtime, values) = (runtime(2), random(70, 60, 5));
    let entries: [&dyn Fn(usize, usize) -> f64; 6] = [
        &|_, _| 0.0,
        &|_, _| 1.0,
        &|i, j| f64::from(i == j),
        &|i, j| 1e200 * values.get(i, j),
        &|i, j| 1e-200 * values.get(i, j),
        &|i, j| 10f64.powi(-5 * j as i32) * values.get(i, j),
    ];
    for (case, entry) in entries.into_iter().enumerate() {
        let result = factor(&mut runtime, Kind::Qr, &Matrix::from_fn(70, 60, entry).unwrap(), 24);
        assert_eq!(result.err(), None, "case {case}");
    }
}

#[test]
fn results_do_not_depend_on_the_schedule_or_on_earlier_runs() {
    for kind in [Kind::Cholesky, Kind::Lu, Kind::Qr, Kind::SparseLu] {
        let mut instance = Instance::new(&Workload::builder(kind).n(150).tile(13).build().unwrap()).unwrap();
        let mut solve = |workers, policy| {
            let builder = Runtime::builder().workers(workers).policy(policy::by_name(policy).unwrap());
            instance.run(&mut builder.pin(false).build().unwrap(), Tracing::Off).unwrap();
            instance.solve(&[1.0; 150]).unwrap()
        };
        let sequential = solve(1, "fifo");
        for (workers, policy) in [(2, "ws"), (7, "ws"), (4, "priority"), (3, "fifo")] {
            assert_eq!(solve(workers, policy), sequential, "{kind}, {workers} workers, {policy}");
        }
    }
}

/// The check of a run is a recurrence in one dimension, which shares no code with the sweeps.
#[test]
fn the_stencil_passes_its_check_on_ragged_blocks_and_fails_it_before_it_has_run() {
    let mut runtime = runtime(3);
    for (n, tile) in sizes() {
        factor(&mut runtime, Kind::Stencil, &random(n, n, 5), tile)
            .unwrap_or_else(|error| panic!("n = {n}, tile {tile}: {error}"));
    }
    let workload = Workload::builder(Kind::Stencil).n(40).tile(16).build().unwrap();
    assert!(Instance::new(&workload).unwrap().verify(&mut runtime).is_err());
}
