#!/usr/bin/env bash
# Runs the example programs in an empty folder, and checks their answers.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --quiet --release --example heat --example alignment --example particles
examples=$PWD/target/release/examples
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

for program in heat alignment particles; do
    "$examples/$program" | tee "$program.txt"
    grep -q 'on 64 cores' "$program.txt"
    test -s "$program.csv"
done
# Near a hot edge the temperature changes by at most 100 / sqrt(2 pi e) / steps a step, which is 0.25 after 97.
grep -q 'after 100 steps' heat.txt
grep -q 'distance is 160$' alignment.txt
grep -qE 'relative ([0-9]e-(1[2-9]|2[0-9])|0e0)' particles.txt
