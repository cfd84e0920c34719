//! Presets from a driver's C source. The named function is run, in a small interpreter that
//! records its register writes and delays; a named table is read as the driver would read it.
//! What only the running driver could know is an error wherever it would change a write.

mod effects;
mod macros;
mod names;
mod outline;
mod parse;
mod preprocess;
mod run;
mod syntax;
#[cfg(test)]
mod tests;
mod token;

use std::cell::Cell;

use self::{
    effects::Effects,
    outline::{Global, Outline},
    run::{Machine, Program},
    token::Kind,
};
use super::{Headers, Preset, PresetError, text::excerpt};

/// In steps of the interpreter. A write in a loop takes some fifty.
const WORK: usize = 3_000_000;
const MAX_CANDIDATES: usize = 30;

/// Whether the text defines a function or an array.
pub(super) fn is_source(text: &str) -> bool {
    let (tokens, _) = token::split(text, None);
    let opens_as_ini = tokens.first().is_some_and(|first| first.is("[") || first.is(";"));
    !opens_as_ini
        && tokens.windows(3).any(|three| {
            let [before, sign, brace] = [0, 1, 2].map(|at| &three[at]);
            let ends_declarator = before.is("]") || before.kind == Kind::Name;
            brace.is("{") && (sign.is(")") || ends_declarator && sign.is("="))
        })
}

/// `names` is one table or function, or several joined by `+`.
pub(super) fn read(
    text: &str,
    names: Option<&str>,
    headers: Headers,
) -> Result<Preset, PresetError> {
    let (tokens, outcome) = token::split(text, None);
    outcome?;
    let source = preprocess::run(&tokens, headers)?;
    let outline = Outline::of(&source.tokens);
    let (effects, work_left) = (Effects::of(&outline), Cell::new(WORK));
    let program = Program { source: &source, outline: &outline, effects, work_left };
    let choose = |problem: &str| PresetError::whole(format!("{problem}; {}", candidates(&program)));
    let names = names.filter(|names| !names.trim().is_empty());
    let names = names.ok_or_else(|| choose("this is C source, so write FILE#NAME"))?;
    let mut machine = Machine::new(&program);
    for name in names.split('+').map(|name| name.trim().trim_end_matches(['(', ')', '[', ']'])) {
        let quoted = excerpt(name);
        if !outline.functions.contains_key(name) && !outline.globals.contains_key(name) {
            let left_out = tokens.iter().find(|token| token.is(name));
            return Err(choose(&match left_out.map(|token| token.place.line) {
                Some(line) => format!(
                    "`{quoted}` is on line {line}, but not as a table or function that is compiled"
                ),
                None => format!("there is no table or function `{quoted}`"),
            }));
        }
        if !machine.run(name)? {
            return Err(choose(&format!("`{quoted}` writes no register")));
        }
    }
    machine.finish()
}

/// The tables and functions that can be read, longest first.
fn candidates(program: &Program) -> String {
    let Outline { functions, globals, .. } = program.outline;
    let functions = functions.keys().filter(|name| program.effects.function_may_write(name));
    let is_array = |global: &Global| global.variable.iter().all(|one| !one.dimensions.is_empty());
    let arrays = globals.iter().filter(|(_, global)| is_array(global)).map(|(name, _)| name);
    let mut names: Vec<_> = arrays.chain(functions).collect();
    names.sort();
    let (mut found, mut work_left) = (Vec::new(), WORK);
    for name in &names {
        // A loop that never ends must leave something for the other names.
        program.work_left.set(work_left / 4);
        work_left -= work_left / 4;
        let mut machine = Machine::new(program);
        if let (Ok(true), Ok(preset)) = (machine.run(name), machine.finish()) {
            found.push((preset.writes().len(), excerpt(name)));
        }
        work_left += program.work_left.get();
    }
    if found.is_empty() {
        let names: Vec<_> = names.iter().take(MAX_CANDIDATES).map(|name| excerpt(name)).collect();
        return match names.is_empty() {
            true => "the file has no table of registers, and no function that writes them".into(),
            false => {
                format!("none of these can be read; name one to see why: {}", names.join(", "))
            }
        };
    }
    found.sort_by_key(|(writes, _)| std::cmp::Reverse(*writes));
    let entry = |(writes, name): &(usize, String)| format!("{name} ({writes})");
    let mut list: Vec<_> = found.iter().take(MAX_CANDIDATES).map(entry).collect();
    if found.len() > list.len() {
        list.push(format!("and {} more", found.len() - list.len()));
    }
    format!("the choices, with their numbers of writes, are {}", list.join(", "))
}
