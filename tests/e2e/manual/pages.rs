//! The manual's pages, and the blocks of code in them.

use std::{
    fs,
    path::{Path, PathBuf},
};

pub(super) struct Block {
    /// The page's name and the line.
    pub(super) place: String,
    pub(super) text: String,
    /// False after `<!-- not run: REASON -->`.
    pub(super) is_run: bool,
}

pub(super) fn pages() -> Vec<PathBuf> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let files = fs::read_dir(repository.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    files
        .filter(|path| path.extension().is_some_and(|kind| kind == "md"))
        .chain([repository.join("README.md")])
        .collect()
}

pub(super) fn blocks_of(page: &Path, language: &str) -> Vec<Block> {
    let text = fs::read_to_string(page).unwrap();
    let (mut lines, mut above, mut blocks) = (text.lines().zip(1..), "", Vec::new());
    while let Some((line, number)) = lines.next() {
        if let Some(found) = line.trim_start().strip_prefix("```") {
            let place = format!("{}:{number}", page.file_name().unwrap().display());
            assert!(!["bash", "shell", "console"].contains(&found), "{place}: write ```sh");
            let indent = &line[..line.len() - line.trim_start().len()];
            let inside =
                lines.by_ref().map(|(line, _)| line).take_while(|line| line.trim() != "```");
            let text =
                inside.flat_map(|line| [line.strip_prefix(indent).unwrap_or(line), "\n"]).collect();
            let reason =
                above.strip_prefix("<!-- not run:").and_then(|rest| rest.strip_suffix("-->"));
            let is_run = reason.is_none_or(|reason| reason.trim().is_empty());
            blocks.extend((found == language).then_some(Block { place, text, is_run }));
        }
        if !line.trim().is_empty() {
            above = line.trim();
        }
    }
    blocks
}
