#!/usr/bin/env bash
# Fails if a set of predictions is worse than docs/accuracy.md says.
set -euo pipefail
if [ -z "${FORERUN_CORPUS:-}" ]; then
  echo "skipped: FORERUN_CORPUS names no folder of published runs"
  exit 0
fi
cargo run --release --example scorecard -- "$FORERUN_CORPUS"
