"""The camera and gst-rtsp-server, each running on a loopback port."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .harness import CACHE, binary

USER, PASSWORD = "admin", "benchmark-password"


@dataclass(frozen=True)
class Server:
    pid: int
    port: int

    def cpu_s(self) -> float:
        """User plus system time, over all threads."""
        fields = Path(f"/proc/{self.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def resident_mb(self) -> float:
        pages = int(Path(f"/proc/{self.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


@contextmanager
def running(command: Sequence[str | Path], port_pattern: str) -> Iterator[Server]:
    environment = os.environ | {"TAPETUM_ADMIN_PASSWORD": PASSWORD, "TAPETUM_LOG": "warn"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            found = (re.search(port_pattern, line) for line in process.stdout or ())
            port = next((int(match[1]) for match in found if match), None)
            if port is None:
                sys.exit(f"{command[0]} did not start")
            yield Server(process.pid, port)
        finally:
            process.kill()


@contextmanager
def camera(arguments: Sequence[str | Path], settings: Mapping[str, object]) -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as state:
        stored = {"format_version": 1, "settings": settings}
        Path(state, "settings.json").write_text(json.dumps(stored))
        places = ["--state-dir", state, "--http", "127.0.0.1:0", "--rtsp", "127.0.0.1:0"]
        with running([binary(), "serve", *places, *arguments], r"rtsp://[\d.]+:(\d+)") as server:
            yield server


@contextmanager
def gst_rtsp_server(pictures: str) -> Iterator[Server]:
    """Encodes the output of the pipeline `pictures` as the camera does by default."""
    program = CACHE / "peer_server"
    CACHE.mkdir(parents=True, exist_ok=True)
    query = ["pkg-config", "--cflags", "--libs", "gstreamer-rtsp-server-1.0"]
    flags = subprocess.check_output(query, text=True).split()
    source = Path(__file__).with_name("peer_server.c")
    subprocess.run(["cc", "-O2", str(source), "-o", str(program), *flags], check=True)
    encoder = "openh264enc bitrate=4000000 rate-control=bitrate gop-size=60"
    pipeline = f"( {pictures} ! {encoder} ! rtph264pay name=pay0 pt=96 config-interval=-1 )"
    with running([program, pipeline], r"^(\d+)$") as server:
        yield server
