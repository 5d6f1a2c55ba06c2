//! Notices times that have lost their last digits, as `1.23457E+11` has when a spreadsheet saves it again.

use super::columns::TimeColumn;
use crate::formats::draft::Draft;
use crate::{Nanos, Task};
use forerun_base::FileError;
use forerun_base::table::Row;
use forerun_base::words::excerpt;

const REMEDY: &str = "use the original file, or have the spreadsheet show all digits (the number format 0) \
                      before it saves";
/// A step below this share of the mean duration does no harm.
const HARMLESS_SHARE: f64 = 1e-3;

#[derive(Default)]
pub(super) struct Rounding {
    /// The first rounded cell, and its line.
    first: Option<(String, u64)>,
    /// The finest step among them. A cell may look coarser than it is, as trailing zeros are left out.
    step: Nanos,
    rows: usize,
}

impl Rounding {
    #[inline]
    pub(super) fn inspect(&mut self, row: &Row, (column, unit): TimeColumn) {
        let cell = row.text(column);
        let [.., b'E' | b'e', b'+', _, _] = cell.as_bytes() else { return };
        let Some(step) = last_digit(cell).and_then(|step| Nanos::from_units(step, unit)) else { return };
        self.step = if self.rows == 0 { step } else { self.step.min(step) };
        self.first.get_or_insert_with(|| (excerpt(cell), row.line()));
        self.rows += 1;
    }

    /// Refuses a trace whose durations are lost, and warns if they are blurred.
    pub(super) fn judge(self, draft: &mut Draft) -> Result<(), FileError> {
        let Some((cell, line)) = self.first else { return Ok(()) };
        let tasks = draft.builder.tasks_mut();
        let mean = tasks.iter().map(Task::duration).sum::<Nanos>().as_f64() / tasks.len() as f64;
        let rounded = format!("times such as `{cell}` seem to be rounded to steps of {}", self.step);
        if self.step.as_f64() > mean && 2 * self.rows > tasks.len() {
            let cause = format!("{rounded}, longer than the tasks, so their durations are lost");
            return Err(draft.error(cause, REMEDY).at_line(line));
        }
        if self.step.as_f64() > HARMLESS_SHARE * mean {
            draft.warn(format_args!("{rounded} (line {line}), which changes the durations; {REMEDY}"));
        }
        Ok(())
    }
}

/// What the last digit of a number such as `1.23457E+11` counts, unless it is likely to be exact.
fn last_digit(cell: &str) -> Option<f64> {
    let (mantissa, exponent) = cell.split_once(['E', 'e'])?;
    let decimals = mantissa.split_once(['.', ',']).map_or(0, |(_, decimals)| decimals.len());
    // Spreadsheets write a capital, and awk and printf six digits. R shortens only round numbers: `1e+05`.
    let is_rounded = cell.contains('E') || decimals >= 4;
    let power = exponent.parse::<i32>().ok()?.checked_sub(decimals.try_into().ok()?)?;
    is_rounded.then(|| 10f64.powi(power))
}
