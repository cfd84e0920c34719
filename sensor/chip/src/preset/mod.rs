//! The owner's register presets: DevWare `.ini`, ArduCAM `.cfg`, address and value pairs, or a
//! driver's C source.

mod c;
mod command;
mod error;
mod sections;
mod steps;
#[cfg(test)]
mod tests;
mod text;

use std::{path::Path, time::Duration};

pub(crate) use self::steps::{Poll, Step};
use self::{
    command::Command,
    sections::{Section, Sections},
    steps::{Headers, MAX_COMMANDS, MAX_NOTES, MAX_WAIT},
    text::Line,
};
pub use self::{error::PresetError, steps::Preset};

const MAX_NESTING: usize = 16;

impl Preset {
    /// Reads a file in any of the four syntaxes and any common encoding. `section` chooses
    /// among the presets of a DevWare file, or names a table or function in C source.
    pub fn parse(bytes: &[u8], section: Option<&str>) -> Result<Self, PresetError> {
        Self::parse_with_headers(bytes, section, &|_| None)
    }

    /// As [`Self::parse`]. `headers` gives the contents of a file that C source includes, from its
    /// path relative to the source's folder, or `None` if there is no such file.
    pub fn parse_with_headers(
        bytes: &[u8],
        section: Option<&str>,
        headers: &dyn Fn(&Path) -> Option<Vec<u8>>,
    ) -> Result<Self, PresetError> {
        if bytes.len() > Self::MAX_BYTES {
            return Err(PresetError::whole("the file is over 4 MiB, too large to be a preset"));
        }
        let lines = text::lines(bytes)?;
        let conditional = conditional_among_rows(&lines);
        let as_lines = Self::from_lines(lines, section);
        if as_lines.is_err() {
            let text = text::normalised(bytes);
            if c::is_source(&text) {
                return c::read(&text, section, headers);
            }
        }
        conditional.map_or(as_lines, |line| {
            Err(PresetError::at(line, "#if is followed only in a whole array; add its declaration"))
        })
    }

    fn from_lines(lines: Vec<Line>, section: Option<&str>) -> Result<Self, PresetError> {
        let sections = Sections::split(lines)?;
        let mut expansion = Expansion {
            sections: &sections,
            preset: Self::default(),
            open: Vec::new(),
            commands: 0,
            wait: Duration::ZERO,
        };
        let (entries, notes) = sections.entries(section)?;
        notes.into_iter().for_each(|(line, note)| expansion.note(line, &note));
        entries.into_iter().try_for_each(|section| expansion.expand(section))?;
        match expansion.preset.steps.iter().any(|step| matches!(step, Step::Write(_))) {
            true => Ok(expansion.preset),
            false => Err(PresetError::whole(
                "no register is written; expected lines such as REG = 0x301A, 0x10D8 or 0x301A 0x10D8",
            )),
        }
    }
}

/// In a list, `#` starts a comment, so rows cut from a C table would lose their `#if 0`.
fn conditional_among_rows(lines: &[Line]) -> Option<usize> {
    let is_conditional = |line: &&Line| {
        matches!(line.text.split_whitespace().next(), Some("#if" | "#ifdef" | "#ifndef" | "#else"))
    };
    let has_rows = lines.iter().any(|line| line.text.starts_with('{'));
    lines.iter().find(is_conditional).filter(|_| has_rows).map(|line| line.number)
}

struct Expansion<'a> {
    sections: &'a Sections,
    preset: Preset,
    /// The sections being loaded, outermost first, by the line of their heading.
    open: Vec<usize>,
    commands: usize,
    wait: Duration,
}

impl Expansion<'_> {
    fn expand(&mut self, section: &Section) -> Result<(), PresetError> {
        self.open.push(section.line);
        for line in &section.lines {
            let command =
                command::parse(&line.text).map_err(|why| PresetError::at(line.number, why))?;
            // Counted by length too, so that loading long lines again and again is bounded.
            self.commands += 1 + line.text.len() / 64;
            match command {
                Command::Steps(steps) => steps.into_iter().for_each(|step| self.push(step)),
                Command::Load(name) => self.load(line.number, name)?,
                Command::Skipped(note) => self.note(line.number, note),
            }
            self.check_limits(line.number)?;
        }
        self.open.pop();
        Ok(())
    }

    fn load(&mut self, line: usize, name: &str) -> Result<(), PresetError> {
        let fault =
            |reason: &str| PresetError::at(line, format!("[{}] {reason}", text::excerpt(name)));
        let section =
            self.sections.find(name).ok_or_else(|| fault("is not a section of this file"))?;
        if self.open.contains(&section.line) {
            Err(fault("loads itself, which would never end"))
        } else if self.open.len() > MAX_NESTING {
            Err(fault(&format!("is nested more than {MAX_NESTING} loads deep")))
        } else if section.is_script() {
            self.note(line, "skipped a Python section; add any writes that it makes as REG lines");
            Ok(())
        } else {
            self.expand(section)
        }
    }

    fn push(&mut self, step: Step) {
        self.wait += match step {
            Step::Write(_) => Duration::ZERO,
            Step::Delay(time) => time,
            Step::Poll(poll) => poll.interval * poll.tries.into(),
        };
        self.commands += if let Step::Poll(poll) = step { poll.tries.into() } else { 0 };
        self.preset.steps.push(step);
    }

    fn note(&mut self, line: usize, note: &str) {
        if self.preset.notes.len() < MAX_NOTES {
            self.preset.notes.push(format!("line {line}: {note}"));
        }
    }

    fn check_limits(&self, line: usize) -> Result<(), PresetError> {
        if self.commands.max(self.preset.steps.len()) > MAX_COMMANDS {
            Err(PresetError::at(line, format!("the preset runs to more than {MAX_COMMANDS} steps")))
        } else if self.wait > MAX_WAIT {
            let limit = MAX_WAIT.as_secs();
            Err(PresetError::at(
                line,
                format!("delays and polls add up to over {limit} s; shorten them"),
            ))
        } else {
            Ok(())
        }
    }
}
