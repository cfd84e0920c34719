//! Encoders, stream fan-out, MP4, overlay, masks and motion.

mod detect;
mod dng;
mod encoder;
#[cfg(feature = "gstreamer")]
mod gst;
mod h264;
mod jpeg;
mod mp4;
mod overlay;
mod region;
mod scale;
mod stream;
mod view;

pub use detect::{Detectors, Motion, MotionRules, MotionZone, Tamper, TamperRules};
pub use dng::encode_dng;
pub use encoder::{Backend, EncoderChoice, Profile, Rate, RateControl};
#[cfg(feature = "gstreamer")]
pub use gst::{GstCapture, GstError};
pub use h264::{AccessUnit, Parameters, ticks_90khz};
pub use jpeg::JpegEncoder;
pub use mp4::Mp4Muxer;
pub use overlay::{Overlay, draw_no_signal};
pub use region::{Masks, Point};
pub use scale::SizeRequest;
pub use stream::{Audience, Stream, StreamMetrics, StreamSettings, StreamStatus, Subscription};
pub use view::View;
