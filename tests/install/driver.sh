#!/usr/bin/env bash
# Runs inside a minimal Debian: installs the DKMS package, installs it again, and purges it.
set -euo pipefail
export DEBIAN_FRONTEND=noninteractive
modules() { find /lib/modules -name 'tapetum_sensor.ko*' -path '*/updates/*'; }

apt-get update -qq
apt-get install -qq --no-install-recommends linux-headers-amd64
apt-get install -qq --no-install-recommends /driver.deb
dpkg --install /driver.deb
modinfo --field alias "$(modules)" | grep tapetum,sensor
echo "driver: $(dkms status)"

dpkg --purge tapetum-dkms
[[ -z $(modules) && -z $(dkms status) ]]
echo "driver: purged"
