//! One recording being written.

use std::{
    fs::{self, File},
    io::{self, Write},
    sync::Arc,
    time::{Duration, Instant},
};

use tapetum_clock::Clock;
use tapetum_media::{Sample, TrackMuxer, TrackRun};

use super::{Library, Recording, ledger::Ledger};

/// A file has this name until it can be played.
const DRAFT: &str = ".tapetum-draft";
const LEAST_STEP: Duration = Duration::from_secs(1);

pub(super) struct Writer {
    file: File,
    muxer: TrackMuxer,
    recording: Recording,
    began: Instant,
}

impl Writer {
    /// `samples` begins with a keyframe.
    pub(super) fn create(
        library: &Library,
        ledger: &mut Ledger,
        samples: &[Arc<dyn Sample>],
        end: Instant,
        clock: &Clock,
    ) -> io::Result<Self> {
        let first = samples.first().ok_or(io::ErrorKind::InvalidInput)?;
        let start = library.unused_start(clock.wall_at(first.captured()))?;
        let recording = Recording { start, length: Duration::ZERO, bytes: 0, open: true };
        let header = TrackMuxer::header(&[first.codec()]).map_err(io::Error::other)?;
        let mut muxer = TrackMuxer::new(first.captured());

        let draft = library.directory().join(DRAFT);
        let mut file = File::create(&draft)?;
        file.write_all(&header)?;
        file.write_all(&muxer.fragment(&[TrackRun::new(samples, end)]))?;
        file.sync_all()?;
        ledger.enter(&recording)?;
        fs::rename(draft, library.path(&recording))?;
        File::open(library.directory())?.sync_all()?;
        Ok(Self { file, muxer, recording, began: first.captured() })
    }

    /// Whether the wall clock has been stepped, so that events no longer carry this file's times.
    pub(super) fn is_misnamed(&self, clock: &Clock) -> bool {
        clock.wall_at(self.began).duration_since(self.recording.start).unsigned_abs() > LEAST_STEP
    }

    /// Returns once the fragment would survive a power cut.
    pub(super) fn append(
        &mut self,
        library: &Library,
        samples: &[Arc<dyn Sample>],
        end: Instant,
    ) -> io::Result<()> {
        self.file.write_all(&self.muxer.fragment(&[TrackRun::new(samples, end)]))?;
        self.file.sync_data()?;
        // Writing to a file that was deleted, or whose disk was detached, gives no error.
        fs::metadata(library.path(&self.recording)).map(drop)
    }

    pub(super) fn close(self, library: &Library) -> io::Result<()> {
        library.close(&self.recording)
    }
}
