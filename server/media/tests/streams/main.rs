//! Streams, stepped one picture at a time in simulated time, and checked by real decoders.

#[cfg(feature = "gstreamer")]
mod gstreamer;
mod h264;
#[cfg(feature = "gstreamer")]
mod hardware;
mod rate_control;
mod rig;
mod tracks;
mod viewers;
