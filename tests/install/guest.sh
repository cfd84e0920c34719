#!/usr/bin/env bash
# Runs inside the virtual machine in which the package is installed, and powers it off.
set -euo pipefail
trap 'systemctl poweroff --force' EXIT
trap 'echo "package: failed: $BASH_COMMAND"; journalctl --unit tapetum --output cat | sed "s/^/package: /"' ERR
echo
unit() { systemctl show --value --property "$1" tapetum; }

modprobe virtio_net
ip address add 10.0.2.15/24 dev eth0
ip link set eth0 up
# The host renames the camera when it has played the stream.
until grep -q checked /var/lib/tapetum/settings.json; do sleep 1; done

[[ $(stat -c %U "/proc/$(unit MainPID)") == tapetum ]]
modprobe i2c-stub chip_addr=0x10
udevadm settle
for bus in /dev/i2c-*; do getfacl --absolute-names "$bus" | grep -q user:tapetum:rw; done
echo "package: runs as tapetum, which may open I2C buses"

sleep 35
[[ $(unit NRestarts) == 0 ]]
kill -STOP "$(unit MainPID)"
deadline=$((SECONDS + 120))
until [[ $(unit NRestarts) == 1 && $(unit ActiveState) == active ]]; do
  ((SECONDS < deadline))
  sleep 1
done
echo "package: the watchdog left a working camera alone, and restarted a hung one"
systemctl stop tapetum
[[ $(unit Result) == success ]]
tapetum doctor --report /tmp/doctor.txt > /dev/null
grep -q 'in its sandbox, the service gets openh264 too' /tmp/doctor.txt
echo "package: doctor tried the encoder in the service's sandbox"
echo "package: $(systemd-analyze security tapetum | tail -n 1)"
echo "package: all is well"
