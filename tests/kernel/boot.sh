#!/usr/bin/env bash
# Boots the rig. The guest sees this machine's files read-only, runs each line of standard
# input, and can reach no network. Usage: boot.sh KERNEL_LOG HTTP_PORT RTSP_PORT USB_PORT
set -euo pipefail
rig=$(realpath "$(dirname "$0")/../../.cache/kernel")
libraries=$rig/tools/usr/lib/x86_64-linux-gnu
export LD_LIBRARY_PATH=$libraries:$rig/tools/lib/x86_64-linux-gnu QEMU_MODULE_DIR=$libraries/qemu

exec setpriv --pdeathsig KILL "$rig/tools/usr/bin/qemu-system-x86_64" \
  -L "$rig/tools/usr/share/qemu" -L "$rig/tools/usr/share/seabios" \
  -accel tcg -machine q35 -cpu Nehalem -m 768M -nodefaults -display none -no-reboot \
  -serial stdio -serial "file:$1" \
  -kernel "$rig/kernel/vmlinuz" -initrd "$rig/initramfs.cpio" \
  -append "console=ttyS1 quiet loglevel=2 panic=-1 mitigations=off cryptomgr.notests no_timer_check RIG=\"$rig\"" \
  -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap \
  -netdev "user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:$2-:8080,hostfwd=tcp:127.0.0.1:$3-:8554,hostfwd=tcp:127.0.0.1:$4-:3240" \
  -device virtio-net-pci,netdev=net,romfile=
