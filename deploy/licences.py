"""Fails if anything built into Tapetum has a licence we cannot ship; else prints the notices."""

import json
import re
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parent.parent
PERMITTED = {
    "0BSD",
    "Apache-2.0",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "CC0-1.0",
    "IJG",
    "ISC",
    "MIT",
    "MIT-0",
    "Unicode-3.0",
    "Unlicense",
    "Zlib",
}
NOTICE_FILE = re.compile(r"licen[cs]e|copying|notice", re.IGNORECASE)


@dataclass(frozen=True)
class Dependency:
    name: str
    licence: str
    folder: Path


def is_permitted(expression: str) -> bool:
    """Evaluates an SPDX expression, from its innermost brackets outwards."""
    # An exception only ever grants more. Older crates write a slash for OR.
    expression = re.sub(r" WITH [\w.-]+", "", expression).replace("/", " OR ")
    while inner := re.search(r"\(([^()]*)\)", expression):
        verdict = "MIT" if is_permitted(inner[1]) else "refused"
        expression = expression.replace(inner[0], verdict)
    return any(
        all(name.strip() in PERMITTED for name in choice.split(" AND "))
        for choice in expression.split(" OR ")
    )


def cargo(*arguments: str) -> str:
    command = ["cargo", *arguments, "--locked", "--all-features"]
    return subprocess.check_output(command, cwd=REPOSITORY, text=True)


def crates() -> Iterator[Dependency]:
    tree = cargo("tree", "--package=tapetum", "--edges=normal", "--prefix=none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()}
    metadata = cargo("metadata", "--format-version=1", "--filter-platform=host-tuple")
    for package in json.loads(metadata)["packages"]:
        if package["source"] and (package["name"], f"v{package['version']}") in linked:
            folder = Path(package["manifest_path"]).parent
            yield Dependency(package["name"], package["license"] or "unknown", folder)


def panel_packages() -> Iterator[Dependency]:
    lock = json.loads((REPOSITORY / "web/package-lock.json").read_text())["packages"]
    for name in lock[""]["dependencies"]:
        path = f"node_modules/{name}"
        yield Dependency(name, lock[path].get("license", "unknown"), REPOSITORY / "web" / path)


def print_notices(dependencies: list[Dependency]) -> None:
    print("\nThis software is based in part on the work of the Independent JPEG Group.")
    print("It contains:\n")
    holders: dict[str, list[str]] = defaultdict(list)
    for dependency in dependencies:
        print(f"  {dependency.name}: {dependency.licence}")
        for file in sorted(dependency.folder.glob("*")):
            if file.is_file() and NOTICE_FILE.match(file.name):
                holders[file.read_text(errors="replace").strip()].append(dependency.name)
    for file in sorted(REPOSITORY.glob("server/*/fonts/*")):
        if NOTICE_FILE.search(file.name):
            holders[file.read_text()].append("the overlay's font")
    for text, names in holders.items():
        print(f"\n---- {', '.join(names)} ----\n\n{text}")


def main() -> None:
    dependencies = [*crates(), *panel_packages()]
    refused = [each for each in dependencies if not is_permitted(each.licence)]
    if refused:
        sys.exit("\n".join(f"{each.name}: {each.licence} is not permitted" for each in refused))
    print_notices(dependencies)


if __name__ == "__main__":
    main()
