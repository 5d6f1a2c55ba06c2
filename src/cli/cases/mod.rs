//! The results of a study over a grid of parameters, as text, JSON, tidy CSV and charts.

mod charts;

pub(crate) use charts::Curve;

use super::console::{Console, Usage};
use super::text_table::TextTable;
use super::values::tidy;
use forerun_base::stats::Estimate;
use forerun_base::{Grid, grouped, significant};
use forerun_viewer::PictureFile;
use forerun_viewer::plot::Figure;
use serde::Serialize;
use serde_json::{Map, Value};
use std::path::{Path, PathBuf};

const MOST_CASES: u64 = 100_000;

#[derive(clap::Args)]
pub(crate) struct Outputs {
    /// Write the results as CSV, a row for each case
    #[arg(short, long, value_name = "FILE", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Draw the results (.svg or .html)
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub plot: Option<PictureFile>,
}

impl Outputs {
    pub(crate) fn save(&self, cases: &Cases, figure: impl Fn() -> Figure) -> anyhow::Result<()> {
        if let Some(path) = &self.out {
            cases.write(path)?;
        }
        if let Some(file) = &self.plot {
            figure().note(cases.constants().join(", ")).save(file)?;
        }
        Ok(())
    }
}

/// Every way to pick a position in each of several lists, with the last changing fastest.
pub(crate) fn grid<const N: usize>(lengths: [usize; N]) -> Result<Vec<[usize; N]>, Usage> {
    let grid = Grid::new(lengths);
    if grid.points() > MOST_CASES {
        return Err(Usage("the lists make more than 100,000 cases; shorten them".into()));
    }
    Ok(grid.all().collect())
}

/// One point of the grid: its parameters, then its results.
#[derive(Clone)]
pub(crate) struct Case {
    fields: Map<String, Value>,
    parameters: usize,
}

impl Case {
    pub(crate) fn new(parameters: impl Serialize) -> Self {
        let Ok(Value::Object(fields)) = serde_json::to_value(parameters) else {
            unreachable!("parameters are an object")
        };
        Self { parameters: fields.len(), fields }
    }

    pub(crate) fn set(&mut self, key: &str, value: impl Serialize) -> &mut Self {
        self.fields.insert(key.to_owned(), serde_json::to_value(value).expect("all keys are text"));
        self
    }

    /// Sets `key` to the mean and, for several runs, `key_margin` to half its 95% interval.
    pub(crate) fn estimate(&mut self, key: &str, estimate: Estimate) -> &mut Self {
        match estimate.margin {
            Some(margin) => self.set(key, estimate.mean).set(&format!("{key}_margin"), margin),
            None => self.set(key, exact(estimate.mean)),
        }
    }

    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        self.fields.get(key)?.as_f64()
    }

    pub(crate) fn text(&self, key: &str) -> Option<&str> {
        self.fields.get(key)?.as_str()
    }

    /// A field for people to read.
    pub(crate) fn show(&self, key: &str) -> String {
        let value = match self.fields.get(key).unwrap_or(&Value::Null) {
            Value::Null => return "-".to_owned(),
            Value::String(text) => return text.clone(),
            // A parameter keeps its digits, or a load of 0.99999 would show as 1.
            Value::Number(number) if self.is_parameter(key) && number.is_f64() => {
                number.as_f64().map(tidy).unwrap_or_default().to_string()
            }
            other => other.as_f64().map_or_else(|| other.to_string(), readable),
        };
        match self.number(&format!("{key}_margin")).filter(|&margin| margin > 0.0) {
            Some(margin) => format!("{value} ± {}", significant(margin, 2)),
            None => value,
        }
    }

    fn is_parameter(&self, key: &str) -> bool {
        self.fields.keys().take(self.parameters).any(|other| other == key)
    }
}

/// A whole number without a decimal point, and infinity, which JSON lacks, as text.
pub(crate) fn exact(value: f64) -> Value {
    match value {
        f64::INFINITY => "inf".into(),
        _ if value.fract() == 0.0 && value.abs() < 9e15 => (value as i64).into(),
        _ => value.into(),
    }
}

pub(crate) fn readable(value: f64) -> String {
    if (1000.0..1e15).contains(&value) {
        return grouped(value.round() as u64);
    }
    let text = significant(value, 4);
    let exactly = value.to_string();
    if exactly.len() < text.len() { exactly } else { text }
}

fn words(key: &str) -> String {
    key.replace('_', " ")
}

/// At least one case, all with the same parameters.
pub(crate) struct Cases {
    all: Vec<Case>,
    constant: Vec<String>,
    varying: Vec<String>,
    /// What the parameter `n` is called on an axis.
    size_label: &'static str,
}

/// The first case's fields, and every case under `cases`.
#[derive(Serialize)]
pub(crate) struct CasesJson<'a> {
    #[serde(flatten)]
    first: &'a Map<String, Value>,
    cases: Vec<&'a Map<String, Value>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conclusion: Option<&'a str>,
}

impl<'a> CasesJson<'a> {
    /// Gives the fields of this case in place of the first's.
    pub(crate) fn led_by(self, case: &'a Case) -> Self {
        Self { first: &case.fields, ..self }
    }

    pub(crate) fn concluded(self, conclusion: &'a str) -> Self {
        Self { conclusion: Some(conclusion), ..self }
    }
}

impl Cases {
    pub(crate) fn new(all: Vec<Case>) -> Self {
        let first = &all[0].fields;
        let is_constant = |key: &String| all.iter().all(|case| case.fields.get(key) == first.get(key));
        let (mut constant, varying): (Vec<_>, _) =
            first.keys().take(all[0].parameters).cloned().partition(is_constant);
        constant.retain(|key| !first[key].is_null());
        Self { all, constant, varying, size_label: "Size (-n)" }
    }

    pub(crate) fn sized_by(self, size_label: &'static str) -> Self {
        Self { size_label, ..self }
    }

    pub(crate) fn all(&self) -> &[Case] {
        &self.all
    }

    pub(crate) fn varies(&self, key: &str) -> bool {
        self.varying.iter().any(|other| other == key)
    }

    /// The parameters that all cases share, in words.
    pub(crate) fn constants(&self) -> Vec<String> {
        self.constant.iter().map(|key| format!("{} {}", words(key), self.all[0].show(key))).collect()
    }

    /// What tells a case from the others, apart from the parameters `except`.
    pub(crate) fn label(&self, case: &Case, except: &[&str]) -> String {
        let keys = self.varying.iter().filter(|key| !except.contains(&key.as_str()));
        let part = |key: &String| match case.fields[key] {
            Value::Null => None,
            Value::String(ref text) if text != "inf" => Some(text.clone()),
            _ => Some(format!("{} {}", words(key), case.show(key))),
        };
        keys.filter_map(part).collect::<Vec<_>>().join(", ")
    }

    pub(crate) fn json(&self) -> CasesJson<'_> {
        let cases = self.all.iter().map(|case| &case.fields).collect();
        CasesJson { first: &self.all[0].fields, cases, conclusion: None }
    }

    /// The parameters that all cases share.
    pub(crate) fn facts(&self) -> TextTable {
        let mut facts = TextTable::default();
        for key in &self.constant {
            facts.fact(&words(key), self.all[0].show(key));
        }
        facts
    }

    /// The parameters and the `(key, heading)` results that any case has: a list for one case, and a
    /// table for several.
    pub(crate) fn text(&self, results: &[(&str, &str)]) -> String {
        let results: Vec<_> =
            results.iter().filter(|(key, _)| self.all.iter().any(|case| case.show(key) != "-")).collect();
        let mut facts = self.facts();
        if let [only] = &self.all[..] {
            for (key, heading) in results {
                facts.fact(heading, only.show(key));
            }
            return facts.to_string();
        }
        let varying: Vec<String> = self.varying.iter().map(|key| words(key)).collect();
        let headings: Vec<&str> =
            varying.iter().map(String::as_str).chain(results.iter().map(|result| result.1)).collect();
        let mut table = TextTable::new(&headings);
        for case in &self.all {
            let keys = self.varying.iter().map(String::as_str).chain(results.iter().map(|result| result.0));
            table.row(keys.map(|key| case.show(key)));
        }
        format!("{facts}\n{table}").trim_start().to_owned()
    }

    pub(crate) fn print(&self, results: &[(&str, &str)], console: &Console) -> anyhow::Result<()> {
        console.result(self.json(), self.text(results))
    }

    /// Prints a table of the cases, the sentence that gives its `units`, and the `conclusion`.
    pub(crate) fn conclude(
        &self,
        table: &str,
        units: &str,
        conclusion: &str,
        console: &Console,
    ) -> anyhow::Result<()> {
        let object = self.json().concluded(conclusion);
        console.result(object, format_args!("{}\n\n{units}\n{conclusion}", table.trim_end()))
    }

    /// The cases with the least and the greatest `measure`, each with its value.
    pub(crate) fn extremes(&self, measure: impl Fn(&Case) -> Option<f64>) -> Option<[(&Case, f64); 2]> {
        let measured = || {
            self.all.iter().filter_map(|case| Some((case, measure(case).filter(|value| value.is_finite())?)))
        };
        let order = |one: &(&Case, f64), other: &(&Case, f64)| one.1.total_cmp(&other.1);
        Some([measured().min_by(order)?, measured().max_by(order)?])
    }

    pub(crate) fn write(&self, path: &Path) -> anyhow::Result<()> {
        super::tables::write_rows(path, self.all.iter().map(|case| &case.fields))
    }
}
