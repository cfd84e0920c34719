//! The history on disk: JSON lines, appended so that a memory card sees few writes.
//!
//! The format version is part of the file's name, so a newer journal is never touched.

use std::{
    fs::{self, File, OpenOptions},
    io::{self, Write},
    os::unix::fs::{FileExt, OpenOptionsExt},
    path::Path,
};

use super::Event;

pub(super) const CURRENT: &str = "events-v1.jsonl";
const OLDER: &str = "events-v1.older.jsonl";

/// Room for a whole history.
const ROTATE_AT_BYTES: u64 = 512 << 10;

/// Oldest first. A line that a power cut tore is passed over.
pub(super) fn read(directory: &Path) -> Vec<Event> {
    let files = [OLDER, CURRENT].map(|name| fs::read(directory.join(name)).unwrap_or_default());
    let lines = files.iter().flat_map(|bytes| bytes.split(|&byte| byte == b'\n'));
    lines.filter_map(|line| serde_json::from_slice(line).ok()).collect()
}

pub(super) fn append(directory: &Path, events: &[Event]) -> io::Result<()> {
    let path = directory.join(CURRENT);
    if fs::metadata(&path).is_ok_and(|file| file.len() > ROTATE_AT_BYTES) {
        fs::rename(&path, directory.join(OLDER))?;
    }
    let mut file =
        OpenOptions::new().read(true).append(true).create(true).mode(0o600).open(path)?;
    let is_new = file.metadata()?.len() == 0;
    let mut last = [b'\n'];
    file.read_at(&mut last, file.metadata()?.len().saturating_sub(1))?;
    let mut lines = String::from(if last == [b'\n'] { "" } else { "\n" });
    for event in events {
        lines += &(serde_json::to_string(event)? + "\n");
    }
    file.write_all(lines.as_bytes())?;
    // Without this a power cut would let ids repeat, and consumers drop a repeated id.
    file.sync_data()?;
    if is_new { File::open(directory)?.sync_all() } else { Ok(()) }
}
