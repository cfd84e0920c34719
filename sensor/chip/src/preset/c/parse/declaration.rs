//! Types and variables.

use super::{Kind, Name, Parsed, Parser};
use crate::preset::c::syntax::{Expr, Type, Variable};

const QUALIFIERS: [&str; 14] = [
    "const",
    "static",
    "volatile",
    "extern",
    "register",
    "inline",
    "unsigned",
    "signed",
    "struct",
    "union",
    "enum",
    "typedef",
    "constexpr",
    "void",
];

impl Parser<'_> {
    pub(super) fn starts_with_type(&self, ahead: usize) -> bool {
        let name = self.text(ahead);
        let is_number = || Type { name: name.into(), ..Type::default() }.number_bytes().is_some();
        // `size` and `byte` are as likely to be variables.
        QUALIFIERS.contains(&name)
            || !["size", "byte", "word"].contains(&name)
                && self.is_kind(ahead, Kind::Name)
                && is_number()
    }

    pub(super) fn starts_declaration(&self) -> bool {
        let stars = (1..).take_while(|&ahead| self.text(ahead) == "*").count();
        QUALIFIERS.contains(&self.text(0))
            || self.is_kind(0, Kind::Name) && self.is_kind(stars + 1, Kind::Name)
    }

    /// Reads up to a declared name, which is the last of the names, or else all of them.
    pub(super) fn base_type(&mut self, name_follows: bool) -> Type {
        let mut of = Type { name: "int".into(), ..Type::default() };
        while self.is_kind(0, Kind::Name) {
            let word = self.text(0);
            let is_last = !self.is_kind(1, Kind::Name) && !["*", "&", "{"].contains(&self.text(1));
            if name_follows && is_last {
                break;
            }
            of.unsigned |= word == "unsigned";
            of.constant |= word.starts_with("const");
            // The `int` of `short int` adds nothing.
            if !QUALIFIERS.contains(&word) && word != "int" {
                of.name = word.into();
            }
            self.at += 1;
            if self.take("{") {
                of.name = if QUALIFIERS.contains(&word) { self.unnamed_type() } else { of.name };
                self.skip_to(&[]);
                self.take("}");
            }
        }
        of
    }

    /// Named after its first member's position, where the outline finds its fields.
    fn unnamed_type(&self) -> Name {
        format!("#{}", self.at).into()
    }

    pub(super) fn pointer_to(&mut self, mut of: Type) -> Type {
        while self.take("*") || self.take("&") {
            of.pointer = true;
            while self.take("const") || self.take("volatile") {}
        }
        of
    }

    pub(in crate::preset::c) fn declaration(&mut self) -> Parsed<Vec<Variable>> {
        let (base, mut variables) = (self.base_type(true), Vec::new());
        while !self.take(";") {
            variables.push(self.variable(base.clone())?);
            if self.text(0) != ";" {
                self.expect(",")?;
            }
        }
        Ok(variables)
    }

    fn variable(&mut self, base: Type) -> Parsed<Variable> {
        let of = self.pointer_to(base);
        let (at, name) = (self.at, self.name()?);
        let mut dimensions: Vec<Option<Expr>> = Vec::new();
        while dimensions.len() < 8 && self.take("[") {
            dimensions.push(if self.text(0) == "]" { None } else { Some(self.assignment()?) });
            self.expect("]")?;
        }
        // Attributes.
        while !dimensions.is_empty() && self.name().is_ok() {}
        let value = if self.take("=") { Some(self.assignment()?) } else { None };
        Ok(Variable { at, name, of, dimensions, value })
    }

    /// One that cannot be read keeps its position, without a name.
    pub(in crate::preset::c) fn parameters(&mut self) -> Vec<(Name, Type)> {
        let mut parameters = Vec::new();
        while !self.is_done() && (self.text(0), self.text(1)) != ("void", "") {
            let base = self.base_type(true);
            parameters.push(self.variable(base).map_or_else(
                |_| Default::default(),
                |one| {
                    let pointer = one.of.pointer || !one.dimensions.is_empty();
                    (one.name, Type { pointer, ..one.of })
                },
            ));
            self.skip_to(&[","]);
            self.at += 1;
        }
        parameters
    }

    /// The names in an `enum`, each with any value given to it.
    pub(in crate::preset::c) fn enumerators(&mut self) -> Parsed<Vec<(Name, Option<Expr>)>> {
        let mut all = Vec::new();
        while !self.is_done() {
            all.push((self.name()?, if self.take("=") { Some(self.assignment()?) } else { None }));
            self.take(",");
        }
        Ok(all)
    }

    /// The names in a `struct`.
    pub(in crate::preset::c) fn fields(&mut self) -> Parsed<Vec<Name>> {
        let mut names = Vec::new();
        while !self.is_done() {
            names.extend(self.declaration()?.into_iter().map(|field| field.name));
        }
        Ok(names)
    }
}
