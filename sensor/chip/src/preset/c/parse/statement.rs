//! Statements.

use super::{Kind, Parsed, Parser};
use crate::preset::c::syntax::{Expr, Form, Statement};

impl Parser<'_> {
    /// Reads up to a closing brace or the end.
    pub(in crate::preset::c) fn statements(&mut self) -> Vec<Statement> {
        let mut all = Vec::new();
        while !self.is_done() && self.text(0) != "}" {
            all.push(self.statement());
        }
        all
    }

    fn statement(&mut self) -> Statement {
        let start = self.at;
        self.nested(Self::readable_statement).unwrap_or_else(|error| {
            // Going back to the start would have nested failures read the same text many times.
            self.skip_to(&[";"]);
            self.at += usize::from(self.at == start || self.text(0) != "}");
            Statement::Unreadable(error)
        })
    }

    fn readable_statement(&mut self) -> Parsed<Statement> {
        let (at, word) = (self.at, self.text(0));
        self.at += 1;
        let statement = match word {
            ";" => return Ok(Statement::Block(Vec::new())),
            "{" => return self.rest_of_block().map(Statement::Block),
            "if" => {
                let (test, then) = (self.bracketed()?, self.statement());
                let otherwise =
                    if self.take("else") { self.statement() } else { Statement::Block(Vec::new()) };
                return Ok(Statement::If(test, [then, otherwise].into()));
            }
            "while" => {
                let (test, body) = (self.bracketed()?, self.statement().into());
                return Ok(Statement::Loop { test, step: None, body, tests_first: true });
            }
            "for" => return self.rest_of_for(),
            "switch" => {
                let value = self.bracketed()?;
                self.expect("{")?;
                return Ok(Statement::Switch(value, self.rest_of_block()?));
            }
            "case" | "default" => {
                let value = if word == "case" { Some(self.assignment()?) } else { None };
                return self.expect(":").map(|()| Statement::Case(value));
            }
            "do" => {
                let body = self.statement().into();
                self.expect("while")?;
                Statement::Loop { test: self.bracketed()?, step: None, body, tests_first: false }
            }
            "return" => Statement::Return(at, self.expression_before(";")?),
            "goto" => Statement::Goto(at, self.name()?),
            "break" => Statement::Break,
            "continue" => Statement::Continue,
            _ => {
                self.at = at;
                if self.is_kind(0, Kind::Name) && self.text(1) == ":" {
                    self.at += 2;
                    return Ok(Statement::Label(word.into()));
                } else if self.starts_declaration() {
                    return self.declaration().map(Statement::Declare);
                }
                Statement::Expr(self.expression()?)
            }
        };
        self.expect(";").map(|()| statement)
    }

    fn rest_of_block(&mut self) -> Parsed<Vec<Statement>> {
        let all = self.statements();
        self.expect("}").map(|()| all)
    }

    fn rest_of_for(&mut self) -> Parsed<Statement> {
        self.expect("(")?;
        let (start, at) = (self.statement(), self.at);
        let test = self.expression_before(";")?.unwrap_or(Expr { at, form: Form::Number(1) });
        self.expect(";")?;
        let step = self.expression_before(")")?;
        self.expect(")")?;
        let body = self.statement().into();
        Ok(Statement::Block(vec![start, Statement::Loop { test, step, body, tests_first: true }]))
    }

    fn bracketed(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let inside = self.expression()?;
        self.expect(")").map(|()| inside)
    }

    fn expression_before(&mut self, end: &str) -> Parsed<Option<Expr>> {
        if self.text(0) == end { Ok(None) } else { self.expression().map(Some) }
    }
}
