//! Samples, time and MP4 for a caller that deals in H.264 alone.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use bytes::Bytes;

use crate::{
    codec::{Codec, Parameters, h264, nal, ticks},
    mp4::{TrackMuxer, TrackRun},
    sample::Sample,
};

/// A time span on the 90 kHz clock of RTP and MP4.
pub fn ticks_90khz(span: Duration) -> u64 {
    ticks(span, h264::CLOCK_RATE)
}

/// One coded picture, shared by every viewer.
#[derive(Clone, Debug)]
pub struct AccessUnit {
    /// NAL units, each after its length in four bytes, as in an MP4 sample.
    /// A keyframe starts with its SPS and PPS.
    pub data: Bytes,
    pub keyframe: bool,
    /// Strictly rising within a stream.
    pub captured: Instant,
    pub parameters: Arc<Parameters>,
}

impl AccessUnit {
    pub fn nal_units(&self) -> impl Iterator<Item = &[u8]> {
        nal::split_sample(&self.data)
    }

    /// The picture with start codes.
    pub fn to_annex_b(&self) -> Vec<u8> {
        nal::sample_to_annex_b(&self.data)
    }
}

impl Sample for AccessUnit {
    fn codec(&self) -> &dyn Codec {
        &*self.parameters
    }

    fn shared_codec(&self) -> Arc<dyn Codec> {
        self.parameters.clone()
    }

    fn data(&self) -> &[u8] {
        &self.data
    }

    fn is_keyframe(&self) -> bool {
        self.keyframe
    }

    fn captured(&self) -> Instant {
        self.captured
    }
}

/// A [`TrackMuxer`] for one track of H.264.
#[derive(Debug)]
pub struct Mp4Muxer {
    tracks: TrackMuxer,
}

impl Mp4Muxer {
    /// `origin` becomes time zero; it is normally the first picture's capture time.
    pub fn new(origin: Instant) -> Self {
        Self { tracks: TrackMuxer::new(origin) }
    }

    /// The `ftyp` and `moov` boxes. When parameters change, a file must be started anew.
    pub fn header(parameters: &Parameters) -> Vec<u8> {
        TrackMuxer::header(&[parameters]).expect("MP4 holds H.264 with any real SPS")
    }

    /// A `moof` and `mdat` pair. Each picture lasts until the next, and the last until `end`.
    pub fn fragment(&mut self, units: &[Arc<AccessUnit>], end: Instant) -> Vec<u8> {
        let samples: Vec<_> = units.iter().map(|unit| unit.clone() as Arc<dyn Sample>).collect();
        self.tracks.fragment(&[TrackRun::new(&samples, end)])
    }
}
