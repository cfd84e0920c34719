#!/usr/bin/env bash
# Prepares Debian's kernel, QEMU and the test modules in .cache/kernel. Nothing is installed,
# and a step is repeated only when what it is made from has changed.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
source "$here/../../deploy/unpack.sh"
mkdir -p "$here/../../.cache/kernel"
cd "$here/../../.cache/kernel"
exec 9> lock
flock 9

TOOLS=(qemu-system-x86 qemu-system-common qemu-system-data seabios busybox-static kmod v4l-utils i2c-tools)

fetch() {
  local release series libraries
  rm -rf kernel tools vimc
  release=$(apt-cache depends linux-image-amd64 | sed -n 's/.*Depends: linux-image-//p')
  [[ $release ]] || { echo "apt knows no linux-image-amd64; run apt-get update on Debian" >&2 && exit 1; }
  series=$(cut -d. -f1,2 <<< "$release")
  # Simulated on an empty system, so that a package which would conflict here is no obstacle.
  mapfile -t libraries < <(
    apt-get --simulate install --no-install-recommends -o Dir::State::status=/dev/null "${TOOLS[@]}" |
      awk '$1 == "Inst" && $2 ~ /^lib/ { print $2 }' |
      grep -vxFf <(dpkg-query --show --showformat='${db:Status-Abbrev}${Package}\n' | sed -n 's/^ii //p')
  )
  unpack tools "${TOOLS[@]}" "${libraries[@]}"
  unpack kernel "linux-image-$release" "linux-headers-$release" "linux-headers-${release%-amd64}-common" \
    "linux-kbuild-$series" "linux-source-$series"
  # Debian builds no vimc.
  mkdir vimc
  tar --extract --file "kernel/usr/src/linux-source-$series.tar.xz" --directory vimc --use-compress-program 'xz -T0' \
    --strip-components=5 "linux-source-$series/drivers/media/test-drivers/vimc"
  rm kernel/usr/src/*.tar.xz
  ln -s "usr/src/linux-headers-$release" kernel/headers
  ln -s "boot/vmlinuz-$release" kernel/vmlinuz
  echo "include \$(realpath \$(dir \$(lastword \$(MAKEFILE_LIST))))/../linux-headers-${release%-amd64}-common/Makefile" \
    > kernel/headers/Makefile
  # Only the media, USB and virtual-machine drivers are needed, and indexing the rest takes long.
  find kernel/lib/modules/*/kernel/{drivers,fs,net,sound} -mindepth 1 -maxdepth 1 \
    ! -regex '.*/\(media\|i2c\|usb\|virtio\|net\|9p\|netfs\|fscache\|core\)' -exec rm -r {} +
  ln -s kmod tools/bin/depmod
  tools/bin/depmod --basedir kernel "$release"
  build vimc CONFIG_VIDEO_VIMC=m
}

build() {
  make --silent --directory kernel/headers M="$PWD/$1" "${@:2}" modules > "$1/log" 2>&1 ||
    { cat "$1/log" >&2 && exit 1; }
}

assemble() {
  rm -rf modules initramfs
  cp -r "$here/modules" modules
  build modules
  mkdir -p initramfs/{bin,modules}
  cp tools/bin/busybox initramfs/bin
  cp "$here/init.sh" initramfs/init
  ln -sf kmod tools/bin/modprobe
  tools/bin/modprobe --dirname kernel --set-version "$(ls kernel/lib/modules)" --show-depends --all \
    virtio_pci 9pnet_virtio 9p virtio_net | awk '$1 == "insmod" && !seen[$2]++ { print $2 }' > order
  xargs -a order cp -t initramfs/modules
  xargs -a order basename -a > initramfs/modules/order
  (cd initramfs && find . | bin/busybox cpio -o -H newc 2> /dev/null) > initramfs.cpio
}

export LD_LIBRARY_PATH=$PWD/tools/usr/lib/x86_64-linux-gnu:$PWD/tools/lib/x86_64-linux-gnu
once fetch <(echo "${TOOLS[@]}")
once assemble fetch.done "$here/init.sh" "$here"/modules/*
