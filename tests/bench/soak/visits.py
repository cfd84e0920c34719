"""Viewers of every kind. Some vanish without a goodbye."""

import asyncio
import random
import socket
import struct
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from ..viewer import Viewer
from . import onvif, webrtc
from .camera import HOST, STUCK_AFTER_S, Camera

# Takes the stream, the seconds to stay, and whether to vanish.
Visit = Callable[[Camera, str, float, bool], None]


def watch_interleaved(viewer: Viewer, seconds: float, vanish: bool) -> int:
    with closing(viewer):
        pictures = sum(1 for _ in viewer.pictures(seconds))
        if vanish:
            viewer.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    return pictures


def watch_rtsp(camera: Camera, stream: str, seconds: float, vanish: bool) -> None:
    pictures = watch_interleaved(Viewer(camera.server, stream), seconds, vanish)
    camera.done["RTSP pictures"] += pictures


def watch_rtsps(camera: Camera, stream: str, seconds: float, vanish: bool) -> None:
    viewer = Viewer(replace(camera.server, port=camera.ports["rtsps"]), stream, tls=camera.tls)
    pictures = watch_interleaved(viewer, seconds, vanish)
    camera.done["RTSPS pictures"] += pictures


def watch_udp(camera: Camera, stream: str, seconds: float, vanish: bool) -> None:
    with socket.socket(type=socket.SOCK_DGRAM) as media:
        media.bind((HOST, 0))
        media.settimeout(STUCK_AFTER_S)
        port = media.getsockname()[1]
        transport = f"RTP/AVP;unicast;client_port={port}-{port}"
        with closing(Viewer(camera.server, stream, transport)) as viewer:
            end_s = time.time() + seconds
            while time.time() < end_s:
                media.recv(2000)
                camera.done["UDP packets"] += 1
            if not vanish:
                viewer.tear_down()


def watch_webrtc(camera: Camera, stream: str, seconds: float, vanish: bool) -> None:
    asyncio.run(webrtc.watch(camera, stream, seconds, vanish))


def download(scheme: str, template: str, counted_as: str) -> Visit:
    def watch(camera: Camera, stream: str, seconds: float, _vanish: bool) -> None:
        path, end_s = f"/api/v1/{template.format(stream)}", time.time() + seconds
        with camera.open("GET", path, scheme=scheme) as response:
            while time.time() < end_s:
                if not response.read1(1 << 16):
                    raise ConnectionError(f"{path} ended")
        camera.done[counted_as] += 1

    return watch


# With how often each is chosen.
VISITS: dict[Visit, int] = {
    watch_rtsp: 8,
    watch_rtsps: 2,
    watch_udp: 2,
    watch_webrtc: 1,
    onvif.follow: 2,
    download("http", "streams/{}/mp4", "MP4 visits"): 2,
    download("https", "streams/{}/mp4", "HTTPS visits"): 2,
    download("http", "streams/sub/mjpeg?fps=2", "MJPEG visits"): 1,
    download("http", "events", "event streams"): 1,
}


def visit(camera: Camera, chance: random.Random) -> None:
    [watch] = chance.choices(list(VISITS), list(VISITS.values()))
    stream, seconds = chance.choice(["main", "sub", "sub"]), chance.uniform(0, 20)
    watch(camera, stream, seconds, chance.random() < 0.3)
    camera.done["visits"] += 1
    time.sleep(chance.uniform(0, 1))
