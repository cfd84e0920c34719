//! Streams, stepped one picture at a time in simulated time, and checked by real decoders.

#[cfg(feature = "gstreamer")]
mod gstreamer;
mod h264;
mod rate_control;
mod rig;
mod viewers;
