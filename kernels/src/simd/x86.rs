//! AVX2 and AVX-512.

#![allow(unsafe_code)]

use super::view::{Block, View};
use super::{Job, Lanes, prefetch_distance};
use std::arch::asm;
use std::arch::x86_64::*;
use std::array;

macro_rules! instruction_set {
    ($name:ident, [$($feature:tt),*], $width:literal, $vector:ty,
     $splat:ident, $load:ident, $store:ident, $add:ident, $sub:ident, $mul:ident, $mul_add:ident $(, $micro_kernel:item)?) => {
        /// Proof that the processor has these instructions: only `detect` makes one.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) struct $name(());

        impl $name {
            pub(super) fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&*).then_some(Self(()))
            }

            #[inline]
            pub(super) fn run<J: Job>(self, job: J) -> J::Output {
                $(#[target_feature(enable = $feature)])*
                fn enabled<J: Job>(lanes: $name, job: J) -> J::Output {
                    job.run::<$width, $name>(lanes)
                }
                // SAFETY: `self` proves that the features were detected.
                unsafe { enabled(self, job) }
            }
        }

        impl Lanes<$width> for $name {
            type Vector = $vector;

            #[inline(always)]
            fn splat(self, value: f64) -> $vector {
                // SAFETY: `self` proves that the instruction exists.
                unsafe { $splat(value) }
            }

            #[inline(always)]
            fn load(self, values: &[f64; $width]) -> $vector {
                // SAFETY: as above; the array is one vector long, and the load needs no alignment.
                unsafe { $load(values.as_ptr()) }
            }

            #[inline(always)]
            fn store(self, values: &mut [f64; $width], vector: $vector) {
                // SAFETY: as for `load`.
                unsafe { $store(values.as_mut_ptr(), vector) }
            }

            #[inline(always)]
            fn add(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves that the instruction exists.
                unsafe { $add(a, b) }
            }

            #[inline(always)]
            fn sub(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves that the instruction exists.
                unsafe { $sub(a, b) }
            }

            #[inline(always)]
            fn mul(self, a: $vector, b: $vector) -> $vector {
                // SAFETY: `self` proves that the instruction exists.
                unsafe { $mul(a, b) }
            }

            #[inline(always)]
            fn mul_add(self, a: $vector, b: $vector, c: $vector) -> $vector {
                // SAFETY: `self` proves that the instruction exists.
                unsafe { $mul_add(a, b, c) }
            }

            #[inline(always)]
            fn prefetch(self, address: *const f64) {
                // SAFETY: a prefetch is a hint that never faults, whatever the address.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
            }

            $($micro_kernel)?
        }
    };
}

instruction_set! {
    Avx2, ["avx2", "fma"], 4, __m256d,
    _mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd, _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd, _mm256_fmadd_pd,
    #[inline(always)]
    fn multiply<const M: usize, const T: bool>(
        self,
        a: [&[Block<4>]; M],
        b: View,
        column: usize,
    ) -> [[__m256d; M]; 4] {
        // SAFETY: `self` proves that the instructions exist.
        unsafe { multiply_avx2::<M, T>(a, b, column) }
    }
}
instruction_set! {
    Avx512, ["avx512f", "avx2", "fma"], 8, __m512d,
    _mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd, _mm512_fmadd_pd
}

/// The loop of [`Lanes::multiply`] needs all 16 registers. Compiled from Rust it spills some, and runs at half speed.
#[inline]
#[target_feature(enable = "avx2", enable = "fma")]
fn multiply_avx2<const M: usize, const T: bool>(
    a: [&[Block<4>]; M],
    b: View,
    column: usize,
) -> [[__m256d; M]; 4] {
    let (depth, mut sums) = (a[0].len(), [[_mm256_setzero_pd(); 3]; 4]);
    let (along, across) = if T { (b.columns(), b.rows()) } else { (b.rows(), b.columns()) };
    assert!(M <= 3 && a.iter().all(|panel| panel.len() == depth));
    assert!(b.simd().width() == 4 && depth <= along / 4 && column < across / 4);
    let block = |k| if T { b.address::<4>(column, k) } else { b.address::<4>(k, column) };
    macro_rules! column {
        ($j:literal: $first:literal $second:literal $third:literal) => {
            concat!(
                "vbroadcastsd ymm15, qword ptr [{b} + \\step * {b_step} + ",
                $j,
                " * {b_column}]\n",
                "vfmadd231pd ",
                $first,
                ", ymm12, ymm15\n",
                ".if {m} > 1\n vfmadd231pd ",
                $second,
                ", ymm13, ymm15\n .endif\n",
                ".if {m} > 2\n vfmadd231pd ",
                $third,
                ", ymm14, ymm15\n .endif",
            )
        };
    }
    if depth > 0 {
        // SAFETY: the loop reads `depth` blocks of each panel of `a`, and as many of `b`, which the assertions
        // show to lie in the view. It writes only the registers named.
        unsafe {
            asm!(
                ".p2align 5",
                "2:",
                "prefetcht0 [{b} + {ahead}]",
                "prefetcht0 [{b} + {ahead} + 64]",
                ".irp step, 0, 1, 2, 3",
                "vmovupd ymm12, [{a0} + {offset} + \\step * 32]",
                ".if {m} > 1\n vmovupd ymm13, [{a1} + {offset} + \\step * 32]\n .endif",
                ".if {m} > 2\n vmovupd ymm14, [{a2} + {offset} + \\step * 32]\n .endif",
                column!(0: "ymm0" "ymm1" "ymm2"),
                column!(1: "ymm3" "ymm4" "ymm5"),
                column!(2: "ymm6" "ymm7" "ymm8"),
                column!(3: "ymm9" "ymm10" "ymm11"),
                ".endr",
                "add {b}, {b_next}",
                "add {offset}, 128",
                "jnz 2b",
                a0 = in(reg) a[0].as_ptr_range().end,
                a1 = in(reg) a[1 % M].as_ptr_range().end,
                a2 = in(reg) a[2 % M].as_ptr_range().end,
                offset = inout(reg) size_of_val(a[0]).wrapping_neg() => _,
                b = inout(reg) block(0) => _,
                b_next = in(reg) block(1).addr().wrapping_sub(block(0).addr()),
                m = const M,
                b_step = const if T { 32 } else { 8 },
                b_column = const if T { 8 } else { 32 },
                ahead = const prefetch_distance::<4, T>(),
                inout("ymm0") sums[0][0], inout("ymm1") sums[0][1], inout("ymm2") sums[0][2],
                inout("ymm3") sums[1][0], inout("ymm4") sums[1][1], inout("ymm5") sums[1][2],
                inout("ymm6") sums[2][0], inout("ymm7") sums[2][1], inout("ymm8") sums[2][2],
                inout("ymm9") sums[3][0], inout("ymm10") sums[3][1], inout("ymm11") sums[3][2],
                out("ymm12") _, out("ymm13") _, out("ymm14") _, out("ymm15") _,
                options(nostack, readonly),
            );
        }
    }
    sums.map(|column| array::from_fn(|m| column[m]))
}
