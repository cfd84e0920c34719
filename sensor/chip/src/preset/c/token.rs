//! From C source to tokens that remember where they came from.

use std::{fmt::Display, rc::Rc};

use crate::preset::PresetError;

/// Longest first.
const SIGNS: [&str; 48] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##", "::", "+", "-", "*", "/", "%", "&", "|", "^",
    "~", "!", "<", ">", "=", "?", ":", ";", ",", ".", "(", ")", "[", "]", "{", "}",
];

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Place {
    pub line: usize,
    /// `None` in the file that the user named.
    pub header: Option<Rc<str>>,
}

impl Place {
    pub(super) fn error(&self, reason: impl Display) -> PresetError {
        match &self.header {
            None => PresetError::at(self.line, reason.to_string()),
            Some(header) => PresetError::whole(format!("{header}, line {}: {reason}", self.line)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Number,
    /// A string or a character, with its quotes.
    Quoted,
    Sign,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub text: Rc<str>,
    pub place: Place,
    pub starts_line: bool,
    pub follows_space: bool,
    /// The outermost macro that it came from. Names such as `REG_DELAY` say what a number means.
    pub from_macro: Option<Rc<str>>,
}

impl Token {
    pub(super) fn is(&self, text: &str) -> bool {
        &*self.text == text
    }

    /// As the driver's author wrote it.
    pub(super) fn spelling(&self) -> &str {
        self.from_macro.as_ref().unwrap_or(&self.text)
    }

    /// Its effect on the depth of brackets.
    pub(super) fn nesting(&self) -> isize {
        match &*self.text {
            "(" | "[" | "{" => 1,
            ")" | "]" | "}" => -1,
            _ => 0,
        }
    }
}

/// The tokens, and the error that ended them early.
pub(super) fn split(text: &str, header: Option<Rc<str>>) -> (Vec<Token>, Result<(), PresetError>) {
    let (mut tokens, mut rest, mut place) = (Vec::new(), text, Place { line: 1, header });
    let (mut starts_line, mut follows_space) = (true, false);
    while !rest.is_empty() {
        let Some((kind, length)) = next(rest) else {
            return (tokens, Err(place.error("the comment that opens here is never closed")));
        };
        let text;
        (text, rest) = rest.split_at(length);
        if let Some(kind) = kind {
            let (text, place) = (text.into(), place.clone());
            tokens.push(Token { kind, text, place, starts_line, follows_space, from_macro: None });
        }
        starts_line = text == "\n" || starts_line && kind.is_none();
        follows_space = kind.is_none();
        place.line += text.matches('\n').count();
    }
    (tokens, Ok(()))
}

/// The kind and length of what `text` starts with. Spaces and comments have no kind.
fn next(text: &str) -> Option<(Option<Kind>, usize)> {
    let first = text.chars().next()?;
    let span = |goes_on: fn(char) -> bool| text.find(|c| !goes_on(c)).unwrap_or(text.len());
    Some(match first {
        _ if first.is_whitespace() => (None, first.len_utf8()),
        '/' if text.starts_with("/*") => (None, text[2..].find("*/")? + 4),
        '/' if text.starts_with("//") => {
            let is_continued = |at: usize| text[..at].trim_end_matches([' ', '\t']).ends_with('\\');
            let mut ends = text.match_indices('\n').map(|(at, _)| at);
            (None, ends.find(|&at| !is_continued(at)).unwrap_or(text.len()))
        }
        '\\' if text[1..].trim_start_matches([' ', '\t']).starts_with('\n') => {
            (None, text.find('\n')? + 1)
        }
        '"' | '\'' => (Some(Kind::Quoted), quoted_length(text, first)),
        '0'..='9' => (Some(Kind::Number), span(|c| c.is_ascii_alphanumeric() || "._".contains(c))),
        'a'..='z' | 'A'..='Z' | '_' => {
            (Some(Kind::Name), span(|c| c.is_ascii_alphanumeric() || c == '_'))
        }
        _ => {
            let sign = SIGNS.iter().find(|sign| text.starts_with(**sign));
            (Some(Kind::Sign), sign.map_or(first.len_utf8(), |sign| sign.len()))
        }
    })
}

/// Prose under `#if 0` has lone apostrophes, so a quotation ends with its line at the latest.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '\\' => {
                characters.next();
            }
            '\n' => return at,
            _ if character == quote => return at + 1,
            _ => {}
        }
    }
    text.len()
}

/// The value of a whole number in C's notation.
pub(super) fn integer(text: &str) -> Option<i64> {
    let text = text.to_ascii_lowercase();
    let text = text.trim_end_matches(['u', 'l']);
    let (digits, base) = match text.as_bytes() {
        [b'0', b'x', ..] => (&text[2..], 16),
        [b'0', b'b', ..] => (&text[2..], 2),
        [b'0', _, ..] => (text, 8),
        _ => (text, 10),
    };
    i64::from_str_radix(digits, base).ok()
}
