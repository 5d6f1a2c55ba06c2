#!/usr/bin/env bash
# Installs the C library, then builds and runs the examples and the test programs under gcc, clang, gfortran,
# StarPU and rayon, and the manual's recipes that need other tools. Nothing here depends on timing; capi/benchmark.py measures that.
set -euo pipefail
.ci/apt gcc gfortran clang libomp-dev libstarpu-dev pkg-config cppcheck python3-pandas
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cppcheck --quiet --error-exitcode=1 --enable=warning,style,performance,portability --std=c11 \
  -I capi/include examples/c capi/tests/programs openmp/tests/programs

packages=(-p forerun -p forerun-capi -p forerun-openmp)
cargo build "${packages[@]}" --lib --bins --example rayon
capi/install.sh "$scratch" target/debug
export PKG_CONFIG_PATH=$scratch/lib/pkgconfig
cargo test "${packages[@]}" --test capi --test openmp -- --ignored
cargo test "${packages[@]}" --test cli -- --ignored record:: recipes::with_tools

# The whole cycle, under rayon: trace, fit, and simulate a larger machine.
target/debug/examples/rayon 2 "$scratch/real.csv"
target/debug/forerun fit "$scratch/real.csv" -o "$scratch/models.csv" >/dev/null
FORERUN_MODE=queue FORERUN_MODELS=$scratch/models.csv target/debug/examples/rayon 16 "$scratch/simulated.csv"
target/debug/forerun report "$scratch/simulated.csv" --json | grep '"edges": 510,'
