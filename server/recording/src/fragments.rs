//! Finds the whole fragments of a recording, which may be unfinished or torn.

use std::{fs::File, io, os::unix::fs::FileExt, time::Duration};

use mp4_atom::{Decode, Encode, Moof, TrunSamples};

const TICKS_PER_SECOND: u64 = 90_000;
const SAMPLE_IS_NOT_SYNC: u32 = 0x0001_0000;

/// Far above what we write; they keep a damaged file from asking for all memory.
const MAX_INDEX_BYTES: u64 = 64 << 10;
const MAX_MEDIA_BYTES: u64 = 64 << 20;

pub(super) struct Fragment {
    index: Moof,
    /// Where its `mdat` box begins and ends.
    media: (u64, u64),
    pub(super) start: Duration,
    pub(super) ticks: u64,
    pub(super) keyframe: bool,
}

pub(super) struct Contents {
    pub(super) fragments: Vec<Fragment>,
}

impl Contents {
    pub(super) fn read(file: &File) -> io::Result<Self> {
        let boxes = Boxes::new(file)?;
        let mut fragments = Vec::new();
        let mut offset = boxes.header()?.len() as u64;
        while let Some(fragment) = boxes.fragment_at(offset)? {
            offset = fragment.media.1;
            fragments.push(fragment);
        }
        Ok(Self { fragments })
    }

    /// The bytes and the time up to the end of the last whole fragment.
    pub(super) fn extent(&self) -> Option<(u64, Duration)> {
        self.fragments.last().map(|last| (last.media.1, last.end()))
    }
}

/// The `ftyp` and `moov` boxes; empty if the file does not begin with both whole.
pub(super) fn read_header(file: &File) -> io::Result<Vec<u8>> {
    Boxes::new(file)?.header()
}

impl Fragment {
    pub(super) fn end(&self) -> Duration {
        self.start + duration(self.ticks)
    }

    /// The fragment's bytes for another place in another file. No box changes its size.
    pub(super) fn moved(mut self, file: &File, number: u32, ticks: u64) -> io::Result<Vec<u8>> {
        self.index.mfhd.sequence_number = number;
        for time in self.index.traf.iter_mut().flat_map(|track| &mut track.tfdt) {
            time.base_media_decode_time = ticks;
        }
        let mut bytes = Vec::new();
        self.index.encode(&mut bytes).map_err(io::Error::other)?;
        bytes.extend(read_range(file, self.media.0, self.media.1)?);
        Ok(bytes)
    }
}

struct Boxes<'a> {
    file: &'a File,
    length: u64,
}

impl<'a> Boxes<'a> {
    fn new(file: &'a File) -> io::Result<Self> {
        Ok(Self { file, length: file.metadata()?.len() })
    }

    /// Where each ends, if two whole boxes of these kinds lie at `offset`.
    fn pair_at(&self, offset: u64, kinds: [(&[u8; 4], u64); 2]) -> io::Result<Option<[u64; 2]>> {
        let mut ends = [offset; 2];
        let mut at = offset;
        for (end, (kind, max_bytes)) in ends.iter_mut().zip(kinds) {
            let mut head = [0; 8];
            if at + 8 > self.length {
                return Ok(None);
            }
            self.file.read_exact_at(&mut head, at)?;
            let size = u64::from(u32::from_be_bytes([head[0], head[1], head[2], head[3]]));
            at += size;
            if head[4..] != *kind || !(8..=max_bytes).contains(&size) || at > self.length {
                return Ok(None);
            }
            *end = at;
        }
        Ok(Some(ends))
    }

    fn header(&self) -> io::Result<Vec<u8>> {
        let ends = self.pair_at(0, [(b"ftyp", MAX_INDEX_BYTES), (b"moov", MAX_INDEX_BYTES)])?;
        read_range(self.file, 0, ends.map_or(0, |[_, end]| end))
    }

    fn fragment_at(&self, offset: u64) -> io::Result<Option<Fragment>> {
        let kinds = [(b"moof", MAX_INDEX_BYTES), (b"mdat", MAX_MEDIA_BYTES)];
        let Some([middle, end]) = self.pair_at(offset, kinds)? else { return Ok(None) };
        let index = Moof::decode(&mut read_range(self.file, offset, middle)?.as_slice());
        Ok(index.ok().and_then(|index| describe(index, (middle, end))))
    }
}

fn describe(index: Moof, media: (u64, u64)) -> Option<Fragment> {
    let track = index.traf.first()?;
    let TrunSamples::Explicit(samples) = &track.trun.first()?.samples else { return None };
    Some(Fragment {
        start: duration(track.tfdt.as_ref()?.base_media_decode_time),
        ticks: samples.iter().filter_map(|sample| sample.duration).map(u64::from).sum(),
        keyframe: samples.first()?.flags? & SAMPLE_IS_NOT_SYNC == 0,
        index,
        media,
    })
}

fn duration(ticks: u64) -> Duration {
    Duration::from_micros(ticks.saturating_mul(1_000_000) / TICKS_PER_SECOND)
}

fn read_range(file: &File, start: u64, end: u64) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; (end - start) as usize];
    file.read_exact_at(&mut bytes, start)?;
    Ok(bytes)
}
