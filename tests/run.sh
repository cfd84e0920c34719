#!/usr/bin/env bash
# Runs every test, for `make test`, which sets up the tools first.
# Usage: run.sh CARGO_FLAG...
set -euo pipefail
cd "$(dirname "$0")/.."

# Tests on real photographs and clips show as skipped without them.
with_data=(${TAPETUM_TEST_DATA:+--include-ignored})

# The arm64 board takes minutes to prepare. That is done in the time that the other tests leave
# idle, and its own tests come last.
log=.cache/board-setup.log
nice -n 19 bash -c 'tests/board/trees.sh && tests/board/setup.sh' > "$log" 2>&1 &
preparing=$!

cargo test --locked --workspace "$@" --no-fail-fast -- --skip board:: "${with_data[@]}"
python -m unittest tests/*/test_*.py
(cd web && npx playwright test)

wait "$preparing" || { cat "$log" && exit 1; }
cargo test --locked --workspace "$@" --no-fail-fast --tests -- board:: "${with_data[@]}"
