#!/bin/sh
# rustdoc with its JSON output unlocked. Set for all of cargo, this would rebuild the dependencies.
RUSTC_BOOTSTRAP=1 exec rustdoc "$@"
