#!/bin/busybox sh
# shellcheck shell=dash
# The guest's first process: mounts the host's files, then runs lines from the serial port.

enter_host() {
  /bin/busybox --install -s /bin
  while read -r module; do insmod "/modules/$module"; done < /modules/order
  mkdir /host
  mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000,ro,cache=loose host /host
  mount -t proc proc /host/proc
  mount -t sysfs sysfs /host/sys
  mount -t devtmpfs devtmpfs /host/dev
  mount -t tmpfs tmpfs /host/run
  cp -a /bin /init /host/run
  ip link set lo up
  ip address add 10.0.2.15/24 dev eth0
  ip link set eth0 up
  exec chroot /host /run/bin/busybox sh /run/init serve
}

modprobe() { "$RIG/tools/bin/modprobe" --dirname "$RIG/kernel" "$@"; }

# Each answer ends in a line with its exit status.
serve() {
  export PATH="$RIG/tools/usr/bin:$RIG/tools/usr/sbin:/run/path" HOME=/run TMPDIR=/run
  export LD_LIBRARY_PATH="$RIG/tools/usr/lib/x86_64-linux-gnu:$RIG/tools/lib/x86_64-linux-gnu"
  /run/bin/busybox mkdir /run/path
  /run/bin/busybox --install -s /run/path
  cd /run || exit
  exec < /dev/ttyS0 > /dev/ttyS0 2>&1
  stty raw -echo
  printf '\nrig-status 0\n'
  # The shell's own `read` can lose part of a line when a background job ends.
  while line=$(head -n 1); do
    command eval "$line" < /dev/null
    printf '\nrig-status %s\n' $?
  done
}

if [ "${1:-}" = serve ]; then serve; else enter_host; fi
