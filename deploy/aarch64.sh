#!/usr/bin/env bash
# Cross-builds for aarch64 and runs the ISP's tests on NEON under qemu-user.
# The binary is built without GStreamer, whose arm64 libraries a cross build does not have.
set -euo pipefail
cd "$(dirname "$0")/.."

deploy/cross.sh cargo test --locked --release --package tapetum-isp --lib --tests
deploy/cross.sh cargo run --locked --release --package tapetum -- --version
echo "Built $PWD/target/cross/aarch64-unknown-linux-gnu/release/tapetum"
