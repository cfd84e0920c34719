#!/usr/bin/env bash
# Installs Tapetum outside the checkout in each way, then fetches the panel and plays the
# stream. Needs root. Each camera runs in a network namespace of its own.
# Usage: run.sh DEB_DIRECTORY [package] [driver] [image] [cargo]
set -euo pipefail
debs=$(realpath "$1")
shift
cd "$(dirname "$0")/../.."
repository=$PWD
base=$repository/.cache/debian-base
work=$(mktemp -d)
namespace=tapetum-install-$$
password=install-test

clean_up() {
  ip netns pids "$namespace" | xargs --no-run-if-empty kill -KILL
  ip netns delete "$namespace"
  wait
  rm -rf --one-file-system "$work"
}
ip netns add "$namespace"
trap clean_up EXIT
ip -netns "$namespace" link set lo up

inside() { nsenter --net="/run/netns/$namespace" "$@"; }

stop_camera() {
  ip netns pids "$namespace" | xargs --no-run-if-empty kill -KILL
  wait
}

check_camera() {
  local fetch=(inside curl --fail --silent --show-error)
  "${fetch[@]}" --max-time 5 --retry 200 --retry-delay 2 --retry-all-errors http://127.0.0.1:8080/healthz 2> /dev/null
  "${fetch[@]}" http://127.0.0.1:8080/ | grep -q assets/index.js
  "${fetch[@]}" --compressed http://127.0.0.1:8080/assets/index.js > /dev/null
  "${fetch[@]}" http://127.0.0.1:8080/api/docs/ > /dev/null
  local frames
  frames=$(inside timeout 180 ffmpeg -nostdin -v error -xerror -rtsp_transport tcp \
    -i "rtsp://admin:$password@127.0.0.1:8554/main" -frames:v 60 -f framecrc - | grep -c '^0,')
  ((frames == 60))
  echo "$1: served the panel and $frames frames"
}

# A minimal Debian 12 that reaches packages the way this machine does.
make_base() {
  [[ -d $base ]] && return
  local mirror
  # shellcheck disable=SC2016 # The format is apt's own.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p)
  rm -rf "$base.new"
  mkdir -p "$base.new"
  debootstrap --variant=minbase bookworm "$base.new" "$mirror" > /dev/null
  cp -r /etc/apt/sources.list.d/debian.sources "$base.new/etc/apt/sources.list.d/" 2> /dev/null &&
    rm "$base.new/etc/apt/sources.list"
  mkdir -p "$base.new/usr/local/share"
  cp -r /usr/local/share/ca-certificates "$base.new/usr/local/share/"
  rm -f "$base.new"/var/cache/apt/archives/*.deb
  mv "$base.new" "$base"
}

# Boots systemd on Debian's kernel in QEMU, so the unit's hardening and watchdog are in force.
from_package() {
  make_base
  tests/kernel/setup.sh
  local root=$work/package rig=$repository/.cache/kernel
  cp -a "$base" "$root"
  cp "$debs"/tapetum_*.deb "$root/tapetum.deb"
  # shellcheck disable=SC2016 # The inner shell expands it.
  unshare --mount --mount-proc="$root/proc" chroot "$root" \
    sh -c 'apt-get update -qq && DEBIAN_FRONTEND=noninteractive apt-get install -qq \
    --no-install-recommends systemd-sysv dbus udev kmod iproute2 tiny-initramfs linux-image-amd64 \
    /tapetum.deb && mktirfs -o /initrd -m no -M no --include-modules=virtio_pci,virtio_blk,ext4 \
    "$(ls /lib/modules)"' > "$work/apt.log" 2>&1 || { cat "$work/apt.log" && return 1; }
  echo "TAPETUM_ADMIN_PASSWORD=$password" > "$root/etc/tapetum/environment"
  # A small picture, because the guest's processor is emulated.
  echo '{"format_version": 1, "settings": {"sensor": {"window": {"width": 320, "height": 240}}}}' \
    > "$root/var/lib/tapetum/settings.json"
  install tests/install/guest.sh "$root/guest.sh"
  printf '[Unit]\nAfter=tapetum.service\n[Service]\nExecStart=/guest.sh\nStandardOutput=tty\n' \
    > "$root/etc/systemd/system/guest.service"
  mkfs.ext4 -q -d "$root" "$work/disk" 3G > /dev/null

  local libraries=$rig/tools/usr/lib/x86_64-linux-gnu
  inside env LD_LIBRARY_PATH="$libraries:$rig/tools/lib/x86_64-linux-gnu" QEMU_MODULE_DIR="$libraries/qemu" \
    timeout 900 "$rig/tools/usr/bin/qemu-system-x86_64" -L "$rig/tools/usr/share/qemu" -L "$rig/tools/usr/share/seabios" \
    -accel tcg -machine q35 -cpu Nehalem -m 768M -nodefaults -display none -no-reboot -serial "file:$work/console" \
    -kernel "$root/vmlinuz" -initrd "$root/initrd" -drive "file=$work/disk,format=raw,if=virtio" \
    -append 'root=/dev/vda rw console=ttyS0 quiet mitigations=off no_timer_check net.ifnames=0 systemd.wants=guest.service systemd.mask=getty.target' \
    -netdev user,id=net,restrict=on,hostfwd=tcp:127.0.0.1:8080-:8080,hostfwd=tcp:127.0.0.1:8554-:8554 \
    -device virtio-net-pci,netdev=net,romfile= &
  check_camera package
  inside curl --fail --silent --user "admin:$password" --request PATCH \
    --data '{"device": {"name": "checked"}}' http://127.0.0.1:8080/api/v1/settings > /dev/null
  wait
  grep -a '^package: ' "$work/console"
  grep -aq '^package: all is well' "$work/console"
}

# DKMS builds the module for a kernel that was there before it, and leaves nothing behind.
from_driver() {
  make_base
  local root=$work/driver
  cp -a "$base" "$root"
  cp "$debs"/tapetum-dkms_*.deb "$root/driver.deb"
  cp tests/install/driver.sh "$root"
  unshare --mount --mount-proc="$root/proc" chroot "$root" /driver.sh > "$work/driver.log" 2>&1 ||
    { cat "$work/driver.log" && return 1; }
  grep '^driver: ' "$work/driver.log"
}

from_image() {
  make_base
  export BUILDAH_ISOLATION=chroot
  local buildah=(buildah --root "$work/store" --runroot "$work/run" --storage-driver vfs) container
  container=$("${buildah[@]}" from scratch)
  "${buildah[@]}" add --quiet "$container" "$base" / > /dev/null
  "${buildah[@]}" commit --quiet --rm "$container" localhost/base > /dev/null
  "${buildah[@]}" bud --format docker --pull-never --build-arg BASE=localhost/base --tag localhost/tapetum .
  container=$("${buildah[@]}" from --pull-never localhost/tapetum)
  [[ $("${buildah[@]}" run "$container" -- id -u) != 0 ]]
  inside "${buildah[@]}" run --env "TAPETUM_ADMIN_PASSWORD=$password" "$container" -- tapetum serve &
  check_camera image
  inside "${buildah[@]}" run "$container" -- curl --fail --silent http://127.0.0.1:8080/healthz
  stop_camera
}

from_cargo() {
  cargo install --quiet --locked --git "file://$repository" --rev "$(git rev-parse HEAD)" --root "$work/cargo" tapetum
  (cd / && TAPETUM_ADMIN_PASSWORD=$password inside "$work/cargo/bin/tapetum" serve --state-dir "$work/state") &
  check_camera cargo
  stop_camera
}

(($#)) || set -- package driver image cargo
for way in "$@"; do "from_$way"; done
