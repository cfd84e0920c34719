"""Today's binary takes every released command line."""

import re
import tempfile
import unittest
from collections.abc import Iterator

from .release import HERE, tapetum


def expanded(line: str) -> Iterator[str]:
    """Expands `{a,b}` as a shell does."""
    if choices := re.search(r"\{(.*?)\}", line):
        for choice in choices[1].split(","):
            yield from expanded(line.replace(choices[0], choice, 1))
    else:
        yield line


class ReleasedCommands(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = self.enterContext(tempfile.TemporaryDirectory())

    def assert_taken(self, command: str, **variables: str) -> None:
        done = tapetum(command.split(), self.folder, **variables)
        # A refused command line exits with 2.
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertRegex(done.stderr, "absent|rtsp://")

    def test_every_flag_is_taken(self) -> None:
        lines = (HERE / "commands.txt").read_text().splitlines()
        for command in (each for line in lines if line[0] != "#" for each in expanded(line)):
            with self.subTest(command):
                self.assert_taken(command)

    def test_the_environment_can_name_the_configuration(self) -> None:
        self.assert_taken("passwd admin --state-dir state", TAPETUM_CONFIG="absent")

    def test_commands_without_input_succeed(self) -> None:
        for command in ("--version", "-V", "--help", "-h", "help serve", "generate ."):
            with self.subTest(command):
                done = tapetum(command.split(), self.folder)
                self.assertEqual(done.returncode, 0, done.stderr)

    def test_a_refusal_is_noticed(self) -> None:
        for command in (
            "check absent",
            "config check absent --strict",
            "probe absent --transport sctp",
            "calibrate absent",
        ):
            with self.subTest(command), self.assertRaises(AssertionError):
                self.assert_taken(command)
