//! Streams, stepped one picture at a time in simulated time, and checked by real decoders.
#![allow(clippy::disallowed_methods, reason = "tests may read the real time")]

#[cfg(feature = "gstreamer")]
mod gstreamer;
mod h264;
#[cfg(feature = "gstreamer")]
mod hardware;
mod rate_control;
mod rig;
mod tracks;
mod viewers;
