//! Findings, shown as they come and kept for the report.

use std::{fmt::Display, fs, io::Write, path::Path};

#[derive(Default)]
pub(super) struct Report {
    text: String,
    appendix: String,
    has_problems: bool,
}

impl Report {
    pub(super) fn heading(&mut self, title: impl Display) {
        let gap = if self.text.is_empty() { "" } else { "\n" };
        self.verbatim(format!("{gap}{title}\n"));
    }

    pub(super) fn ok(&mut self, finding: impl Display) {
        self.verbatim(format!("  ok       {finding}\n"));
    }

    pub(super) fn note(&mut self, finding: impl Display) {
        self.verbatim(format!("  note     {finding}\n"));
    }

    pub(super) fn problem(&mut self, finding: impl Display) {
        self.has_problems = true;
        self.verbatim(format!("  PROBLEM  {finding}\n"));
    }

    pub(super) fn verbatim(&mut self, text: String) {
        // A closed pipe must not cut the examination short, with the sensor half set up.
        let _ = std::io::stdout().write_all(text.as_bytes());
        self.text += &text;
    }

    /// Detail for the file alone.
    pub(super) fn append(&mut self, line: impl Display) {
        self.appendix += &format!("{line}\n");
    }

    pub(super) fn is_clean(&self) -> bool {
        !self.has_problems
    }

    pub(super) fn save(&mut self, path: &Path) {
        self.verbatim(match fs::write(path, format!("{}\n{}", self.text, self.appendix)) {
            Ok(()) => format!("\nThe report for a bug ticket is in {}.\n", path.display()),
            Err(cause) => format!(
                "\nCannot write {} ({cause}); name another file with --report.\n",
                path.display()
            ),
        });
    }
}
