//! The sections of a preset file, and which of them to run.

use std::collections::{HashMap, HashSet};

use super::{
    PresetError, command,
    text::{Comments, Line, excerpt},
};

const ARDUCAM_REGISTERS: &str = "register parameter";
const DEVWARE_ENTRY: &str = "demo initialization";

#[derive(Debug, Default)]
pub(super) struct Section {
    /// The line of the heading; 0 for the lines before any heading.
    pub line: usize,
    name: String,
    /// The name in the form in which names are compared.
    key: String,
    hidden: bool,
    /// ArduCAM marks a section as being for one of its USB boards with further brackets.
    board_variant: bool,
    pub lines: Vec<Line>,
}

impl Section {
    fn from_heading(line: usize, heading: &str) -> Result<Self, PresetError> {
        let (name, rest) = heading
            .split_once(']')
            .ok_or_else(|| PresetError::at(line, "this heading lacks its closing ]"))?;
        let name = name.trim();
        Ok(Self {
            line,
            name: name.to_owned(),
            key: key_of(name),
            hidden: name.to_lowercase().starts_with("hidden:"),
            board_variant: rest.trim_start().starts_with('['),
            lines: Vec::new(),
        })
    }

    pub(super) fn is_script(&self) -> bool {
        self.key.starts_with("python:")
    }

    fn does_something(&self) -> bool {
        !self.is_script()
            && !self.key.starts_with("toolbar:")
            && self.lines.iter().any(|line| !command::is_for_the_host(&line.text))
    }
}

fn key_of(name: &str) -> String {
    let name = name.trim().trim_matches(['"', '[', ']']).to_lowercase();
    name.strip_prefix("hidden:").unwrap_or(&name).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A line and a remark about it.
type Notes = Vec<(usize, String)>;

#[derive(Debug)]
pub(super) struct Sections {
    all: Vec<Section>,
    by_key: HashMap<String, usize>,
}

impl Sections {
    pub(super) fn split(lines: Vec<Line>) -> Result<Self, PresetError> {
        let (mut all, mut current) = (Vec::new(), Section::default());
        let (mut comments, mut lua_from) = (Comments::default(), None);
        for line in lines {
            if lua_from.is_some() || line.text.contains("=CODE_BLOCK_START=") {
                let ended = line.text.contains("=CODE_BLOCK_END=");
                lua_from = lua_from.or(Some(line.number)).filter(|_| !ended);
                continue;
            }
            if current.is_script() && !line.text.starts_with('[') {
                continue;
            }
            let text = comments.strip(&line);
            match text.strip_prefix('[').map(|heading| Section::from_heading(line.number, heading))
            {
                Some(Ok(next)) => all.push(std::mem::replace(&mut current, next)),
                // A Python list may open on one line and close on another.
                Some(Err(_)) if current.is_script() => {}
                Some(Err(error)) => return Err(error),
                None if text.is_empty() => {}
                None => current.lines.push(Line { text, ..line }),
            }
        }
        if let Some(line) = comments.block_from.or(lua_from) {
            return Err(PresetError::at(line, "the block that opens here is never closed"));
        }
        all.push(current);
        let keys = all.iter().enumerate().skip(1).rev();
        let by_key = keys.map(|(index, section)| (section.key.clone(), index)).collect();
        Ok(Self { all, by_key })
    }

    pub(super) fn find(&self, name: &str) -> Option<&Section> {
        self.by_key.get(&key_of(name)).map(|&index| &self.all[index])
    }

    /// The sections to run, in order.
    pub(super) fn entries(
        &self,
        chosen: Option<&str>,
    ) -> Result<(Vec<&Section>, Notes), PresetError> {
        if chosen.is_none() && self.find(ARDUCAM_REGISTERS).is_some() {
            return self.arducam_entries();
        }
        let roots = self.roots();
        let entry = match (chosen, &roots[..]) {
            (Some(name), _) => self.find(name).ok_or_else(|| {
                let (name, choices) = (excerpt(name), list(&roots));
                PresetError::whole(format!("there is no section [{name}]; the file has {choices}"))
            })?,
            (None, []) => self.all.iter().find(|one| one.does_something()).unwrap_or(&self.all[0]),
            (None, [only]) => only,
            (None, _) => self.find(DEVWARE_ENTRY).ok_or_else(|| {
                PresetError::whole(format!(
                    "the file holds several presets ({}); choose one by writing FILE#SECTION",
                    list(&roots)
                ))
            })?,
        };
        Ok((vec![entry], Vec::new()))
    }

    /// The sections that are meant to be chosen, and that no other section loads.
    fn roots(&self) -> Vec<&Section> {
        let lines = self.all.iter().flat_map(|section| &section.lines);
        let loaded: HashSet<_> =
            lines.filter_map(|line| command::loads(&line.text)).map(key_of).collect();
        let is_root =
            |one: &&Section| !one.hidden && one.does_something() && !loaded.contains(&one.key);
        self.all.iter().filter(is_root).collect()
    }

    fn arducam_entries(&self) -> Result<(Vec<&Section>, Notes), PresetError> {
        for line in self.find("camera parameter").iter().flat_map(|section| &section.lines) {
            if let Some((key, mode)) = line.text.split_once('=')
                && key.trim().eq_ignore_ascii_case("I2C_MODE")
                && command::number(command::unquoted(mode)) != Ok(3)
            {
                let reason = "I2C_MODE is not 3 (16-bit addresses and values), so this file is \
                              for another kind of sensor";
                return Err(PresetError::at(line.number, reason));
            }
        }
        let registers = self.all.iter().filter(|section| section.key == ARDUCAM_REGISTERS);
        let (variants, common): (Vec<_>, _) = registers.partition(|section| section.board_variant);
        let note = "skipped a section that is for one kind of ArduCAM USB board";
        Ok((common, variants.iter().map(|section| (section.line, note.to_owned())).collect()))
    }
}

fn list(sections: &[&Section]) -> String {
    let name = |section: &&Section| match (section.line, section.lines.first()) {
        (0, Some(first)) => format!("line {}, above the first heading", first.number),
        _ => format!("[{}]", excerpt(&section.name)),
    };
    let mut names: Vec<_> = sections.iter().take(20).map(name).collect();
    if sections.len() > names.len() {
        names.push(format!("and {} more", sections.len() - names.len()));
    }
    if names.is_empty() { "none to choose".to_owned() } else { names.join(", ") }
}
