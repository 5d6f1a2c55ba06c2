#!/usr/bin/env bash
# Transfers must share their links as SimGrid's do.
set -euo pipefail
.ci/apt python3-simgrid
/usr/bin/python3 bench/peers/links.py target/debug/forerun
