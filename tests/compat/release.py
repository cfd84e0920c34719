"""The released files, and today's binary."""

import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

HERE = Path(__file__).resolve().parent
REPOSITORY = HERE.parents[1]


def released(path: str) -> str:
    commit = (HERE / "release.txt").read_text().strip()
    return subprocess.check_output(["git", "show", f"{commit}:{path}"], cwd=REPOSITORY, text=True)


def tapetum(
    arguments: Sequence[str], folder: str, **variables: str
) -> subprocess.CompletedProcess[str]:
    inherited = {name: value for name, value in os.environ.items() if name != "TAPETUM_CONFIG"}
    return subprocess.run(
        [Path(os.environ["TAPETUM_BIN"]).resolve(), *arguments],
        cwd=folder,
        env=inherited | variables,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=60,
        check=False,
    )
