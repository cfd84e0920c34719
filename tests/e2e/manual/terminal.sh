# shellcheck shell=bash
# Comes before a page's examples, and does what a person at the terminal would.

# Runs a command that never ends by itself until a check passes, and then stops it.
interrupt_once() {
  local - check=$1 process
  set +x
  shift
  : > running.log
  "$@" > running.log 2>&1 &
  process=$!
  until "$check"; do
    kill -0 "$process" || { cat running.log >&2 && return 1; }
    sleep 0.2
  done
  kill "$process"
  wait "$process" || true
}

is_healthy() {
  local address
  address=$(grep -om1 'http://127.0.0.1:[0-9]*' running.log) && command curl -fs "$address/healthz"
}
shows_a_picture() { grep -q 'showinfo.* n: *0 ' running.log; }
has_an_event() { grep -q '^data:' running.log; }

tapetum() {
  if [[ $1 == serve ]]; then
    interrupt_once is_healthy "$TAPETUM" "$@" --http 127.0.0.1:0 --rtsp 127.0.0.1:0
  else
    "$TAPETUM" "$@"
  fi
}

ffplay() {
  interrupt_once shows_a_picture env SDL_VIDEODRIVER=dummy SDL_AUDIODRIVER=dummy ffplay -vf showinfo "$@"
}

curl() {
  if [[ $1 == -N ]]; then
    interrupt_once has_an_event env curl --fail "$@"
  elif [[ $* == *--fail* ]]; then
    command curl "$@"
  else
    command curl --fail-with-body "$@"
  fi
}

changes_the_machine() {
  echo "this example would change the machine; put <!-- not run: REASON --> above it" >&2
  return 1
}
for name in sudo make cargo apt apt-get docker git modprobe systemctl reboot; do
  eval "$name() { changes_the_machine; }"
done
