#!/usr/bin/env bash
# Builds the kernel modules in a directory for arm64, and prints only on failure.
# Usage: compile.sh 6.1|6.12 DIRECTORY [MAKE_ARGUMENT...]
set -euo pipefail
cache=$(realpath "$(dirname "$0")/../../.cache")
modules=$(realpath "$2")

"$(dirname "$0")/../../deploy/cross.sh" true
toolchain=$cache/aarch64/root/usr
export PATH=$PATH:$toolchain/bin LD_LIBRARY_PATH=$toolchain/lib/x86_64-linux-gnu
make --silent --jobs "$(nproc)" --directory "$cache/board/headers/$1" \
  ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- CC="$cache/aarch64/bin/cc" \
  CONFIG_DEBUG_INFO_BTF_MODULES= M="$modules" "${@:3}" modules > "$modules/log" 2>&1 || { cat "$modules/log" >&2 && exit 1; }
