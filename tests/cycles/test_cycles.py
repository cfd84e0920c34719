"""The lint on small crates, each given as its files."""

import tempfile
import unittest
from pathlib import Path

from .graph import cycles
from .modules import read_crate

A_USES_B = "pub struct A(crate::b::B);"

CYCLES = {
    "by import": {"a": A_USES_B, "b": "use super::a::{self as _, A as C}; pub struct B(C);"},
    "by re-export": {
        "lib": "mod a; mod b; pub use a::A;",
        "a": A_USES_B,
        "b": "pub struct B(crate::A);",
    },
    "by glob": {"a": A_USES_B, "b": "use crate::a::*; pub struct B(A);"},
    "by module": {"a": A_USES_B, "b": "use crate::{a}; pub struct B(a::A);"},
    "in a macro": {"a": A_USES_B, "b": "pub struct B; fn f() { dbg!(crate::a::A::new()); }"},
    "made by a macro": {"a": A_USES_B, "b": "make!(B); fn f(_: crate::a::A) {}"},
    "with the parent": {"lib": "mod a; struct Top(a::A);", "a": "pub struct A(super::Top);"},
    "between folders": {
        "a/mod": "pub mod x; pub mod y;",
        "a/x": A_USES_B,
        "a/y": "pub struct Y;",
        "b": "pub struct B(crate::a::y::Y);",
    },
}

NO_CYCLES = {
    "a parent that only re-exports": {
        "lib": "mod a; mod b; pub use self::{a::A, b::B};",
        "a": "use crate::B; pub struct A(B);",
        "b": "pub struct B;",
    },
    "tests": {"a": A_USES_B, "b": "pub struct B; #[cfg(test)] mod tests { use crate::a::A; }"},
    "text": {"a": A_USES_B, "b": '/// [`crate::a::A`]\npub const B: &str = "crate::a::A";'},
    "another crate's name": {
        "lib": "mod a; pub use std::fmt::Error; struct Top(a::A);",
        "a": "pub struct A(crate::Error);",
    },
}


def count_cycles(files: dict[str, str]) -> int:
    with tempfile.TemporaryDirectory() as folder:
        for name, code in ({"lib": "mod a; mod b;"} | files).items():
            file = Path(folder, f"{name}.rs")
            file.parent.mkdir(exist_ok=True)
            file.write_text(code)
        return len(list(cycles(read_crate(Path(folder, "lib.rs")))))


class Lint(unittest.TestCase):
    def test_cycles_are_found(self) -> None:
        for name, files in CYCLES.items():
            with self.subTest(name):
                self.assertEqual(count_cycles(files), 1)

    def test_nothing_else_is(self) -> None:
        for name, files in NO_CYCLES.items():
            with self.subTest(name):
                self.assertEqual(count_cycles(files), 0)
