//! Finds where each kernel gets its durations on each kind of core.

use super::{Notes, Settings};
use crate::error::SimError;
use crate::machine::CoreKind;
use crate::mean_durations::MeanDurations;
use crate::models::{Conditions, Exposure, Models, Sampler};
use crate::platform::{Durations, Rule};
use crate::source::{Census, KnownTask, Source};
use forerun_base::words::listed;
use forerun_base::{Nanos, one_of};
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
    /// As [`Durations::rules`]. Empty if no kernel has a warm-up.
    pub(super) warm_ups: Vec<Nanos>,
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
    let (mut exposures, mut warm_ups) = (vec![None; rules.len()], vec![Nanos::ZERO; rules.len()]);
    let (mut models_in_use, mut kernels_with_outliers) = (Vec::new(), Vec::new());
    for (place, kind) in kinds.iter().enumerate().filter(|(_, kind)| kind.count > 0) {
        if !(kind.speed > 0.0 && kind.speed.is_finite()) {
            return Err(SimError::Setting(format!(
                "the speed of `{}` cores must be a number above 0",
                kind.name
            )));
        }
        let mut barred = barred(kind, census, notes);
        let is_accelerator = settings.machine.is_accelerator(place);
        let on_kind = speedups_on(kind, census, notes)?;
        let factor = settings
            .variation
            .accelerator_factor
            .filter(|_| is_accelerator)
            .unwrap_or(settings.variation.kernel_factor);
        let mut of_kind = match kind.models.as_ref().or(settings.models.as_ref()) {
            Some(models) => {
                barred.extend(measured_only_elsewhere(kind, models, census, &barred, notes));
                let model_use = model_use(source, settings, kind, models, &barred, notes);
                for &kernel in model_use.kernels.iter().filter(|_| is_accelerator) {
                    let name = census.index.names().name(kernel as u32);
                    warm_ups[kernel * kinds.len() + place] = models.warm_up(name, &model_use.conditions);
                }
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
            None => {
                for (kernel, extra) in recorded_warm_ups(source, kind) {
                    warm_ups[kernel * kinds.len() + place] = extra;
                }
                own_rules(source, kind, is_accelerator, notes)?
            }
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
                (rule, factor / (kind.speed * speedups[kernel] * on_kind[kernel]));
        }
    }
    kernels_with_outliers.sort();
    kernels_with_outliers.dedup();
    if !settings.keep_outliers || warm_ups.iter().all(|&extra| extra == Nanos::ZERO) {
        warm_ups.clear();
    }
    let name = |place: usize| census.index.names().name((place / kinds.len()) as u32);
    let usual = rules
        .iter()
        .enumerate()
        .map(|(place, (rule, _))| usual(source, settings, name(place), rule))
        .collect();
    let recorded_kinds = source.recording.iter().flat_map(|recording| {
        (0..recording.trace.workers().len() as u32).map(|worker| recording.kinds.of(WorkerId(worker)))
    });
    let durations = Durations {
        kinds: kinds.len(),
        rules,
        known: if settings.keeps_outliers() {
            source.known().cloned()
        } else {
            known_without_outliers(source)
        },
        recorded_kinds: recorded_kinds.collect(),
        usual,
        jitter: settings.jitter,
    };
    match census.used().find(|&(kernel, _)| !(0..kinds.len()).any(|kind| durations.can_run(kernel, kind))) {
        Some((_, name)) => {
            Err(SimError::Setting(format!("no core of the machine can run `{name}`; add a kind that can")))
        }
        None => Ok(Resolved { durations, exposures, models: models_in_use, kernels_with_outliers, warm_ups }),
    }
}

/// What a scheduler would have expected of a recorded kernel that keeps its durations.
fn usual(source: &Source<'_>, settings: &Settings, kernel: &str, rule: &Rule) -> Option<MeanDurations> {
    let recording = source.recording.as_ref()?;
    let (recorded_kind, means) = match rule {
        Rule::Own => return recording.usual(kernel).cloned(),
        Rule::OwnOrMean { recorded_kind, means } => (*recorded_kind, means),
        Rule::Model(_) | Rule::Cannot => return None,
    };
    let was_pooled =
        || recording.closest.get().copied().flatten().is_some_and(|scheduler| scheduler.pools_estimates);
    let is_pooled = settings.variation.pools_estimates.unwrap_or_else(was_pooled);
    Some(match recording.lookalikes.iter().find(|group| is_pooled && group.contains(&kernel)) {
        Some(group) => {
            MeanDurations::pooled(group.iter().filter_map(|name| recording.means[recorded_kind].get(name)))
        }
        None => means.clone(),
    })
}

fn known_without_outliers(source: &Source<'_>) -> Option<Arc<[KnownTask]>> {
    let Some(recording) = source.recording.as_ref().filter(|recording| !recording.outliers().is_empty())
    else {
        return source.known().cloned();
    };
    let (mut known, index_of) = (source.known()?.to_vec(), source.submission_indices());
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
        for kernel in census.find_all(name).map_err(unknown)? {
            speedups[kernel] *= factor;
        }
    }
    Ok(speedups)
}

/// By kernel.
fn speedups_on(kind: &CoreKind, census: &Census, notes: &mut Notes) -> Result<Vec<f64>, SimError> {
    let mut speedups = vec![1.0; census.len()];
    for (name, speed) in &kind.kernel_speeds {
        if speed.is_nan() || *speed <= 0.0 {
            return Err(SimError::Setting(format!(
                "the speed of `{}` at `{name}` must be a number above 0",
                kind.name
            )));
        }
        match census.find(name) {
            Ok(kernel) => speedups[kernel] *= speed,
            Err(remedy) => {
                notes.warn(format!(
                    "`{}` has a speed for `{name}`, but there is no such kernel here; {remedy}",
                    kind.name
                ));
            }
        }
    }
    Ok(speedups)
}

/// A kind that was measured, but never on a kernel that other kinds ran, may have no code for it.
fn measured_only_elsewhere(
    kind: &CoreKind,
    models: &Models,
    census: &Census,
    barred: &[usize],
    notes: &mut Notes,
) -> Vec<usize> {
    let has = |name: &str, kind: &str| models.covers(name, &Conditions::new().kind(kind));
    let is_missing = |&(kernel, name): &(usize, &str)| {
        kind.is_named_in(models)
            && !barred.contains(&kernel)
            && !has(name, &kind.name)
            && models.kinds().any(|other| has(name, other))
    };
    let (kernels, names): (Vec<usize>, Vec<&str>) = census.used().filter(is_missing).unzip();
    if !kernels.is_empty() {
        let names = listed(names.into_iter().map(str::to_owned));
        notes
            .warn(format!("`{}` workers have no model of {names}, and so are given no such task", kind.name));
    }
    kernels
}

fn recorded_warm_ups(source: &Source<'_>, kind: &CoreKind) -> Vec<(usize, Nanos)> {
    let Some(recording) = &source.recording else { return Vec::new() };
    let of_kind = recording
        .warm_ups
        .means()
        .filter(|&(own, ..)| recording.kinds.name(own).eq_ignore_ascii_case(&kind.name));
    let number = |kernel| source.census().index.names().find(recording.trace.kernel_name(kernel));
    of_kind.filter_map(|(_, kernel, extra)| Some((number(kernel)? as usize, extra))).collect()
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
fn own_rules(
    source: &Source<'_>,
    kind: &CoreKind,
    is_accelerator: bool,
    notes: &mut Notes,
) -> Result<Vec<Rule>, SimError> {
    if source.known().is_none() {
        return Err(SimError::NoModels { kind: kind.name.clone() });
    }
    if let Some(assumption) = &source.assumed_unit {
        notes.warn(assumption);
    }
    let mut rules = vec![Rule::Own; source.census().len()];
    let Some(recording) = source.recording.as_ref().filter(|recording| !recording.means.is_empty()) else {
        return Ok(rules);
    };
    let recorded = &recording.machine;
    let named = recording.kinds.names().position(|name| name.eq_ignore_ascii_case(&kind.name));
    // After a run on cores alone, its most numerous kind stands for added accelerators, and for `cpu`
    // where the trace's cores were told apart by their speed.
    let has_stand_in =
        recorded.accelerators() == 0 && (is_accelerator || kind.name.eq_ignore_ascii_case("cpu"));
    let most_numerous =
        (0..recorded.kinds.len()).max_by_key(|&place| recorded.kinds[place].count).filter(|_| has_stand_in);
    if let (None, Some(place), false) = (named, most_numerous, is_accelerator) {
        let name = &recorded.kinds[place].name;
        notes.warn(format!(
            "`{}` cores take the times of the trace's `{name}` workers, its most numerous kind",
            kind.name
        ));
    }
    let Some(recorded_kind) = named.or(most_numerous) else {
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
