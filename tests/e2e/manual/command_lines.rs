//! Every `tapetum` and `make` command in the manual exists, whether or not it can be run here.
//! This is a module of the binary's `cli`, since it needs the parser without what follows it.

#[expect(dead_code, reason = "blocks are checked whether they are run or not")]
#[path = "pages.rs"]
mod pages;

use std::fs;

use clap::{Parser, error::ErrorKind};

use self::pages::{blocks_of, pages};
use super::Cli;

/// Each simple command as its words, less `sudo`, variables and redirections.
fn commands_in(script: &str) -> Vec<Vec<String>> {
    let (mut commands, mut pending) = (Vec::new(), String::new());
    for line in script.replace("\\\n", " ").split_inclusive('\n') {
        pending += line;
        // A quotation may go on in the next line.
        let Some(words) = shlex::split(&pending.replace("; ", " ; ")) else { continue };
        pending.clear();
        for command in words.split(|word| ["|", "||", "&&", "&", ";"].contains(&word.as_str())) {
            let is_prefix = |word: &&String| *word == "sudo" || word.contains('=');
            let is_redirection =
                |word: &String| word.trim_start_matches('2').starts_with(['<', '>']);
            let words =
                command.iter().skip_while(is_prefix).take_while(|word| !is_redirection(word));
            commands.push(words.cloned().collect());
        }
    }
    assert_eq!(pending, "", "a quotation does not end");
    commands
}

/// In running text a command may leave arguments out, or have a name in the place of a value.
fn fault_of(words: &[String], is_whole: bool) -> Option<String> {
    match words.first()?.rsplit('/').next()? {
        "tapetum" => Cli::try_parse_from(words).err().and_then(|error| match error.kind() {
            ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => None,
            ErrorKind::UnknownArgument | ErrorKind::InvalidSubcommand => Some(error.to_string()),
            _ => is_whole.then(|| error.to_string()),
        }),
        "make" if !words.iter().any(|word| word == "-C") => {
            let makefile = include_str!("../../../Makefile");
            let mut targets =
                words[1..].iter().filter(|word| !word.starts_with('-') && !word.contains('='));
            let missing = targets.find(|target| !makefile.contains(&format!("\n{target}:")))?;
            Some(format!("there is no target {missing}"))
        }
        _ => None,
    }
}

fn faults_in(script: &str, is_whole: bool) -> Vec<String> {
    commands_in(script).iter().filter_map(|words| fault_of(words, is_whole)).collect()
}

#[test]
fn every_command_in_the_manual_is_accepted() {
    let mut faults = Vec::new();
    for page in pages() {
        for block in blocks_of(&page, "sh") {
            let found = faults_in(&block.text, true);
            faults.extend(found.iter().map(|fault| format!("{}: {fault}", block.place)));
        }
        let text = fs::read_to_string(&page).unwrap();
        let spans =
            text.split("```").step_by(2).flat_map(|prose| prose.split('`').skip(1).step_by(2));
        let is_ours = |span: &&str| {
            ["tapetum ", "sudo ", "make "].iter().any(|start| span.starts_with(start))
        };
        for span in spans.filter(is_ours) {
            let found = faults_in(&span.replace('\n', " "), false);
            faults
                .extend(found.iter().map(|fault| format!("{}: `{span}`: {fault}", page.display())));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn wrong_commands_are_noticed() {
    for script in [
        "true && sudo tapetum doctor \\\n  --bus 1 # why",
        "A=b ./tapetum serve --source 'usb:\n0' > log",
        "cd x; tapetum calibrate out.toml",
        "make deb package ARGS='a b'",
    ] {
        assert_eq!(faults_in(script, true).len(), 1, "{script}");
    }
}
