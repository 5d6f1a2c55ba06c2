#!/usr/bin/env bash
# Five million random tasks, optimised, because races that a debug build is too slow to meet show there.
set -euo pipefail
cd "$(dirname "$0")/.."

FORERUN_SOAK_MILLIONS=5 cargo test --quiet --release -p forerun-runtime --test runtime -- --ignored soak
