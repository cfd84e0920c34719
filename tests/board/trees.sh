#!/usr/bin/env bash
# Builds real boards' device trees, and the schemas for what our overlays add to them, in
# .cache/trees. They come from Debian 13's backports, as Debian 12's kernels predate RK356x capture.
set -euo pipefail
here=$(dirname "$(realpath "$0")")
source "$here/../../deploy/unpack.sh"
mkdir -p "$here/../../.cache/trees"
cd "$here/../../.cache/trees"
exec 9> lock
flock 9

bindings=Documentation/devicetree/bindings

fetch() {
  local mirror
  # shellcheck disable=SC2016 # The format is apt's own.
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p)
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie-backports main" > sources.list
  apt_options+=(-o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=/dev/null)
  use_own_lists
  rm -rf source
  unpack_linux_source source "$(dependency_of linux-source linux-source-)" include/dt-bindings \
    include/uapi/linux/input-event-codes.h arch/arm/boot/dts/broadcom \
    arch/arm64/boot/dts/{broadcom,rockchip,xilinx} "$bindings"/{dma,media}
  rm -r apt
}

# Usage: tree NAME SOURCE [FURTHER_SOURCE_TEXT]
tree() {
  printf '#include "%s"\n%s\n' "$2" "${3:-}" |
    cpp -nostdinc -undef -x assembler-with-cpp -I source/arch/arm64/boot/dts -I source/include -I prefixes |
    dtc --quiet --symbols --out "$1.dtb"
}

build_trees() {
  mkdir -p prefixes
  ln -sfn ../source/arch/arm/boot/dts prefixes/arm
  # Raspberry Pi's own trees have these two labels, which mainline's lacks.
  tree raspberry-pi-4 broadcom/bcm2711-rpi-4-b.dts 'i2c0if: &i2c0 {}; i2c_csi_dsi: &i2c0_1 {};'
  tree quartz64-a rockchip/rk3566-quartz64-a.dts
  tree rock-3a rockchip/rk3568-rock-3a.dts
  tree kria-k26 xilinx/zynqmp-smk-k26-revA.dts
}

build_schemas() {
  cp "$here/../../deploy/kernel/tapetum,sensor.yaml" "source/$bindings"
  dt-mk-schema --json --outfile schemas.json "source/$bindings/tapetum,sensor.yaml" \
    "source/$bindings"/media/{video-interfaces,brcm\,bcm2835-unicam,rockchip\,rk3568-vicap,i2c/toshiba\,tc358746}.yaml \
    "source/$bindings"/dma/{dma-common,dma-controller,xilinx/xlnx\,axi-dma}.yaml
}

once fetch /dev/null
once build_trees fetch.done <(declare -f tree)
once build_schemas fetch.done "$here"/../../deploy/kernel/*.yaml
