//! Encoders, codecs and tracks, stream fan-out, MP4, overlay, masks and motion.
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests may read the real time"))]

mod access_unit;
mod backend;
mod codec;
mod detect;
mod dng;
mod encoder;
#[cfg(feature = "gstreamer")]
mod gst;
mod jpeg;
mod mp4;
mod overlay;
mod region;
mod sample;
mod scale;
mod stream;
mod track;
mod view;

pub use access_unit::{AccessUnit, Mp4Muxer, ticks_90khz};
pub use backend::Backend;
pub use codec::{
    Codec, MAX_PAYLOAD_HEADER_BYTES, OnvifMetadata, Parameters, Payload, SampleEntry, TrackKind,
    ticks,
};
pub use detect::{Detectors, Motion, MotionRules, MotionZone, Tamper, TamperRules};
pub use dng::encode_dng;
pub use encoder::{EncoderChoice, Profile, Rate, RateControl};
#[cfg(feature = "gstreamer")]
pub use gst::{GstCapture, GstError};
pub use jpeg::JpegEncoder;
pub use mp4::{Mp4Error, TrackMuxer, TrackRun};
pub use overlay::{Overlay, draw_no_signal};
pub use region::{Masks, Point};
pub use sample::{PlainSample, Sample};
pub use scale::SizeRequest;
pub use stream::{Stream, StreamMetrics, StreamSettings, StreamStatus, Subscription};
pub use track::{Audience, Samples, Track, TrackDescription};
pub use view::View;
