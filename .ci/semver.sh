#!/usr/bin/env bash
# Checks that every library still offers all that release 1 did.
set -euo pipefail
release=d885eec
version=0.51.0

tools=${XDG_CACHE_HOME:-$HOME/.cache}/forerun-ci/semver-checks-$version
# Its own debug profile optimises every dependency, which takes longer than the checks do without that.
[ -x "$tools/bin/cargo-semver-checks" ] ||
    CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --locked --debug --root "$tools" \
        --config 'profile.dev.package."*".opt-level=0' "cargo-semver-checks@$version"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/source"
git archive "$release" | tar -x -C "$scratch/source"

# Left to itself the tool builds the dependencies anew for each crate and version. Here they are built once.
export CARGO_TARGET_DIR=$PWD/target/semver
describe() {
    local workspace=$1 out=$2
    # Both versions have the same package names, and cargo would take one's build for the other's.
    cargo clean --quiet --workspace --manifest-path "$workspace/Cargo.toml"
    rm -rf "$CARGO_TARGET_DIR/doc"
    RUSTC_BOOTSTRAP=1 RUSTDOCFLAGS='-Z unstable-options --output-format json --document-private-items --document-hidden-items --cap-lints allow' \
        cargo doc --quiet --locked --manifest-path "$workspace/Cargo.toml" --workspace --no-deps --lib
    mv "$CARGO_TARGET_DIR/doc" "$out"
}
describe "$scratch/source" "$scratch/released"
describe . "$scratch/current"

# Any later version must be compatible, so each is checked as a minor release whatever its number.
status=0
for released in "$scratch"/released/*.json; do
    echo "${released##*/}"
    "$tools/bin/cargo-semver-checks" semver-checks --release-type minor \
        --baseline-rustdoc "$released" --current-rustdoc "$scratch/current/${released##*/}" || status=1
done
exit "$status"
