//! The flags that choose which tasks of a trace count.

use super::console::Usage;
use super::values;
use forerun_base::Nanos;
use forerun_traces::{Field, Pattern, Selection, Spans};

const HEADING: &str = "Choosing tasks";

#[derive(clap::Args, Clone, Default)]
pub(crate) struct TaskChoice {
    /// Keep only kernels such as gemm, load-* or a regular expression; worker:PATTERN and category:PATTERN choose by those. May be repeated
    #[arg(long, value_name = "PATTERN", value_parser = filter, help_heading = HEADING)]
    only: Vec<(Field, Pattern)>,
    /// Drop what matches, as for --only; dependencies pass through it
    #[arg(long, value_name = "PATTERN", value_parser = filter, help_heading = HEADING)]
    exclude: Vec<(Field, Pattern)>,
    /// Rename the kernels that match, as in 'load-*=load'; may be repeated
    #[arg(long, value_name = "PATTERN=NAME", value_parser = renaming, help_heading = HEADING)]
    rename: Vec<(Pattern, String)>,
    /// Where spans lie within others, which counts: innermost, outermost or all [default: innermost, if the format nests]
    #[arg(long, value_name = "WHICH", help_heading = HEADING)]
    pub(crate) spans: Option<Spans>,
    #[command(flatten)]
    pub(crate) window: WindowChoice,
}

#[derive(clap::Args, Clone, Default)]
pub(crate) struct WindowChoice {
    /// Keep the time from the first to the last task of a kernel, an OpenMP region or a function
    #[arg(long, value_name = "PATTERN", help_heading = HEADING)]
    region: Option<Pattern>,
    /// Keep the time from here on, counted from the first task's start: 1.5s, 200ms, 40us
    #[arg(long, value_name = "TIME", value_parser = values::time, help_heading = HEADING)]
    pub(crate) from: Option<Nanos>,
    /// Keep the time until here
    #[arg(long, value_name = "TIME", value_parser = values::time, help_heading = HEADING)]
    pub(crate) until: Option<Nanos>,
}

fn filter(text: &str) -> Result<(Field, Pattern), String> {
    let (field, pattern) = match text.split_once(':') {
        Some(("worker", pattern)) => (Field::Worker, pattern),
        Some(("category" | "cat", pattern)) => (Field::Category, pattern),
        Some(("kernel", pattern)) => (Field::Kernel, pattern),
        _ => (Field::Kernel, text),
    };
    Ok((field, pattern.parse::<Pattern>().map_err(|error| error.to_string())?))
}

fn renaming(text: &str) -> Result<(Pattern, String), &'static str> {
    let parsed =
        text.rsplit_once('=').and_then(|(pattern, name)| Some((pattern.parse().ok()?, name.to_owned())));
    parsed.ok_or("write a pattern, = and the new name, as in 'load-*=load'")
}

impl WindowChoice {
    pub(crate) fn selection(&self) -> Selection {
        Selection::new().region(self.region.clone()).window(self.from, self.until)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.region.is_none() && self.from.or(self.until).is_none()
    }
}

impl TaskChoice {
    pub(crate) fn selection(&self) -> Selection {
        let mut selection = self.window.selection();
        for (field, pattern) in &self.only {
            selection = selection.only(*field, pattern.clone());
        }
        for (field, pattern) in &self.exclude {
            selection = selection.exclude(*field, pattern.clone());
        }
        for (pattern, name) in &self.rename {
            selection = selection.rename(pattern.clone(), name);
        }
        selection
    }

    /// For a source that is no trace.
    pub(crate) fn refuse(&self) -> Result<(), Usage> {
        let patterns = self.only.len() + self.exclude.len() + self.rename.len();
        if patterns == 0 && self.spans.is_none() && self.window.is_empty() {
            return Ok(());
        }
        Err(Usage(
            "--only, --exclude, --rename, --spans, --region, --from and --until are for traces".to_owned(),
        ))
    }
}
