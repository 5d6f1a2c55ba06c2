//! Kernels called on their own.

use forerun_kernels::{Kind, Operand, TileKernel, Workload};
use forerun_runtime::{Program, TaskSpec};

fn contents(operands: &[Operand]) -> Vec<Vec<f64>> {
    operands.iter().map(|operand| operand.values().to_vec()).collect()
}

#[test]
fn every_kernel_repeats_exactly_after_a_reset_and_writes_only_what_it_says() {
    for kernel in TileKernel::ALL {
        for tile in [1, 7, 70] {
            let mut operands = kernel.operands(tile).unwrap();
            assert_eq!(operands.len(), kernel.operand_names().len());
            let before = contents(&operands);
            kernel.call(&mut operands).unwrap();
            let after = contents(&operands);
            assert!(tile == 1 || after != before, "{kernel} did nothing");
            assert!(after.iter().flatten().all(|value| value.is_finite()), "{kernel}");

            for operand in &mut operands {
                operand.reset();
            }
            assert!(contents(&operands) == before, "{kernel} wrote an operand that it should only read");
            kernel.call(&mut operands).unwrap();
            assert!(contents(&operands) == after, "{kernel} does not repeat");
        }
    }
}

#[test]
fn sizes_are_those_of_the_workloads_tasks() {
    for &kind in Kind::ALL {
        let (workload, mut smallest) = (Workload::builder(kind).n(120).tile(40).build().unwrap(), Vec::new());
        workload.declare(&mut |task: &TaskSpec| smallest.push((task.size.unwrap(), task.kernel.to_owned())));
        smallest.sort();
        for name in kind.kernels() {
            let kernel: TileKernel = name.parse().unwrap();
            assert_eq!(kernel.size(40), smallest.iter().find(|task| task.1 == *name).unwrap().0, "{name}");
            assert_eq!(Some(kernel.size_unit()), workload.metadata().size_unit(name));
        }
    }
}

#[test]
fn foreign_operands_and_unknown_names_are_refused() {
    let (gemm, trsm): (TileKernel, TileKernel) = ("DGEMM".parse().unwrap(), "trsm".parse().unwrap());
    assert!(gemm.call(&mut trsm.operands(8).unwrap()).is_err());
    assert!(trsm.call(&mut [trsm.operand(0, 8).unwrap(), trsm.operand(1, 16).unwrap()]).is_err());

    assert!(gemm.operand(3, 8).is_err() && gemm.operand(0, 0).is_err());
    assert!("gem".parse::<TileKernel>().unwrap_err().to_string().contains("did you mean `gemm`"));
}

#[test]
fn the_flops_of_the_tasks_add_up_to_the_textbook_counts() {
    for (kind, expected) in [(Kind::Cholesky, 1e9 / 3.0), (Kind::Lu, 2e9 / 3.0), (Kind::Gemm, 2e9)] {
        let (workload, mut sum) = (Workload::builder(kind).n(1000).tile(128).build().unwrap(), 0.0);
        workload.declare(&mut |task: &TaskSpec| sum += workload.flops_of(task));
        assert!((sum / expected - 1.0).abs() < 0.005, "{kind}: {sum}");
    }
}
