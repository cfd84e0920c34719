//! A parser for the C that sensor drivers are written in. It sees no system headers, so it tells
//! types from other names by their position.

mod declaration;
mod expression;
mod statement;

use std::ops::Range;

use super::{
    syntax::Name,
    token::{Kind, Token},
};
use crate::preset::{PresetError, text::excerpt};

/// Bounds the depth of the syntax tree, and so of everything that walks it.
const MAX_DEPTH: usize = 120;

type Parsed<T> = Result<T, PresetError>;

pub(super) struct Parser<'a> {
    /// Cut off at the end of the part to parse.
    tokens: &'a [Token],
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn new(tokens: &'a [Token], part: Range<usize>) -> Self {
        Self { tokens: &tokens[..part.end], at: part.start, depth: 0 }
    }

    fn text(&self, ahead: usize) -> &'a str {
        self.tokens.get(self.at + ahead).map_or("", |token| &token.text)
    }

    fn is_kind(&self, ahead: usize, kind: Kind) -> bool {
        self.tokens.get(self.at + ahead).is_some_and(|token| token.kind == kind)
    }

    fn is_done(&self) -> bool {
        self.at >= self.tokens.len()
    }

    fn take(&mut self, text: &str) -> bool {
        let found = self.text(0) == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.take(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn name(&mut self) -> Parsed<Name> {
        if !self.is_kind(0, Kind::Name) {
            return Err(self.expected("a name"));
        }
        self.at += 1;
        Ok(self.tokens[self.at - 1].text.clone())
    }

    /// Moves on to the first of `ends` outside brackets, or to a bracket that was not opened.
    fn skip_to(&mut self, ends: &[&str]) {
        let mut depth = 0;
        while let Some(token) = self.tokens.get(self.at)
            && (depth > 0 || token.nesting() >= 0 && !ends.contains(&&*token.text))
        {
            depth += token.nesting();
            self.at += 1;
        }
    }

    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH { Err(self.error("this is nested too deeply")) } else { Ok(()) }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let parsed = self.deepen().and_then(|()| parse(self));
        self.depth = depth;
        parsed
    }

    fn expected(&self, what: &str) -> PresetError {
        match self.text(0) {
            "" => self.error(&format!("expected {what}, but the text ends")),
            found => self.error(&format!("expected {what}, not `{}`", excerpt(found))),
        }
    }

    fn error(&self, reason: &str) -> PresetError {
        let token = self.tokens.get(self.at).or(self.tokens.last());
        token.map_or_else(|| PresetError::whole(reason), |token| token.place.error(reason))
    }
}
