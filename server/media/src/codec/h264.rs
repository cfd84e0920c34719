//! H.264, in RTP (RFC 6184) and in MP4.

use base64::{Engine, prelude::BASE64_STANDARD};
use mp4_atom::{Avc1, Avcc, Visual};

use super::{
    declaration::{Codec, Payload, SampleEntry, TrackKind},
    nal,
};

/// RFC 6184 section 8.2.1 allows no other.
pub(crate) const CLOCK_RATE: u32 = 90_000;
pub(crate) const NAL_TYPE_BITS: u8 = 0x1F;
const NAL_FU_A: u8 = 28;
const FRAGMENT_HEADER_BYTES: usize = 2;
const FIRST_FRAGMENT: u8 = 0x80;
const LAST_FRAGMENT: u8 = 0x40;

/// What an H.264 decoder must know before the first picture.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameters {
    /// Without a start code, like `pps`.
    pub sps: Vec<u8>,
    pub pps: Vec<u8>,
    pub width: u32,
    pub height: u32,
}

impl Parameters {
    /// Profile, constraints and level, as SDP and codec strings give them.
    pub fn profile_level_id(&self) -> u32 {
        self.sps.iter().skip(1).take(3).fold(0, |id, &byte| id << 8 | u32::from(byte))
    }

    /// The RFC 6381 name, such as `avc1.4D4028`.
    pub fn codec(&self) -> String {
        format!("avc1.{:06X}", self.profile_level_id())
    }
}

impl Codec for Parameters {
    fn kind(&self) -> TrackKind {
        TrackKind::Video
    }

    fn name(&self) -> &str {
        "H264"
    }

    fn clock_rate(&self) -> u32 {
        CLOCK_RATE
    }

    /// Mode 1 is the one that allows fragments and keeps their order (RFC 6184 section 6.3).
    fn fmtp(&self) -> Option<String> {
        Some(format!(
            "packetization-mode=1;profile-level-id={:06X};sprop-parameter-sets={},{}",
            self.profile_level_id(),
            BASE64_STANDARD.encode(&self.sps),
            BASE64_STANDARD.encode(&self.pps),
        ))
    }

    /// A NAL unit goes whole if it fits (RFC 6184 section 5.6), or else in fragments (section 5.8).
    fn packetise<'a>(&self, data: &'a [u8], max_bytes: usize, emit: &mut dyn FnMut(Payload<'a>)) {
        for nal in nal::split_sample(data) {
            if nal.len() <= max_bytes {
                emit(Payload::new([], nal));
                continue;
            }
            let indicator = nal[0] & !NAL_TYPE_BITS | NAL_FU_A;
            let fragments = nal[1..].chunks(max_bytes - FRAGMENT_HEADER_BYTES);
            let last = fragments.len() - 1;
            for (index, fragment) in fragments.enumerate() {
                let mut header = nal[0] & NAL_TYPE_BITS;
                if index == 0 {
                    header |= FIRST_FRAGMENT;
                }
                if index == last {
                    header |= LAST_FRAGMENT;
                }
                emit(Payload::new([indicator, header], fragment));
            }
        }
    }

    fn to_byte_stream(&self, data: &[u8]) -> Vec<u8> {
        nal::sample_to_annex_b(data)
    }

    fn sample_entry(&self) -> Option<SampleEntry> {
        let (width, height) = (self.width as u16, self.height as u16);
        Some(SampleEntry::Avc1(Avc1 {
            visual: Visual { data_reference_index: 1, width, height, ..Visual::default() },
            avcc: Avcc::new(&self.sps, &self.pps).unwrap_or_default(),
            ..Avc1::default()
        }))
    }

    fn rfc6381_name(&self) -> Option<String> {
        Some(self.codec())
    }
}
