#!/usr/bin/env bash
# QEMU as the board's processor and memory. Usage: qemu.sh OPTION...
set -euo pipefail
qemu=$(realpath "$(dirname "$0")/../../.cache/board/qemu")
libraries=$qemu/usr/lib/x86_64-linux-gnu
export LD_LIBRARY_PATH=$libraries:$qemu/lib/x86_64-linux-gnu QEMU_MODULE_DIR=$libraries/qemu

exec setpriv --pdeathsig KILL "$qemu/usr/bin/qemu-system-aarch64" \
  -accel tcg -machine virt -cpu cortex-a53 -m 1G -nodefaults -display none -no-reboot "$@"
