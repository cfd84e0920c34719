#!/usr/bin/env bash
# Packs the kernel driver's source and the overlays as a Debian package.
# Usage: build.sh OUTPUT_DIRECTORY
set -euo pipefail
umask 022
output=$(realpath -m "$1")
cd "$(dirname "$0")/../../.."

root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
chmod 755 "$root"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
sources=$root/usr/src/tapetum-$version
overlays=$root/usr/share/tapetum/overlays
docs=$root/usr/share/doc/tapetum-dkms

install -D -m 644 -t "$sources" deploy/kernel/{Kbuild,dkms.conf,tapetum_sensor.c}
install -D -m 644 -t "$overlays" deploy/kernel/overlays/*.dtso
for overlay in "$overlays"/*.dtso; do
  dtc --quiet --symbols --out-format dtb --out "${overlay%.dtso}.dtbo" "$overlay"
done
install -D -m 644 -t "$docs" deploy/kernel/tapetum,sensor.yaml
{
  echo "The driver is under the MIT licence or /usr/share/common-licenses/GPL-2, at your choice."
  echo
  cat LICENSE-MIT
} > "$docs/copyright"
# Nothing else loads it, and without it there is no /dev/i2c-N.
install -D -m 644 <(echo i2c-dev) "$root/usr/lib/modules-load.d/tapetum.conf"

install -D -t "$root/DEBIAN" deploy/debian/dkms/{postinst,prerm}
sed -i "s/@VERSION@/$version/" "$sources/dkms.conf" "$root"/DEBIAN/*
cat > "$root/DEBIAN/control" << CONTROL
Package: tapetum-dkms
Version: $version
Architecture: all
Maintainer: The Tapetum authors <root@localhost>
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: dkms (>= 3.0.10)
Recommends: device-tree-compiler
Enhances: tapetum
Section: kernel
Priority: optional
Description: kernel driver and device-tree overlays for the Tapetum camera
 Lets a board's video receiver stream from a sensor that Tapetum drives.
 It is built for each kernel whose headers are installed.
CONTROL

mkdir -p "$output"
rm -f "$output"/tapetum-dkms_*.deb
dpkg-deb --root-owner-group --build "$root" "$output"
