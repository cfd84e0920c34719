//! `#define`, and putting macros' bodies in place of their names.

use std::{collections::HashMap, rc::Rc};

use super::token::{self, Kind, Token};
use crate::preset::PresetError;

const MAX_DEPTH: usize = 48;
const MAX_TOKENS: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Macros {
    by_name: HashMap<Rc<str>, Rc<Macro>>,
    tokens_handled: usize,
}

struct Macro {
    parameters: Option<Vec<Rc<str>>>,
    /// The last parameter takes all further arguments.
    variadic: bool,
    body: Vec<Token>,
}

impl Macros {
    pub(super) fn has(&self, name: &str) -> bool {
        self.by_name.contains_key(name)
    }

    pub(super) fn undefine(&mut self, name: &str) {
        self.by_name.remove(name);
    }

    pub(super) fn define(&mut self, name: &Token, rest: &[Token]) {
        let opens = rest.first().is_some_and(|first| first.is("(") && !first.follows_space);
        let close = rest.iter().position(|token| token.is(")")).filter(|_| opens);
        let (list, body) = rest.split_at(close.map_or(0, |at| at + 1));
        let name_of = |parameter: &[Token]| match &parameter[0] {
            dots if dots.is("...") => "__VA_ARGS__".into(),
            name => name.text.clone(),
        };
        let parameters = close.map(|at| {
            let each = list[1..at].split(|token| token.is(","));
            each.filter(|parameter| !parameter.is_empty()).map(name_of).collect()
        });
        let variadic = list.iter().any(|token| token.is("..."));
        let definition = Macro { parameters, variadic, body: body.to_vec() };
        self.by_name.insert(name.text.clone(), definition.into());
    }

    pub(super) fn expand(&mut self, tokens: &[Token]) -> Result<Vec<Token>, PresetError> {
        self.expand_except(tokens, &mut Vec::new(), 0)
    }

    /// `open` names the macros being expanded, which C leaves alone inside themselves.
    fn expand_except(
        &mut self,
        mut tokens: &[Token],
        open: &mut Vec<Rc<str>>,
        depth: usize,
    ) -> Result<Vec<Token>, PresetError> {
        let mut expanded = Vec::new();
        while let [token, rest @ ..] = tokens {
            tokens = rest;
            self.count(1, token)?;
            let found = self.by_name.get(&token.text).filter(|_| !open.contains(&token.text));
            let called = rest.first().is_some_and(|next| next.is("("));
            let Some(found) = found.filter(|found| called || found.parameters.is_none()).cloned()
            else {
                expanded.push(token.clone());
                continue;
            };
            if depth > MAX_DEPTH {
                return Err(token.place.error("macros are nested too deeply"));
            }
            let mut arguments = Vec::new();
            if let Some(parameters) = &found.parameters {
                let most = if found.variadic { parameters.len() } else { usize::MAX };
                (arguments, tokens) = split_arguments(rest, most)
                    .ok_or_else(|| token.place.error("this macro's bracket is never closed"))?;
            }
            let body = self.substitute(token, &found, &arguments, open, depth + 1)?;
            open.push(token.text.clone());
            expanded.extend(self.expand_except(&body, open, depth + 1)?);
            open.pop();
        }
        Ok(expanded)
    }

    fn substitute(
        &mut self,
        name: &Token,
        found: &Macro,
        arguments: &[&[Token]],
        open: &mut Vec<Rc<str>>,
        depth: usize,
    ) -> Result<Vec<Token>, PresetError> {
        let mut body: Vec<Token> = Vec::new();
        let parameters = found.parameters.as_deref().unwrap_or_default();
        for (index, token) in found.body.iter().enumerate().filter(|(_, token)| !token.is("##")) {
            let is_at = |at: usize, sign| found.body.get(at).is_some_and(|token| token.is(sign));
            let (joins, is_joined) = (is_at(index.wrapping_sub(1), "##"), is_at(index + 1, "##"));
            let position = parameters.iter().position(|parameter| *parameter == token.text);
            let mut piece = match position.map(|at| arguments.get(at).copied().unwrap_or(&[])) {
                Some(_) if is_at(index.wrapping_sub(1), "#") => continue,
                Some(argument) if joins || is_joined => argument.to_vec(),
                Some(argument) => self.expand_except(argument, open, depth)?,
                None => vec![Token {
                    // What is made into a string is of no interest.
                    kind: if token.is("#") { Kind::Quoted } else { token.kind },
                    place: name.place.clone(),
                    from_macro: Some(name.from_macro.as_ref().unwrap_or(&name.text).clone()),
                    ..token.clone()
                }],
            };
            self.count(1 + piece.len() + parameters.len(), name)?;
            if let (true, Some(left), Some(right)) = (joins, body.last_mut(), piece.first()) {
                let joined = format!("{}{}", left.text, right.text);
                self.count(joined.len(), name)?;
                if let [one] = &token::split(&joined, None).0[..] {
                    left.kind = one.kind;
                    left.text = one.text.clone();
                    piece.remove(0);
                }
            }
            body.extend(piece);
        }
        Ok(body)
    }

    fn count(&mut self, tokens: usize, at: &Token) -> Result<(), PresetError> {
        self.tokens_handled += tokens;
        match self.tokens_handled > MAX_TOKENS {
            true => Err(at.place.error(format!("the source runs to over {MAX_TOKENS} tokens"))),
            false => Ok(()),
        }
    }
}

/// At most `most` arguments from a bracket, and what follows it.
fn split_arguments(tokens: &[Token], most: usize) -> Option<(Vec<&[Token]>, &[Token])> {
    let (mut arguments, mut start, mut depth) = (Vec::new(), 1, 0);
    for (index, token) in tokens.iter().enumerate() {
        depth += isize::from(token.is("(")) - isize::from(token.is(")"));
        if depth == 0 || depth == 1 && token.is(",") && arguments.len() + 1 < most {
            arguments.push(&tokens[start..index]);
            start = index + 1;
        }
        if depth == 0 {
            return Some((arguments, &tokens[start..]));
        }
    }
    None
}
