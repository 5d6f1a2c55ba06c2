//! One core's operands, and how each is made warm or cold for a call.

use forerun_base::random::Rng;
use forerun_kernels::{Error, Operand, TileKernel};
use forerun_simlib::timings::{OperandSize, Scenario};
use rand::RngExt;
use std::hint::black_box;
use std::time::{Duration, Instant};

const NUMBERS_PER_LINE: usize = 64 / size_of::<f64>();
/// Twice the cache, as its replacement policy keeps some old lines through a sweep of its own size.
const SWEEP_FACTOR: u64 = 2;
/// The spare operands of one core take about this much, so that one sweep serves many calls.
const SPARE_BYTES: usize = 16 << 20;
const SPARES: std::ops::RangeInclusive<usize> = 2..=32;

/// Memory whose reading pushes everything else out of a core's caches.
pub(crate) struct Sweep(Vec<f64>);

impl Sweep {
    pub(crate) fn past(cache_bytes: u64) -> Self {
        // Not zeros, whose untouched pages would all be one page.
        Self(vec![1.0; (cache_bytes * SWEEP_FACTOR) as usize / size_of::<f64>()])
    }

    pub(crate) fn run(&self) {
        touch(&self.0);
    }
}

fn touch(values: &[f64]) {
    let (mut index, mut bits) = (0, 0);
    while index < values.len() {
        bits ^= values[index].to_bits();
        index += NUMBERS_PER_LINE;
    }
    black_box(bits);
}

/// A warm copy of each operand, which every call may use, and spares, which are used once per sweep.
pub(crate) struct Operands {
    kernel: TileKernel,
    warm: Vec<Operand>,
    spares: Vec<Vec<Operand>>,
}

impl Operands {
    /// The calling thread touches them first, so they lie on its NUMA node.
    pub(crate) fn new(kernel: TileKernel, tile: usize, with_spares: bool) -> Result<Self, Error> {
        let mut operands = Self { kernel, warm: kernel.operands(tile)?, spares: Vec::new() };
        if with_spares {
            operands.spares =
                (0..operands.batch()).map(|_| kernel.operands(tile)).collect::<Result<_, _>>()?;
        }
        Ok(operands)
    }

    /// The memory of one call.
    pub(crate) fn sizes(&self) -> Vec<OperandSize> {
        self.warm
            .iter()
            .map(|operand| OperandSize::new(size_of_val(operand.values()) as u64, operand.is_written()))
            .collect()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.warm.iter().map(|operand| size_of_val(operand.values())).sum()
    }

    /// The most calls between two sweeps.
    pub(crate) fn batch(&self) -> usize {
        (SPARE_BYTES / self.bytes().max(1)).clamp(*SPARES.start(), *SPARES.end())
    }

    /// Makes the spares cold, if the scenario uses them.
    pub(crate) fn chill(&mut self, scenario: &Scenario, sweep: &Sweep) {
        if scenario.miss_share() > 0.0 {
            for operand in self.spares.iter_mut().flatten() {
                operand.reset();
            }
            sweep.run();
        }
    }

    /// A call on warm operands, which also brings back the code and workspace that a sweep pushed out.
    pub(crate) fn rehearse(&mut self) -> Result<Duration, Error> {
        for operand in &mut self.warm {
            operand.reset();
        }
        let start = Instant::now();
        self.kernel.call(&mut self.warm).map(|()| start.elapsed())
    }

    /// Times call number `call` of a batch.
    pub(crate) fn time(
        &mut self,
        call: usize,
        scenario: &Scenario,
        rng: &mut Rng,
    ) -> Result<(Instant, Duration), Error> {
        let misses = |operand: usize| scenario.cache.is_out(operand) && !rng.random_bool(scenario.hit);
        let is_cold: Vec<bool> = (0..self.warm.len()).map(misses).collect();
        // Resetting reads a second copy, so all operands are touched after the last reset.
        for (operand, _) in self.warm.iter_mut().zip(&is_cold).filter(|&(_, &cold)| !cold) {
            operand.reset();
        }
        for (operand, _) in self.warm.iter().zip(&is_cold).filter(|&(_, &cold)| !cold) {
            touch(operand.values());
        }
        self.exchange(call, &is_cold);
        let start = Instant::now();
        let outcome = self.kernel.call(&mut self.warm);
        let duration = start.elapsed();
        self.exchange(call, &is_cold);
        outcome.map(|()| (start, duration))
    }

    fn exchange(&mut self, call: usize, is_cold: &[bool]) {
        for operand in (0..is_cold.len()).filter(|&operand| is_cold[operand]) {
            std::mem::swap(&mut self.warm[operand], &mut self.spares[call][operand]);
        }
    }
}
