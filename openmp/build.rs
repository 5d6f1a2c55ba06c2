//! Compiles the tool library and the probe, which the crate embeds because `cargo install` ships only binaries.

use std::env;
use std::path::PathBuf;
use std::process::Command;

fn main() {
    println!("cargo::rerun-if-changed=tool");
    println!("cargo::rerun-if-changed=src/event.rs");
    println!("cargo::rerun-if-changed=src/packing.rs");
    println!("cargo::rerun-if-changed=src/ompt.rs");
    compile("tool/lib.rs", "cdylib", "tool.so");
    compile("tool/probe.rs", "bin", "probe");
}

fn compile(source: &str, kind: &str, name: &str) {
    let variable = |name| env::var_os(name).unwrap_or_else(|| panic!("cargo sets {name}"));
    let output = PathBuf::from(variable("OUT_DIR")).join(name);
    let is_static = env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|all| all.contains("crt-static"));
    if variable("CARGO_CFG_TARGET_OS") != "linux" || is_static || variable("CARGO_CFG_TARGET_ENV") == "musl" {
        // An empty tool makes recording fail with a message, and lets all else build.
        return std::fs::write(output, []).expect("the build folder is writable");
    }
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.args([source, "--edition=2024", "--crate-type", kind, "--crate-name=forerun_tool"]);
    rustc.args([
        "-Copt-level=3",
        "-Ccodegen-units=1",
        "-Cpanic=abort",
        "-Cstrip=symbols",
        "--cap-lints=allow",
    ]);
    rustc.arg("--target").arg(variable("TARGET")).arg("-o").arg(output);
    if let Ok(linker) = env::var("RUSTC_LINKER") {
        rustc.arg(format!("-Clinker={linker}"));
    }
    assert!(rustc.status().is_ok_and(|status| status.success()), "{source} did not compile");
}
