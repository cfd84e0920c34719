//! Which recordings go, for their age or to make room.

use std::{io, time::Duration};

use super::{
    Library,
    ledger::{Aged, Ledger},
};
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
    ledger: &mut Ledger,
    settings: &RecordingSettings,
) -> io::Result<()> {
    let recordings = ledger.oldest_first()?;
    let plan = plan(&recordings, settings, library.free_bytes()?);
    recordings[..plan.remove].iter().try_for_each(|old| library.remove(&old.recording))?;
    if plan.has_room { Ok(()) } else { Err(io::ErrorKind::StorageFull.into()) }
}

/// Deletes only what is too old, for when nothing is to be written.
pub(super) fn expire(
    library: &Library,
    ledger: &mut Ledger,
    settings: &RecordingSettings,
) -> io::Result<()> {
    let recordings = ledger.oldest_first()?;
    let expired = count_expired(&recordings, settings);
    recordings[..expired].iter().try_for_each(|old| library.remove(&old.recording))
}

#[derive(Debug, PartialEq)]
struct Plan {
    /// How many of the oldest go.
    remove: usize,
    has_room: bool,
}

fn count_expired(oldest_first: &[Aged], settings: &RecordingSettings) -> usize {
    let max_age = Duration::from_hours(24 * u64::from(settings.max_age_days));

    oldest_first.iter().take_while(|old| old.age > max_age).count()
}

/// If even deleting everything would not free enough of the disk, nothing is deleted for it.
fn plan(oldest_first: &[Aged], settings: &RecordingSettings, free_bytes: u64) -> Plan {
    // Twice the segment size leaves room to reach the keyframe that ends it.
    let next_file = 2 * segment_bytes(settings);
    let used: u64 = oldest_first.iter().map(|old| old.recording.bytes).sum();
    let over_limit = (used + next_file).saturating_sub(max_bytes(settings));
    let short_of_disk = (next_file + RESERVE_BYTES).saturating_sub(free_bytes);
    let has_room = short_of_disk <= used;
    let mut to_free = if has_room { over_limit.max(short_of_disk) } else { over_limit };
    let for_room = oldest_first.iter().take_while(|old| {
        let needed = to_free > 0;
        to_free = to_free.saturating_sub(old.recording.bytes);
        needed
    });
    Plan { remove: for_room.count().max(count_expired(oldest_first, settings)), has_room }
}

#[cfg(test)]
mod tests {
    use std::{collections::VecDeque, fs};

    use jiff::{SignedDuration, Timestamp};
    use tapetum_base::state::StateDir;
    use tapetum_clock::Simulation;

    use super::*;
    use crate::Recording;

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
        let aged = |days| Aged {
            recording: recording(days),
            age: Duration::from_hours(24 * days) - Duration::from_secs(60),
        };
        let recordings: Vec<_> = (1..=10).rev().map(aged).collect();
        let settings = RecordingSettings { max_size_mb, max_age_days, ..Default::default() };
        let plan = plan(&recordings, &settings, free_bytes);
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

    /// Two recordings a day. The clock is stepped by up to ten years either way, the camera is
    /// restarted, and the ledger's last line is torn.
    #[test]
    fn in_a_year_of_wrong_clocks_nothing_goes_early_or_out_of_order() {
        let directory = tempfile::tempdir().unwrap();
        let library = Library::new(None, &StateDir::open(directory.path()).unwrap());
        library.prepare().unwrap();
        let epoch: Timestamp = "2026-03-01T12:00:00Z".parse().unwrap();
        let simulation = Simulation::starting_at(epoch);
        let (clock, mut random) = (simulation.clock(), fastrand::Rng::with_seed(3));
        let settings = RecordingSettings { max_age_days: 30, ..Default::default() };
        let mut ledger = Ledger::new(library.clone(), clock.clone());
        let mut kept = VecDeque::new();
        for _ in 0..2 * 365 {
            match random.u8(..10) {
                0 => simulation
                    .set_wall(epoch + SignedDuration::from_hours(random.i64(-87_600..87_600))),
                // A board without a battery starts at the same time again and again.
                1 | 2 => {
                    simulation.set_wall(epoch);
                    ledger = Ledger::new(library.clone(), clock.clone());
                    let path = library.directory().join(".tapetum-ledger.v1");
                    fs::write(&path, fs::read_to_string(&path).unwrap_or_default() + "12").unwrap();
                }
                _ => {}
            }
            let start = library.unused_start(clock.wall()).unwrap();
            let recording = Recording { start, length: Duration::ZERO, bytes: 0, open: false };
            ledger.enter(&recording).unwrap();
            fs::write(library.path(&recording), "").unwrap();
            kept.push_back((library.path(&recording), clock.now()));

            simulation.advance(Duration::from_hours(12));
            expire(&library, &mut ledger, &settings).unwrap();
            kept.retain(|(path, written)| {
                let is_young = clock.since(*written) <= Duration::from_hours(24 * 30);
                assert_eq!(path.exists(), is_young, "{}", path.display());
                is_young
            });
            let order = ledger.oldest_first().unwrap();
            let paths = order.iter().map(|old| library.path(&old.recording));
            assert!(paths.eq(kept.iter().map(|(path, _)| path.clone())));
        }
    }

    #[test]
    fn a_recording_from_before_the_ledger_keeps_the_age_at_which_it_was_found() {
        let directory = tempfile::tempdir().unwrap();
        let library = Library::new(None, &StateDir::open(directory.path()).unwrap());
        library.prepare().unwrap();
        fs::write(library.directory().join("20260301T120000.000Z_0.v1.mp4"), "").unwrap();
        let simulation = Simulation::starting_at("2026-03-03T12:00:00Z".parse().unwrap());
        let mut ledger = Ledger::new(library, simulation.clock());
        assert_eq!(ledger.oldest_first().unwrap()[0].age, Duration::from_hours(48));
        simulation.set_wall("2040-01-01T00:00:00Z".parse().unwrap());
        simulation.advance(Duration::from_hours(1));
        assert_eq!(ledger.oldest_first().unwrap()[0].age, Duration::from_hours(49));
    }
}
