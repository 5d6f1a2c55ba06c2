//! Results to stdout; warnings and progress to stderr.

use super::outputs::Outputs;
use forerun_base::Names;
use indicatif::{MultiProgress, ProgressBar, ProgressState, ProgressStyle};
use serde::Serialize;
use std::cell::RefCell;
use std::fmt::Display;
use std::io::{self, Write};
use std::time::Duration;

/// A command that takes longer than this shows a sign of life.
const PATIENCE: Duration = Duration::from_millis(700);
/// Seldom enough not to disturb a timed run.
const PULSE_INTERVAL: Duration = Duration::from_millis(500);

/// Wrong usage that the argument parser cannot see. It exits with status 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub String);

/// Whoever read our output has left, as `head` does. That is no failure.
#[derive(Debug, thiserror::Error)]
#[error("the output was closed")]
pub(crate) struct ClosedPipe;

pub(crate) struct Console {
    /// What the command will write, for inputs that only another input names.
    pub(crate) outputs: Outputs,
    json: bool,
    warnings: RefCell<Names>,
    /// They show only on a terminal.
    bars: MultiProgress,
    pulse: ProgressBar,
}

impl Console {
    pub(crate) fn new(json: bool) -> Self {
        let bars = MultiProgress::new();
        let pulse = bars.add(ProgressBar::new_spinner());
        if !bars.is_hidden() {
            pulse.set_style(pulse_style());
            pulse.enable_steady_tick(PULSE_INTERVAL);
        }
        Self { outputs: Outputs::default(), json, warnings: RefCell::default(), bars, pulse }
    }

    pub(crate) fn wants_json(&self) -> bool {
        self.json
    }

    /// Prints the command's one result: `text`, or with `--json` the object, with the warnings so far.
    pub(crate) fn result(&self, object: impl Serialize, text: impl Display) -> anyhow::Result<()> {
        if !self.json {
            return self.print(text);
        }
        let mut object = serde_json::to_value(object)?;
        object["warnings"] = self.warnings.take().iter().collect();
        self.print(format_args!("{object:#}"))
    }

    /// As [`Console::result`], for a result that can be large: only the form that is printed is made.
    pub(crate) fn large_result<T: Serialize>(
        &self,
        object: impl FnOnce() -> T,
        text: impl FnOnce() -> String,
    ) -> anyhow::Result<()> {
        if self.json { self.result(object(), "") } else { self.print(text()) }
    }

    /// As [`Console::result`], for a command whose stdout is another program's: the text goes to stderr.
    pub(crate) fn aside(&self, object: impl Serialize, text: impl Display) -> anyhow::Result<()> {
        if self.json {
            return self.result(object, text);
        }
        self.note(text.to_string().trim_end());
        Ok(())
    }

    /// Prints to stdout whatever the format, ending with one newline.
    pub(crate) fn print(&self, text: impl Display) -> anyhow::Result<()> {
        self.stream(|out| writeln!(out, "{}", printable(text).trim_end()))
    }

    /// Writes a file's content to stdout, as it is.
    pub(crate) fn stream(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
        self.pulse.finish_and_clear();
        let mut out = io::BufWriter::new(io::stdout().lock());
        write(&mut out).and_then(|()| out.flush()).map_err(|error| match error.kind() {
            io::ErrorKind::BrokenPipe => ClosedPipe.into(),
            _ => anyhow::anyhow!("cannot write the result: {error}"),
        })
    }

    /// Warns on stderr, and under `warnings` in the JSON result. Repeats are dropped.
    pub(crate) fn warn(&self, warning: impl Display) {
        let warning = warning.to_string();
        if self.warnings.borrow().find(&warning).is_none() {
            self.note(format_args!("warning: {warning}"));
            self.warnings.borrow_mut().intern(&warning);
        }
    }

    /// Says something on stderr.
    pub(crate) fn note(&self, text: impl Display) {
        // There is nowhere left to report that stderr failed.
        let _ = self.bars.suspend(|| writeln!(io::stderr(), "{}", printable(text)));
    }

    /// Keeps off the terminal while another program writes to it.
    pub(crate) fn lend_terminal<T>(&self, run: impl FnOnce() -> T) -> T {
        self.bars.suspend(run)
    }

    /// A bar of `steps` steps that shows only on a terminal, and vanishes when dropped.
    pub(crate) fn progress(&self, what: &'static str, steps: u64) -> ProgressBar {
        let style = ProgressStyle::with_template("{prefix} {bar:30} {pos}/{len} {msg} ({eta} left)");
        let bar = ProgressBar::new(steps).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        self.bars.add(bar.with_prefix(what))
    }

    /// A bar for a library that reports how many of how many steps are done.
    pub(crate) fn follow(&self, what: &'static str) -> impl Fn(u64, u64) + Send + Sync + use<> {
        let bar = self.progress(what, 1);
        move |done, steps| {
            bar.set_length(steps);
            bar.set_position(done);
        }
    }
}

impl Drop for Console {
    fn drop(&mut self) {
        self.pulse.finish_and_clear();
    }
}

/// Shows nothing at first, so that a quick command does not flicker.
fn pulse_style() -> ProgressStyle {
    let style = ProgressStyle::with_template("{pulse}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    style.with_key("pulse", |state: &ProgressState, out: &mut dyn std::fmt::Write| {
        if state.elapsed() > PATIENCE {
            let _ = write!(out, "working for {} s", state.elapsed().as_secs_f64().round());
        }
    })
}

/// Names from users' files must not reach the terminal as control sequences.
fn printable(text: impl Display) -> String {
    text.to_string().replace(|letter: char| letter.is_control() && !matches!(letter, '\n' | '\t'), "\u{fffd}")
}
