//! The interpreter.

mod call;
mod expression;
mod memory;
mod output;
mod recording;
mod statement;
mod table;
mod value;
mod write_call;

use std::{cell::Cell, collections::HashMap, fmt::Display, ops::Range};

use self::{
    recording::Recording,
    value::{Object, Value},
};
use super::{effects::Effects, outline::Outline, preprocess::Source, syntax::Name};
use crate::preset::{Preset, PresetError, text::excerpt};

/// Of expressions, statements and calls together. It keeps the interpreter within its stack.
const MAX_DEPTH: usize = 200;

type Outcome<T> = Result<T, PresetError>;

pub(super) struct Program<'a> {
    pub source: &'a Source,
    pub outline: &'a Outline,
    pub effects: Effects<'a>,
    /// Shared by all runs, so that trying many names is bounded too.
    pub work_left: Cell<usize>,
}

pub(super) struct Machine<'a> {
    program: &'a Program<'a>,
    objects: Vec<Object>,
    globals: HashMap<Name, usize>,
    /// Those of the running function, innermost last.
    locals: Vec<(Name, usize)>,
    /// Whether the running function can write registers.
    in_writer: bool,
    depth: usize,
    /// The token being worked on.
    at: usize,
    /// The tokens of each table and function that was used, by their start.
    used: HashMap<usize, Range<usize>>,
    recording: Recording,
}

impl<'a> Machine<'a> {
    pub(super) fn new(program: &'a Program<'a>) -> Self {
        Self {
            program,
            objects: Vec::new(),
            globals: HashMap::new(),
            locals: Vec::new(),
            in_writer: true,
            depth: 0,
            at: 0,
            used: HashMap::new(),
            recording: Recording::default(),
        }
    }

    /// Runs a function or a table, and says whether it wrote anything.
    pub(super) fn run(&mut self, name: &str) -> Outcome<bool> {
        let before = self.recording.writes();
        if let Some((name, function)) = self.program.outline.functions.get_key_value(name) {
            self.at = function.tokens.start;
            self.enter(name, function, &[])?;
        } else if let Some(variable) = self.global(name)?
            && let Value::Pointer(table, 0) = self.objects[variable].cells[0]
        {
            self.run_table(table)?;
        }
        Ok(self.recording.writes() > before)
    }

    pub(super) fn finish(mut self) -> Outcome<Preset> {
        for assumption in &self.program.source.assumptions {
            self.spend(1 + self.used.len() / 16)?;
            let reach = &assumption.reach;
            if self.used.values().any(|used| reach.start < used.end && used.start < reach.end) {
                let note = format!("{} is taken as not defined", assumption.name);
                self.recording.note(assumption.place.error(note));
            }
        }
        Ok(self.recording.into_preset())
    }

    fn spend(&self, work: usize) -> Outcome<()> {
        let left = self.program.work_left.get().checked_sub(work);
        self.program.work_left.set(left.unwrap_or(0));
        left.map(drop).ok_or_else(|| self.error(self.at, "this runs too long; does the loop end?"))
    }

    fn deeper<T>(&mut self, run: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        self.spend(1)?;
        if self.depth >= MAX_DEPTH {
            return Err(self.error(self.at, "calls are nested too deeply"));
        }
        self.depth += 1;
        let outcome = run(self);
        self.depth -= 1;
        outcome
    }

    fn spelling(&self, at: usize) -> &'a str {
        self.program.source.tokens.get(at).map_or("", |token| token.spelling())
    }

    fn error(&self, at: usize, reason: impl Display) -> PresetError {
        match self.program.source.tokens.get(at) {
            Some(token) => token.place.error(reason),
            None => PresetError::whole(reason.to_string()),
        }
    }

    fn note(&mut self, at: usize, note: impl Display) {
        self.recording.note(self.error(at, note));
    }

    fn number(&self, at: usize, what: &str, value: Value) -> Outcome<i64> {
        match value {
            Value::Number(number) => Ok(number),
            _ => Err(self.error(at, format!("{what} {}", self.why_unknown(value)))),
        }
    }

    fn why_unknown(&self, value: Value) -> String {
        match value {
            Value::Unknown(at) => {
                let name = self.program.source.tokens.get(at).map_or("", |token| &token.text);
                let name = excerpt(name);
                format!("depends on `{name}`, whose value is not in the source{}", self.missing())
            }
            Value::Register { .. } => "depends on what the chip answers".into(),
            Value::PastEnd => "lies outside its array".into(),
            _ => "is not a number".into(),
        }
    }

    fn missing(&self) -> String {
        let headers = &self.program.source.missing_headers;
        match headers.is_empty() {
            true => String::new(),
            false => {
                format!(" (headers not found: {})", headers[..headers.len().min(8)].join(", "))
            }
        }
    }
}
