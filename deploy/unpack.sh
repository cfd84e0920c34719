# shellcheck shell=bash
# Functions that unpack Debian packages into the current directory, installing nothing.

apt_options=(-o "APT::Sandbox::User=$(id -un)")

# From here on apt also knows arm64, from lists of its own.
use_own_lists() {
  [[ ${apt_options[*]} != *Lists=* ]] || return 0
  mkdir -p apt/lists/partial
  apt_options+=(-o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt"
    -o Dir::Cache::pkgcache=packages.bin -o Dir::Cache::srcpkgcache=sources.bin
    -o APT::Architectures::=amd64 -o APT::Architectures::=arm64)
  apt-get "${apt_options[@]}" update -qq || echo "setup: some package lists are out of date" >&2
}

# Usage: dependency_of PACKAGE PATTERN
dependency_of() {
  apt-cache "${apt_options[@]}" depends "$1" |
    sed -n "s/^ *|\?Depends: <\?\($2[^:>]*\).*/\1/p" | sed -n 1p | grep . ||
    { echo "setup: apt knows no package $1; Debian 12 is needed" >&2 && return 1; }
}

# The libraries that these packages need on an empty system. Options for apt may come first.
libraries_of() {
  apt-get "${apt_options[@]}" --simulate install --no-install-recommends -o Dir::State::status=/dev/null "$@" |
    awk '$1 == "Inst" && $2 ~ /^(lib|zlib)/ && $2 !~ /-(common|data)$/ { print $2 }'
}

not_installed() {
  grep -vxFf <(dpkg-query --show --showformat='${db:Status-Abbrev}${Package}\n' | sed -n 's/^ii //p')
}

# Usage: unpack DIRECTORY PACKAGE...
unpack() {
  local into=$1 package
  shift
  rm -rf debs && mkdir -p debs "$into"
  (cd debs && apt-get "${apt_options[@]}" download -qq "$@")
  for package in debs/*.deb; do dpkg-deb --extract "$package" "$into"; done
  rm -r debs
}

# Usage: unpack_linux_source DIRECTORY PACKAGE PATH...
unpack_linux_source() {
  local into=$1 package=$2 paths=("${@:3}")
  unpack "$into" "$package"
  tar --extract --file "$into/usr/src/$package.tar.xz" --directory "$into" --use-compress-program 'xz -T0' \
    --strip-components=1 "${paths[@]/#/$package/}"
  rm -r "${into:?}/usr"
}

# Runs a function unless it has succeeded since it, or one of the files, last changed.
# Usage: once FUNCTION FILE...
once() {
  local step=$1 fingerprint
  fingerprint=$(cat <(declare -f "$step") "${@:2}" | sha256sum)
  [[ -f $step.done && $(< "$step.done") == "$fingerprint" ]] && return
  rm -f "$step.done"
  "$step"
  echo "$fingerprint" > "$step.done"
}
