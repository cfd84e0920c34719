//! Fragmented MP4, for browsers and recordings.

use std::{sync::Arc, time::Instant};

use bytes::BufMut;
use mp4_atom::{
    Dinf, Dref, DrefEntry, Encode, Ftyp, Hdlr, Mdhd, Mdia, Mfhd, Minf, Moof, Moov, Mvex, Mvhd,
    Nmhd, Smhd, Stbl, Stco, Stsd, Tfdt, Tfhd, Tkhd, Traf, Trak, Trex, Trun, TrunEntry, TrunSamples,
    Url, Vmhd,
};

use crate::{
    codec::{Codec, TrackKind, ticks},
    sample::Sample,
};

/// For the file as a whole. Each track keeps its codec's clock.
const MOVIE_TICKS_PER_SECOND: u32 = 90_000;
const BOX_HEADER_BYTES: usize = 8;
const SAMPLE_INDEPENDENT: u32 = 0x0200_0000;
const SAMPLE_DEPENDENT_NOT_SYNC: u32 = 0x0101_0000;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Mp4Error {
    #[error("MP4 cannot hold {0}")]
    UnfitCodec(String),
    #[error("the codec's parameters cannot be written to MP4: {0}")]
    UnfitParameters(String),
}

/// Writes any number of tracks: a header, then fragments. A file cut after any fragment is whole.
#[derive(Debug)]
pub struct TrackMuxer {
    origin: Instant,
    fragments: u32,
}

/// One track's share of a fragment.
#[derive(Clone, Copy, Debug)]
pub struct TrackRun<'a> {
    samples: &'a [Arc<dyn Sample>],
    end: Instant,
}

impl<'a> TrackRun<'a> {
    /// Each sample lasts until the next, and the last until `end`. There may be none.
    pub fn new(samples: &'a [Arc<dyn Sample>], end: Instant) -> Self {
        Self { samples, end }
    }

    fn bytes(&self) -> usize {
        self.samples.iter().map(|sample| sample.data().len()).sum()
    }
}

impl TrackMuxer {
    /// `origin` becomes time zero in every track; it is normally the first sample's capture time.
    pub fn new(origin: Instant) -> Self {
        Self { origin, fragments: 0 }
    }

    /// The `ftyp` and `moov` boxes, with a track for each codec. When one of them changes, a file
    /// must be started anew.
    pub fn header(codecs: &[&dyn Codec]) -> Result<Vec<u8>, Mp4Error> {
        let file_type = Ftyp {
            major_brand: b"iso5".into(),
            minor_version: 512,
            compatible_brands: vec![b"iso5".into(), b"iso6".into(), b"mp41".into()],
        };
        let (mut tracks, mut defaults) = (Vec::new(), Vec::new());
        for (track_id, codec) in (1..).zip(codecs) {
            tracks.push(track_box(track_id, *codec)?);
            defaults.push(Trex {
                track_id,
                default_sample_description_index: 1,
                ..Trex::default()
            });
        }
        let movie = Moov {
            mvhd: Mvhd {
                timescale: MOVIE_TICKS_PER_SECOND,
                rate: 1.into(),
                next_track_id: codecs.len() as u32 + 1,
                ..Mvhd::default()
            },
            mvex: Some(Mvex { mehd: None, trex: defaults }),
            trak: tracks,
            ..Moov::default()
        };
        let mut bytes = encode(&file_type);
        movie.encode(&mut bytes).map_err(|error| Mp4Error::UnfitParameters(error.to_string()))?;
        Ok(bytes)
    }

    /// A `moof` and `mdat` pair, or nothing if there is no sample. `runs` is in the order of the
    /// header's codecs.
    pub fn fragment(&mut self, runs: &[TrackRun]) -> Vec<u8> {
        let traf: Vec<_> = (1..).zip(runs).filter_map(|(id, run)| self.run_box(id, run)).collect();
        if traf.is_empty() {
            return Vec::new();
        }
        self.fragments = self.fragments.wrapping_add(1);
        let mut fragment = Moof { mfhd: Mfhd { sequence_number: self.fragments }, traf };

        let media_start = encode(&fragment).len() + BOX_HEADER_BYTES;
        let mut media_bytes = 0;
        let filled_runs = runs.iter().filter(|run| !run.samples.is_empty());
        for (traf, run) in fragment.traf.iter_mut().zip(filled_runs) {
            traf.trun[0].data_offset = Some((media_start + media_bytes) as i32);
            media_bytes += run.bytes();
        }

        let mut bytes = encode(&fragment);
        bytes.reserve_exact(BOX_HEADER_BYTES + media_bytes);
        bytes.put_u32((BOX_HEADER_BYTES + media_bytes) as u32);
        bytes.put_slice(b"mdat");
        for sample in runs.iter().flat_map(|run| run.samples) {
            bytes.put_slice(sample.data());
        }
        bytes
    }

    /// Its offset is left to be filled in.
    fn run_box(&self, track_id: u32, run: &TrackRun) -> Option<Traf> {
        let (first, later) = run.samples.split_first()?;
        let clock_rate = first.codec().clock_rate();
        let time = |at: Instant| ticks(at.saturating_duration_since(self.origin), clock_rate);
        let ends = later.iter().map(|sample| sample.captured()).chain([run.end]);
        let entries = run.samples.iter().zip(ends).map(|(sample, end)| {
            sample_row(&**sample, time(end).saturating_sub(time(sample.captured())))
        });
        let samples = TrunSamples::Explicit(entries.collect());
        Some(Traf {
            tfhd: Tfhd { track_id, default_base_is_moof: true, ..Tfhd::default() },
            tfdt: Some(Tfdt { base_media_decode_time: time(first.captured()) }),
            trun: vec![Trun { data_offset: Some(0), samples }],
            ..Traf::default()
        })
    }
}

fn sample_row(sample: &dyn Sample, duration: u64) -> TrunEntry {
    let flags = if sample.is_keyframe() { SAMPLE_INDEPENDENT } else { SAMPLE_DEPENDENT_NOT_SYNC };
    TrunEntry {
        duration: Some(duration.clamp(1, i32::MAX as u64) as u32),
        size: Some(sample.data().len() as u32),
        flags: Some(flags),
        cts: None,
    }
}

fn track_box(track_id: u32, codec: &dyn Codec) -> Result<Trak, Mp4Error> {
    let entry = codec.sample_entry().ok_or_else(|| Mp4Error::UnfitCodec(codec.name().into()))?;
    let mut tkhd = Tkhd { track_id, enabled: true, in_movie: true, ..Tkhd::default() };
    if let Some(visual) = entry.visual() {
        (tkhd.width, tkhd.height) = (visual.width.into(), visual.height.into());
    }
    let mut minf = Minf {
        dinf: Dinf { dref: Dref { entries: vec![DrefEntry::Url(Url::default())] } },
        stbl: Stbl {
            stsd: Stsd { codecs: vec![entry] },
            stco: Some(Stco::default()),
            ..Stbl::default()
        },
        ..Minf::default()
    };
    let hdlr = match codec.kind() {
        TrackKind::Video => {
            minf.vmhd = Some(Vmhd::default());
            Hdlr { handler: b"vide".into(), name: "Video".into() }
        }
        TrackKind::Audio => {
            minf.smhd = Some(Smhd::default());
            tkhd.volume = 1.into();
            Hdlr { handler: b"soun".into(), name: "Sound".into() }
        }
        TrackKind::Metadata => {
            minf.nmhd = Some(Nmhd::default());
            Hdlr { handler: b"meta".into(), name: "Metadata".into() }
        }
    };
    let mdhd = Mdhd { timescale: codec.clock_rate(), language: "und".into(), ..Mdhd::default() };
    Ok(Trak { tkhd, mdia: Mdia { mdhd, hdlr, minf }, ..Trak::default() })
}

fn encode(atom: &impl Encode) -> Vec<u8> {
    let mut bytes = Vec::new();
    atom.encode(&mut bytes).expect("the boxes built here are small and consistent");
    bytes
}
