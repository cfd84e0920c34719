//! The functions, variables and types of a source file.

use std::{
    collections::{HashMap, HashSet},
    ops::Range,
};

use super::{
    parse::Parser,
    syntax::{Expr, Form, Name, Statement, Type, Variable},
    token::{Kind, Token},
};
use crate::preset::PresetError;

#[derive(Default)]
pub(super) struct Outline {
    pub functions: HashMap<Name, Function>,
    pub globals: HashMap<Name, Global>,
    pub constants: HashMap<Name, i64>,
    /// Names that some function assigns to or takes the address of.
    pub changed: HashSet<Name>,
    fields: HashMap<Name, Vec<Name>>,
    aliases: HashMap<Name, Type>,
    /// Those that the globals have, which may come from a header that is not here.
    types: HashSet<Name>,
}

pub(super) struct Function {
    pub tokens: Range<usize>,
    pub returns_bool: bool,
    pub parameters: Vec<(Name, Type)>,
    pub body: Statement,
}

pub(super) struct Global {
    pub tokens: Range<usize>,
    pub variable: Result<Variable, PresetError>,
}

impl Outline {
    pub(super) fn of(tokens: &[Token]) -> Self {
        let (mut outline, mut start, mut at) = (Self::default(), 0, 0);
        // The last round brackets at the top level, and whether an `=` has been passed.
        let (mut brackets, mut initialises) = (None, false);
        while let Some(token) = tokens.get(at) {
            let inside = at + 1..if token.nesting() > 0 { closing(tokens, at) } else { at };
            let before = |back: usize| at.checked_sub(back).map_or("", |at| &*tokens[at].text);
            let opens_scope =
                before(2) == "extern" || [before(1), before(2)].contains(&"namespace");
            let mut next = inside.end + 1;
            let mut ends_item = false;
            match &*token.text {
                "{" if opens_scope => (next, ends_item) = (at + 1, true),
                "{" if initialises => {}
                "{" if [")", "const"].contains(&before(1)) && brackets.is_some() => {
                    outline.add_function(tokens, start, brackets.take().unwrap_or(0..0), inside);
                    ends_item = true;
                }
                "{" => outline.add_type(tokens, [before(2), before(1)], inside),
                // What came before was a macro that needs no semicolon.
                "static" if before(1) == ")" => start = at,
                "(" => brackets = Some(inside),
                "=" => initialises = true,
                ";" => {
                    outline.add_declaration(tokens, start..next);
                    ends_item = true;
                }
                "}" => ends_item = true,
                _ => {}
            }
            if ends_item {
                start = next;
                brackets = None;
                initialises = false;
            }
            at = next;
        }
        if start < tokens.len() {
            outline.add_declaration(tokens, start..tokens.len());
        }
        outline
    }

    /// The type behind any `typedef`.
    pub(super) fn resolve(&self, of: &Type) -> Type {
        let alias = self.aliases.get(&of.name).unwrap_or(of);
        Type { pointer: of.pointer || alias.pointer, constant: of.constant, ..alias.clone() }
    }

    pub(super) fn is_type(&self, name: &str) -> bool {
        self.aliases.contains_key(name) || self.types.contains(name)
    }

    pub(super) fn fields_of(&self, of: &Type) -> &[Name] {
        self.fields.get(&of.name).map_or(&[], Vec::as_slice)
    }

    fn add_function(
        &mut self,
        tokens: &[Token],
        start: usize,
        list: Range<usize>,
        body: Range<usize>,
    ) {
        let Some(name) = list.start.checked_sub(2).map(|at| &tokens[at]) else { return };
        let mut statements = Parser::new(tokens, body.clone()).statements();
        if body.end == tokens.len() {
            let error = name.place.error("this function is never closed");
            statements.insert(0, Statement::Unreadable(error));
        }
        let function = Function {
            tokens: start..body.end,
            returns_bool: tokens[start..list.start].iter().any(|token| token.is("bool")),
            parameters: Parser::new(tokens, list).parameters(),
            body: Statement::Block(statements),
        };
        function.body.walk_expressions(&mut |expression| {
            if let Some(Expr { form: Form::Name(name), .. }) = changed_by(expression) {
                self.changed.insert(name.clone());
            }
        });
        self.functions.insert(name.text.clone(), function);
    }

    fn add_type(&mut self, tokens: &[Token], heading: [&str; 2], inside: Range<usize>) {
        let mut parser = Parser::new(tokens, inside.clone());
        if heading.contains(&"enum") {
            let mut next = Some(0);
            for (name, given) in parser.enumerators().unwrap_or_default() {
                let value = given.map_or(next, |given| given.constant());
                self.constants.extend(value.map(|value| (name, value)));
                next = value.and_then(|value| value.checked_add(1));
            }
        } else if let Ok(fields) = parser.fields() {
            let unnamed = format!("#{}", inside.start);
            let name = if heading[1] == "struct" { &unnamed } else { heading[1] };
            self.fields.insert(name.into(), fields);
        }
    }

    fn add_declaration(&mut self, tokens: &[Token], part: Range<usize>) {
        let own = &tokens[part.clone()];
        match Parser::new(tokens, part.clone()).declaration() {
            Ok(all) if own[0].is("typedef") => {
                for alias in all {
                    self.aliases.insert(alias.name, self.resolve(&alias.of));
                }
            }
            Ok(all) => {
                for variable in all.into_iter().filter(|variable| variable.value.is_some()) {
                    let name = variable.name.clone();
                    self.types.insert(variable.of.name.clone());
                    self.globals
                        .insert(name, Global { tokens: part.clone(), variable: Ok(variable) });
                }
            }
            // Kept for whoever asks for it by name.
            Err(error) => {
                let equals = own.iter().position(|token| token.is("=")).unwrap_or(0);
                let head = own[..equals].rsplit(|token| token.is(";")).next().unwrap_or_default();
                let mut head = head.iter().take_while(|token| !token.is("["));
                if let Some(name) = head.by_ref().last().filter(|name| name.kind == Kind::Name) {
                    self.globals
                        .insert(name.text.clone(), Global { tokens: part, variable: Err(error) });
                }
            }
        }
    }
}

/// What an expression assigns to, or may have assigned to through its address.
pub(super) fn changed_by(expression: &Expr) -> Option<&Expr> {
    match &expression.form {
        Form::Assign(_, two) => Some(&two[0]),
        Form::Postfix(_, target) => Some(target),
        Form::Unary(sign, target) if &**sign == "&" => Some(target),
        _ => None,
    }
}

/// The bracket that closes the one at `open`, or the end.
fn closing(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += token.nesting();
        depth == 0
    };
    tokens[open..].iter().position(closes).map_or(tokens.len(), |length| open + length)
}
