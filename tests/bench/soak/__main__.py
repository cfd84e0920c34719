"""Viewers come and go while settings change and the sensor fails. Exits with 1 on any harm."""

import argparse
import random
import sys
import time
import urllib.error
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial, reduce
from threading import Event, Thread

from ..harness import Figure, machine
from .camera import STUCK_AFTER_S, Camera, started
from .mqtt import command_by_mqtt
from .visits import visit, watch_rtsp

VIEWERS = 50
ROUNDS = 6
# An encoder runs on for a second after its last viewer, and holds its memory for ten more.
REST_S = 15
# A viewer over UDP who vanished is given up after a minute.
LAST_VIEWER_S = 90
# These concern other hosts. MQTT has a visitor of its own, and privacy is what that commands.
LEFT_ALONE = ("mqtt", "webhooks", "onvif", "privacy")
WINDOWS = (None, {"width": 1280, "height": 720}, {"width": 640, "height": 360})
MUST_HAPPEN = (
    "RTSP pictures",
    "RTSPS pictures",
    "UDP packets",
    "WebRTC pictures",
    "MP4 visits",
    "HTTPS visits",
    "MJPEG visits",
    "event streams",
    "ONVIF events",
    "MQTT commands",
    "settings changed",
    "faults",
)


@dataclass(frozen=True)
class Holdings:
    resident_mb: float
    descriptors: int
    threads: int

    def __str__(self) -> str:
        return f"{self.resident_mb:.1f} MB, {self.descriptors} descriptors, {self.threads} threads"


def change_a_setting(camera: Camera, chance: random.Random) -> None:
    options: list[tuple[str, object]] = [("sensor.window", window) for window in WINDOWS * 3]
    for path, limit in camera.call("GET", "capabilities")["settings"].items():
        if "[" in path or path.startswith(LEFT_ALONE):
            continue
        if "choices" in limit:
            options.append((path, chance.choice(limit["choices"])))
        elif "max" in limit:
            value = limit["min"] + (limit["max"] - limit["min"]) * chance.random() ** 3
            options.append((path, round(value, 2) if limit["max"] <= 8 else round(value)))
    path, chosen = chance.choice(options)
    patch = reduce(lambda inner, key: {key: inner}, path.split(".")[::-1], chosen)
    # Now and then a section is restored, or the camera would stay in ever odder states.
    if chance.random() < 0.05:
        patch = {path.split(".")[0]: None}
    try:
        camera.call("PATCH", "settings", patch)
        camera.done["settings changed"] += 1
    except urllib.error.HTTPError as refusal:
        if refusal.code != 422:
            raise
        camera.done["settings refused"] += 1
    time.sleep(chance.uniform(0, 2))


def inject_a_fault(camera: Camera, chance: random.Random) -> None:
    fault = chance.choice(camera.call("GET", "emulator")["faults"])
    camera.call("PATCH", "emulator", {"fault": fault, "light_ev": chance.uniform(-12, 3)})
    time.sleep(chance.uniform(0, 6))
    camera.call("PATCH", "emulator", {"fault": "none", "flicker_hz": chance.choice([0, 50, 60])})
    camera.done["faults"] += 1
    time.sleep(chance.uniform(0, 15))


def repeat(
    act: Callable[[Camera, random.Random], None], camera: Camera, stop: Event, seed: int
) -> None:
    chance = random.Random(seed)
    while not stop.is_set():
        try:
            act(camera, chance)
        # An exception that escaped would end this thread, and the run would pass without it.
        except Exception as error:
            camera.harm.append(f"{time.strftime('%T')} {act.__name__}: {error!r}")
            time.sleep(1)


def stir(camera: Camera, seconds: float, seed: int) -> None:
    stop = Event()
    acts = [visit] * VIEWERS + [change_a_setting, inject_a_fault, command_by_mqtt]
    threads = [
        Thread(target=partial(repeat, act, camera, stop, seed * 100 + index), daemon=True)
        for index, act in enumerate(acts)
    ]
    for thread in threads:
        thread.start()
    time.sleep(seconds)
    stop.set()
    for thread in threads:
        thread.join()


def wait_until(camera: Camera, what: str, holds: Callable[[], bool], seconds: float) -> None:
    deadline_s = time.time() + seconds
    while not holds():
        if time.time() > deadline_s:
            camera.harm.append(f"gave up waiting for {what}")
            return
        time.sleep(0.5)


def rest(camera: Camera) -> Holdings:
    """Brings the camera to one known state, in which it must stream, and measures it there."""

    def is_healthy() -> bool:
        return bool(camera.call("GET", "status")["healthy"])

    def is_unwatched() -> bool:
        return not any(each["viewers"] for each in camera.call("GET", "status")["streams"].values())

    camera.call("POST", "settings/reset", {})
    camera.call("PATCH", "emulator", {"light_ev": 0, "flicker_hz": 0})
    wait_until(camera, "frames to come back", is_healthy, STUCK_AFTER_S)
    for stream in ("main", "sub"):
        watch_rtsp(camera, stream, 2, vanish=False)
    wait_until(camera, "the viewers to be gone", is_unwatched, LAST_VIEWER_S)
    time.sleep(REST_S)
    holdings = Holdings(camera.server.resident_mb(), camera.count("fd"), camera.count("task"))
    if not is_healthy():
        camera.harm.append("frames stopped")
    return holdings


def growth(rests: list[Holdings]) -> list[Figure]:
    """Buffers reach their working size in the first round. All that comes after it is growth."""
    first, *later = rests
    most_mb = max(each.resident_mb for each in later)
    return [
        Figure(
            "Memory at rest, % above the first rest",
            100 * (most_mb / first.resident_mb - 1),
            f"from {first.resident_mb:.1f} MB to at most {most_mb:.1f}",
            at_most=5,
        ),
        Figure(
            "Descriptors at rest, above the first rest",
            max(each.descriptors for each in later) - first.descriptors,
            at_most=0,
        ),
    ]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.bench.soak", description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    print(machine(), flush=True)
    rests = []
    end_s = time.time() + arguments.minutes * 60
    with started() as camera:
        for index in range(ROUNDS):
            seconds = max(1, (end_s - time.time()) / (ROUNDS - index))
            stir(camera, seconds, arguments.seed * ROUNDS + index)
            rests.append(rest(camera))
            print(f"at rest: {rests[-1]}", *camera.harm, flush=True)
    print(", ".join(f"{count} {name}" for name, count in sorted(camera.done.items())))

    missing = [name for name in MUST_HAPPEN if not camera.done[name]]
    figures = [
        Figure("Streams stuck or dropped, and requests failed", len(camera.harm), at_most=0),
        Figure("Kinds of use that never succeeded", len(missing), ", ".join(missing), at_most=0),
        *growth(rests),
    ]
    print(*figures, sep="\n")
    return 0 if all(figure.meets_target for figure in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
