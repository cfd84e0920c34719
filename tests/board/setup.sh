#!/usr/bin/env bash
# Prepares an arm64 board for QEMU in .cache/board, and cross-builds the binary for it. Nothing
# is installed, and a step is repeated only when what it is made from has changed.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
repository=$(realpath "$here/../..")
source "$here/../../deploy/unpack.sh"
mkdir -p "$repository/.cache/board"
cd "$repository/.cache/board"
exec 9> lock
flock 9

# The board runs one of Debian 12's two kernels. The driver is also compiled for the other.
series=${TAPETUM_BOARD_LINUX:-6.12}

unpack_headers() {
  local image=linux-image-$1-arm64 common
  [[ $1 != 6.1 ]] || image=linux-image-arm64
  release=$(dependency_of "$image:arm64" linux-image-)
  release=${release#linux-image-}
  common=linux-headers-${release%-arm64}-common
  unpack headers "linux-headers-$release:arm64" "$common" \
    "$(dependency_of "linux-headers-$release:arm64" linux-kbuild-)"
  ln -s "usr/src/linux-headers-$release" "headers/$1"
  sed -i "s,/usr/src/,$PWD/headers&," "headers/$1/Makefile"
}

fetch_tools() {
  local libraries
  rm -rf qemu tools
  use_own_lists
  mapfile -t libraries < <(libraries_of qemu-system-arm kmod | not_installed)
  unpack qemu qemu-system-{arm,common} kmod "${libraries[@]}"
  for name in depmod modprobe; do ln -s kmod "qemu/bin/$name"; done

  local guest_tools=(busybox-static kmod v4l-utils i2c-tools)
  mapfile -t libraries < <(libraries_of -o APT::Architecture=arm64 "${guest_tools[@]}")
  unpack tools "${guest_tools[@]/%/:arm64}" "${libraries[@]/%/:arm64}"
  ln -s kmod tools/bin/modprobe
}

fetch_kernel() {
  local release
  rm -rf headers kernel source
  use_own_lists
  if [[ $series == 6.1 ]]; then unpack_headers 6.12; else unpack_headers 6.1; fi
  unpack_headers "$series"
  unpack kernel "linux-image-$release:arm64"
  ln -s "boot/vmlinuz-$release" kernel/vmlinuz
  [[ -d kernel/lib ]] || ln -s usr/lib kernel/lib
  # Indexing every module would take long.
  find kernel/lib/modules/*/kernel -name '*.ko*' -regextype egrep ! -regex \
    '.*/(media/(mc|v4l2-core|common/videobuf2)/.*|(virtio|9p|netfs|fscache)/.*|(i2c-dev|fixed|virtio_(net|console)|(net_)?failover|dimlib)\.ko.*)' \
    -delete
  find kernel/lib/modules/*/kernel -name '*.ko.xz' -exec unxz {} +
  qemu/bin/depmod --basedir kernel "$release"

  # Debian builds no xilinx-video.
  unpack_linux_source source "linux-source-$series" drivers/media/platform/xilinx \
    scripts/{checkpatch.pl,spelling.txt,const_structs.checkpatch}
}

compile() {
  rm -rf modules driver
  mkdir modules driver
  cp "$here"/modules/* "$repository/tests/kernel/modules/rig_board.c" modules
  cp "$repository"/deploy/kernel/{Kbuild,*.c} driver
  "$here/compile.sh" "$series" source/drivers/media/platform/xilinx CONFIG_VIDEO_XILINX=m
  "$here/compile.sh" "$series" modules
  "$here/compile.sh" "$series" driver
}

# QEMU's own tree, with the shipped ZynqMP overlay merged in as source.
describe_board() {
  "$here/qemu.sh" -machine dumpdtb=virt.dtb 2> /dev/null
  dtc --quiet --out-format dts --out virt.dts virt.dtb
  grep -vxF -e '/dts-v1/;' -e '/plugin/;' "$repository/deploy/kernel/overlays/tapetum-zynqmp.dtso" > overlay.dtsi
  dtc --quiet --include . --out board.dtb "$here/board.dts"
}

pack_initramfs() {
  rm -rf initramfs
  mkdir -p initramfs/{bin,modules}
  cp tools/bin/busybox initramfs/bin
  cp "$repository/tests/kernel/init.sh" initramfs/init
  qemu/bin/modprobe --dirname kernel --set-version "$(ls kernel/lib/modules)" --show-depends --all \
    virtio_pci 9pnet_virtio 9p virtio_net virtio_console | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' > order
  xargs -a order cp -t initramfs/modules
  xargs -a order basename -a > initramfs/modules/order
  (cd initramfs && find . | "$repository/.cache/aarch64/bin/run" bin/busybox cpio -o -H newc 2> /dev/null) \
    > initramfs.cpio
}

export LD_LIBRARY_PATH=$PWD/qemu/usr/lib/x86_64-linux-gnu:$PWD/qemu/lib/x86_64-linux-gnu
once fetch_tools /dev/null
once fetch_kernel <(echo "$series" && declare -f unpack_headers)
once compile fetch_kernel.done "$here"/modules/* "$repository"/{tests/kernel/modules/rig_board.c,deploy/kernel/*.c}
once describe_board fetch_tools.done "$here"/{qemu.sh,board.dts} "$repository"/deploy/kernel/overlays/*zynqmp*
once pack_initramfs fetch_{tools,kernel}.done "$repository/tests/kernel/init.sh"

# Cargo sets these for a test, and some build scripts run again whenever they change.
unset "${!CARGO_PKG_@}" "${!CARGO_MANIFEST_@}" OUT_DIR LD_LIBRARY_PATH
"$repository/deploy/cross.sh" cargo build --quiet --locked --package tapetum --config "$here/profile.toml"
