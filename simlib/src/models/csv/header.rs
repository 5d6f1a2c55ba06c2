//! The `#` lines and the column names of a models file.

use super::{
    CAVEAT_KEY, COST_PREFIX, FACTS, INNER_BLOCK_KEY, MACHINE_KEY, N_KEY, REMOTE_KEY, VERSION, VERSION_KEY,
};
use crate::costs::SchedulerCosts;
use crate::models::Models;
use crate::version;
use forerun_base::table::{Column, Table};
use forerun_base::{FileError, Nanos, TimeUnit, closest, one_of};

const PLAIN: [&str; 12] = [
    "kernel",
    "distribution",
    "kind",
    "tile",
    "workers",
    "samples",
    "size",
    "size_unit",
    "size_min",
    "size_max",
    "exponent",
    "quantiles",
];
const TIMES: [&str; 3] = ["mean", "stddev", "intercept"];
/// What people also call the standard deviation.
const DEVIATIONS: [&str; 4] = ["stddev", "std", "stdev", "sd"];
/// Words of their own, although one letter away from a column's name.
const UNRELATED: [&str; 6] = ["file", "time", "title", "site", "side", "tiles"];

pub(super) type TimeColumn = (Column, TimeUnit);

pub(super) struct Columns {
    pub(super) kernel: Column,
    pub(super) distribution: Option<Column>,
    pub(super) mean: TimeColumn,
    pub(super) stddev: Option<TimeColumn>,
    pub(super) kind: Option<Column>,
    pub(super) tile: Option<Column>,
    pub(super) workers: Option<Column>,
    pub(super) samples: Option<Column>,
    pub(super) size: Option<Column>,
    pub(super) size_unit: Option<Column>,
    pub(super) size_min: Option<Column>,
    pub(super) size_max: Option<Column>,
    pub(super) exponent: Option<Column>,
    pub(super) intercept: Option<TimeColumn>,
    pub(super) quantiles: Option<Column>,
    pub(super) waiting: Option<WaitColumns>,
    pub(super) warm_up: Option<TimeColumn>,
}

pub(super) struct WaitColumns {
    pub(super) wait: TimeColumn,
    pub(super) exposure: Column,
    pub(super) remote_exposure: Option<Column>,
    pub(super) touched: Option<Column>,
}

impl Columns {
    pub(super) fn of(table: &Table) -> Result<Self, FileError> {
        refuse_misspellings(table)?;
        let time = |stem: &str| match table.time_column(stem)? {
            Some((column, Some(unit))) => Ok(Some((column, unit))),
            Some((_, None)) => Err(table.header_error(
                format!("column `{stem}` names no unit"),
                format!("call it {stem}_ns, {stem}_us, {stem}_ms or {stem}_s"),
            )),
            None => Ok(None),
        };
        let is_trace = table.time_column("start")?.is_some() && table.time_column("end")?.is_some();
        let no_mean = || match is_trace {
            true => table.header_error("this is a trace, not models", "make models of it with `forerun fit`"),
            false => table.missing("mean_ms"),
        };
        let waiting = match if is_newer(table) { time("wait")? } else { None } {
            Some(wait) => Some(WaitColumns {
                wait,
                exposure: table.require("exposure")?,
                remote_exposure: table.column("remote_exposure")?,
                touched: table.column("touched")?,
            }),
            None => None,
        };
        Ok(Self {
            waiting,
            warm_up: if is_newer(table) { time("warm_up")? } else { None },
            mean: time("mean")?.ok_or_else(no_mean)?,
            kernel: table.require("kernel")?,
            distribution: table.column("distribution")?,
            stddev: DEVIATIONS.into_iter().find_map(|stem| time(stem).transpose()).transpose()?,
            kind: table.column("kind")?,
            tile: table.column("tile")?,
            workers: table.column("workers")?,
            samples: table.column("samples")?,
            size: table.column("size")?,
            size_unit: table.column("size_unit")?,
            size_min: table.column("size_min")?,
            size_max: table.column("size_max")?,
            exponent: table.column("exponent")?,
            intercept: time("intercept")?,
            quantiles: table.column("quantiles")?,
        })
    }
}

/// Version 1 left the names of waits and of facts to the user, whose columns and comments must keep their meaning.
fn is_newer(table: &Table) -> bool {
    table.metadata().iter().any(|(key, version)| key == VERSION_KEY && version.trim() != "1")
}

/// Unknown columns are the user's own, unless they look like one of ours that is absent.
fn refuse_misspellings(table: &Table) -> Result<(), FileError> {
    let stems: Vec<&str> = table.columns().map(|(_, name)| without_unit(name).0).collect();
    let known = || PLAIN.into_iter().chain(TIMES);
    if !stems.iter().any(|stem| closest(stem, ["mean"]).is_some()) {
        return Ok(());
    }
    let absent: Vec<&str> = known().filter(|name| !stems.contains(name)).collect();
    let is_foreign = |stem: &&&str| !known().chain(DEVIATIONS).chain(UNRELATED).any(|name| name == **stem);
    for stem in stems.iter().filter(is_foreign) {
        if let Some(likely) = closest(stem, absent.iter().copied()) {
            return Err(table.header_error(
                format!("column `{stem}` is unknown"),
                format!(
                    "did you mean `{likely}`? If it is a column of your own, give it a less similar name"
                ),
            ));
        }
    }
    Ok(())
}

fn without_unit(name: &str) -> (&str, Option<TimeUnit>) {
    let split = name.rsplit_once('_').and_then(|(stem, unit)| Some((stem, Some(unit.parse().ok()?))));
    split.unwrap_or((name, None))
}

/// Models with no kernels yet, but with what the `#` lines say.
pub(super) fn metadata(table: &Table) -> Result<Models, FileError> {
    version::check(table, VERSION_KEY, VERSION)?;
    let mut models = Models::new();
    let error = |cause: String, remedy: &str| FileError::new(table.path(), cause, remedy);
    for (key, value) in table.metadata() {
        let bad_value = |remedy| error(format!("`# {key}: {value}` is not valid"), remedy);
        // A lone comma before three digits could as well separate thousands.
        let is_ambiguous = value.split_once(',').is_some_and(|(whole, rest)| whole != "0" && rest.len() == 3);
        let number =
            value.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite() && !is_ambiguous);
        let count = || value.parse().map(Some).map_err(|_| bad_value("write a whole number"));
        if key == MACHINE_KEY {
            models.machine = Some(value.clone());
        } else if key == N_KEY {
            models.provenance.n = count()?;
        } else if key == INNER_BLOCK_KEY {
            models.provenance.inner_block = count()?;
        } else if key == CAVEAT_KEY {
            models.provenance.caveats.push(value.clone());
        } else if key == REMOTE_KEY {
            let factor = number.filter(|&factor| factor > 0.0);
            models.remote_factor =
                Some(factor.ok_or_else(|| bad_value("write a number above 0, such as 1.3"))?);
        } else if let Some(fact) = FACTS.iter().find(|fact| fact.key == key && is_newer(table)) {
            let remedy = format!("write a number from 0 to {}, with a decimal point", fact.largest);
            let number = number.filter(|number| (0.0..=fact.largest).contains(number));
            (fact.set)(
                &mut models.provenance,
                number.ok_or_else(|| error(format!("`# {key}: {value}` is not valid"), &remedy))?,
            );
        } else if let Some(cost) = key.strip_prefix(COST_PREFIX) {
            let (cost, workers) = match cost.split_whitespace().collect::<Vec<_>>()[..] {
                [cost] => (cost, None),
                [cost, "at", count, "worker" | "workers"]
                    if count.parse().is_ok_and(|count: usize| count > 0) =>
                {
                    (cost, count.parse().ok())
                }
                _ => {
                    return Err(bad_value("write the key as in `cost_gap_ns` or `cost_gap_ns at 8 workers`"));
                }
            };
            let (name, unit) = without_unit(cost);
            let Some((_, field)) = SchedulerCosts::FIELDS.iter().find(|(known, _)| *known == name) else {
                let names = SchedulerCosts::FIELDS.iter().map(|(name, _)| *name);
                return Err(error(
                    format!("`{name}` in `# {key}` is not a scheduler cost"),
                    &one_of(name, names),
                ));
            };
            let unit = unit.ok_or_else(|| bad_value("end the key with _ns, _us, _ms or _s"))?;
            let cost = number.and_then(|number| Nanos::from_units(number, unit));
            *field(models.costs.0.entry(workers).or_default()) =
                cost.ok_or_else(|| bad_value("write a number of 0 or more, with a decimal point"))?;
        } else if let Some(likely) = misspelt_key(key) {
            return Err(error(format!("`# {key}` is unknown"), &format!("did you mean `{likely}`?")));
        }
    }
    Ok(models)
}

fn misspelt_key(key: &str) -> Option<String> {
    let costs = SchedulerCosts::FIELDS.iter().map(|(name, _)| format!("{COST_PREFIX}{name}_ns"));
    let keys: Vec<String> = costs.chain([REMOTE_KEY, N_KEY, INNER_BLOCK_KEY].map(str::to_owned)).collect();
    closest(key, keys.iter().map(String::as_str)).map(str::to_owned)
}
