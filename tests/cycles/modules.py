"""A crate's modules, read from its source: what each defines, imports and mentions."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import tree_sitter_rust
from tree_sitter import Language, Node, Parser

PARSER = Parser(Language(tree_sitter_rust.language()))
SEGMENTS = {"identifier", "type_identifier", "crate", "super", "self"}

# As in `crate::events::Hub`.
ItemPath = tuple[str, ...]


@dataclass(eq=False)
class Module:
    file: Path
    # Where its children's files are.
    folder: Path
    parent: "Module | None" = None
    children: dict[str, "Module"] = field(default_factory=dict)
    items: set[str] = field(default_factory=set)
    imports: dict[str, ItemPath] = field(default_factory=dict)
    globs: list[ItemPath] = field(default_factory=list)
    # Re-exports are not among these.
    mentions: set[ItemPath] = field(default_factory=set)

    def lineage(self) -> list["Module"]:
        """From the crate's root to this module."""
        return [*self.parent.lineage(), self] if self.parent else [self]

    def family(self) -> Iterator["Module"]:
        yield self
        for child in self.children.values():
            yield from child.family()


def read_crate(root_file: Path) -> Module:
    root = Module(root_file, root_file.parent)
    read_items(root, parse(root_file))
    return root


def parse(file: Path) -> Node:
    return PARSER.parse(file.read_bytes()).root_node


def text(node: Node | None) -> str:
    return node.text.decode() if node and node.text else ""


def read_items(module: Module, body: Node) -> None:
    """Leaves out tests, which may use anything."""
    attributes: list[str] = []
    for item in body.named_children:
        if item.type == "attribute_item":
            attributes.append(text(item))
        elif not item.is_extra:
            if not any(each.startswith(("#[cfg(test)", "#[cfg(all(test")) for each in attributes):
                read_item(module, item, attributes)
            attributes = []


def read_item(module: Module, item: Node, attributes: list[str]) -> None:
    name = text(item.child_by_field_name("name"))
    if item.type == "mod_item":
        module.children[name] = read_child(module, name, item, attributes)
    else:
        module.items.add(name)
        read_mentions(module, item)


def read_child(parent: Module, name: str, item: Node, attributes: list[str]) -> Module:
    folder = parent.folder / name
    if body := item.child_by_field_name("body"):
        file = parent.file
    else:
        stated = [each.split('"')[1] for each in attributes if each.startswith("#[path")]
        places = [parent.file.parent / path for path in stated]
        places += [folder.with_suffix(".rs"), folder / "mod.rs"]
        file = next((place for place in places if place.exists()), places[0])
        body = parse(file)
    child = Module(file, folder, parent)
    read_items(child, body)
    return child


def read_mentions(module: Module, code: Node) -> None:
    """Works on tokens, so that it sees into the arguments of macros too."""
    paths: list[list[str]] = []
    before = ["", ""]
    for token in tokens(code):
        if token.type == "use_declaration":
            read_use(module, token)
        elif token.type in SEGMENTS:
            if before[-1] not in (".", "::"):
                paths.append([text(token)])
            elif before[-1] == "::" and before[-2] in SEGMENTS and paths:
                paths[-1].append(text(token))
        before = [before[-1], token.type]
    module.mentions.update(map(tuple, paths))


def tokens(code: Node) -> Iterator[Node]:
    if code.type == "use_declaration" or not code.children:
        yield code
    elif code.type != "visibility_modifier":
        for child in code.children:
            yield from tokens(child)


def read_use(module: Module, declaration: Node) -> None:
    is_re_export = declaration.children[0].type == "visibility_modifier"
    for name, path in imported(declaration.named_children[-1], ()):
        if name == "*":
            module.globs.append(path)
            continue
        module.imports[name] = path
        # A trait is used without being named again.
        if not is_re_export:
            module.mentions.add(path)


def imported(tree: Node, prefix: ItemPath) -> Iterator[tuple[str, ItemPath]]:
    """Each name that a `use` brings in, and the path that it stands for."""

    def extended(node: Node | None) -> ItemPath:
        path = prefix + tuple(filter(None, text(node).split("::")))
        return path[:-1] if prefix and path[-1] == "self" else path

    match tree.type:
        case "use_list":
            for branch in tree.named_children:
                yield from imported(branch, prefix)
        case "scoped_use_list":
            yield from imported(tree.named_children[-1], extended(tree.child_by_field_name("path")))
        case "use_as_clause":
            yield text(tree.named_children[-1]), extended(tree.named_children[0])
        case "use_wildcard":
            yield "*", extended(tree.named_child(0) if tree.named_children else None)
        case _ if not tree.is_extra:
            yield extended(tree)[-1], extended(tree)
