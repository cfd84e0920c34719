"""Today's binary takes every released configuration key, and reads it as it was written."""

import tempfile
import tomllib
import unittest
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .release import HERE, released, tapetum

NAMED_VALUES = {
    "source.chip": "ar0230 ar0130 ar0141",
    "source.fixed_mode": "linear hdr hdr_altm",
    "source.mosaic": "rggb grbg gbrg bggr mono",
    "source.pixel_format": "BA12 GRBG pgCC Y12 NV12 YUYV UYVY MJPG JPEG GREY",
    "rtsp.digest": "md5 sha256",
    "encoder.element": "auto openh264 v4l2h264enc",
}


def entries(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from entries(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


class ReleasedConfiguration(unittest.TestCase):
    def assert_taken(self, text: str) -> None:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "tapetum.toml").write_text(text)
            done = tapetum(["config", "check", "tapetum.toml"], folder)
        self.assertEqual(done.returncode, 0, done.stderr)
        understood = dict(entries(tomllib.loads(done.stdout)))
        for key, value in entries(tomllib.loads(text)):
            self.assertEqual(str(understood.get(key)).lower(), str(value).lower(), key)

    def test_every_key_is_taken(self) -> None:
        for name in ("board", "emulator", "file"):
            with self.subTest(name):
                self.assert_taken((HERE / f"configurations/{name}.toml").read_text())

    def test_every_named_value_is_taken(self) -> None:
        for key, values in NAMED_VALUES.items():
            for value in values.split():
                with self.subTest(key=key, value=value):
                    self.assert_taken(f'source.uri = "v4l2:/dev/video0"\n{key} = "{value}"')

    def test_the_file_that_the_package_installed_is_taken(self) -> None:
        self.assert_taken(released("deploy/tapetum.toml"))

    def test_a_refusal_is_noticed(self) -> None:
        for text in ("rtsp.port = 554", 'rtsp.digest = "sha1"'):
            with self.subTest(text), self.assertRaises(AssertionError):
                self.assert_taken(text)
