//! Fragmented MP4, for browsers and recordings.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::BufMut;
use mp4_atom::{
    Avc1, Avcc, Dinf, Dref, DrefEntry, Encode, Ftyp, Hdlr, Mdhd, Mdia, Mfhd, Minf, Moof, Moov,
    Mvex, Mvhd, Stbl, Stco, Stsd, Tfdt, Tfhd, Tkhd, Traf, Trak, Trex, Trun, TrunEntry, TrunSamples,
    Url, Visual, Vmhd,
};

use crate::{AccessUnit, Parameters, ticks_90khz};

const TRACK_ID: u32 = 1;
const TICKS_PER_SECOND: u32 = 90_000;
const BOX_HEADER_BYTES: usize = 8;
const SAMPLE_INDEPENDENT: u32 = 0x0200_0000;
const SAMPLE_DEPENDENT_NOT_SYNC: u32 = 0x0101_0000;

/// Writes one video track: a header, then fragments. A file cut after any fragment is whole.
#[derive(Debug)]
pub struct Mp4Muxer {
    origin: Instant,
    fragments: u32,
}

impl Mp4Muxer {
    /// `origin` becomes time zero; it is normally the first picture's capture time.
    pub fn new(origin: Instant) -> Self {
        Self { origin, fragments: 0 }
    }

    /// The `ftyp` and `moov` boxes. When parameters change, a file must be started anew.
    pub fn header(parameters: &Parameters) -> Vec<u8> {
        let file_type = Ftyp {
            major_brand: b"iso5".into(),
            minor_version: 512,
            compatible_brands: vec![b"iso5".into(), b"iso6".into(), b"mp41".into()],
        };
        let defaults =
            Trex { track_id: TRACK_ID, default_sample_description_index: 1, ..Trex::default() };
        let movie = Moov {
            mvhd: Mvhd {
                timescale: TICKS_PER_SECOND,
                rate: 1.into(),
                next_track_id: TRACK_ID + 1,
                ..Mvhd::default()
            },
            mvex: Some(Mvex { mehd: None, trex: vec![defaults] }),
            trak: vec![video_track(parameters)],
            ..Moov::default()
        };
        [encode(&file_type), encode(&movie)].concat()
    }

    /// A `moof` and `mdat` pair. Each picture lasts until the next, and the last until `end`.
    pub fn fragment(&mut self, units: &[Arc<AccessUnit>], end: Instant) -> Vec<u8> {
        let Some(first) = units.first() else { return Vec::new() };
        self.fragments = self.fragments.wrapping_add(1);
        let ends = units[1..].iter().map(|unit| unit.captured).chain([end]);
        let samples = units.iter().zip(ends).map(|(unit, end)| self.sample(unit, end)).collect();
        let mut fragment = Moof {
            mfhd: Mfhd { sequence_number: self.fragments },
            traf: vec![Traf {
                tfhd: Tfhd { track_id: TRACK_ID, default_base_is_moof: true, ..Tfhd::default() },
                tfdt: Some(Tfdt { base_media_decode_time: self.ticks(first.captured) }),
                trun: vec![Trun { data_offset: Some(0), samples: TrunSamples::Explicit(samples) }],
                ..Traf::default()
            }],
        };
        let data_offset = encode(&fragment).len() + BOX_HEADER_BYTES;
        fragment.traf[0].trun[0].data_offset = Some(data_offset as i32);

        let media_bytes: usize = units.iter().map(|unit| unit.data.len()).sum();
        let mut bytes = encode(&fragment);
        bytes.reserve_exact(BOX_HEADER_BYTES + media_bytes);
        bytes.put_u32((BOX_HEADER_BYTES + media_bytes) as u32);
        bytes.put_slice(b"mdat");
        units.iter().for_each(|unit| bytes.put_slice(&unit.data));
        bytes
    }

    fn sample(&self, unit: &AccessUnit, end: Instant) -> TrunEntry {
        let duration = self.ticks(end).saturating_sub(self.ticks(unit.captured));
        TrunEntry {
            duration: Some(duration.clamp(1, i32::MAX as u64) as u32),
            size: Some(unit.data.len() as u32),
            flags: Some(if unit.keyframe { SAMPLE_INDEPENDENT } else { SAMPLE_DEPENDENT_NOT_SYNC }),
            cts: None,
        }
    }

    fn ticks(&self, time: Instant) -> u64 {
        ticks_90khz(time.checked_duration_since(self.origin).unwrap_or(Duration::ZERO))
    }
}

fn video_track(parameters: &Parameters) -> Trak {
    let (width, height) = (parameters.width as u16, parameters.height as u16);
    let description = Avc1 {
        visual: Visual { data_reference_index: 1, width, height, ..Visual::default() },
        avcc: Avcc::new(&parameters.sps, &parameters.pps).unwrap_or_default(),
        ..Avc1::default()
    };
    Trak {
        tkhd: Tkhd {
            track_id: TRACK_ID,
            enabled: true,
            in_movie: true,
            width: width.into(),
            height: height.into(),
            ..Tkhd::default()
        },
        mdia: Mdia {
            mdhd: Mdhd { timescale: TICKS_PER_SECOND, language: "und".into(), ..Mdhd::default() },
            hdlr: Hdlr { handler: b"vide".into(), name: "Video".into() },
            minf: Minf {
                vmhd: Some(Vmhd::default()),
                dinf: Dinf { dref: Dref { entries: vec![DrefEntry::Url(Url::default())] } },
                stbl: Stbl {
                    stsd: Stsd { codecs: vec![description.into()] },
                    stco: Some(Stco::default()),
                    ..Stbl::default()
                },
                ..Minf::default()
            },
        },
        ..Trak::default()
    }
}

fn encode(atom: &impl Encode) -> Vec<u8> {
    let mut bytes = Vec::new();
    atom.encode(&mut bytes).expect("the boxes built here are small and consistent");
    bytes
}
