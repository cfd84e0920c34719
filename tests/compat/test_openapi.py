"""Clients of the released REST API keep working. Another test holds the document to the binary."""

import json
import unittest
from typing import Any

from .openapi import Json, breaks
from .release import REPOSITORY, released

RELEASED = released("docs/openapi.json")
GONE = object()
HISTORY = "paths /api/v1/events/history get"
SCHEMAS = "components schemas"
TEXT = {"type": "string"}

# Where the released document is edited, the new value, and what must be said of it.
BREAKING: list[tuple[str, object, str]] = [
    ("paths /healthz", GONE, "GET /healthz is gone"),
    ("paths /api/v1/settings patch", GONE, "PATCH /api/v1/settings is gone"),
    ("paths /api/v1/settings get responses 304", GONE, "304 is gone"),
    ("paths /api/v1/settings get responses 200 headers", GONE, "ETag is gone"),
    ("paths /api/v1/settings patch requestBody content application/json", GONE, "json is gone"),
    ("paths /healthz get security", [{"basic": ["viewer"]}], "newly needs a login"),
    (f"{HISTORY} security 0 basic", ["operator"], "now needs the role operator"),
    (f"{HISTORY} security 1", GONE, "no longer takes a login by digest"),
    (f"{HISTORY} parameters 0", GONE, "query from is gone"),
    (f"{HISTORY} parameters 0 required", True, "query from is newly required"),
    (f"{HISTORY} parameters 2 schema enum 0", GONE, "kind no longer takes ['motion']"),
    (f"{HISTORY} parameters 3 schema maximum", 10, "limit has a stricter maximum"),
    (f"{HISTORY} parameters 3 schema minimum", 1, "limit has a stricter minimum"),
    (f"{SCHEMAS} UserChange properties role", GONE, "json.role is gone"),
    (f"{SCHEMAS} UserChange required", ["role"], "role is newly required"),
    (f"{SCHEMAS} UserChange properties recorder type", "boolean", "recorder takes no null"),
    (f"{SCHEMAS} HdrRatio oneOf 1", GONE, "hdr_ratio takes no int32 integer"),
    (f"{SCHEMAS} OnvifProfile properties token", GONE, "profiles.*.token is gone"),
    (f"{SCHEMAS} FrameStatus properties width", GONE, "frame.width is gone"),
    (f"{SCHEMAS} FrameStatus properties width", TEXT, "width may now be string"),
    (f"{SCHEMAS} FrameStatus properties width type", ["integer", "null"], "may now be null"),
    (f"{SCHEMAS} FrameStatus required 0", GONE, "sequence may now be missing"),
    (f"{SCHEMAS} TamperKind enum 0", "hidden", "no longer gives 'covered'"),
    ("components securitySchemes cookie name", "session", "login by cookie has changed"),
]

HARMLESS: list[tuple[str, object]] = [
    ("paths /api/v1/more", {"get": {"responses": {}}}),
    ("paths /api/v1/settings patch security 0 basic", ["viewer"]),
    (f"{HISTORY} security", GONE),
    (f"{HISTORY} parameters 2 schema enum", GONE),
    (f"{SCHEMAS} UserChange properties note", TEXT),
    (f"{SCHEMAS} FrameStatus properties note", TEXT),
    (f"{SCHEMAS} FrameStatus properties gain type", "number"),
    (f"{SCHEMAS} Role enum", [*json.loads(RELEASED)["components"]["schemas"]["Role"]["enum"], "x"]),
]


def breaks_of_edit(place: str, value: object) -> list[str]:
    document: Json = json.loads(RELEASED)
    *path, last = (int(key) if len(key) == 1 else key for key in place.split())
    parent: Any = document
    for key in path:
        parent = parent[key]
    if value is GONE:
        del parent[last]
    else:
        parent[last] = value
    return breaks(json.loads(RELEASED), document)


class ReleasedDocument(unittest.TestCase):
    def test_it_is_still_satisfied(self) -> None:
        today = json.loads((REPOSITORY / "docs/openapi.json").read_text())
        found = breaks(json.loads(RELEASED), today)
        self.assertFalse(found, "\n".join(found))

    def test_each_kind_of_break_is_noticed(self) -> None:
        for place, value, complaint in BREAKING:
            with self.subTest(place):
                self.assertIn(complaint, "\n".join(breaks_of_edit(place, value)))

    def test_additions_pass(self) -> None:
        for place, value in HARMLESS:
            with self.subTest(place):
                self.assertEqual(breaks_of_edit(place, value), [])
