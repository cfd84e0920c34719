#!/usr/bin/env bash
# Boots the board, which behaves as the guest of ../kernel/boot.sh does. Its sensor connects to
# the sockets `i2c` and `pixels` beside the log. Usage: boot.sh KERNEL_LOG HTTP_PORT RTSP_PORT
set -euo pipefail
rig=$(realpath "$(dirname "$0")/../../.cache/board")
sockets=$(dirname "$1")

exec "$(dirname "$0")/qemu.sh" -serial "file:$1" -chardev stdio,id=shell -device pci-serial,chardev=shell \
  -kernel "$rig/kernel/vmlinuz" -initrd "$rig/initramfs.cpio" -dtb "$rig/board.dtb" \
  -append "console=ttyAMA0 quiet loglevel=5 panic=-1 mitigations=off cryptomgr.notests cma=128M RIG=\"$rig\"" \
  -virtfs local,path=/,mount_tag=host,security_model=none,readonly=on,multidevs=remap \
  -netdev "user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:$2-:8080,hostfwd=tcp:127.0.0.1:$3-:8554" \
  -device virtio-net-pci,netdev=net,romfile= -device virtio-serial-pci \
  -chardev "socket,id=i2c,path=$sockets/i2c,server=on,wait=off" -device virtserialport,chardev=i2c,nr=1 \
  -chardev "socket,id=pixels,path=$sockets/pixels,server=on,wait=off" -device virtserialport,chardev=pixels,nr=2
