"""Exits with 1 if the modules of a crate form a cycle.

A file uses the files that define what it names, wherever that is re-exported. Declaring a child or
re-exporting it is no use, and tests do not count. A folder counts as one module to its siblings.
"""

import argparse
import sys
from itertools import groupby
from pathlib import Path

from .graph import cycles
from .modules import read_crate


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.cycles", description=__doc__)
    parser.add_argument("roots", nargs="+", type=Path, help="each crate's lib.rs or main.rs")
    found = [cycle for root in parser.parse_args().roots for cycle in cycles(read_crate(root))]
    for cycle in found:
        print("These uses form a cycle:")
        for (file, defining_file), uses in groupby(
            cycle, lambda use: (use.file, use.defining_file)
        ):
            print(f"  {file} -> {defining_file}: {', '.join(use.name for use in uses)}")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
