#!/usr/bin/env bash
# Runs a command, in the repository, with a toolchain for aarch64. The toolchain is Debian 12's,
# unpacked into .cache, so neither rustup nor dpkg's architectures are touched.
# Usage: cross.sh COMMAND...
set -euo pipefail
cd "$(dirname "$0")/.."
cache=$PWD/.cache/aarch64
root=$cache/root
host_libraries=$root/usr/lib/x86_64-linux-gnu:$root/usr/lib

unpack_toolchain() {
  echo "setup: unpacking an aarch64 toolchain into $cache" >&2
  mkdir -p "$cache"/{lists/partial,apt,debs,bin}
  local apt=(-o "Dir::State::Lists=$cache/lists" -o "Dir::Cache=$cache/apt"
    -o APT::Architectures::=amd64 -o APT::Architectures::=arm64)
  apt-get "${apt[@]}" update -qq || true
  local std missing package
  std=$(apt-cache "${apt[@]}" depends libstd-rust-web-dev | awk '$1 == "Depends:" && $2 ~ /^libstd/ {print $2}')
  mapfile -t missing < <(apt-get "${apt[@]}" --simulate install --no-install-recommends \
    rustc-web g++-aarch64-linux-gnu qemu-user-static | awk '/^Inst/ {print $2}')
  (cd "$cache/debs" && apt-get "${apt[@]}" download -qq "${missing[@]}" rustc-web qemu-user-static \
    {"$std",libstd-rust-web-dev}:{amd64,arm64} {gcc,g++,cpp}-12-aarch64-linux-gnu binutils-aarch64-linux-gnu \
    {libc6,libc6-dev,linux-libc-dev,libgcc-s1,libgcc-12-dev,libstdc++6,libstdc++-12-dev}-arm64-cross)
  for package in "$cache"/debs/*.deb; do dpkg-deb --extract "$package" "$root"; done
  rm -r "$cache"/{debs,lists,apt}

  wrap rustc "$root/usr/bin/rustc --sysroot $root/usr"
  wrap cc "$root/usr/bin/aarch64-linux-gnu-gcc-12 --sysroot=$root"
  wrap c++ "$root/usr/bin/aarch64-linux-gnu-g++-12 --sysroot=$root"
  wrap ar "$root/usr/bin/aarch64-linux-gnu-ar"
  wrap run "$root/usr/bin/qemu-aarch64-static -cpu cortex-a53 -L $root/usr/aarch64-linux-gnu"
}

wrap() {
  printf '#!/bin/sh\nLD_LIBRARY_PATH=%s exec %s "$@"\n' "$host_libraries" "$2" > "$cache/bin/$1"
  chmod +x "$cache/bin/$1"
}

mkdir -p "$cache"
{ flock 9 && { [[ -x $cache/bin/run ]] || unpack_toolchain; }; } 9> "$cache/lock"

# A directory of its own, as this compiler's build scripts would displace the usual ones.
export RUSTC=$cache/bin/rustc CARGO_TARGET_DIR=$PWD/target/cross
export CC_aarch64_unknown_linux_gnu=$cache/bin/cc CXX_aarch64_unknown_linux_gnu=$cache/bin/c++
export AR_aarch64_unknown_linux_gnu=$cache/bin/ar
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=$cache/bin/cc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER=$cache/bin/run
export CARGO_BUILD_TARGET=aarch64-unknown-linux-gnu
exec "$@"
