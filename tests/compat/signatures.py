"""Exits with 1 if a public item has changed its type, which cargo-semver-checks does not look at.

Takes rustdoc's JSON of one crate, as released and as it is today.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Json = dict[str, Any]


def plain(value: Any) -> Any:
    """A type without what depends on where it is written: ids, paths and arguments' names."""
    if isinstance(value, list):
        return [plain(each) for each in value]
    if not isinstance(value, dict):
        return value
    fields = {key: plain(each) for key, each in value.items() if key != "id"}
    if "path" in fields:
        fields["path"] = fields["path"].split("::")[-1]
    if "is_c_variadic" in fields:
        fields["inputs"] = [type_of_input for _, type_of_input in fields["inputs"]]
    return fields


def members(kind: str, details: Json, index: Json) -> Iterator[Json]:
    """Fields, variants, and the items of traits and of inherent `impl` blocks."""
    ids = [*details.get("variants", []), *details.get("items", [])]
    if isinstance(layout := details.get("kind"), dict):
        [fields] = layout.values()
        ids += fields["fields"] if isinstance(fields, dict) else fields
    for block in (index[str(id)]["inner"]["impl"] for id in details.get("impls", [])):
        if block["trait"] is None:
            ids += block["items"]
    for member in (index[str(id)] for id in ids if id is not None):
        if member["visibility"] == "public" or kind in ("trait", "variant") or is_variant(member):
            yield member


def is_variant(item: Json) -> bool:
    return "variant" in item["inner"]


def types_in(item: Json, prefix: str, index: Json) -> Iterator[tuple[str, Any]]:
    name = prefix + item["name"]
    [(kind, details)] = item["inner"].items()
    match kind:
        case "function":
            yield name, plain([details["sig"], details["generics"], details["header"]["is_async"]])
        case "struct_field":
            yield name, plain(details)
        case "constant" | "assoc_const" | "static" | "type_alias":
            yield name, plain(details["type"])
        case "struct" | "enum" | "variant" | "trait":
            for member in members(kind, details, index):
                yield from types_in(member, f"{name}::", index)


def exported(module: Json, prefix: str, index: Json) -> Iterator[tuple[str, Any]]:
    for item in (index[str(id)] for id in module["inner"]["module"]["items"]):
        if item["visibility"] != "public":
            continue
        while item and (use := item["inner"].get("use")):
            item = index.get(str(use["id"]))
        if item and "module" in item["inner"]:
            yield from exported(item, f"{prefix}{item['name']}::", index)
        elif item:
            yield from types_in(item, prefix, index)


def public_types(file: str) -> Json:
    crate = json.loads(Path(file).read_text())
    root = crate["index"][str(crate["root"])]
    return dict(exported(root, f"{root['name']}::", crate["index"]))


def main(released_file: str, todays_file: str) -> int:
    released, today = public_types(released_file), public_types(todays_file)
    changed = [name for name in released if released[name] != today.get(name)]
    for name in changed:
        print(f"{name} {'has another type' if name in today else 'is gone'}")
    print(f"{len(released) - len(changed)} of {len(released)} released items have kept their types")
    return 1 if changed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
