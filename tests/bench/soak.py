"""Viewers come and go while settings change and the sensor fails. Exits with 1 on any harm."""

import argparse
import base64
import json
import os
import random
import socket
import struct
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial, reduce
from http.client import HTTPException, HTTPResponse
from threading import Event, Thread
from typing import Any

from .harness import Figure, binary, machine
from .servers import PASSWORD, USER, Server, running
from .viewer import Viewer

VIEWERS = 50
ROUNDS = 6
STUCK_AFTER_S = 30
# These concern other hosts, of which there are none here.
LEFT_ALONE = ("mqtt", "webhooks", "onvif")
WINDOWS = (None, {"width": 1280, "height": 720}, {"width": 640, "height": 360})


@dataclass
class Camera:
    server: Server
    http_port: int
    done: Counter[str] = field(default_factory=Counter)
    harm: list[str] = field(default_factory=list)

    def open(self, method: str, path: str, body: object = None) -> HTTPResponse:
        login = base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        request = urllib.request.Request(
            f"http://127.0.0.1:{self.http_port}/api/v1/{path}",
            None if body is None else json.dumps(body).encode(),
            {"Authorization": f"Basic {login}"},
            method=method,
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        response: HTTPResponse = direct.open(request, timeout=STUCK_AFTER_S)
        return response

    def call(self, method: str, path: str, body: object = None) -> Any:
        with self.open(method, path, body) as response:
            return json.load(response)

    def descriptors(self) -> int:
        return len(os.listdir(f"/proc/{self.server.pid}/fd"))


def watch_rtsp(camera: Camera, stream: str, seconds: float, vanish: bool) -> None:
    with closing(Viewer(camera.server, stream)) as viewer:
        camera.done["RTSP pictures"] += sum(1 for _ in viewer.pictures(seconds))
        if vanish:
            viewer.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


def watch_http(camera: Camera, path: str, seconds: float) -> None:
    end_s = time.time() + seconds
    with camera.open("GET", path) as response:
        while time.time() < end_s:
            if not response.read1(1 << 16):
                raise ConnectionError(f"{path} ended")


def visit(camera: Camera, chance: random.Random) -> None:
    stream, seconds = chance.choice(["main", "sub", "sub"]), chance.uniform(0, 20)
    kind = chance.choices(["RTSP", "MP4", "MJPEG", "events"], [12, 4, 1, 1])[0]
    paths = {"MP4": f"streams/{stream}/mp4", "MJPEG": "streams/sub/mjpeg?fps=2", "events": "events"}
    if kind == "RTSP":
        watch_rtsp(camera, stream, seconds, vanish=chance.random() < 0.3)
    else:
        watch_http(camera, paths[kind], seconds)
    camera.done[f"{kind} visits"] += 1
    time.sleep(chance.uniform(0, 1))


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
        except (OSError, HTTPException, struct.error) as error:
            camera.harm.append(f"{time.strftime('%T')} {act.__name__}: {error!r}")
            time.sleep(1)


def stir(camera: Camera, seconds: float, seed: int) -> None:
    stop = Event()
    acts = [visit] * VIEWERS + [change_a_setting, inject_a_fault]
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


def rest(camera: Camera) -> tuple[float, int]:
    """Brings the camera to one known state, in which it must stream, and measures it there."""
    camera.call("POST", "settings/reset", {})
    camera.call("PATCH", "emulator", {"light_ev": 0, "flicker_hz": 0})
    deadline_s = time.time() + STUCK_AFTER_S
    while not camera.call("GET", "status")["healthy"] and time.time() < deadline_s:
        time.sleep(0.5)
    for stream in ("main", "sub"):
        watch_rtsp(camera, stream, 2, vanish=False)
    time.sleep(6)
    measured = camera.server.resident_mb(), camera.descriptors()
    if not camera.call("GET", "status")["healthy"]:
        camera.harm.append("frames did not come back")
    return measured


@contextmanager
def started() -> Iterator[Camera]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as state:
        places = ["--state-dir", state, "--http", f"127.0.0.1:{port}", "--rtsp", "127.0.0.1:0"]
        with running([binary(), "serve", *places], r"rtsp://[\d.]+:(\d+)") as server:
            yield Camera(server, port)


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
            print("at rest: {:.1f} MB, {} descriptors".format(*rests[-1]), *camera.harm, flush=True)
    print(", ".join(f"{count} {name}" for name, count in sorted(camera.done.items())))

    # Buffers grow to their working size early on; after that nothing may.
    (early_mb, early_open), (late_mb, late_open) = (
        map(max, zip(*half, strict=True)) for half in (rests[: ROUNDS // 2], rests[ROUNDS // 2 :])
    )
    figures = [
        Figure("Streams stuck or dropped, and requests failed", len(camera.harm), at_most=0),
        Figure("Memory at rest, second half over first", late_mb / early_mb, at_most=1.05),
        Figure("Descriptors at rest, second half less first", late_open - early_open, at_most=0),
    ]
    print(*figures, sep="\n")
    return 0 if all(figure.meets_target for figure in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
