//! What a codec must say about itself.

use std::{fmt::Debug, time::Duration};

/// The box in an MP4 header that describes a track's samples.
pub type SampleEntry = mp4_atom::Codec;

pub const MAX_PAYLOAD_HEADER_BYTES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TrackKind {
    Video,
    Audio,
    Metadata,
}

impl TrackKind {
    /// The top-level media type, as in `video/H264`.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Video => "video",
            Self::Audio => "audio",
            Self::Metadata => "application",
        }
    }
}

/// A codec, with whatever a decoder must know before the first sample.
///
/// A sample's data is framed as MP4 stores it. The defaults suit a codec whose samples are plain
/// bytes, which only RTP carries.
pub trait Codec: Debug + Send + Sync {
    fn kind(&self) -> TrackKind;

    /// The media subtype, as in `video/H264`.
    fn name(&self) -> &str;

    /// Ticks in a second, in both RTP and MP4.
    fn clock_rate(&self) -> u32;

    /// SDP's `a=rtpmap`, after the payload type.
    fn rtpmap(&self) -> String {
        format!("{}/{}", self.name(), self.clock_rate())
    }

    /// SDP's `a=fmtp`, after the payload type.
    fn fmtp(&self) -> Option<String> {
        None
    }

    /// Each track is an RTP session of its own, so one number serves every codec of a kind that
    /// has no fixed one.
    fn payload_type(&self) -> u8 {
        match self.kind() {
            TrackKind::Video => 96,
            TrackKind::Audio => 97,
            TrackKind::Metadata => 107,
        }
    }

    /// Cuts a sample's data into RTP payloads of at most `max_bytes`, header included.
    fn packetise<'a>(&self, data: &'a [u8], max_bytes: usize, emit: &mut dyn FnMut(Payload<'a>)) {
        for part in data.chunks(max_bytes) {
            emit(Payload::new([], part));
        }
    }

    /// Whether RTP's marker bit is set on the last packet of each sample.
    fn marks_end_of_sample(&self) -> bool {
        true
    }

    /// A sample's data in the form that a decoder takes outside MP4.
    fn to_byte_stream(&self, data: &[u8]) -> Vec<u8> {
        data.to_vec()
    }

    /// Nothing if MP4 cannot hold this codec.
    fn sample_entry(&self) -> Option<SampleEntry> {
        None
    }

    /// The RFC 6381 name, such as `avc1.4D4028`. Nothing if MP4 cannot hold this codec.
    fn rfc6381_name(&self) -> Option<String> {
        None
    }
}

/// Two are equal if a decoder set up for one can go on with the other.
impl<'a> PartialEq for dyn Codec + 'a {
    fn eq(&self, other: &Self) -> bool {
        // Values without size may share an address, so the name must agree too.
        (std::ptr::addr_eq(self, other) && self.name() == other.name())
            || (self.rtpmap() == other.rtpmap()
                && self.fmtp() == other.fmtp()
                && self.sample_entry() == other.sample_entry())
    }
}

/// What one RTP packet carries: a few bytes of the codec's own, then a slice of the sample.
#[derive(Clone, Copy, Debug)]
pub struct Payload<'a> {
    header: [u8; MAX_PAYLOAD_HEADER_BYTES],
    header_bytes: usize,
    body: &'a [u8],
}

impl<'a> Payload<'a> {
    pub fn new<const BYTES: usize>(header: [u8; BYTES], body: &'a [u8]) -> Self {
        const { assert!(BYTES <= MAX_PAYLOAD_HEADER_BYTES) };
        let mut padded = [0; _];
        padded[..BYTES].copy_from_slice(&header);
        Self { header: padded, header_bytes: BYTES, body }
    }

    pub fn header(&self) -> &[u8] {
        &self.header[..self.header_bytes]
    }

    pub fn body(&self) -> &'a [u8] {
        self.body
    }
}

/// A time span on a codec's clock, to the nearest tick.
pub fn ticks(span: Duration, clock_rate: u32) -> u64 {
    const NANOSECONDS: u128 = 1_000_000_000;
    ((span.as_nanos() * u128::from(clock_rate) + NANOSECONDS / 2) / NANOSECONDS) as u64
}
