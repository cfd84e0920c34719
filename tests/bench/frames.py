"""The raw frames that the product and its peers are given."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from .harness import CACHE, test_data

WIDTH, HEIGHT, FRAMES = 1920, 1080, 120
RAW_FORMAT = f"{WIDTH}x{HEIGHT}:grbg12"
BLACK_LEVEL, WHITE_LEVEL = 168, 4095
# An AR0230 in daylight at a gain of about four.
RED_GAIN, BLUE_GAIN = 1.5, 1.7
FULL_SCALE_ELECTRONS, READ_NOISE_ELECTRONS = 4500.0, 3.0

Image = NDArray[Any]


@cache
def raw_frames() -> Path:
    """A file of FRAMES noisy frames in RAW_FORMAT, made on first use."""
    clip = test_data("video/vtest.avi")
    if clip is None:
        print("  TAPETUM_TEST_DATA is not set, so the input is generated and not video/vtest.avi")
    path = CACHE / f"{'vtest' if clip else 'generated'}-{FRAMES}.raw"
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        random, partial = np.random.default_rng(1), path.with_suffix(".partial")
        with partial.open("wb") as file:
            for picture in recorded(clip) if clip else generated(random):
                file.write(expose(picture, random).tobytes())
        partial.rename(path)
    return path


def recorded(clip: Path) -> Iterator[Image]:
    video = cv2.VideoCapture(str(clip))
    for _ in range(FRAMES):
        found, picture = video.read()
        if not found:
            raise SystemExit(f"cannot read {FRAMES} frames of {clip}; check TAPETUM_TEST_DATA")
        yield cv2.resize(picture, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)


def generated(random: np.random.Generator) -> Iterator[Image]:
    """Blotches of several sizes, with a figure walking across them."""
    layers = [random.uniform(0, 70, (rows, rows * 16 // 9, 3)) for rows in (9, 45, 270)]
    scene = np.sum([cv2.resize(layer, (WIDTH, HEIGHT)) for layer in layers], axis=0)
    for index in range(FRAMES):
        picture = scene.astype(np.uint8)
        picture[400:800, 12 * index : 12 * index + 160] //= 3
        yield picture


def expose(bgr: Image, random: np.random.Generator) -> Image:
    linear = (np.arange(256, dtype=np.float32) / 255) ** 2.2 * FULL_SCALE_ELECTRONS
    electrons = linear[bgr[:, :, 1]]
    electrons[0::2, 1::2] = linear[bgr[0::2, 1::2, 2]] / RED_GAIN
    electrons[1::2, 0::2] = linear[bgr[1::2, 0::2, 0]] / BLUE_GAIN
    noise = random.standard_normal(electrons.shape, dtype=np.float32)
    electrons += noise * np.sqrt(electrons + READ_NOISE_ELECTRONS**2)
    codes = BLACK_LEVEL + electrons * ((WHITE_LEVEL - BLACK_LEVEL) / FULL_SCALE_ELECTRONS)
    mosaic: Image = np.clip(codes + 0.5, 0, WHITE_LEVEL).astype("<u2")
    return mosaic
