//! The GNU recutils text of `tasks.rec`: `Field: value` lines, and an empty line after each record.

use super::jobs::{Field, Jobs, Record};
use crate::formats::draft::Draft;
use forerun_base::words::excerpt;
use forerun_base::{FileError, Input};

const LONGEST_FIELD: usize = 64 << 20;

pub(in crate::formats) fn recognises(head: &str) -> bool {
    head.lines().any(|line| line.starts_with("JobId:"))
}

pub(in crate::formats) fn read(mut input: Input, draft: &mut Draft) -> Result<(), FileError> {
    let (mut jobs, mut record, mut line) = (Jobs::new(draft), Record::default(), String::new());
    // The line on which the record began, and the field that a continuation line would add to.
    let (mut began, mut field) = (None, None);
    let mut continued = false;
    loop {
        let more = input.next_line(&mut line)?;
        let text = line.trim();
        // StarPU writes no empty line after a record that ends with EndDependencies.
        let follows_last_field =
            field == Some(Field::EndDependencies as usize) && !continued && !text.starts_with('+');
        if (text.is_empty() || follows_last_field)
            && let Some(began) = began.take()
        {
            jobs.add(&record, draft).map_err(|error| error.at_line(began))?;
            for field in &mut record.0 {
                field.clear();
            }
        }
        if text.is_empty() {
            if !more {
                break;
            }
            (field, continued) = (None, false);
            continue;
        }
        let (gap, value) = match (text.strip_prefix('+'), text.split_once(':')) {
            _ if continued => ("", line.as_str()),
            _ if text.starts_with('#') => continue,
            (Some(value), _) => (" ", value),
            (None, Some((name, value))) => {
                field = Field::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name));
                if !name.starts_with('%') {
                    began.get_or_insert(input.line_number());
                }
                if field == Some(Field::JobId as usize) && !record.0[Field::JobId as usize].is_empty() {
                    return Err(input
                        .error_here("the record has a second JobId", "put an empty line between records"));
                }
                (" ", value)
            }
            (None, None) => {
                let cause = format!("`{}` is not of the form `Field: value`", excerpt(text));
                return Err(input
                    .error_here(cause, "if this is the last line, the file is cut short, so copy it again"));
            }
        };
        continued = value.ends_with('\\');
        if let Some(text) = field.map(|field| &mut record.0[field]) {
            text.extend([gap, value.strip_suffix('\\').unwrap_or(value)]);
            if text.len() > LONGEST_FIELD {
                return Err(input
                    .error_here("the field is longer than 64 MiB", "check that this is the file you meant"));
            }
        }
    }
    if input.ends_mid_line() {
        draft.warn_of_unended_line();
    }
    jobs.finish(draft)
}
