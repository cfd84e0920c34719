//! Which recordings go, for their age or to make room.

use std::{io, time::Duration};

use jiff::Timestamp;

use super::{Library, Recording};
use crate::RecordingSettings;

const MAX_SEGMENT_BYTES: u64 = 64_000_000;

/// Left free, so that settings and logs can still be written to a shared disk.
const RESERVE_BYTES: u64 = 16_000_000;

/// A file ends at the first keyframe past this size.
pub(super) fn segment_bytes(settings: &RecordingSettings) -> u64 {
    (max_bytes(settings) / 16).min(MAX_SEGMENT_BYTES)
}

fn max_bytes(settings: &RecordingSettings) -> u64 {
    u64::from(settings.max_size_mb) * 1_000_000
}

/// Deletes what is too old, and makes room for one more file.
pub(super) fn make_room(
    library: &Library,
    settings: &RecordingSettings,
    now: Timestamp,
) -> io::Result<()> {
    let recordings = library.list()?;
    let plan = plan(&recordings, settings, library.free_bytes()?, now);
    recordings[..plan.remove].iter().try_for_each(|old| library.remove(old))?;
    if plan.has_room { Ok(()) } else { Err(io::ErrorKind::StorageFull.into()) }
}

/// Deletes only what is too old, for when nothing is to be written.
pub(super) fn expire(
    library: &Library,
    settings: &RecordingSettings,
    now: Timestamp,
) -> io::Result<()> {
    let recordings = library.list()?;
    let expired = count_expired(&recordings, settings, now);
    recordings[..expired].iter().try_for_each(|old| library.remove(old))
}

#[derive(Debug, PartialEq)]
struct Plan {
    /// How many of the oldest go.
    remove: usize,
    has_room: bool,
}

fn count_expired(
    oldest_first: &[Recording],
    settings: &RecordingSettings,
    now: Timestamp,
) -> usize {
    let max_age = Duration::from_hours(24 * u64::from(settings.max_age_days));
    let age =
        |old: &Recording| Duration::try_from(now.duration_since(old.end())).unwrap_or_default();
    oldest_first.iter().take_while(|recording| age(recording) > max_age).count()
}

/// If even deleting everything would not free enough of the disk, nothing is deleted for it.
fn plan(
    oldest_first: &[Recording],
    settings: &RecordingSettings,
    free_bytes: u64,
    now: Timestamp,
) -> Plan {
    // Twice the segment size leaves room to reach the keyframe that ends it.
    let next_file = 2 * segment_bytes(settings);
    let used: u64 = oldest_first.iter().map(|recording| recording.bytes).sum();
    let over_limit = (used + next_file).saturating_sub(max_bytes(settings));
    let short_of_disk = (next_file + RESERVE_BYTES).saturating_sub(free_bytes);
    let has_room = short_of_disk <= used;
    let mut to_free = if has_room { over_limit.max(short_of_disk) } else { over_limit };
    let for_room = oldest_first.iter().take_while(|old| {
        let needed = to_free > 0;
        to_free = to_free.saturating_sub(old.bytes);
        needed
    });
    Plan { remove: for_room.count().max(count_expired(oldest_first, settings, now)), has_room }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MB: u64 = 1_000_000;

    /// Ten recordings of 10 MB, one a day, the newest a day old.
    fn decide(max_size_mb: u32, max_age_days: u32, free_bytes: u64) -> (usize, bool) {
        let now: Timestamp = "2026-03-11T12:00:00Z".parse().unwrap();
        let recording = |days: u64| Recording {
            start: now - Duration::from_hours(24 * days),
            length: Duration::from_secs(60),
            bytes: 10 * MB,
            open: false,
        };
        let recordings: Vec<_> = (1..=10).rev().map(recording).collect();
        let settings = RecordingSettings { max_size_mb, max_age_days, ..Default::default() };
        let plan = plan(&recordings, &settings, free_bytes, now);
        (plan.remove, plan.has_room)
    }

    #[test]
    fn the_oldest_go_for_age_for_the_size_limit_and_for_a_filling_disk() {
        assert_eq!(decide(160, 30, 1000 * MB), (0, true));
        assert_eq!(decide(160, 7, 1000 * MB), (3, true));
        assert_eq!(decide(80, 30, 1000 * MB), (3, true));
        assert_eq!(decide(160, 30, 11 * MB), (3, true));
    }

    #[test]
    fn nothing_is_deleted_in_vain() {
        assert_eq!(decide(4000, 30, 0), (0, false));
    }
}
