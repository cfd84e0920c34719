#!/usr/bin/env bash
# Fuzzes the named targets, or all, for FUZZ_SECONDS each. What fails is kept in artifacts/.
set -euo pipefail
cd "$(dirname "$0")"

PATH=$PWD/../../.cache/bin:$PATH
command -v cargo-fuzz > /dev/null || cargo install --locked --root ../../.cache cargo-fuzz@0.13.2

# The same versions as the product; cargo adds the fuzzer's own.
cp ../../Cargo.lock .

# Each sample request is a seed for SOAP.
mkdir -p corpus/soap
grep -v '^#' ../../server/onvif/tests/requests.txt | cut -d' ' -f2- | split -l 1 -a 3 - corpus/soap/sample-

(($#)) || mapfile -t all < <(cargo fuzz list --fuzz-dir .)
for target in "$@" "${all[@]}"; do
  mkdir -p "corpus/$target"
  # The parsers hold no unsafe code, so a sanitizer would add nothing but the need for nightly Rust.
  cargo fuzz run --fuzz-dir . --sanitizer none --debug-assertions "$target" \
    "corpus/$target" "seeds/$target" -- \
    -max_total_time="${FUZZ_SECONDS:-180}" -timeout=20 -print_final_stats=1
done
