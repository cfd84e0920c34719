//! Commands for the user to type.

use std::{borrow::Cow, env, path::Path};

pub(super) fn quote(word: &str) -> Cow<'_, str> {
    // Only a NUL is refused, and neither an argument nor a kernel's name holds one.
    shlex::try_quote(word).unwrap_or_default()
}

/// The command that is running, with `--write` added.
pub(super) fn with_write(file: &Path, needs_root: bool) -> String {
    let sudo = (needs_root || env::var_os("SUDO_USER").is_some()).then(|| "sudo".into());
    let words = sudo.into_iter().chain(env::args_os()).chain(["--write".into(), file.into()]);
    words.map(|word| quote(&word.to_string_lossy()).into_owned()).collect::<Vec<_>>().join(" ")
}
