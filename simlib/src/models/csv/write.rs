//! Writes a models file, with only the columns that its models need.

use super::{
    CAVEAT_KEY, COST_PREFIX, FACTS, INNER_BLOCK_KEY, MACHINE_KEY, N_KEY, REMOTE_KEY, VERSION, VERSION_KEY,
};
use crate::models::{Model, Models, Provenance};
use forerun_base::Nanos;
use forerun_base::table::TableWriter;
use std::io::{self, Write};

enum Cell {
    Text(String),
    Number(f64),
    Count(u64),
}

type Column = (&'static str, fn(&Model) -> Option<Cell>);

const COLUMNS: [Column; 19] = [
    ("distribution", |model| Some(Cell::Text(model.distribution.to_string()))),
    ("mean_ms", |model| Some(Cell::Number(model.mean.as_millis()))),
    ("stddev_ms", |model| Some(Cell::Number(model.stddev.as_millis()))),
    ("kind", |model| model.kind.clone().map(Cell::Text)),
    ("tile", |model| model.tile.map(Cell::Count)),
    ("workers", |model| Some(Cell::Count(model.workers? as u64))),
    ("samples", |model| model.samples.map(Cell::Count)),
    ("size", |model| Some(Cell::Count(model.law()?.reference))),
    ("size_unit", |model| model.law()?.unit.clone().map(Cell::Text)),
    ("size_min", |model| Some(Cell::Count(model.law()?.range?.0))),
    ("size_max", |model| Some(Cell::Count(model.law()?.range?.1))),
    ("exponent", |model| Some(Cell::Number(model.law()?.exponent))),
    ("intercept_ms", |model| Some(model.law()?.intercept_ns / 1e6).filter(|&ms| ms != 0.0).map(Cell::Number)),
    ("wait_ms", |model| Some(Cell::Number(model.wait()?.as_millis()))),
    ("exposure", |model| Some(Cell::Number(model.exposure()?.fetch))),
    ("remote_exposure", |model| Some(Cell::Number(model.exposure()?.remote))),
    ("touched", |model| Some(Cell::Number(model.exposure()?.touched))),
    ("warm_up_ms", |model| Some(model.warm_up.as_millis()).filter(|&ms| ms > 0.0).map(Cell::Number)),
    ("quantiles", |model| {
        let quantiles: Vec<String> = model.quantiles.iter().map(f64::to_string).collect();
        (!quantiles.is_empty()).then(|| Cell::Text(quantiles.join(" ")))
    }),
];

pub(in crate::models) fn write(models: &Models, out: &mut dyn Write) -> io::Result<()> {
    let has_newer_costs =
        models.costs_by_workers().any(|(workers, costs)| workers.is_some() || costs.serial > Nanos::ZERO);
    let has_facts = FACTS.iter().any(|fact| (fact.get)(&models.provenance).is_some());
    let has_warm_ups = models.iter().any(|(_, model)| model.warm_up > Nanos::ZERO);
    let version =
        if has_newer_costs || has_facts || has_warm_ups || models.has_waits() { VERSION } else { 1 };
    let mut metadata = vec![(VERSION_KEY.to_owned(), version.to_string())];
    metadata.extend(models.machine.clone().map(|machine| (MACHINE_KEY.to_owned(), machine)));
    let Provenance { n, inner_block, caveats, .. } = &models.provenance;
    let counts = [(N_KEY, n), (INNER_BLOCK_KEY, inner_block)];
    metadata.extend(
        counts.iter().filter_map(|(key, count)| Some(((*key).to_owned(), count.as_ref()?.to_string()))),
    );
    metadata.extend(
        FACTS
            .iter()
            .filter_map(|fact| Some((fact.key.to_owned(), (fact.get)(&models.provenance)?.to_string()))),
    );
    metadata.extend(caveats.iter().map(|caveat| (CAVEAT_KEY.to_owned(), caveat.clone())));
    for (workers, costs) in models.costs_by_workers() {
        let count = match workers {
            None => String::new(),
            Some(1) => " at 1 worker".to_owned(),
            Some(workers) => format!(" at {workers} workers"),
        };
        metadata.extend(
            costs
                .named()
                .filter(|&(name, _)| version > 1 || name != "serial")
                .map(|(name, cost)| (format!("{COST_PREFIX}{name}_ns{count}"), cost.0.to_string())),
        );
    }
    metadata.extend(models.remote_factor.map(|factor| (REMOTE_KEY.to_owned(), factor.to_string())));

    let columns: Vec<&Column> =
        COLUMNS.iter().filter(|(_, cell)| models.iter().any(|(_, model)| cell(model).is_some())).collect();
    let names: Vec<&str> = ["kernel"].into_iter().chain(columns.iter().map(|(name, _)| *name)).collect();
    let mut table = TableWriter::new(out, &metadata, &names)?;
    // The first kind in a file is its default, so the kinds keep their order.
    let mut rows: Vec<(&str, &Model)> = models.iter().collect();
    rows.sort_by_key(|(_, model)| model.kind().map(|kind| models.kinds.find(kind)));
    for (kernel, model) in rows {
        table.text(kernel)?;
        for (_, cell) in &columns {
            match cell(model) {
                Some(Cell::Text(text)) => table.text(&text)?,
                Some(Cell::Number(number)) => table.number(number)?,
                Some(Cell::Count(count)) => table.number(count)?,
                None => table.text("")?,
            }
        }
        table.end_row()?;
    }
    table.finish()
}
