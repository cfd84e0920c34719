//! Expressions and initialisers.

use super::{Kind, Parsed, Parser};
use crate::preset::c::{
    syntax::{Designator, Expr, Form, Type},
    token::integer,
};

/// Loosest first.
const OPERATORS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

impl Parser<'_> {
    pub(in crate::preset::c) fn whole_expression(&mut self) -> Parsed<Expr> {
        let expression = self.expression()?;
        if self.is_done() { Ok(expression) } else { Err(self.expected("an operator")) }
    }

    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        let (at, first) = (self.at, self.assignment()?);
        if !self.take(",") {
            return Ok(first);
        }
        let rest = self.nested(Self::expression)?;
        Ok(Expr { at, form: Form::Binary(",".into(), [first, rest].into()) })
    }

    pub(super) fn assignment(&mut self) -> Parsed<Expr> {
        self.nested(|this| {
            let (at, left) = (this.at, this.binary(0)?);
            let form = if this.take("?") {
                let yes = this.expression()?;
                this.expect(":")?;
                Form::Choice([left, yes, this.assignment()?].into())
            } else if let Some(sign) = this.text(0).strip_suffix('=') {
                this.at += 1;
                Form::Assign(sign.into(), [left, this.assignment()?].into())
            } else {
                return Ok(left);
            };
            Ok(Expr { at, form })
        })
    }

    fn binary(&mut self, loosest: usize) -> Parsed<Expr> {
        let (at, mut left) = (self.at, self.nested(Self::unary)?);
        while let sign = self.text(0)
            && let Some(level) = OPERATORS.iter().position(|signs| signs.contains(&sign))
            && level >= loosest
        {
            self.at += 1;
            self.deepen()?;
            let right = self.binary(level + 1)?;
            left = Expr { at, form: Form::Binary(sign.into(), [left, right].into()) };
        }
        Ok(left)
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let (at, sign) = (self.at, self.text(0));
        let form = if let Some(to) = self.bracketed_type() {
            Form::Cast(to, self.nested(Self::unary)?.into())
        } else if self.take("sizeof") {
            match self.bracketed_type() {
                Some(of) => Form::SizeOfType(of),
                None => Form::SizeOf(self.nested(Self::unary)?.into()),
            }
        } else if self.take("++") || self.take("--") {
            let one = Expr { at, form: Form::Number(1) };
            Form::Assign(sign[1..].into(), [self.nested(Self::unary)?, one].into())
        } else if ["+", "-", "~", "!", "*", "&"].contains(&sign) {
            self.at += 1;
            Form::Unary(sign.into(), self.nested(Self::unary)?.into())
        } else {
            return self.postfix();
        };
        Ok(Expr { at, form })
    }

    fn bracketed_type(&mut self) -> Option<Type> {
        let start = self.at;
        if self.text(0) == "(" && self.is_kind(1, Kind::Name) {
            let surely = self.starts_with_type(1);
            self.at += 1;
            let base = self.base_type(false);
            let of = self.pointer_to(base);
            let precedes_value = self.is_kind(1, Kind::Name) || self.is_kind(1, Kind::Number);
            if (surely || of.pointer || precedes_value) && self.take(")") {
                return Some(of);
            }
        }
        self.at = start;
        None
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let (at, mut left) = (self.at, self.primary()?);
        while let sign @ ("[" | "(" | "." | "->" | "::" | "++" | "--") = self.text(0) {
            self.deepen()?;
            self.at += 1;
            let form = match (sign, &left.form) {
                ("[", _) => {
                    let index = self.expression()?;
                    self.expect("]")?;
                    Form::Index([left, index].into())
                }
                ("(", Form::Name(name) | Form::Member(_, name)) => {
                    Form::Call(name.clone(), self.arguments()?)
                }
                ("(", _) => return Err(self.error("this calls a function through a pointer")),
                ("::", _) => Form::Name(self.name()?),
                ("++", _) => Form::Postfix(1, left.into()),
                ("--", _) => Form::Postfix(-1, left.into()),
                _ => Form::Member(left.into(), self.name()?),
            };
            left = Expr { at, form };
        }
        Ok(left)
    }

    fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let mut arguments = Vec::new();
        while !self.take(")") {
            let at = self.at;
            // Macros from the system's headers, such as container_of, take types.
            if ["struct", "unsigned", "const", "int"].contains(&self.text(0)) {
                self.skip_to(&[","]);
                arguments.push(Expr { at, form: Form::Opaque });
            } else {
                arguments.push(self.assignment()?);
            }
            if self.text(0) != ")" {
                self.expect(",")?;
            }
        }
        Ok(arguments)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let (at, text) = (self.at, self.text(0));
        // Strings run together with macros such as KERN_ERR.
        let is_word = |ahead| self.is_kind(ahead, Kind::Name) || self.is_kind(ahead, Kind::Quoted);
        let words = (0..).take_while(|&ahead| is_word(ahead)).count();
        let form = if (0..words).any(|ahead| self.is_kind(ahead, Kind::Quoted)) {
            self.at += words;
            Form::Text
        } else if self.is_kind(0, Kind::Name) {
            Form::Name(self.name()?)
        } else if self.is_kind(0, Kind::Number) {
            let fraction = text.contains('.').then_some(Form::Opaque);
            let number = integer(text).map(Form::Number).or(fraction);
            let number = number.ok_or_else(|| self.expected("a number"))?;
            self.at += 1;
            number
        } else if self.take("(") {
            let inside = self.expression()?;
            return self.expect(")").map(|()| Expr { at, ..inside });
        } else if self.take("{") {
            Form::List(self.rest_of_list()?)
        } else {
            return Err(self.expected("a value"));
        };
        Ok(Expr { at, form })
    }

    fn rest_of_list(&mut self) -> Parsed<Vec<(Designator, Expr)>> {
        let mut items = Vec::new();
        while !self.take("}") {
            let designator = if self.take(".") {
                Designator::Field(self.name()?)
            } else if self.take("[") {
                let index = self.assignment()?;
                self.expect("]").map(|()| Designator::Index(index))?
            } else {
                Designator::Next
            };
            if !matches!(designator, Designator::Next) {
                self.expect("=")?;
            }
            items.push((designator, self.assignment()?));
            if self.text(0) != "}" {
                self.expect(",")?;
            }
        }
        Ok(items)
    }
}
