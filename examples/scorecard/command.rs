//! Runs the `forerun` command as a user would.

use anyhow::{Context, ensure};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

pub(crate) struct Forerun {
    binary: PathBuf,
    scratch: TempDir,
}

/// One prediction beside the measurement, in seconds.
#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) label: String,
    pub(crate) measured: f64,
    pub(crate) predicted: f64,
    pub(crate) range: (f64, f64),
    pub(crate) tasks: f64,
    /// In bytes.
    pub(crate) transferred: f64,
    /// The name of the widest assumption.
    pub(crate) widest: String,
}

impl Forerun {
    /// Builds the command, so that the scores are never those of an older one.
    pub(crate) fn build() -> anyhow::Result<Self> {
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["build", "--quiet", "--release", "--bin", "forerun", "--message-format=json"]);
        let built = cargo.current_dir(env!("CARGO_MANIFEST_DIR")).output()?;
        ensure!(built.status.success(), "forerun does not build; run `cargo build --release`");
        let executable = |line: &str| {
            Some(PathBuf::from(serde_json::from_str::<Value>(line).ok()?["executable"].as_str()?))
        };
        let binary = String::from_utf8(built.stdout)?
            .lines()
            .find_map(executable)
            .context("cargo named no executable")?;
        Ok(Self { binary, scratch: TempDir::new()? })
    }

    pub(crate) fn scratch(&self, name: &str) -> String {
        text(&self.scratch.path().join(name))
    }

    pub(crate) fn json(&self, subcommand: &str, arguments: &[String]) -> anyhow::Result<Value> {
        let output = Command::new(&self.binary).args([subcommand, "--json"]).args(arguments).output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "forerun {subcommand} {} failed: {errors}", arguments.join(" "));
        // A recorded program's own output comes first.
        let start = output.stdout.iter().position(|&byte| byte == b'{').unwrap_or(0);
        Ok(serde_json::from_slice(&output.stdout[start..])?)
    }

    /// Fits models, and returns the flags that give them to `sim`.
    pub(crate) fn fit(&self, name: &str, arguments: &[String]) -> anyhow::Result<Vec<String>> {
        let models = self.scratch(&format!("{name}.csv"));
        self.json("fit", &[arguments, &["-o".to_owned(), models.clone()]].concat())?;
        Ok(vec!["--models".to_owned(), models])
    }

    /// Describes a machine, and returns its file.
    pub(crate) fn machine(&self, name: &str, arguments: &[String]) -> anyhow::Result<String> {
        let file = self.scratch(&format!("{name}.toml"));
        self.json("machine", &[arguments, &["-o".to_owned(), file.clone()]].concat())?;
        Ok(file)
    }

    /// Without `measured`, the source is a trace and the measurement is its own makespan.
    pub(crate) fn sim(
        &self,
        label: String,
        measured: Option<f64>,
        arguments: &[String],
    ) -> anyhow::Result<Case> {
        let result = self.json("sim", arguments)?;
        let number = |value: &Value| {
            value.as_f64().with_context(|| format!("a number is missing from the result for {label}"))
        };
        Ok(Case {
            measured: measured.map_or_else(|| number(&result["baseline"]["recorded_s"]), Ok)?,
            predicted: number(&result["makespan_s"])?,
            range: (number(&result["range_s"][0])?, number(&result["range_s"][1])?),
            tasks: number(&result["tasks"])?,
            transferred: number(&result["transferred_bytes"])?,
            widest: result["assumptions"][0]["name"].as_str().unwrap_or_default().to_owned(),
            label,
        })
    }
}

pub(crate) fn text(path: &Path) -> String {
    path.to_string_lossy().into_owned()
}
