#!/usr/bin/env bash
# Installs the last commit as a stranger would, and uses it in an empty folder.
set -euo pipefail
.ci/apt gcc libomp-dev
checkout=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# The debug profile builds in a third of the time.
cargo install --quiet --git "file://$checkout" --locked --debug --root prefix
forerun=$scratch/prefix/bin/forerun
mkdir empty && cd empty
"$forerun" --version
"$forerun" demo
"$forerun" view forerun-demo/run.csv -o run.svg
cat >tasks.c <<'C'
int main(void) {
    int count = 0;
#pragma omp parallel
#pragma omp single
    for (int task = 0; task < 10; task++) {
#pragma omp task depend(inout : count) shared(count)
        count++;
    }
    return count != 10;
}
C
gcc -fopenmp tasks.c -o tasks
"$forerun" record -o tasks.csv -- ./tasks 2>&1 | grep -E '^tasks +10$'
"$forerun" sim tasks.csv --workers 4
