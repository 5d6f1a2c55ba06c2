#!/usr/bin/env bash
# The runtime without its default features builds, runs a program, and stays a light dependency.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo clippy --quiet -p forerun-runtime --no-default-features -- -D warnings
printf '1 0\n2 1 0\n' | cargo run --quiet -p forerun-runtime --no-default-features --example tasks -- /dev/stdin 1 2
crates=$(cargo tree -p forerun-runtime --no-default-features --edges normal,build --prefix none | cut -d' ' -f1,2 | sort -u | wc -l)
echo "forerun-runtime without default features is $crates crates"
[ "$crates" -le 15 ]
