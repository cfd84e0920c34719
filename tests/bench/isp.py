"""`tapetum develop` beside the fastest OpenCV chain that we found."""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from statistics import median

import cv2
import numpy as np

from .frames import (
    BLACK_LEVEL,
    BLUE_GAIN,
    FRAMES,
    HEIGHT,
    RAW_FORMAT,
    RED_GAIN,
    WHITE_LEVEL,
    WIDTH,
    raw_frames,
)
from .harness import Cost, Figure, binary, cost_of

ROUNDS = 7
COLOUR_MATRIX = np.array([[1.6, -0.4, -0.2], [-0.3, 1.5, -0.2], [0.1, -0.6, 1.5]])


def develop(stages: str, threads: int) -> Cost:
    """The whole process, so starting up and reading the file count against the product."""
    options = f"--raw-format {RAW_FORMAT} --black-level {BLACK_LEVEL} --stages {stages}"
    options += f" --threads {threads}"
    return cost_of([binary(), "develop", raw_frames(), "/dev/null", *options.split()])


def side_by_side_s() -> float:
    """Two processes share nothing but the machine, so they show the most that it allows."""
    with ThreadPoolExecutor() as threads:
        return max(cost.wall_s for cost in threads.map(develop, ["full"] * 2, [1] * 2))


def opencv_cpu_s() -> float:
    """Subtract, bilinear demosaic, matrix, gamma table and I420, on one thread.

    Its buffers are reused, and reading the frames is not counted.
    """
    cv2.setNumThreads(1)
    matrix = COLOUR_MATRIX * [RED_GAIN, 1, BLUE_GAIN] * 65535 / (WHITE_LEVEL - BLACK_LEVEL)
    gamma = (255 * (np.arange(65536) / 65535) ** (1 / 2.2) + 0.5).astype(np.uint8)
    raw, mosaic = (np.zeros((HEIGHT, WIDTH), np.uint16) for _ in range(2))
    linear, corrected = (np.zeros((HEIGHT, WIDTH, 3), np.uint16) for _ in range(2))
    rgb, i420 = np.zeros((HEIGHT, WIDTH, 3), np.uint8), np.zeros((HEIGHT * 3 // 2, WIDTH), np.uint8)
    black = np.array([float(BLACK_LEVEL)])
    spent_s = 0.0
    with raw_frames().open("rb") as file:
        while file.readinto(raw.data):
            start = time.process_time()
            cv2.subtract(raw, black, mosaic)
            cv2.cvtColor(mosaic, cv2.COLOR_BayerGRBG2RGB, linear)
            cv2.transform(linear, matrix, corrected)
            cv2.LUT(corrected, gamma, rgb)
            cv2.cvtColor(rgb, cv2.COLOR_RGB2YUV_I420, i420)
            spent_s += time.process_time() - start
    return spent_s


def run() -> Iterator[Figure]:
    """Each round runs everything in turn. Figures are medians over the rounds."""
    rounds = [
        (opencv_cpu_s(), develop("basic", 1), develop("full", 1), develop("full", 2))
        for _ in range(ROUNDS)
    ]
    peer_ms = median(peer for peer, *_ in rounds) * 1000 / FRAMES
    yield Figure(f"OpenCV {cv2.__version__} chain, CPU ms a frame", peer_ms)
    for stages, column, target in (("basic", 0, 0.45), ("full", 1, 0.8)):
        pairs = [(ours[column], peer) for peer, *ours in rounds]
        ours_ms = median(ours.cpu_s for ours, _ in pairs) * 1000 / FRAMES
        detail = f"{ours_ms:.2f} ms; {pairs[0][0].stderr.strip()}"
        ratio = median(ours.cpu_s / peer for ours, peer in pairs)
        yield Figure(f"develop --stages {stages}, CPU over OpenCV's", ratio, detail, at_most=target)
    speed_up = median(one.wall_s / two.wall_s for *_, one, two in rounds)
    rate = FRAMES / median(two.wall_s for *_, two in rounds)
    yield Figure("Two threads, frame rate over one's", speed_up, f"{rate:.0f} fps", at_least=1.7)
    most = median(2 * develop("full", 1).wall_s / side_by_side_s() for _ in range(ROUNDS))
    yield Figure("Two processes, frame rate over one's", most)
