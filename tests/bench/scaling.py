"""Whether ten times the viewers cost more than ten times the added CPU and memory."""

from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from statistics import median

from .harness import Figure
from .servers import Server, camera
from .streaming import MEASURE_S, NOISE, ROUNDS, SETTLE_S, drain
from .viewer import Viewer

FEW = 20


def network_cpu_s(server: Server) -> float:
    """Only these threads serve viewers, and the scheduler counts their time in nanoseconds."""
    threads = Path(f"/proc/{server.pid}/task").iterdir()
    network = [thread for thread in threads if (thread / "comm").read_text() == "network\n"]
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in network) / 1e9


def added_costs() -> list[tuple[float, float]]:
    """Cores and megabytes that a few viewers, and ten times as many, add to the cost of one."""
    costs = []
    with camera(["--source", f"gst:{NOISE}"], {}) as server, ExitStack() as stack:
        viewers: list[Viewer] = []
        for count in (1, 1 + FEW, 1 + 10 * FEW):
            viewers += [
                stack.enter_context(closing(Viewer(server))) for _ in range(count - len(viewers))
            ]
            drain(server, viewers, SETTLE_S)
            before_s = network_cpu_s(server)
            drain(server, viewers, MEASURE_S)
            costs.append(((network_cpu_s(server) - before_s) / MEASURE_S, server.resident_mb()))
    return [(cores - costs[0][0], megabytes - costs[0][1]) for cores, megabytes in costs[1:]]


def run() -> Iterator[Figure]:
    rounds = [added_costs() for _ in range(ROUNDS)]
    for index, (name, unit) in enumerate([("CPU", "cores"), ("memory", "MB")]):
        few, many = (median(costs[size][index] for costs in rounds) for size in (0, 1))
        detail = f"{many:.3f} against {few:.3f} {unit}"
        yield Figure(f"Added {name}, {10 * FEW} viewers over {FEW}", many / few, detail, at_most=10)
