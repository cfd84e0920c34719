"""Which file uses which, and the cycles in that."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from .modules import ItemPath, Module

# The lookups that are under way, since imports may lead in a circle.
Trail = frozenset[tuple[Module, str]]


@dataclass(frozen=True)
class Item:
    home: Module
    name: str


@dataclass(frozen=True, order=True)
class Use:
    file: Path
    defining_file: Path
    name: str


def resolve(
    scope: Module, path: ItemPath, as_module: bool = False, trail: Trail = frozenset()
) -> Module | Item | None:
    """Follows re-exports to the definition. `None` stands for anything outside the crate."""
    here = scope
    for index, name in enumerate(path):
        found = look_up(here, name, as_module or index + 1 < len(path), trail)
        if found is None and index > 0 and path[index - 1] != "self" and name not in here.imports:
            # The compiler finds it, so a macro must define it.
            return Item(here, name)
        if not isinstance(found, Module):
            return found
        here = found
    return here


def look_up(scope: Module, name: str, as_module: bool, trail: Trail) -> Module | Item | None:
    """A module and a function may share a name, and `as_module` says which is meant."""
    keywords = {"crate": scope.lineage()[0], "super": scope.parent, "self": scope}
    if name in keywords:
        return keywords[name]
    if as_module and name in scope.children:
        return scope.children[name]
    if name in scope.items and not (as_module and name in scope.imports):
        return Item(scope, name)
    if (scope, name) in trail:
        return None
    trail |= {(scope, name)}
    if name in scope.imports:
        return resolve(scope, scope.imports[name], as_module, trail)
    if name in scope.children:
        return scope.children[name]
    for glob in scope.globs:
        source = resolve(scope, glob, True, trail)
        if isinstance(source, Module) and (found := look_up(source, name, as_module, trail)):
            return found
    return None


def branches(user: Module, home: Module) -> tuple[Path, Path]:
    """The two as their nearest common ancestor sees them: as its children, or as its own file."""
    pairs = zip(places(user), places(home), strict=False)
    return next((ours, theirs) for ours, theirs in pairs if ours != theirs)


def places(module: Module) -> list[Path]:
    """The folders that lead to a module's file, and then that file."""
    with_files = [
        each for each in module.lineage() if not each.parent or each.parent.file != each.file
    ]
    return [*(each.folder for each in with_files), module.file]


def cycles(root: Module) -> Iterator[list[Use]]:
    """For each group of sibling modules that all lead to one another, the uses that join them."""
    edges: dict[Path, dict[Path, set[Use]]] = defaultdict(lambda: defaultdict(set))
    for module in root.family():
        for path in module.mentions:
            item = resolve(module, path)
            if isinstance(item, Item) and item.home.file != module.file:
                start, end = branches(module, item.home)
                edges[start][end].add(Use(module.file, item.home.file, item.name))

    def reached_from(start: Path) -> set[Path]:
        reached: set[Path] = set()
        waiting = [start]
        while waiting:
            new = edges.get(waiting.pop(), {}).keys() - reached
            reached |= new
            waiting += new
        return reached

    reach = {start: reached_from(start) for start in edges}
    groups = {
        frozenset(end for end in reach[start] if start in reach.get(end, ())) for start in edges
    }
    for group in sorted(filter(None, groups), key=sorted):
        yield sorted(use for start in group for end in group for use in edges[start].get(end, ()))
