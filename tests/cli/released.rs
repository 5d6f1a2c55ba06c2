//! The flags and JSON keys that scripts rely on. The two lists beside this file may grow, and never shrink.

use crate::sandbox::Sandbox;
use serde_json::Value;

fn entries(list: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    list.lines().map(|line| line.split_once(": ").unwrap())
}

/// A quick run of every command but `record`, `demo` and `completions`, in an order in which each finds its files.
pub(crate) fn quick_runs() -> impl Iterator<Item = &'static str> {
    entries(include_str!("released-keys.txt")).map(|(arguments, _)| arguments)
}

/// `kernels.gain` is a key of the object `kernels`, or of the first item of that list.
fn has(value: &Value, path: &str) -> bool {
    path.split('.').try_fold(value, |value, key| value.get(0).unwrap_or(value).get(key)).is_some()
}

#[test]
fn every_released_flag_is_still_there() {
    let sandbox = Sandbox::new();
    for (command, flags) in entries(include_str!("released-flags.txt")) {
        let help = sandbox.text(&format!("{command} --help"));
        let declared = help.lines().map(str::trim).filter(|line| line.starts_with('-'));
        let declared: Vec<&str> = declared.flat_map(|line| line.split([' ', ',']).take(3)).collect();
        for flag in flags.split(' ') {
            assert!(declared.contains(&flag), "`forerun {command}` has lost {flag}");
        }
    }
}

#[test]
fn every_released_json_key_is_still_there() {
    let sandbox = Sandbox::with_samples();
    for (arguments, keys) in entries(include_str!("released-keys.txt")) {
        let result = sandbox.json(arguments);
        for key in keys.split(' ') {
            assert!(has(&result, key), "`forerun {arguments}` has lost {key}");
        }
    }
}
