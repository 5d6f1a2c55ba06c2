//! An empty folder to run the command in.

use std::path::PathBuf;
use std::process::{Command, Output};

pub(crate) struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub(crate) fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With a copy of the folder `samples`.
    pub(crate) fn with_samples() -> Self {
        Self::with_copy("samples", "samples")
    }

    /// With the files of the folder `cases` beside this one.
    pub(crate) fn with_cases() -> Self {
        Self::with_copy("tests/cli/cases", "")
    }

    fn with_copy(folder: &str, name: &str) -> Self {
        let sandbox = Self::new();
        sandbox.copy(folder, name);
        sandbox
    }

    /// Copies a file or folder of the repository.
    pub(crate) fn copy(&self, source: &str, name: &str) {
        let from = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(source);
        if from.is_file() {
            std::fs::copy(from, self.path(name)).unwrap();
            return;
        }
        std::fs::create_dir_all(self.path(name)).unwrap();
        for entry in from.read_dir().unwrap().flatten() {
            let entry = entry.file_name().into_string().unwrap();
            self.copy(&format!("{source}/{entry}"), &format!("./{name}/{entry}"));
        }
    }

    /// Runs a script whose `PATH` leads to the command, and returns what it printed.
    pub(crate) fn script(&self, interpreter: &str, script: &str) -> String {
        let folder = PathBuf::from(env!("CARGO_BIN_EXE_forerun")).with_file_name("");
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(interpreter);
        let output =
            command.args(["-c", script]).env("PATH", path).current_dir(self.path("")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The command with `arguments`, which are split at spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_forerun"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    fn expect_status(&self, arguments: &str, status: i32) -> Output {
        let output = self.command(arguments).output().unwrap();
        assert_eq!(
            output.status.code(),
            Some(status),
            "forerun {arguments}\n{}",
            String::from_utf8_lossy(&output.stderr)
        );
        output
    }

    /// The stdout of a run that must succeed.
    pub(crate) fn text(&self, arguments: &str) -> String {
        String::from_utf8(self.expect_status(arguments, 0).stdout).unwrap()
    }

    /// The result of a run with `--json` that must succeed.
    pub(crate) fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.text(&format!("--json {arguments}"))).unwrap()
    }

    /// Every command and subcommand, with its `--help`.
    pub(crate) fn help_pages(&self) -> Vec<(String, String)> {
        let (mut pending, mut pages) = (vec![String::new()], Vec::new());
        while let Some(command) = pending.pop() {
            let help = self.text(&format!("{command} --help"));
            let listed = help
                .lines()
                .skip_while(|line| *line != "Commands:")
                .skip(1)
                .take_while(|line| !line.is_empty());
            let names = listed
                .filter(|line| !line.starts_with("   "))
                .filter_map(|line| line.split_whitespace().next());
            pending.extend(
                names
                    .filter(|&name| name != "help")
                    .map(|name| format!("{command} {name}").trim().to_owned()),
            );
            pages.push((command, help));
        }
        pages
    }

    /// The stderr of a run that must exit with `status`.
    pub(crate) fn stderr(&self, arguments: &str, status: i32) -> String {
        String::from_utf8(self.expect_status(arguments, status).stderr).unwrap()
    }
}
