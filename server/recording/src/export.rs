//! A span of time as one MP4 file, made from the recordings without encoding them again.

use std::{collections::VecDeque, fs::File, io, time::Duration};

use jiff::Timestamp;

use super::{
    Library, Recording,
    fragments::{self, Contents, Fragment},
};

#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    #[error("nothing was recorded in that span; /api/v1/recordings lists what was")]
    Empty,
    #[error("the stream's size or profile changed at {0:.3}; export each side of that time alone")]
    Mixed(Timestamp),
    #[error(transparent)]
    Disk(#[from] io::Error),
}

/// Yields the file piece by piece. It begins at the last keyframe before the span, and times
/// when nothing was recorded are left out.
pub struct Export {
    library: Library,
    from: Timestamp,
    to: Timestamp,
    header: Option<Vec<u8>>,
    recordings: VecDeque<Recording>,
    reading: Option<(File, VecDeque<Fragment>)>,
    fragments_written: u32,
    ticks_written: u64,
}

impl Export {
    pub fn plan(library: Library, from: Timestamp, to: Timestamp) -> Result<Self, ExportError> {
        let mut recordings = library.list()?;
        recordings.retain(|recording| recording.overlaps(from, to));
        let mut header = None;
        for recording in &recordings {
            let own = fragments::read_header(&library.open(recording)?)?;
            if *header.get_or_insert_with(|| own.clone()) != own {
                return Err(ExportError::Mixed(recording.start));
            }
        }
        Ok(Self {
            library,
            from,
            to,
            header: Some(header.ok_or(ExportError::Empty)?),
            recordings: recordings.into(),
            reading: None,
            fragments_written: 0,
            ticks_written: 0,
        })
    }

    pub fn next_piece(&mut self) -> io::Result<Option<Vec<u8>>> {
        if let Some(header) = self.header.take() {
            return Ok(Some(header));
        }
        loop {
            if let Some((file, fragments)) = &mut self.reading
                && let Some(fragment) = fragments.pop_front()
            {
                let start = self.ticks_written;
                self.fragments_written += 1;
                self.ticks_written += fragment.ticks;
                return fragment.moved(file, self.fragments_written, start).map(Some);
            }
            let Some(recording) = self.recordings.pop_front() else { return Ok(None) };
            let file = self.library.open(&recording)?;
            let wanted = self.select(&recording, Contents::read(&file)?.fragments);
            self.reading = Some((file, wanted));
        }
    }

    fn select(&self, recording: &Recording, fragments: Vec<Fragment>) -> VecDeque<Fragment> {
        let [from, to] = [self.from, self.to].map(|time| {
            Duration::try_from(time.duration_since(recording.start)).unwrap_or_default()
        });
        let first = fragments.iter().rposition(|each| each.keyframe && each.start <= from);
        fragments.into_iter().skip(first.unwrap_or(0)).take_while(|each| each.start < to).collect()
    }
}
