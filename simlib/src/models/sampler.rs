//! Draws the durations of one kernel's tasks.

use super::curve::Curve;
use super::interpolate::Curves;
use super::noise::Noise;
use forerun_base::Nanos;
use rand::SeedableRng;
use rand_xoshiro::SplitMix64;

/// SplitMix64 can jump ahead by an addition. This gives each task 65,537 steps of one sequence to itself.
const STRIDE: u64 = 0x9e37_79b9_7f4a_7c15u64.wrapping_mul(65_537);

/// The durations of one kernel under given [`super::Conditions`].
#[derive(Debug, Clone)]
pub struct Sampler {
    /// Serves tasks with no size, and all tasks where there is one curve.
    usual: Curve,
    /// Each serves sizes from its reference up, and the first also those below.
    pieces: Box<[Curve]>,
}

/// The durations of one kernel's tasks of one size.
#[derive(Clone, Copy)]
pub(crate) struct SizedSampler<'a> {
    mean: f64,
    noise: &'a Noise,
}

impl SizedSampler<'_> {
    #[inline(always)]
    pub(crate) fn draw(&self, seed: u64, task: u64) -> Nanos {
        let rng = &mut SplitMix64::seed_from_u64(seed.wrapping_add(task.wrapping_mul(STRIDE)));
        Nanos::rounded(self.mean * self.noise.draw(rng))
    }
}

impl Sampler {
    pub(super) fn new(curves: Curves) -> Self {
        let usual = curves.usual().clone();
        let mut pieces = curves.by_size;
        if pieces.len() == 1 {
            return Self { usual, pieces: Box::default() };
        }
        let below = pieces[0].clone();
        for index in 1..pieces.len() {
            let (before, after) = pieces.split_at_mut(index);
            before[index - 1].aim_at(&after[0]);
        }
        pieces.insert(0, below);
        Self { usual, pieces: pieces.into() }
    }

    /// The duration of task number `task` in the run with this `seed`. For one seed and task it is proportional
    /// to [`Sampler::mean`].
    #[inline]
    pub fn draw(&self, size: Option<u64>, seed: u64, task: u64) -> Nanos {
        self.at_size(size).draw(seed, task)
    }

    /// All of a draw that tasks of one size share.
    #[inline]
    pub(crate) fn at_size(&self, size: Option<u64>) -> SizedSampler<'_> {
        let size = size.map(|size| size as f64);
        let curve = self.curve(size);
        SizedSampler { mean: curve.at(size), noise: &curve.noise }
    }

    /// The mean duration of tasks of this size.
    #[inline]
    pub fn mean(&self, size: Option<u64>) -> Nanos {
        let size = size.map(|size| size as f64);
        Nanos::rounded(self.curve(size).at(size))
    }

    /// Gives the draws that would be outliers the typical duration, and says whether there were any.
    pub(crate) fn drop_outliers(&mut self) -> bool {
        let mut had_any = false;
        for curve in self.pieces.iter_mut().chain([&mut self.usual]) {
            had_any |= curve.noise.drop_outliers();
        }
        had_any
    }

    /// Whether every draw is the mean for its size.
    pub(crate) fn is_constant(&self) -> bool {
        self.pieces.iter().chain([&self.usual]).all(|curve| matches!(curve.noise, Noise::None))
    }

    #[inline]
    fn curve(&self, size: Option<f64>) -> &Curve {
        if self.pieces.is_empty() || size.is_none() {
            return &self.usual;
        }
        &self.pieces[self.pieces[1..].partition_point(|piece| piece.reference() <= size)]
    }
}
