//! The result of `forerun whatif --json`.

use crate::cli::assessment::{Assessed, AssessmentJson, range_seconds};
use crate::cli::cases::exact;
use forerun_simlib::studies::whatif::{Findings, Gain, KernelGains, Needed};
use serde::Serialize;
use serde_json::Value;

#[derive(Serialize)]
pub(super) struct WhatIfJson<'a> {
    tasks: u64,
    workers: usize,
    policy: &'a str,
    runs: usize,
    makespan_s: f64,
    makespan_interval_s: Option<[f64; 2]>,
    noise: f64,
    unsupported: Option<&'a str>,
    factor: Value,
    target: Option<f64>,
    kernels: Vec<KernelJson<'a>>,
    untried_kernels: usize,
    pairs: Vec<PairJson<'a>>,
    more_cores: Option<MoreCoresJson>,
    more_accelerators: Option<MoreAcceleratorsJson<'a>>,
    faster_links: Option<GainJson>,
    more_memory: Option<GainJson>,
    without_setup: Option<GainJson>,
    free_scheduler: Option<GainJson>,
    submitted_at_once: Option<GainJson>,
    ranking_changes: Vec<RankingChangeJson<'a>>,
    advice: String,
    extrapolations: &'a [String],
    #[serde(flatten)]
    assessment: AssessmentJson<'a>,
}

#[derive(Serialize)]
struct GainJson {
    gain: f64,
    gain_interval: Option<(f64, f64)>,
    clear: bool,
    makespan_s: f64,
}

#[derive(Serialize)]
struct KernelJson<'a> {
    kernel: &'a str,
    tasks: u64,
    is_setup: bool,
    work_share: f64,
    #[serde(flatten)]
    gain: GainJson,
    factors: Vec<FactorJson>,
    target: Option<TargetJson>,
}

#[derive(Serialize)]
struct FactorJson {
    factor: Value,
    #[serde(flatten)]
    gain: GainJson,
}

#[derive(Serialize)]
struct TargetJson {
    reachable: bool,
    speedup: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    most_gain: Option<f64>,
}

#[derive(Serialize)]
struct PairJson<'a> {
    kernels: &'a [String],
    #[serde(flatten)]
    gain: GainJson,
}

#[derive(Serialize)]
struct MoreCoresJson {
    workers: usize,
    range_s: Option<[f64; 2]>,
    #[serde(flatten)]
    gain: GainJson,
}

#[derive(Serialize)]
struct MoreAcceleratorsJson<'a> {
    kind: &'a str,
    #[serde(flatten)]
    gain: GainJson,
}

#[derive(Serialize)]
struct RankingChangeJson<'a> {
    subject: &'a str,
    kernel: &'a str,
    gain: f64,
    gain_of_first: f64,
}

impl<'a> WhatIfJson<'a> {
    pub(super) fn new(findings: &'a Findings, assessed: &Assessed<'a>) -> Self {
        let gain = |gain: &Gain| GainJson::new(findings, gain);
        let ranking_changes = findings.ranking_changes.iter().map(|change| RankingChangeJson {
            subject: &change.subject,
            kernel: &change.kernel,
            gain: change.gain,
            gain_of_first: change.gain_of_first,
        });
        Self {
            tasks: findings.unchanged.tasks,
            workers: findings.unchanged.workers,
            policy: &findings.unchanged.policy,
            runs: findings.makespan.count,
            makespan_s: findings.makespan.mean / 1e9,
            makespan_interval_s: findings.makespan.interval().map(|(low, high)| [low / 1e9, high / 1e9]),
            noise: findings.noise,
            unsupported: findings.unsupported.as_deref(),
            factor: exact(findings.factors[0]),
            target: findings.target,
            kernels: findings.kernels.iter().map(|kernel| KernelJson::new(findings, kernel)).collect(),
            untried_kernels: findings.untried,
            pairs: findings
                .pairs
                .iter()
                .map(|pair| PairJson { kernels: &pair.kernels, gain: gain(&pair.gain) })
                .collect(),
            more_cores: findings.more_cores.as_ref().map(|(workers, more)| MoreCoresJson {
                workers: *workers,
                range_s: findings.more_cores_range.as_ref().map(range_seconds),
                gain: gain(more),
            }),
            more_accelerators: findings
                .more_accelerators
                .as_ref()
                .map(|(kind, more)| MoreAcceleratorsJson { kind, gain: gain(more) }),
            faster_links: findings.faster_links.as_ref().map(gain),
            more_memory: findings.more_memory.as_ref().map(gain),
            without_setup: findings.without_setup.as_ref().map(gain),
            free_scheduler: findings.free_scheduler.as_ref().map(gain),
            submitted_at_once: findings.submitted_at_once.as_ref().map(gain),
            ranking_changes: ranking_changes.collect(),
            advice: findings.advice(),
            extrapolations: &findings.unchanged.extrapolations,
            assessment: assessed.json(),
        }
    }
}

impl GainJson {
    fn new(findings: &Findings, gain: &Gain) -> Self {
        Self {
            gain: gain.share,
            gain_interval: gain.interval,
            clear: findings.is_clear(gain),
            makespan_s: gain.makespan.as_secs(),
        }
    }
}

impl<'a> KernelJson<'a> {
    fn new(findings: &Findings, kernel: &'a KernelGains) -> Self {
        let factors = kernel.gains.iter().zip(&findings.factors);
        let factors = factors
            .map(|(gain, &factor)| FactorJson { factor: exact(factor), gain: GainJson::new(findings, gain) });
        let target = kernel.needed.map(|needed| match needed {
            Needed::OutOfReach { most, .. } => {
                TargetJson { reachable: false, speedup: None, most_gain: Some(most) }
            }
            _ => TargetJson { reachable: true, speedup: needed.speedup().map(exact), most_gain: None },
        });
        Self {
            kernel: &kernel.kernel,
            tasks: kernel.tasks,
            is_setup: kernel.is_setup,
            work_share: kernel.work_share,
            gain: GainJson::new(findings, &kernel.gains[0]),
            factors: factors.collect(),
            target,
        }
    }
}
