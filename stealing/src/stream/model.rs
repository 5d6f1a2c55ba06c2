//! The parameters of a stream, its rule of stealing, and the queue that its moments make.

use crate::ModelError;
use crate::error::{probabilities, require, require_rate, require_stable};

const MOST_PROCESSORS: usize = 65_536;

/// How the mean time of a steal grows with the number of jobs that it moves.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cost {
    /// In proportion.
    #[default]
    Linear,
    /// As the binary logarithm, so that moving one job is free.
    Logarithmic,
    /// Not at all.
    Constant,
}

/// How much of the victim's queue a thief takes: rounded down, at least one job, and never all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fraction {
    /// One half.
    #[default]
    Half,
    /// Its share of the speed of the two.
    Local,
    /// Its share of the speed of all processors.
    Global,
}

/// The numbers of jobs that tasks split into, with their probabilities.
#[derive(Debug, Clone, PartialEq)]
pub struct Mixture(pub(super) Vec<(u32, f64)>);

impl Mixture {
    /// Takes `(jobs, weight)` pairs. The weights need not add up to 1.
    ///
    /// # Errors
    /// If a task has no jobs, or the weights are no distribution.
    pub fn new(parts: &[(u32, f64)]) -> Result<Self, ModelError> {
        require(parts.iter().all(|&(jobs, _)| jobs > 0), "a task must have at least one job")?;
        let chances = probabilities(&parts.iter().map(|&(_, weight)| weight).collect::<Vec<_>>())?;
        Ok(Self(
            parts.iter().map(|&(jobs, _)| jobs).zip(chances).filter(|&(_, chance)| chance > 0.0).collect(),
        ))
    }

    pub(super) fn counts(&self) -> impl Iterator<Item = u32> {
        self.0.iter().map(|&(jobs, _)| jobs)
    }

    /// Both moments of a mixture are weighted means; the paper's second is that of a weighted sum.
    pub(super) fn moments(&self, of: impl Fn(u32) -> Moments) -> Moments {
        self.0.iter().fold(Moments::default(), |sum, &(jobs, chance)| sum.plus(chance, of(jobs)))
    }
}

/// The first two moments of a task's service time.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Moments {
    /// The mean.
    pub mean: f64,
    /// The mean of the square.
    pub second: f64,
}

/// The steady state of the queue of tasks.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Queue {
    /// The fraction of time in which a task is served.
    pub load: f64,
    /// The mean time from a task's arrival to its start.
    pub mean_wait: f64,
    /// The mean time from its arrival to its end.
    pub mean_response: f64,
}

impl Moments {
    #[inline]
    pub(super) fn plus(self, weight: f64, other: Self) -> Self {
        Self { mean: self.mean + weight * other.mean, second: self.second + weight * other.second }
    }

    /// The Pollaczek–Khinchine formula.
    ///
    /// # Errors
    /// If the rate is not above 0, or the load is 1 or more.
    pub fn queue(self, arrival_rate: f64) -> Result<Queue, ModelError> {
        require_rate(arrival_rate, "the arrival rate")?;
        let load = arrival_rate * self.mean;
        require_stable(load)?;
        let mean_wait = arrival_rate * self.second / (2.0 * (1.0 - load));
        Ok(Queue { load, mean_wait, mean_response: mean_wait + self.mean })
    }
}

/// Processors, the tasks that they serve, and how they steal.
#[derive(Debug, Clone, PartialEq)]
pub struct Stream {
    pub(super) speeds: Vec<f64>,
    pub(super) total_speed: f64,
    pub(super) jobs: Mixture,
    cost: Cost,
    fraction: Fraction,
    steal_time: Option<f64>,
}

/// The one steal that is under way in a state.
pub(super) struct Steal {
    pub victim: usize,
    pub thief: usize,
    pub jobs: u32,
    pub mean_time: f64,
}

impl Stream {
    /// Processors that each complete `speeds[r]` jobs per unit of time, and tasks that put `jobs` on
    /// each of them. They steal halves at linear cost.
    ///
    /// # Errors
    /// Unless there are 1 to 65,536 speeds, all above 0.
    pub fn new(speeds: Vec<f64>, jobs: Mixture) -> Result<Self, ModelError> {
        require((1..=MOST_PROCESSORS).contains(&speeds.len()), "there must be from 1 to 65,536 processors")?;
        for &speed in &speeds {
            require_rate(speed, "a speed")?;
        }
        let (total_speed, cost, fraction) = (speeds.iter().sum(), Cost::default(), Fraction::default());
        Ok(Self { speeds, total_speed, jobs, cost, fraction, steal_time: None })
    }

    /// Sets how a steal's time grows with its size.
    #[must_use]
    pub fn cost(self, cost: Cost) -> Self {
        Self { cost, ..self }
    }

    /// Sets how much a thief takes.
    #[must_use]
    pub fn fraction(self, fraction: Fraction) -> Self {
        Self { fraction, ..self }
    }

    /// Sets the factor of the [`Cost`]. The paper's, the default, is 1 for a constant cost, and
    /// otherwise a tenth of the time of a job at the mean speed.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn steal_time(self, time: f64) -> Result<Self, ModelError> {
        require((0.0..=1e30).contains(&time), "the steal time must be from 0 to 1e30")?;
        Ok(Self { steal_time: Some(time), ..self })
    }

    /// The victim is the first of the fullest; the thief is the first idle one after it, cyclically.
    #[inline]
    pub(super) fn steal(&self, queues: &[u32]) -> Option<Steal> {
        let first_idle = queues.iter().position(|&jobs| jobs == 0)?;
        let most = queues.iter().copied().max().filter(|&most| most > 1)?;
        let victim = queues.iter().position(|&jobs| jobs == most)?;
        let thief = (victim..queues.len()).find(|&other| queues[other] == 0).unwrap_or(first_idle);
        let share = match self.fraction {
            Fraction::Half => 0.5,
            Fraction::Local => self.speeds[thief] / (self.speeds[thief] + self.speeds[victim]),
            Fraction::Global => self.speeds[thief] / self.total_speed,
        };
        // A third of 6 must not round down to 1.
        let jobs = ((f64::from(most) * share + 1e-9) as u32).clamp(1, most - 1);
        let tenth_of_a_job = queues.len() as f64 / (10.0 * self.total_speed);
        let (growth, usual_time) = match self.cost {
            Cost::Linear => (f64::from(jobs), tenth_of_a_job),
            Cost::Logarithmic => (f64::from(jobs).log2(), tenth_of_a_job),
            Cost::Constant => (1.0, 1.0),
        };
        Some(Steal { victim, thief, jobs, mean_time: growth * self.steal_time.unwrap_or(usual_time) })
    }
}
