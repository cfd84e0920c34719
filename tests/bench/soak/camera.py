"""The camera under test and its MQTT broker, all on loopback ports."""

import base64
import json
import os
import socket
import ssl
import subprocess
import tempfile
import urllib.request
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from http.client import HTTPResponse
from pathlib import Path
from typing import Any

from ..harness import binary
from ..servers import PASSWORD, USER, Server, running

STUCK_AFTER_S = 30
HOST = "127.0.0.1"


@dataclass
class Camera:
    server: Server
    # Of `http`, `https`, `rtsps` and `mqtt`.
    ports: dict[str, int]
    tls: ssl.SSLContext
    done: Counter[str] = field(default_factory=Counter)
    harm: list[str] = field(default_factory=list)

    def open(
        self, method: str, path: str, body: str = "", content_type: str = "", scheme: str = "http"
    ) -> HTTPResponse:
        login = base64.b64encode(f"{USER}:{PASSWORD}".encode()).decode()
        request = urllib.request.Request(
            f"{scheme}://{HOST}:{self.ports[scheme]}{path}",
            body.encode() or None,
            {"Authorization": f"Basic {login}"} | ({"Content-Type": content_type} if body else {}),
            method=method,
        )
        direct = urllib.request.build_opener(
            urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=self.tls)
        )
        response: HTTPResponse = direct.open(request, timeout=STUCK_AFTER_S)
        return response

    def call(self, method: str, path: str, body: object = None) -> Any:
        text = "" if body is None else json.dumps(body)
        with self.open(method, f"/api/v1/{path}", text, "application/json") as response:
            return json.load(response)

    def count(self, kind: str) -> int:
        """`kind` is `fd` or `task`."""
        return len(os.listdir(f"/proc/{self.server.pid}/{kind}"))


def free_ports(*names: str) -> dict[str, int]:
    with ExitStack() as held:
        sockets = {name: held.enter_context(socket.create_server((HOST, 0))) for name in names}
        return {name: each.getsockname()[1] for name, each in sockets.items()}


@contextmanager
def broker(port: int, folder: str) -> Iterator[None]:
    config = Path(folder, "broker.conf")
    config.write_text(f"listener {port} {HOST}\nallow_anonymous true\nlog_dest none\n")
    with subprocess.Popen(["/usr/sbin/mosquitto", "-c", config]) as process:
        try:
            yield
        finally:
            process.kill()


@contextmanager
def started() -> Iterator[Camera]:
    ports = free_ports("http", "https", "rtsps", "mqtt")
    with tempfile.TemporaryDirectory() as folder, broker(ports["mqtt"], folder):
        places = [f"--state-dir={folder}/state", f"--rtsp={HOST}:0"]
        places += [f"--{scheme}={HOST}:{ports[scheme]}" for scheme in ("http", "https", "rtsps")]
        with running([binary(), "serve", *places], r"rtsp://[\d.]+:(\d+)") as server:
            # The camera has just made its own certificate.
            tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            tls.check_hostname = False
            tls.verify_mode = ssl.CERT_NONE
            yield Camera(server, ports, tls)
