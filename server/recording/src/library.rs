//! The directory of recordings. The files' names are the index, so there is none to damage.
//!
//! A name holds the start in UTC, the length in milliseconds or `open`, and the format version:
//! `20260301T080000.250Z_60000.v1.mp4`. Files with any other name are never touched.

use std::{
    collections::HashSet,
    fs::{self, File, OpenOptions},
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use jiff::{Timestamp, civil::DateTime, tz::TimeZone};
use tapetum_base::state::StateDir;

use super::fragments::Contents;

const ID_FORMAT: &str = "%Y%m%dT%H%M%S%.3fZ";
const SUFFIX: &str = ".v1.mp4";

#[derive(Clone, Debug, PartialEq)]
pub struct Recording {
    pub start: Timestamp,
    pub length: Duration,
    pub bytes: u64,
    /// Still being written, or left so by a kill.
    pub open: bool,
}

impl Recording {
    pub fn id(&self) -> String {
        self.start.strftime(ID_FORMAT).to_string()
    }

    pub fn end(&self) -> Timestamp {
        self.start.saturating_add(self.length).unwrap_or(self.start)
    }

    pub fn overlaps(&self, from: Timestamp, to: Timestamp) -> bool {
        self.start < to && self.end() > from
    }

    fn file_name(&self) -> String {
        let length = if self.open { "open".into() } else { self.length.as_millis().to_string() };
        format!("{}_{length}{SUFFIX}", self.id())
    }

    fn from_file_name(name: &str) -> Option<Self> {
        let (id, length) = name.strip_suffix(SUFFIX)?.split_once('_')?;
        let recording = Self {
            start: TimeZone::UTC.to_timestamp(DateTime::strptime(ID_FORMAT, id).ok()?).ok()?,
            length: Duration::from_millis(length.parse().unwrap_or(0)),
            bytes: 0,
            open: length == "open",
        };
        (recording.file_name() == name).then_some(recording)
    }
}

#[derive(Clone)]
pub struct Library {
    directory: PathBuf,
    is_default: bool,
}

impl Library {
    /// In the configured directory, or else in the state directory.
    pub fn new(configured: Option<PathBuf>, state: &StateDir) -> Self {
        Self {
            is_default: configured.is_none(),
            directory: configured.unwrap_or_else(|| state.path().join("recordings")),
        }
    }

    pub(super) fn directory(&self) -> &Path {
        &self.directory
    }

    pub(super) fn path(&self, recording: &Recording) -> PathBuf {
        self.directory.join(recording.file_name())
    }

    /// Checks that files can be made here.
    pub(super) fn prepare(&self) -> io::Result<()> {
        if self.is_default {
            fs::create_dir_all(&self.directory)?;
        }
        Ok(rustix::fs::access(&self.directory, rustix::fs::Access::WRITE_OK)?)
    }

    pub(super) fn free_bytes(&self) -> io::Result<u64> {
        let disk = rustix::fs::statvfs(&self.directory)?;
        Ok(disk.f_bavail.saturating_mul(disk.f_frsize))
    }

    /// In order of their names. An open recording counts as far as it is whole.
    pub fn list(&self) -> io::Result<Vec<Recording>> {
        let mut recordings: Vec<_> =
            self.names()?.into_iter().filter_map(|named| self.measure(named).ok()?).collect();
        recordings.sort_by_key(|recording| recording.start);
        Ok(recordings)
    }

    /// A clock that was set back can give a time twice, and the later file would replace the first.
    pub(super) fn unused_start(&self, mut start: Timestamp) -> io::Result<Timestamp> {
        let taken: HashSet<_> =
            self.names()?.iter().map(|each| each.start.as_millisecond()).collect();
        while taken.contains(&start.as_millisecond()) {
            start = start.checked_add(Duration::from_millis(1)).map_err(io::Error::other)?;
        }
        Ok(start)
    }

    pub fn find(&self, id: &str) -> io::Result<Option<Recording>> {
        let named = self.names()?.into_iter().find(|recording| recording.id() == id);
        named.map_or(Ok(None), |named| self.measure(named))
    }

    /// A recording that was open when it was listed may have its final name by now.
    pub fn open(&self, recording: &Recording) -> io::Result<File> {
        File::open(self.path(recording))
            .or_else(|error| File::open(self.path(&self.find(&recording.id())?.ok_or(error)?)))
    }

    pub fn remove(&self, recording: &Recording) -> io::Result<()> {
        fs::remove_file(self.path(recording))
    }

    /// Cuts open recordings back to their last whole fragment, and gives them their final names.
    pub(super) fn close_all(&self) -> io::Result<()> {
        self.names()?.iter().filter(|named| named.open).try_for_each(|open| self.close(open))
    }

    pub(super) fn close(&self, open: &Recording) -> io::Result<()> {
        let Some(whole) = self.measure(open.clone())? else { return self.remove(open) };
        let file = OpenOptions::new().write(true).open(self.path(open))?;
        file.set_len(whole.bytes)?;
        file.sync_all()?;
        fs::rename(self.path(open), self.path(&Recording { open: false, ..whole }))
    }

    fn names(&self) -> io::Result<Vec<Recording>> {
        let entries = match fs::read_dir(&self.directory) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            entries => entries?,
        };
        let named = |entry: fs::DirEntry| Recording::from_file_name(entry.file_name().to_str()?);
        Ok(entries.flatten().filter_map(named).collect())
    }

    /// `None` for an open recording without a whole fragment.
    fn measure(&self, named: Recording) -> io::Result<Option<Recording>> {
        let path = self.path(&named);
        let extent = match named.open {
            true => Contents::read(&File::open(path)?)?.extent(),
            false => Some((fs::metadata(path)?.len(), named.length)),
        };
        Ok(extent.map(|(bytes, length)| Recording { bytes, length, ..named }))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    const FIXTURE: &[u8] = include_bytes!("../../../tests/fixtures/recording-v1.mp4");
    const OPEN_NAME: &str = "20260301T080000.250Z_open.v1.mp4";

    /// What is listed after a kill left these bytes.
    fn recovered(bytes: &[u8]) -> Vec<Recording> {
        let directory = tempfile::tempdir().unwrap();
        fs::write(directory.path().join(OPEN_NAME), bytes).unwrap();
        let library = Library { directory: directory.path().into(), is_default: false };
        library.close_all().unwrap();
        library.list().unwrap()
    }

    #[test]
    fn a_version_1_recording_is_cut_back_to_its_last_whole_fragment() {
        let [whole] = &recovered(FIXTURE)[..] else { panic!("one recording") };
        assert_eq!(whole.start, "2026-03-01T08:00:00.250Z".parse().unwrap());
        assert_eq!((whole.bytes, whole.open), (FIXTURE.len() as u64, false));

        let [torn] = &recovered(&FIXTURE[..FIXTURE.len() - 1])[..] else { panic!("one recording") };
        assert!(torn.length < whole.length && torn.length > Duration::ZERO);
        assert_eq!(recovered(&FIXTURE[..torn.bytes as usize]), std::slice::from_ref(torn));
        assert_eq!(recovered(&FIXTURE[..100]), []);
    }

    #[test]
    fn other_files_and_newer_formats_are_not_ours() {
        for name in [
            "holiday.mp4",
            "20260301T080000.250Z_1000.v2.mp4",
            "20260301T080000.250Z_copy.v1.mp4",
            "20260301T080000Z_1000.v1.mp4",
        ] {
            assert_eq!(Recording::from_file_name(name), None, "{name}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 100,
            rng_seed: RngSeed::Fixed(4),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn damage_never_makes_a_recording_longer(
            damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..40),
        ) {
            let mut bytes = FIXTURE.to_vec();
            for (place, byte) in damage {
                *place.get_mut(&mut bytes) = byte;
            }
            prop_assert!(recovered(&bytes).iter().all(|kept| kept.bytes <= bytes.len() as u64));
        }
    }
}
