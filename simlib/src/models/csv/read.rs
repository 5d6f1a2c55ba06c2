//! Reads the rows of a models file.

use super::header::{self, Columns, WaitColumns};
use crate::models::{Distribution, Exposure, Model, Models, SizeLaw, UnknownDistribution, Waiting};
use forerun_base::stats::sorted;
use forerun_base::table::{Column, Row, Table};
use forerun_base::{FileError, Input, Nanos};

const MOST_MODELS: usize = 1_000_000;
const MOST_MODELS_OF_A_KERNEL: usize = 10_000;

const LARGEST_EXPOSURE: f64 = 1e15;

const EXPECTED: [&str; 4] = ["kernel", "distribution", "mean", "stddev"];

pub(in crate::models) fn recognises(input: &Input) -> bool {
    let names = Table::peek(input, &EXPECTED).unwrap_or_default();
    let has = |stem: &str| names.iter().any(|name| name.starts_with(stem));
    has("mean") && !has("start")
}

pub(in crate::models) fn read(input: Input) -> Result<Models, FileError> {
    let mut table = Table::new(input, &EXPECTED)?;
    let mut models = header::metadata(&table)?;
    let columns = Columns::of(&table)?;
    // Our own files never end a row early, so one that does was cut short.
    let is_ours = table.metadata().iter().any(|(key, _)| key == super::VERSION_KEY);
    let width = table.columns().filter(|(_, name)| !name.is_empty()).count();
    let mut count = 0;
    while let Some(row) = table.next_row()? {
        let kernel = row.text(columns.kernel);
        if kernel.is_empty() {
            return Err(row.error("the row names no kernel", "fill in the `kernel` column"));
        }
        let model = model(&row, &columns)?;
        if is_ours && model.samples.is_some() && row.width() < width {
            return Err(row.error("the row is cut short", "copy the file again, or complete the row"));
        }
        if models.insert(kernel, model).is_some() {
            return Err(row.error(
                format!("kernel `{kernel}` already has a model"),
                "remove one row, or tell them apart by `tile`, `workers`, `size` or `kind`",
            ));
        }
        count += 1;
        let own = models.kernels.names().find(kernel).map_or(&[][..], |index| &models.models[index as usize]);
        if count > MOST_MODELS || own.len() > MOST_MODELS_OF_A_KERNEL {
            let cause = "there are more than 1,000,000 models, or more than 10,000 of one kernel";
            return Err(row.error(cause, "keep the models you need"));
        }
    }
    if count == 0 {
        return Err(table.header_error("there are no models", "add a row for each kernel"));
    }
    Ok(models)
}

fn model(row: &Row, columns: &Columns) -> Result<Model, FileError> {
    let mean = row.time(columns.mean.0, columns.mean.1)?;
    let mean = mean.ok_or_else(|| row.error("the row has no mean", "fill it in"))?;
    let stddev = columns.stddev.map_or(Ok(None), |(column, unit)| row.time(column, unit))?;
    let distribution = match columns.distribution.zip(text(row, columns.distribution)) {
        Some((column, name)) => name
            .parse()
            .map_err(|error: UnknownDistribution| row.bad_cell(column, "is unknown", &error.remedy()))?,
        None if text(row, columns.quantiles).is_some() => Distribution::Empirical,
        None if stddev > Some(Nanos::ZERO) => Distribution::Normal,
        None => Distribution::Constant,
    };
    if stddev.is_none() && !matches!(distribution, Distribution::Constant | Distribution::Empirical) {
        let cause = format!("a {distribution} model needs a standard deviation");
        return Err(row.error(cause, "give it in a `stddev_ms` column, or make the model constant"));
    }
    Ok(Model {
        quantiles: if distribution == Distribution::Empirical {
            quantiles(row, columns)?
        } else {
            Vec::new()
        },
        law: law(row, columns, mean)?,
        kind: text(row, columns.kind).map(str::to_owned),
        tile: positive(row, columns.tile)?,
        workers: positive(row, columns.workers)?.map(|workers| workers as usize),
        samples: count(row, columns.samples)?,
        waiting: columns.waiting.as_ref().map_or(Ok(None), |columns| waiting(row, columns, mean))?,
        warm_up: columns
            .warm_up
            .map_or(Ok(None), |(column, unit)| row.time(column, unit))?
            .unwrap_or_default(),
        ..Model::new(distribution, mean, stddev.unwrap_or_default())
    })
}

fn waiting(row: &Row, columns: &WaitColumns, mean: Nanos) -> Result<Option<Waiting>, FileError> {
    let Some(time) = row.time(columns.wait.0, columns.wait.1)? else { return Ok(None) };
    if time > mean {
        return Err(row.bad_cell(
            columns.wait.0,
            "is above the mean",
            "give the part of the mean that was waiting",
        ));
    }
    let share = |column: Option<Column>, largest: f64| match (
        column,
        column.map_or(Ok(None), |column| row.number(column))?,
    ) {
        (Some(column), Some(share)) if !(0.0..=largest).contains(&share) => {
            Err(row.bad_cell(column, &format!("is not from 0 to {largest}"), "correct the cell"))
        }
        (_, share) => Ok(share),
    };
    let fetch = share(Some(columns.exposure), LARGEST_EXPOSURE)?;
    let exposure = Exposure {
        fetch: fetch.ok_or_else(|| {
            row.error("the row has a wait but no `exposure`", "fill it in, or empty the wait")
        })?,
        remote: share(columns.remote_exposure, LARGEST_EXPOSURE)?.unwrap_or(0.0),
        touched: share(columns.touched, 1.0)?.unwrap_or(1.0),
    };
    Ok(Some(Waiting { time, exposure }))
}

fn quantiles(row: &Row, columns: &Columns) -> Result<Vec<f64>, FileError> {
    let remedy = "list equally likely durations, 0 or more, with spaces between them in a `quantiles` column";
    let Some((column, cell)) = columns.quantiles.zip(text(row, columns.quantiles)) else {
        return Err(row.error("an empirical model needs quantiles", remedy));
    };
    let number =
        |word: &str| word.replace(',', ".").parse().ok().filter(|value| (0.0..1e100).contains(value));
    let values: Option<Vec<f64>> = cell.split_whitespace().map(number).collect();
    let values = values.filter(|values| values.iter().any(|&value| value > 0.0));
    values.map(sorted).ok_or_else(|| row.bad_cell(column, "is not a list of durations", remedy))
}

fn law(row: &Row, columns: &Columns, mean: Nanos) -> Result<Option<SizeLaw>, FileError> {
    let exponent = columns.exponent.map_or(Ok(None), |column| row.number(column))?;
    let intercept_ns = match columns.intercept {
        Some((column, unit)) => row.number(column)?.map(|value| (value * unit.nanos() as f64).round()),
        None => None,
    };
    let is_typed_law = exponent.is_some() || intercept_ns.is_some();
    let Some(reference) = positive(row, columns.size)? else {
        return match is_typed_law {
            true => Err(row.error("the size law has no `size`", "give the size at which the mean holds")),
            false => Ok(None),
        };
    };
    let unit = text(row, columns.size_unit).map(str::to_lowercase);
    if unit.is_none() && !is_typed_law {
        let remedy =
            "say what it counts in a `size_unit` column, such as flop; a tile size belongs in `tile`";
        return Err(row.error("`size` has no unit", remedy));
    }
    if exponent.is_some_and(|exponent| !(0.0..=SizeLaw::LARGEST_EXPONENT).contains(&exponent)) {
        return Err(row.error("the exponent is not between 0 and 10", "correct the cell"));
    }
    if intercept_ns.is_some_and(|intercept| !(-Nanos::MAX.as_f64()..=mean.as_f64()).contains(&intercept)) {
        let cause = "the intercept is above the mean, or out of range";
        return Err(row.error(cause, "give the duration at size 0, which may be negative"));
    }
    let range = match (count(row, columns.size_min)?, count(row, columns.size_max)?) {
        (None, None) if is_typed_law => None,
        (smallest, largest) => Some((smallest.unwrap_or(reference), largest.unwrap_or(reference))),
    };
    if range.is_some_and(|(smallest, largest)| smallest.max(1) > largest) {
        return Err(row.error("`size_max` is 0 or below `size_min`", "correct the cells"));
    }
    Ok(Some(SizeLaw {
        reference,
        exponent: exponent.unwrap_or(1.0),
        intercept_ns: intercept_ns.unwrap_or(0.0),
        unit,
        range,
    }))
}

fn text<'a>(row: &Row<'a>, column: Option<Column>) -> Option<&'a str> {
    column.map(|column| row.text(column)).filter(|text| !matches!(*text, "" | "NA"))
}

fn count(row: &Row, column: Option<Column>) -> Result<Option<u64>, FileError> {
    column.map_or(Ok(None), |column| row.integer(column))
}

fn positive(row: &Row, column: Option<Column>) -> Result<Option<u64>, FileError> {
    match (column, count(row, column)?) {
        (Some(column), Some(0)) => Err(row.bad_cell(column, "is not 1 or more", "correct or empty the cell")),
        (_, value) => Ok(value),
    }
}
