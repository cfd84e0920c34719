"""What every benchmark uses: the binary, a way to time it, and a way to report."""

import os
import platform
import re
import resource
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

CACHE = Path(__file__).resolve().parents[2] / ".cache" / "bench"


@dataclass(frozen=True)
class Figure:
    """One measured value, and its target if it has one."""

    name: str
    value: float
    detail: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def meets_target(self) -> bool:
        low = self.at_least is None or self.value >= self.at_least
        return low and (self.at_most is None or self.value <= self.at_most)

    def __str__(self) -> str:
        limits = (("at least", self.at_least), ("at most", self.at_most))
        target = ", ".join(f"{word} {limit:g}" for word, limit in limits if limit is not None)
        verdict = target and ("ok" if self.meets_target else "MISSED")
        return f"{self.name:<52} {self.value:7.2f}  {target:<14} {verdict:<6} {self.detail}"


@dataclass(frozen=True)
class Cost:
    cpu_s: float
    wall_s: float
    stderr: str


def binary() -> Path:
    return Path(os.environ["TAPETUM_BIN"]).resolve()


def test_data(name: str) -> Path | None:
    folder = os.environ.get("TAPETUM_TEST_DATA")
    return Path(folder) / name if folder else None


def cost_of(command: Sequence[str | Path]) -> Cost:
    """Runs a command to its end. CPU time is user plus system, over all its threads."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    wall_s, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != 0:
        sys.exit(f"{command[0]} failed: {done.stderr}")
    cpu_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return Cost(cpu_s, wall_s, done.stderr)


def machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    name = model[1] if model else platform.machine()
    return f"{name}, {len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}"


def busy_and_stolen_ticks() -> tuple[int, int]:
    """A virtual machine's host can keep its cores waiting, which spoils latency and scaling."""
    ticks = map(int, Path("/proc/stat").read_text().split()[1:9])
    user, nice, system, _idle, _disk, interrupts, soft_interrupts, stolen = ticks
    return user + nice + system + interrupts + soft_interrupts, stolen
