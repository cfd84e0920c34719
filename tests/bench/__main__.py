"""Runs the benchmarks that are named, or all of them. Exits with 1 if a target is missed."""

import argparse
import os
import sys
from collections.abc import Callable, Iterator

from . import isp, scaling, storage, streaming
from .harness import Figure, busy_and_stolen_ticks, machine

BENCHMARKS: dict[str, Callable[[], Iterator[Figure]]] = {
    "isp": isp.run,
    "camera": streaming.whole_camera,
    "1080p60": streaming.sixty_frames,
    "viewers": streaming.crowd,
    "scaling": scaling.run,
    "storage": storage.run,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.bench", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names: list[str] = parser.parse_args().names
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(BENCHMARKS)}")
    if "TAPETUM_BIN" not in os.environ:
        parser.error("TAPETUM_BIN must name the binary; `make bench` sets it")

    print(machine())
    missed = 0
    for name in names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        before = busy_and_stolen_ticks()
        for figure in BENCHMARKS[name]():
            print(f"  {figure}", flush=True)
            missed += not figure.meets_target
        busy, stolen = (b - a for a, b in zip(before, busy_and_stolen_ticks(), strict=True))
        if stolen:
            print(f"  The host withheld {stolen / (busy + stolen):.0%} of the CPU time asked for.")
    print(f"\nTargets missed: {missed}" if missed else "\nEvery target is met.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
