"""What a client of one OpenAPI document would find broken in another."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]

ROLES = ["viewer", "operator", "admin"]
LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
OTHER_RULES = ("const", "multipleOf", "not", "pattern", "uniqueItems")
# A narrow format, and a wide one that holds all its values.
WIDENINGS = {("int32", "int64"), ("float", "double")}


def breaks(old: Json, new: Json) -> list[str]:
    return list(Comparison(old, new).of_documents())


@dataclass(frozen=True)
class Comparison:
    old: Json
    new: Json

    def of_documents(self) -> Iterator[str]:
        for name, scheme in self.old["components"]["securitySchemes"].items():
            today = self.new["components"]["securitySchemes"].get(name, {})
            if any(today.get(key) != scheme[key] for key in scheme.keys() - {"description"}):
                yield f"the login by {name} has changed"
        for path, operations in self.old["paths"].items():
            for method, operation in operations.items():
                place = f"{method.upper()} {path}"
                if today := self.new["paths"].get(path, {}).get(method):
                    yield from self.of_operations(place, operation, today)
                else:
                    yield f"{place} is gone"

    def of_operations(self, place: str, old: Json, new: Json) -> Iterator[str]:
        if old.get("operationId") != new.get("operationId"):
            yield f"{place} has another operationId"
        yield from raised_roles(place, old, new)
        yield from self.of_inputs(place, inputs(old), inputs(new))
        for status, response in old["responses"].items():
            if status not in new["responses"]:
                yield f"{place} {status} is gone"
                continue
            today = outputs(new["responses"][status])
            for name, schema in outputs(response).items():
                if name in today:
                    yield from self.still_given(f"{place} {status} {name}", schema, today[name])
                else:
                    yield f"{place} {status} {name} is gone"

    def of_inputs(self, place: str, old: Json, new: Json) -> Iterator[str]:
        for name in sorted(old.keys() - new.keys()):
            yield f"{place} {name} is gone"
        for name, today in new.items():
            if today.get("required") and not old.get(name, {}).get("required"):
                yield f"{place} {name} is newly required"
            if "schema" in old.get(name, {}):
                schemas = old[name]["schema"], today.get("schema", {})
                yield from self.still_taken(f"{place} {name}", *schemas)

    def still_taken(self, place: str, old: Json, new: Json) -> Iterator[str]:
        """Every value that could be sent must fit one of today's forms."""
        for was in forms(old, self.old):
            for case in [was | {"enum": [value]} for value in was.get("enum", [])] or [was]:
                attempts = [
                    list(self.form_taken(place, case, form))
                    for form in forms(new, self.new)
                    if fits_type(case, form)
                ]
                yield from min(attempts, key=len, default=[f"{place} takes no {kind(case)}"])

    def form_taken(self, place: str, old: Json, new: Json) -> Iterator[str]:
        if "enum" in new and not ("enum" in old and old["enum"][0] in new["enum"]):
            yield f"{place} no longer takes {old.get('enum', 'any value')}"
        for rule in tightened(old, new):
            yield f"{place} has a stricter {rule}"
        for name in sorted(set(new.get("required", [])) - set(old.get("required", []))):
            yield f"{place}.{name} is newly required"
        if old.get("additionalProperties", True) and new.get("additionalProperties") is False:
            yield f"{place} no longer takes other fields"
        for name, schema in members(old).items():
            if name in members(new):
                yield from self.still_taken(f"{place}.{name}", schema, members(new)[name])
            else:
                yield f"{place}.{name} is gone"

    def still_given(self, place: str, old: Json, new: Json) -> Iterator[str]:
        """Each of today's forms must be one that was known. An enum may gain values."""
        for form in forms(new, self.new):
            attempts = [
                list(self.form_given(place, was, form))
                for was in forms(old, self.old)
                if fits_type(form, was)
            ]
            yield from min(attempts, key=len, default=[f"{place} may now be {kind(form)}"])

    def form_given(self, place: str, old: Json, new: Json) -> Iterator[str]:
        for value in old.get("enum", []):
            if value not in new.get("enum", [value]):
                yield f"{place} no longer gives {value!r}"
        for name, schema in members(old).items():
            if name not in members(new):
                yield f"{place}.{name} is gone"
                continue
            if name in old.get("required", []) and name not in new.get("required", []):
                yield f"{place}.{name} may now be missing"
            yield from self.still_given(f"{place}.{name}", schema, members(new)[name])


def raised_roles(place: str, old: Json, new: Json) -> Iterator[str]:
    def ranks(operation: Json) -> dict[str, int]:
        logins = (login for choice in operation.get("security", []) for login in choice.items())
        return {scheme: max(map(ROLES.index, roles), default=0) for scheme, roles in logins}

    was, today = ranks(old), ranks(new)
    if today and not was:
        yield f"{place} newly needs a login"
    for scheme, rank in was.items():
        if today and scheme not in today:
            yield f"{place} no longer takes a login by {scheme}"
        elif today.get(scheme, 0) > rank:
            yield f"{place} now needs the role {ROLES[today[scheme]]} by {scheme}"


def inputs(operation: Json) -> Json:
    body = operation.get("requestBody", {})
    parameters = {f"{each['in']} {each['name']}": each for each in operation.get("parameters", [])}
    contents: Json = body.get("content", {})
    return parameters | contents | {"body": {"required": body.get("required")}}


def outputs(response: Json) -> Json:
    parts = response.get("content", {}) | response.get("headers", {})
    return {name: part.get("schema", {}) for name, part in parts.items()}


def forms(schema: Json, document: Json) -> list[Json]:
    """The alternatives that a schema allows, each with one type and no reference at its top."""
    if "$ref" in schema:
        return forms(document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
    if choices := schema.get("oneOf") or schema.get("anyOf"):
        return [form for choice in choices for form in forms(choice, document)]
    if "allOf" in schema:
        wholes: list[Json] = [{}]
        for part in schema["allOf"]:
            wholes = [merged(whole, form) for whole in wholes for form in forms(part, document)]
        return wholes
    if isinstance(schema.get("type"), list):
        return [
            {"type": name} if name == "null" else schema | {"type": name} for name in schema["type"]
        ]
    return [schema]


def merged(first: Json, second: Json) -> Json:
    properties = first.get("properties", {}) | second.get("properties", {})
    required = first.get("required", []) + second.get("required", [])
    return first | second | {"properties": properties, "required": required}


def members(form: Json) -> Json:
    """An object's fields, and under `*` the elements of an array or a map."""
    fields: Json = form.get("properties", {})
    element = form.get("items", form.get("additionalProperties"))
    return fields | ({"*": element} if isinstance(element, dict) else {})


def kind(form: Json) -> str:
    return " ".join(filter(None, [form.get("format"), form.get("type", "anything")]))


def fits_type(sent: Json, expected: Json) -> bool:
    if "type" not in expected or (sent.get("type"), expected["type"]) == ("integer", "number"):
        return True
    formats = sent.get("format"), expected.get("format")
    format_fits = expected.get("format") in (None, sent.get("format")) or formats in WIDENINGS
    return sent.get("type") == expected["type"] and format_fits


def tightened(old: Json, new: Json) -> Iterator[str]:
    for rule, value in new.items():
        if rule in LOWER_BOUNDS and (rule not in old or value > old[rule]):
            yield rule
        if rule in UPPER_BOUNDS and (rule not in old or value < old[rule]):
            yield rule
        if rule in OTHER_RULES and value != old.get(rule, False):
            yield rule
