#!/usr/bin/env bash
# Packs a built binary as a Debian package. Usage: build.sh BINARY OUTPUT_DIRECTORY
set -euo pipefail
umask 022
binary=$(realpath "$1")
output=$(realpath -m "$2")
cd "$(dirname "$0")/../.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/tapetum
docs=$root/usr/share/doc/tapetum
version=$("$binary" --version | cut -d' ' -f2)

put() { install -D -m 644 "$1" "$root/$2"; }

install -D --strip "$binary" "$root/usr/bin/tapetum"
put deploy/tapetum.toml etc/tapetum/tapetum.toml
put deploy/tapetum.service lib/systemd/system/tapetum.service
put deploy/70-tapetum.rules lib/udev/rules.d/70-tapetum.rules
"$binary" generate "$work/generated"
gzip -9n "$work"/generated/*.1
install -D -m 644 -t "$root/usr/share/man/man1" "$work"/generated/*.1.gz
put "$work/generated/tapetum.bash" usr/share/bash-completion/completions/tapetum
put "$work/generated/_tapetum" usr/share/zsh/vendor-completions/_tapetum
put "$work/generated/tapetum.fish" usr/share/fish/vendor_completions.d/tapetum.fish
install -D -m 644 -t "$docs" README.md deploy/prometheus/alerts.yml
cp -r docs "$docs/"
{
  echo "Tapetum is under the MIT licence or /usr/share/common-licenses/Apache-2.0, at your choice."
  echo
  cat LICENSE-MIT
  python3 deploy/licences.py
} > "$docs/copyright"

touch "$work/debian/control"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/tapetum" | sed 's/^shlibs:Depends=//')
install -D -t "$root/DEBIAN" deploy/debian/{postinst,prerm,postrm}
echo /etc/tapetum/tapetum.toml > "$root/DEBIAN/conffiles"
cat > "$root/DEBIAN/control" << CONTROL
Package: tapetum
Version: $version
Architecture: $(dpkg --print-architecture)
Maintainer: The Tapetum authors <root@localhost>
Installed-Size: $(du -sk "$root" | cut -f1)
Depends: $libraries, acl, adduser, gstreamer1.0-plugins-base, init-system-helpers, tzdata
Recommends: ca-certificates, gstreamer1.0-plugins-good, gstreamer1.0-plugins-bad
Section: video
Priority: optional
Description: IP camera server for onsemi AR0230, AR0130 and AR0141 sensors
 Drives the sensor, develops its raw frames, and serves H.264 over RTSP and
 WebRTC, with ONVIF, a REST API and a browser panel.
CONTROL

mkdir -p "$output"
rm -f "$output"/tapetum_*.deb
dpkg-deb --root-owner-group --build "$root" "$output"
