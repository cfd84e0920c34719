//! The history on disk: JSON lines, appended so that a memory card sees few writes.
//!
//! The format version is part of the file's name, so a newer journal is never touched.

use std::{
    fs::{self, OpenOptions},
    io::{self, Write},
    os::unix::fs::{FileExt, OpenOptionsExt},
    path::Path,
};

use super::{Event, Events, Kind};
use crate::{blocking, shutdown::StopSignal, state::StateDir};

const CURRENT: &str = "events-v1.jsonl";
const OLDER: &str = "events-v1.older.jsonl";

/// Room for a whole history.
const ROTATE_AT_BYTES: u64 = 512 << 10;

/// Oldest first. A line that a power cut tore is passed over.
pub(super) fn read(directory: &Path) -> Vec<Event> {
    let files = [OLDER, CURRENT].map(|name| fs::read(directory.join(name)).unwrap_or_default());
    let lines = files.iter().flat_map(|bytes| bytes.split(|&byte| byte == b'\n'));
    lines.filter_map(|line| serde_json::from_slice(line).ok()).collect()
}

pub(super) async fn keep(events: Events, state: StateDir, mut stop: StopSignal) {
    let mut follower = events.follow_after(events.restored_id);
    let mut failing = false;
    loop {
        let first = tokio::select! {
            event = follower.next() => Some(event),
            () = stop.raised() => None,
        };
        let stopping = first.is_none();
        if stopping {
            Kind::ALL.into_iter().for_each(|kind| events.set(kind, false, "the camera stopped"));
        }
        let batch: Vec<_> =
            first.into_iter().chain(std::iter::from_fn(|| follower.next_if_ready())).collect();
        let directory = state.path().to_owned();
        let outcome = blocking::run(move || append(&directory, &batch)).await;
        if let (Err(error), false) = (&outcome, failing) {
            tracing::warn!("cannot write {CURRENT}, so a restart will lose events: {error}");
        }
        failing = outcome.is_err();
        if stopping {
            return;
        }
    }
}

fn append(directory: &Path, events: &[Event]) -> io::Result<()> {
    let path = directory.join(CURRENT);
    if fs::metadata(&path).is_ok_and(|file| file.len() > ROTATE_AT_BYTES) {
        fs::rename(&path, directory.join(OLDER))?;
    }
    let mut file =
        OpenOptions::new().read(true).append(true).create(true).mode(0o600).open(path)?;
    let mut last = [b'\n'];
    file.read_at(&mut last, file.metadata()?.len().saturating_sub(1))?;
    let mut lines = String::from(if last == [b'\n'] { "" } else { "\n" });
    for event in events {
        lines += &(serde_json::to_string(event)? + "\n");
    }
    file.write_all(lines.as_bytes())
}
