//! Finds where each kernel gets its durations on each kind of core.

use super::{Notes, Settings};
use crate::error::SimError;
use crate::machine::CoreKind;
use crate::models::{Conditions, Exposure, Models, Sampler};
use crate::platform::{Durations, Rule};
use crate::source::{Census, KnownTask, Source};
use forerun_base::one_of;
use forerun_traces::WorkerId;
use std::sync::Arc;

/// The models that one kind of core uses.
pub(crate) struct ModelUse<'a> {
    pub(crate) models: &'a Models,
    pub(crate) conditions: Conditions,
    /// The kernels that it can run.
    pub(crate) kernels: Vec<usize>,
}

pub(super) struct Resolved<'a> {
    pub(super) durations: Durations,
    /// As [`Durations::rules`], where the rule gives the computation alone.
    pub(super) exposures: Vec<Option<Exposure>>,
    pub(super) models: Vec<ModelUse<'a>>,
    pub(super) kernels_with_outliers: Vec<String>,
}

pub(super) fn resolve<'a>(
    source: &Source<'_>,
    settings: &'a Settings,
    separates_waits: bool,
    notes: &mut Notes,
) -> Result<Resolved<'a>, SimError> {
    let (census, kinds) = (source.census(), &settings.machine.kinds);
    let speedups = speedups(settings, census)?;
    let mut rules = vec![(Rule::Cannot, 0.0); census.len() * kinds.len()];
    let mut exposures = vec![None; rules.len()];
    let (mut models_in_use, mut kernels_with_outliers) = (Vec::new(), Vec::new());
    for (place, kind) in kinds.iter().enumerate().filter(|(_, kind)| kind.count > 0) {
        if !(kind.speed > 0.0 && kind.speed.is_finite()) {
            return Err(SimError::Setting(format!(
                "the speed of `{}` cores must be a number above 0",
                kind.name
            )));
        }
        let barred = barred(kind, census, notes);
        let mut of_kind = match kind.models.as_ref().or(settings.models.as_ref()) {
            Some(models) => {
                let model_use = model_use(source, settings, kind, models, &barred, notes);
                let mut of_kind = modelled_rules(census, kind, &model_use)?;
                if separates_waits {
                    for (kernel, sampler, exposure) in computation(census, settings, &model_use) {
                        of_kind[kernel] = Rule::Model(sampler);
                        exposures[kernel * kinds.len() + place] = Some(exposure);
                    }
                }
                models_in_use.push(model_use);
                of_kind
            }
            None => own_rules(source, kind, notes)?,
        };
        for kernel in barred {
            of_kind[kernel] = Rule::Cannot;
        }
        for (kernel, mut rule) in of_kind.into_iter().enumerate() {
            if let Rule::Model(sampler) = &mut rule
                && !settings.keeps_outliers()
                && sampler.drop_outliers()
            {
                kernels_with_outliers.push(census.index.names().name(kernel as u32).to_owned());
            }
            rules[kernel * kinds.len() + place] =
                (rule, settings.variation.kernel_factor / (kind.speed * speedups[kernel]));
        }
    }
    kernels_with_outliers.sort();
    kernels_with_outliers.dedup();
    let recorded_kinds = source.recording.iter().flat_map(|recording| {
        (0..recording.trace.workers().len() as u32).map(|worker| recording.kinds.of(WorkerId(worker)))
    });
    let durations = Durations {
        kinds: kinds.len(),
        rules,
        known: if settings.keeps_outliers() { source.known.clone() } else { known_without_outliers(source) },
        recorded_kinds: recorded_kinds.collect(),
        jitter: settings.jitter,
    };
    match census.used().find(|&(kernel, _)| !(0..kinds.len()).any(|kind| durations.can_run(kernel, kind))) {
        Some((_, name)) => {
            Err(SimError::Setting(format!("no core of the machine can run `{name}`; add a kind that can")))
        }
        None => Ok(Resolved { durations, exposures, models: models_in_use, kernels_with_outliers }),
    }
}

fn known_without_outliers(source: &Source<'_>) -> Option<Arc<[KnownTask]>> {
    let Some(recording) = source.recording.as_ref().filter(|recording| !recording.outliers().is_empty())
    else {
        return source.known.clone();
    };
    let (mut known, index_of) = (source.known.as_deref()?.to_vec(), source.submission_indices());
    for outlier in recording.outliers() {
        known[index_of[outlier.task.index()]].duration = outlier.typical;
    }
    Some(known.into())
}

fn speedups(settings: &Settings, census: &Census) -> Result<Vec<f64>, SimError> {
    let mut speedups = vec![1.0; census.len()];
    for (name, factor) in &settings.speedups {
        if factor.is_nan() || *factor <= 0.0 {
            return Err(SimError::Setting(format!("the speedup of `{name}` must be a number above 0")));
        }
        let unknown =
            |remedy| SimError::Setting(format!("there is no kernel `{name}` to speed up; {remedy}"));
        speedups[census.find(name).map_err(unknown)?] *= factor;
    }
    Ok(speedups)
}

/// A machine serves many programs, so it may bar kernels that this one lacks.
fn barred(kind: &CoreKind, census: &Census, notes: &mut Notes) -> Vec<usize> {
    let mut barred = Vec::new();
    for name in &kind.cannot_run {
        match census.find(name) {
            Ok(kernel) => barred.push(kernel),
            Err(remedy) => {
                notes.warn(format!(
                    "`{}` cores cannot run `{name}`, but there is no such kernel here; {remedy}",
                    kind.name
                ));
            }
        }
    }
    barred
}

fn model_use<'a>(
    source: &Source<'_>,
    settings: &Settings,
    kind: &CoreKind,
    models: &'a Models,
    barred: &[usize],
    notes: &mut Notes,
) -> ModelUse<'a> {
    // Contention is among the cores that the models describe.
    let shares_models = |other: &&CoreKind| other.models == kind.models;
    let workers: usize = settings.machine.kinds.iter().filter(shares_models).map(|kind| kind.count).sum();
    let mut conditions = kind.narrow(Conditions::of_run(&source.metadata()).workers(workers), models);
    conditions.ends_trend = settings.variation.ends_trends;
    let (mut kernels, names): (Vec<usize>, Vec<&str>) = source.census().used().unzip();
    for warning in models.caveats().map(str::to_owned).chain(models.misspellings(&names)) {
        notes.warn(warning);
    }
    kernels.retain(|kernel| !barred.contains(kernel));
    ModelUse { models, conditions, kernels }
}

/// By kernel. Links take the source's own duration, which is none.
fn modelled_rules(census: &Census, kind: &CoreKind, used: &ModelUse<'_>) -> Result<Vec<Rule>, SimError> {
    let mut rules = vec![Rule::Own; census.len()];
    for &kernel in &used.kernels {
        let name = census.index.names().name(kernel as u32);
        rules[kernel] = Rule::Model(kind.sampler(used.models, name, &used.conditions)?);
    }
    Ok(rules)
}

/// The kernels whose models tell their waits apart, each with its computation alone and its exposure.
fn computation(census: &Census, settings: &Settings, used: &ModelUse<'_>) -> Vec<(usize, Sampler, Exposure)> {
    let computation = used.models.computation(settings.variation.wait_weight);
    let separate = |&kernel: &usize| {
        let name = census.index.names().name(kernel as u32);
        let exposure = used.models.exposure(name, &used.conditions)?;
        let exposure = exposure.on(settings.machine.workers(), used.models.provenance.memory);
        Some((kernel, computation.sampler(name, &used.conditions).ok()?, exposure))
    };
    used.kernels.iter().filter_map(separate).collect()
}

/// By kernel, for a kind with no models.
fn own_rules(source: &Source<'_>, kind: &CoreKind, notes: &mut Notes) -> Result<Vec<Rule>, SimError> {
    if source.known.is_none() {
        return Err(SimError::NoModels { kind: kind.name.clone() });
    }
    if let Some(assumption) = &source.assumed_unit {
        notes.warn(assumption);
    }
    let mut rules = vec![Rule::Own; source.census().len()];
    let Some(recording) = source.recording.as_ref().filter(|recording| !recording.means.is_empty()) else {
        return Ok(rules);
    };
    let Some(recorded_kind) = recording.kinds.names().position(|name| name.eq_ignore_ascii_case(&kind.name))
    else {
        let remedy = one_of(&kind.name, recording.kinds.names());
        return Err(SimError::Setting(format!(
            "`{}` cores have no models, and the trace has no such workers; {remedy}",
            kind.name
        )));
    };
    for (kernel, name) in source.census().used() {
        // A kind that never ran a kernel may have no code for it, and its time there is unknown.
        rules[kernel] = match recording.means[recorded_kind].get(name) {
            Some(means) => Rule::OwnOrMean { recorded_kind, means: means.clone() },
            None => Rule::Cannot,
        };
    }
    Ok(rules)
}
