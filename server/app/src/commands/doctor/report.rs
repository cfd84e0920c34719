//! Findings, shown as they come and kept for the report.

use std::{fmt::Display, fs, io::Write, path::Path};

#[derive(Default)]
pub(super) struct Report {
    text: String,
    appendix: String,
    has_problems: bool,
    /// Corrections go into the configuration file, and so leave the user nothing to do.
    is_mending: bool,
}

impl Report {
    pub(super) fn new(is_mending: bool) -> Self {
        Self { is_mending, ..Self::default() }
    }

    pub(super) fn heading(&mut self, title: impl Display) {
        let gap = if self.text.is_empty() { "" } else { "\n" };
        self.verbatim(format!("{gap}{title}\n"));
    }

    pub(super) fn ok(&mut self, finding: impl Display) {
        self.finding("ok", finding);
    }

    pub(super) fn note(&mut self, finding: impl Display) {
        self.finding("note", finding);
    }

    /// Works, but worse than it should.
    pub(super) fn warning(&mut self, finding: impl Display) {
        self.finding("warning", finding);
    }

    pub(super) fn problem(&mut self, finding: impl Display) {
        self.has_problems = true;
        self.finding("PROBLEM", finding);
    }

    /// A problem that a key in the configuration cures.
    pub(super) fn correction(&mut self, finding: impl Display, key: &str, value: impl Display) {
        if self.is_mending {
            self.finding("mended", format!("{finding}; now source.{key} = {value}"));
        } else {
            self.problem(format!("{finding}; it needs source.{key} = {value}"));
        }
    }

    /// Continues the finding above.
    pub(super) fn detail(&mut self, line: impl Display) {
        self.finding("", line);
    }

    fn finding(&mut self, mut label: &str, text: impl Display) {
        for line in text.to_string().lines() {
            self.verbatim(format!("  {:9}{line}\n", std::mem::take(&mut label)));
        }
    }

    fn verbatim(&mut self, text: String) {
        // A closed pipe must not cut the examination short, with the sensor half set up.
        let _ = std::io::stdout().write_all(text.as_bytes());
        self.text += &text;
    }

    /// Detail for the file alone.
    pub(super) fn append(&mut self, line: impl Display) {
        self.appendix += &format!("{line}\n");
    }

    /// Detail for the file alone, ahead of the rest.
    pub(super) fn prepend(&mut self, lines: impl Display) {
        self.appendix.insert_str(0, &format!("{lines}\n"));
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
