"""The whole camera beside a GStreamer chain, and its RTSP server beside gst-rtsp-server."""

import time
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import dataclass
from statistics import median

import numpy as np

from .frames import BLACK_LEVEL, FRAMES, HEIGHT, RAW_FORMAT, WIDTH, raw_frames
from .harness import Figure
from .servers import Server, camera, gst_rtsp_server
from .viewer import Picture, Viewer

ROUNDS, SETTLE_S, MEASURE_S = 3, 3.0, 8.0
CROWD = 200
# Small, so that the cost of making the stream does not drown that of sending it.
NOISE = (
    "videotestsrc is-live=true pattern=snow"
    " ! video/x-raw,format=I420,width=320,height=180,framerate=30/1"
)


@dataclass(frozen=True)
class Watched:
    cores: float
    resident_mb: float
    pictures: list[Picture]

    @property
    def fps(self) -> float:
        return (len(self.pictures) - 1) / (self.pictures[-1].arrived_s - self.pictures[0].arrived_s)


def file_camera(fps: int) -> AbstractContextManager[Server]:
    source = ["--source", f"file:{raw_frames()}", "--raw-format", RAW_FORMAT]
    return camera([*source, "--black-level", str(BLACK_LEVEL)], {"sensor": {"fps": fps}})


def bayer_chain() -> AbstractContextManager[Server]:
    """bayer2rgb takes only eight bits, so the frames are cut down beforehand."""
    folder = raw_frames().with_suffix(".8bit")
    if not (folder / str(FRAMES - 1)).exists():
        folder.mkdir(exist_ok=True)
        for index, frame in enumerate(np.memmap(raw_frames(), "<u2", "r").reshape(FRAMES, -1)):
            (frame >> 4).astype(np.uint8).tofile(folder / str(index))
    return gst_rtsp_server(
        f"multifilesrc location={folder}/%d loop=true"
        f" ! rawvideoparse format=gray8 width={WIDTH} height={HEIGHT} framerate=30/1"
        ' ! capssetter join=false replace=true caps="video/x-bayer,format=grbg,'
        f'width={WIDTH},height={HEIGHT},framerate=30/1" ! bayer2rgb ! videoconvert'
    )


def watch(server: Server) -> Watched:
    with closing(Viewer(server)) as viewer:
        list(viewer.pictures(SETTLE_S))
        before_s, start_s = server.cpu_s(), time.time()
        pictures = list(viewer.pictures(MEASURE_S))
        cores = (server.cpu_s() - before_s) / (time.time() - start_s)
        return Watched(cores, server.resident_mb(), pictures)


def drain(server: Server, viewers: Sequence[Viewer], seconds: float) -> tuple[float, float]:
    """Gives the cores that the server used and the Mbit/s that it delivered."""
    before_s, start_s, received, scratch = server.cpu_s(), time.time(), 0, bytearray(1 << 20)
    while (elapsed_s := time.time() - start_s) < seconds:
        received += sum(viewer.discard(scratch) for viewer in viewers)
        time.sleep(0.02)
    return (server.cpu_s() - before_s) / elapsed_s, received * 8e-6 / elapsed_s


def load(server: Server, count: int) -> tuple[float, float]:
    with ExitStack() as stack:
        viewers = [stack.enter_context(closing(Viewer(server))) for _ in range(count)]
        drain(server, viewers, SETTLE_S)
        return drain(server, viewers, MEASURE_S)


def whole_camera() -> Iterator[Figure]:
    ours, peers, idle = [], [], []
    for _ in range(ROUNDS):
        with file_camera(30) as server:
            ours.append(watch(server))
            idle.append(load(server, 0)[0] / ours[-1].cores)
        with bayer_chain() as server:
            peers.append(watch(server))
    # Per picture, so that falling behind is no saving.
    ratio = median(a.cores / a.fps / (b.cores / b.fps) for a, b in zip(ours, peers, strict=True))
    detail = " against ".join(
        f"{median(r.cores for r in runs):.2f} cores at {median(r.fps for r in runs):.1f} fps"
        for runs in (ours, peers)
    )
    yield Figure("Whole camera, CPU over the GStreamer chain's", ratio, detail, at_most=0.9)
    ours_mb, peer_mb = (max(run.resident_mb for run in runs) for runs in (ours, peers))
    yield Figure("Whole camera, MB resident", ours_mb, f"against {peer_mb:.0f}", at_most=80)
    yield Figure("Nobody watching, CPU over one viewer's", median(idle), at_most=0.25)

    pictures = [picture for run in ours for picture in run.pictures]
    periods = [(p.arrived_s - p.captured_s) * 30 for p in pictures if p.captured_s is not None]
    for percentile, limit in ((50, 1), (99, 2)):
        value = float(np.percentile(periods, percentile))
        name = f"Capture to last byte, frame periods, percentile {percentile}"
        yield Figure(name, value, f"{value * 1000 / 30:.1f} ms", at_most=limit)


def sixty_frames() -> Iterator[Figure]:
    with file_camera(60) as server:
        run = watch(server)
    times = [picture.captured_s for picture in run.pictures if picture.captured_s is not None]
    dropped = round((times[-1] - times[0]) * 60) + 1 - len(times)
    detail = f"of {len(times) + dropped}; {run.cores:.2f} cores"
    yield Figure("1080p60, frames dropped", dropped, detail, at_most=0)


def added_by_crowd(starting: AbstractContextManager[Server]) -> tuple[float, float]:
    with starting as server:
        (one_cores, one_mbps), (all_cores, all_mbps) = load(server, 1), load(server, CROWD + 1)
    return all_cores - one_cores, all_mbps - one_mbps


def crowd() -> Iterator[Figure]:
    rounds = [
        (
            added_by_crowd(camera(["--source", f"gst:{NOISE}"], {})),
            added_by_crowd(gst_rtsp_server(NOISE)),
        )
        for _ in range(ROUNDS)
    ]
    # Per byte, since the two rate controls differ a little.
    ratio = median(ours[0] / ours[1] / (peer[0] / peer[1]) for ours, peer in rounds)
    detail = " against ".join(
        "{:.3f} cores for {:.0f} Mbit/s".format(*np.median(side, axis=0))
        for side in zip(*rounds, strict=True)
    )
    yield Figure(f"{CROWD} viewers, added CPU over gst-rtsp-server's", ratio, detail, at_most=0.75)
