//! `#if`, `#define` and `#include`.

use std::{
    collections::HashSet,
    ops::Range,
    path::{Path, PathBuf},
};

use super::{
    macros::Macros,
    parse::Parser,
    token::{self, Kind, Place, Token},
};
use crate::preset::{Headers, Preset, PresetError, text};

const MAX_HEADERS: usize = 64;

/// What drivers take from the system's headers.
const SYSTEM_MACROS: &str = "
#define NULL 0
#define true 1
#define false 0
#define TRUE 1
#define FALSE 0
#define likely(x) (x)
#define unlikely(x) (x)
#define BIT(n) (1 << (n))
#define GENMASK(high, low) ((2 << (high)) - (1 << (low)))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define DIV_ROUND_UP(n, d) (((n) + (d) - 1) / (d))
#define CCI_REG8(address) (1 << 16 | (address))
#define CCI_REG16(address) (2 << 16 | (address))
#define __attribute__(x)
#define __maybe_unused
#define __initdata
#define __initconst
#define PROGMEM
";

#[derive(Default)]
pub(super) struct Source {
    pub tokens: Vec<Token>,
    pub assumptions: Vec<Assumption>,
    pub missing_headers: Vec<String>,
}

/// A condition on a name that the driver's build might define, though its source does not.
pub(super) struct Assumption {
    pub place: Place,
    pub name: String,
    /// The tokens that it could change.
    pub reach: Range<usize>,
}

struct Conditional {
    place: Place,
    active: bool,
    /// A branch has been taken, or the whole lies in one that was not.
    settled: bool,
    assumptions: Range<usize>,
    defines: bool,
}

struct Preprocessor<'a> {
    source: Source,
    macros: Macros,
    headers: Headers<'a>,
    included: HashSet<PathBuf>,
    header_bytes: usize,
}

pub(super) fn run(tokens: &[Token], headers: Headers) -> Result<Source, PresetError> {
    let (source, macros, included) = Default::default();
    let mut preprocessor = Preprocessor { source, macros, headers, included, header_bytes: 0 };
    preprocessor.file(&token::split(SYSTEM_MACROS, None).0, Path::new(""))?;
    preprocessor.file(tokens, Path::new(""))?;
    Ok(preprocessor.source)
}

impl Preprocessor<'_> {
    fn file(&mut self, mut tokens: &[Token], folder: &Path) -> Result<(), PresetError> {
        let mut open: Vec<Conditional> = Vec::new();
        while let [first, rest @ ..] = tokens {
            let is_directive = first.starts_line && first.is("#");
            let ends = |token: &Token| token.starts_line && (is_directive || token.is("#"));
            let part;
            (part, tokens) = tokens.split_at(1 + rest.iter().position(ends).unwrap_or(rest.len()));
            let active = open.last().is_none_or(|conditional| conditional.active);
            match (&part[1..], is_directive) {
                (_, false) if active => self.source.tokens.extend(self.macros.expand(part)?),
                ([word, test @ ..], true) if is_conditional(word) => {
                    self.conditional(word, test, tokens, &mut open)?;
                }
                ([word, name, body @ ..], true) if active && word.is("define") => {
                    self.macros.define(name, body);
                }
                ([word, name], true) if active && word.is("undef") => {
                    self.macros.undefine(&name.text);
                }
                ([word, name], true) if active && word.is("include") => {
                    self.include(name, folder)?
                }
                _ => {}
            }
            if let (true, Some(innermost)) = (is_directive, open.last_mut()) {
                innermost.defines |= part.get(1).is_some_and(|word| word.is("define"));
            }
        }
        open.last().map_or(Ok(()), |last| Err(last.place.error("this #if has no #endif")))
    }

    fn conditional(
        &mut self,
        word: &Token,
        test: &[Token],
        following: &[Token],
        open: &mut Vec<Conditional>,
    ) -> Result<(), PresetError> {
        let first_new = self.source.assumptions.len();
        if word.text.starts_with("if") {
            let settled = open.last().is_some_and(|outer| !outer.active);
            let (place, assumptions) = (word.place.clone(), first_new..first_new);
            open.push(Conditional { place, active: false, settled, assumptions, defines: false });
        }
        let this = open
            .last_mut()
            .ok_or_else(|| word.place.error(format!("#{} has no #if", word.text)))?;
        if word.is("endif") {
            for assumption in &mut self.source.assumptions[this.assumptions.clone()] {
                let reach = if this.defines { usize::MAX } else { self.source.tokens.len() };
                assumption.reach.end = assumption.reach.end.max(reach);
            }
            open.pop();
            return Ok(());
        }
        this.active = !this.settled
            && match (&*word.text, test) {
                ("else", _) => true,
                // An include guard, or a default.
                ("ifndef", [name, ..]) if defines(following, name) => !self.macros.has(&name.text),
                ("ifdef", [name, ..]) => self.is_defined(name),
                ("ifndef", [name, ..]) => !self.is_defined(name),
                _ => self.holds(word, test)?,
            };
        this.settled |= this.active;
        if self.source.assumptions.len() > first_new {
            this.assumptions.end = self.source.assumptions.len();
        }
        Ok(())
    }

    fn holds(&mut self, word: &Token, mut test: &[Token]) -> Result<bool, PresetError> {
        let number = |value: bool| Token {
            kind: Kind::Number,
            text: u8::from(value).to_string().into(),
            ..word.clone()
        };
        let mut tokens = Vec::new();
        while let [first, rest @ ..] = test {
            let asks = ["defined", "IS_ENABLED"].iter().any(|asking| first.is(asking));
            let token;
            (token, test) = match rest {
                [open, name, _, rest @ ..] if asks && open.is("(") => {
                    (number(self.is_defined(name)), rest)
                }
                [name, rest @ ..] if asks => (number(self.is_defined(name)), rest),
                _ => (first.clone(), rest),
            };
            tokens.push(token);
        }
        // A name that is left counts as 0, and so does a call such as KERNEL_VERSION(5, 4, 0).
        let (mut plain, mut call_depth) = (Vec::<Token>::new(), 0);
        let mut follows_name = false;
        for token in self.macros.expand(&tokens)? {
            if call_depth > 0 || follows_name && token.is("(") {
                call_depth += token.nesting();
            } else if token.kind == Kind::Name {
                self.is_defined(&token);
                plain.push(number(false));
            } else {
                plain.push(token.clone());
            }
            follows_name = token.kind == Kind::Name;
        }
        let value = Parser::new(&plain, 0..plain.len()).whole_expression().ok();
        let value = value.and_then(|expression| expression.constant());
        Ok(value.ok_or_else(|| word.place.error("this condition cannot be worked out"))? != 0)
    }

    fn is_defined(&mut self, name: &Token) -> bool {
        let (defined, here) = (self.macros.has(&name.text), self.source.tokens.len());
        if !defined && !name.is("__cplusplus") {
            let (place, name) = (name.place.clone(), text::excerpt(&name.text));
            self.source.assumptions.push(Assumption { place, name, reach: here..here });
        }
        defined
    }

    /// Only `"headers"` are read, each once. The system's `<headers>` hold no registers.
    fn include(&mut self, name: &Token, folder: &Path) -> Result<(), PresetError> {
        let path = folder.join(name.text.trim_matches('"'));
        if name.kind != Kind::Quoted || !self.included.insert(path.clone()) {
            return Ok(());
        }
        let label = text::excerpt(&path.to_string_lossy());
        let Some(bytes) = (self.headers)(&path) else {
            self.source.missing_headers.push(label);
            return Ok(());
        };
        self.header_bytes += bytes.len();
        let found = self.included.len() - self.source.missing_headers.len();
        if found > MAX_HEADERS || self.header_bytes > Preset::MAX_BYTES {
            return Err(name.place.error(format!("the headers are over {MAX_HEADERS} or 4 MiB")));
        }
        let (tokens, outcome) = token::split(&text::normalised(&bytes), Some(label.into()));
        outcome?;
        self.file(&tokens, path.parent().unwrap_or(folder))
    }
}

fn is_conditional(word: &Token) -> bool {
    ["if", "ifdef", "ifndef", "elif", "else", "endif"].contains(&&*word.text)
}

fn defines(tokens: &[Token], name: &Token) -> bool {
    matches!(tokens, [_, word, defined, ..] if word.is("define") && defined.is(&name.text))
}
