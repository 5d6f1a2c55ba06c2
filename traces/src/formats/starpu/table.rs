//! `tasks.rec` after `rec2csv`: a column for each field.

use super::jobs::{Field, Jobs, Record};
use crate::formats::draft::Draft;
use forerun_base::table::Table;
use forerun_base::{FileError, Input};

const REQUIRED: [&str; 4] = ["jobid", "workerid", "starttime", "endtime"];
const DECIMALS: [Field; 4] = [Field::SubmitTime, Field::StartTime, Field::EndTime, Field::GFlop];

pub(in crate::formats) fn recognises(input: &Input) -> bool {
    Table::peek(input, &REQUIRED)
        .is_some_and(|names| REQUIRED.iter().all(|name| names.contains(&name.to_string())))
}

pub(in crate::formats) fn read(input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let mut table = Table::new(input, &REQUIRED)?;
    let columns = Field::NAMES.iter().map(|name| table.column(&name.to_lowercase()));
    let columns: Vec<_> = columns.collect::<Result<_, _>>()?;
    // rec2csv numbers the repeats of a field.
    let further_dependencies: Vec<_> = table
        .columns()
        .filter(|(_, name)| name.starts_with("dependson_"))
        .map(|(column, _)| column)
        .collect();
    let (mut jobs, mut record) = (Jobs::new(draft), Record::default());
    while let Some(row) = table.next_row()? {
        for (text, column) in record.0.iter_mut().zip(&columns) {
            column.map_or("", |column| row.text(column)).clone_into(text);
        }
        for field in DECIMALS.map(|field| field as usize) {
            // The table knows whether a spreadsheet has written decimal commas.
            if let Some(column) = columns[field].filter(|_| record.0[field].contains([',', ' ', '\u{a0}'])) {
                record.0[field] = row.decimal(column)?.unwrap_or_default().into_owned();
            }
        }
        for &column in &further_dependencies {
            record.0[Field::DependsOn as usize].extend([" ", row.text(column)]);
        }
        jobs.add(&record, draft).map_err(|error| error.at_line(row.line()))?;
    }
    jobs.finish(draft)
}
