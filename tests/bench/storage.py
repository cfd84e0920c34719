"""What `smart` rate control saves over `vbr`, and what it costs where things move.

The emulator looks at a car park. The substream, at full size, is the one under test, while
the main stream records the same pictures almost losslessly as the reference.
"""

import subprocess
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from .frames import HEIGHT, WIDTH, Image
from .harness import CACHE, Figure, test_data
from .servers import Server, camera
from .viewer import Picture, Viewer

SETTLE_S, CLIP_S = 3.0, 30.16
# Two full-size encodings and the emulator must fit on two cores.
FPS = 15
BLOCK = 16
# A block moves when it changes by this much, on average, within this many pictures.
MOVING_LEVELS, MOVING_PICTURES = 6, 3


@dataclass(frozen=True)
class Result:
    kbps: float
    moving_db: float
    still_db: float


def record(server: Server, stream: str) -> list[Picture]:
    with closing(Viewer(server, stream)) as viewer:
        return list(viewer.pictures(SETTLE_S + CLIP_S))


def decode(pictures: Sequence[Picture], name: str) -> Iterator[tuple[float, Image]]:
    """Gives each picture's capture time and luma."""
    file = CACHE / f"{name}.h264"
    file.write_bytes(b"".join(picture.annex_b for picture in pictures))
    command = ["ffmpeg", "-v", "fatal", "-i", str(file), "-fps_mode", "passthrough"]
    with subprocess.Popen([*command, "-f", "rawvideo", "-"], stdout=subprocess.PIPE) as ffmpeg:
        assert ffmpeg.stdout
        for picture in pictures:
            planes = np.frombuffer(ffmpeg.stdout.read(WIDTH * HEIGHT * 3 // 2), np.uint8)
            yield picture.captured_s or 0.0, planes[: WIDTH * HEIGHT].reshape(HEIGHT, WIDTH)


def block_means(values: Image) -> Image:
    whole = values[: HEIGHT // BLOCK * BLOCK].astype(np.float32)
    return cv2.resize(whole, (WIDTH // BLOCK, HEIGHT // BLOCK), interpolation=cv2.INTER_AREA)


def compare(reference: Sequence[Picture], tested: Sequence[Picture]) -> Result:
    start_s = tested[-1].arrived_s - CLIP_S
    moving_errors, still_errors = [], []
    earlier: list[Image] = []
    candidates = decode(tested, "tested")
    tested_s, luma = next(candidates)
    for captured_s, truth in decode(reference, "reference"):
        while tested_s < captured_s - 0.01:
            tested_s, luma = next(candidates, (np.inf, luma))
        earlier = [*earlier[-MOVING_PICTURES:], truth]
        if captured_s >= start_s and abs(tested_s - captured_s) < 0.01:
            moving = block_means(cv2.absdiff(truth, earlier[0])) > MOVING_LEVELS
            errors = block_means(cv2.absdiff(truth, luma).astype(np.float32) ** 2)
            moving_errors.append(errors[moving])
            still_errors.append(errors[~moving])
    moving_db, still_db = (
        float(10 * np.log10(255**2 / np.concatenate(blocks).mean()))
        for blocks in (moving_errors, still_errors)
    )
    size = sum(len(picture.annex_b) for picture in tested if picture.arrived_s > start_s)
    return Result(size / 125 / CLIP_S, moving_db, still_db)


def measure(scene: Path, rate_control: str) -> Result:
    streams = {
        "main": {"bitrate_kbps": 50_000, "profile": "baseline"},
        "sub": {"bitrate_kbps": 4000, "width": WIDTH, "rate_control": rate_control},
    }
    settings = {"sensor": {"fps": FPS}, "streams": streams}
    with camera(["--scene", scene], settings) as server, ThreadPoolExecutor() as threads:
        reference, tested = threads.map(record, [server] * 2, ["main", "sub"])
    return compare(reference, tested)


def run() -> Iterator[Figure]:
    clip = test_data("video/car-detection.mp4")
    if clip is None:
        print("  left out: it needs video/car-detection.mp4 under TAPETUM_TEST_DATA")
        return
    scene = CACHE / "car-detection.y4m"
    CACHE.mkdir(parents=True, exist_ok=True)
    subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", str(clip), "-an", str(scene)], check=True)
    vbr, smart = measure(scene, "vbr"), measure(scene, "smart")
    detail = f"{smart.kbps:.0f} against {vbr.kbps:.0f} kbit/s"
    yield Figure("smart, bytes over vbr's", smart.kbps / vbr.kbps, detail, at_most=0.5)
    for part, ours, theirs, limit in (
        ("moving", smart.moving_db, vbr.moving_db, 1.0),
        ("still", smart.still_db, vbr.still_db, None),
    ):
        detail = f"{ours:.1f} against {theirs:.1f} dB"
        yield Figure(
            f"smart, dB of PSNR lost on {part} parts", theirs - ours, detail, at_most=limit
        )
