//! Run-time choice of vector instructions.
//!
//! A routine is written once, as a [`Job`] generic in the vector width `W`, and [`Simd::run`] compiles it
//! for each instruction set.

mod portable;
pub(crate) mod view;
#[cfg(target_arch = "x86_64")]
mod x86;

use portable::Portable;
use std::slice;
use view::{Block, View};

/// The widest vector of any instruction set, in numbers.
pub(crate) const WIDEST: usize = 8;

/// How many bytes ahead the micro-kernel fetches `b`. Untransposed, that is the block that the next call wants.
const fn prefetch_distance<const W: usize, const T: bool>() -> usize {
    if T { 1536 } else { size_of::<Block<W>>() }
}

/// Arithmetic on vectors of `W` numbers. Holding a value proves that the processor has the instructions.
pub(crate) trait Lanes<const W: usize>: Copy {
    type Vector: Copy;

    fn splat(self, value: f64) -> Self::Vector;
    fn load(self, values: &[f64; W]) -> Self::Vector;
    fn store(self, values: &mut [f64; W], vector: Self::Vector);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a * b + c`
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// Starts to fetch a cache line. Any address will do.
    #[inline(always)]
    fn prefetch(self, _address: *const f64) {}

    /// The micro-kernel: `M` panels of `a` times block column `column` of `b`, or of `b` transposed if `T`.
    #[inline(always)]
    fn multiply<const M: usize, const T: bool>(
        self,
        a: [&[Block<W>]; M],
        b: View,
        column: usize,
    ) -> [[Self::Vector; M]; W] {
        let blocks = a[0].len();
        let a = a.map(|panel| panel[..blocks].as_flattened());
        let b_rows = if T { b.panel::<W>(column)[..blocks].as_flattened() } else { &[] };
        let mut sums = [[self.splat(0.0); M]; W];
        // A loop within each block would be unrolled, and the sums then spill out of their registers.
        for k in 0..blocks * W {
            let b = if T { slice::from_ref(&b_rows[k]) } else { &b.panel::<W>(k / W)[column] };
            self.prefetch(b[k % b.len()].as_ptr().wrapping_byte_add(prefetch_distance::<W, T>()));
            let mut left = [self.splat(0.0); M];
            for m in 0..M {
                left[m] = self.load(&a[m][k]);
            }
            for j in 0..W {
                let right = self.splat(if T { b[0][j] } else { b[j][k % W] });
                for m in 0..M {
                    sums[j][m] = self.mul_add(left[m], right, sums[j][m]);
                }
            }
        }
        sums
    }
}

/// A routine for any vector width.
///
/// `run` and all that it calls with `lanes` must be `#[inline(always)]` and outside closures: only then is
/// it compiled with the instruction set switched on.
pub(crate) trait Job {
    type Output;

    fn run<const W: usize, L: Lanes<W>>(self, lanes: L) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Simd {
    #[cfg(target_arch = "x86_64")]
    Avx512(x86::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(x86::Avx2),
    Portable,
    /// The shapes of AVX-512 in plain arithmetic, so that any machine tests them.
    #[cfg(test)]
    PortableWide,
}

impl Simd {
    /// Every instruction set that this processor has, the fastest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        let sets = [
            #[cfg(target_arch = "x86_64")]
            x86::Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            x86::Avx2::detect().map(Self::Avx2),
            Some(Self::Portable),
            #[cfg(test)]
            Some(Self::PortableWide),
        ];
        sets.into_iter().flatten()
    }

    pub(crate) fn fastest() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            _ => "portable",
        }
    }

    /// The numbers in a vector, a power of two.
    #[inline]
    pub(crate) fn width(self) -> usize {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => WIDEST,
            #[cfg(test)]
            Self::PortableWide => WIDEST,
            _ => 4,
        }
    }

    #[inline]
    pub(crate) fn run<J: Job>(self, job: J) -> J::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(lanes) => lanes.run(job),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(lanes) => lanes.run(job),
            Self::Portable => Portable::run::<4, J>(job),
            #[cfg(test)]
            Self::PortableWide => Portable::run::<WIDEST, J>(job),
        }
    }
}
