//! Encoders, stream fan-out, MP4, overlay, masks and motion.

mod encoder;
#[cfg(feature = "gstreamer")]
mod gst;
mod h264;
mod jpeg;
mod mp4;
mod scale;
mod stream;

pub use encoder::{Backend, EncoderChoice, Profile, Rate, RateControl};
#[cfg(feature = "gstreamer")]
pub use gst::{GstCapture, GstError};
pub use h264::{AccessUnit, Parameters, ticks_90khz};
pub use jpeg::JpegEncoder;
pub use mp4::Mp4Muxer;
pub use scale::SizeRequest;
pub use stream::{Audience, Stream, StreamMetrics, StreamSettings, StreamStatus, Subscription};
