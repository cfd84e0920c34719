#!/usr/bin/env bash
# Holds each library crate of the release to its public items, with all features.
set -euo pipefail
cd "$(dirname "$0")/../.."

CRATES=(capture chip control emulator frame isp media onvif rtsp)

release=$(< tests/compat/release.txt)
CARGO_TARGET_DIR=$(realpath --canonicalize-missing "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR
export RUSTDOC=$PWD/tests/compat/rustdoc.sh
export RUSTDOCFLAGS='-Z unstable-options --output-format json --cap-lints allow --document-private-items --document-hidden-items'
today=$CARGO_TARGET_DIR/compat/today
released=$CARGO_TARGET_DIR/compat/$release-$(rustc --version | cut -d' ' -f2)

# Describes the crates of the present folder into another. Left to itself, cargo-semver-checks would
# build the dependencies afresh for each crate and version, and without the lock file.
describe() {
  local packages=("${CRATES[@]/#/--package=tapetum-}") crate
  cargo doc --locked --lib --no-deps --all-features "${packages[@]}"
  mkdir -p "$1"
  for crate in "${CRATES[@]}"; do
    mv "$CARGO_TARGET_DIR/doc/tapetum_$crate.json" "$1/$crate.json"
  done
}

if [[ ! -f $released/${CRATES[-1]}.json ]]; then
  checkout=$(mktemp --directory)
  trap 'rm -r "$checkout"' EXIT
  git archive "$release" | tar --extract --directory "$checkout"
  # With a wrapper, cargo keeps these crates apart from today's, which have the same names.
  (cd "$checkout" && RUSTC_WORKSPACE_WRAPPER=$(command -v env) describe "$released")
fi
describe "$today"

status=0
for crate in "${CRATES[@]}"; do
  echo "tapetum-$crate"
  # The version says nothing, since it is never raised. A minor release may add but not break.
  cargo semver-checks --release-type minor \
    --baseline-rustdoc "$released/$crate.json" --current-rustdoc "$today/$crate.json" || status=1
  python3 tests/compat/signatures.py "$released/$crate.json" "$today/$crate.json" || status=1
done
exit $status
