//! The manual's examples run, and its links lead somewhere.

mod pages;
mod reader;

use std::{fs, process::Command};

use tempfile::TempDir;

use self::{
    pages::{blocks_of, pages},
    reader::Reader,
};
use crate::support::{succeeds, tapetum};

fn anchor(heading: &str) -> String {
    let kept = heading
        .trim_start_matches('#')
        .trim()
        .chars()
        .filter(|&c| c.is_alphanumeric() || " -_".contains(c));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn every_example_runs_or_says_why_not() {
    let (mut pages_run, mut failures) = (0, Vec::new());
    for page in pages() {
        let blocks = blocks_of(&page, "sh").into_iter().filter(|block| block.is_run);
        let script: String = blocks.map(|block| block.text).collect();
        if script.is_empty() {
            continue;
        }
        let reader = Reader::with_what_is_needed_for(&script);
        if let Err(transcript) = reader.follow(&script) {
            failures.push(format!("{}\n{transcript}", page.display()));
            continue;
        }
        for file in
            ["small.jpg", "clip.mp4", "last.png"].iter().filter(|file| script.contains(*file))
        {
            succeeds(Command::new("ffprobe").args(["-v", "error"]).arg(reader.path(file)));
        }
        pages_run += 1;
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(pages_run >= 9, "only {pages_run} pages have examples that run");
}

#[test]
fn every_configuration_example_is_valid() {
    let directory = TempDir::new().unwrap();
    let examples: Vec<_> = pages().iter().flat_map(|page| blocks_of(page, "toml")).collect();
    assert!(!examples.is_empty());
    for example in examples.iter().filter(|example| example.is_run) {
        // The name shows in a failure.
        let file = directory.path().join(&example.place);
        fs::write(&file, &example.text).unwrap();
        succeeds(tapetum().args(["config", "check"]).arg(file));
    }
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.starts_with("http")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !target.exists()
                || !(heading.is_empty() || fs::read_to_string(target).is_ok_and(has_heading))
            {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert_eq!(broken, [""; 0]);
}
